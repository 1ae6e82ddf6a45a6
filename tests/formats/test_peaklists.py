import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import InputError, InputWarning, PeakList, read_peaks
from mpidecon.formats.csv_tables import write_csv
from mpidecon.formats.text import MOST_LINES

CLEAN = "label,ppm1,ppm2\nG12N-H,109.25,8.5\nA13N-H,124,7.125\n"
SPARKY = """\
  Assignment  w1  w2  Data Height

  G12N-H 109.25 8.5 1.2e+06
  A13N-H 124.000 7.125 34 a, note
"""
SAVED_AS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "title and empty rows": ("HSQC at 25 °C,,\n,,\n" + CLEAN + ",,\n\n").encode("cp1252"),
    "quotes and case": b'"Label", "PPM 1",PPM2\n"G12N-H", "109.25", 8.5\nA13N-H ,124, 7.125',
    "other columns": b"ppm1,note,ppm2,label\n109.25,x,8.5,G12N-H\n124,,7.125,A13N-H\n",
    "nuclei as titles": b"Residue,15N (ppm),1H (ppm)\nG12N-H,109.25,8.5\nA13N-H,124,7.125\n",
    "no titles": CLEAN.partition("\n")[2].encode(),
    "text under id": CLEAN.replace("label", "ID").encode(),
    "row names without a title": b"ppm1 ppm2\nG12N-H 109.25 8.5\nA13N-H 124 7.125\n",
    "Sparky with frequencies": SPARKY.replace("Data Height", "w1 (Hz) w2 (Hz)").encode(),
    "comments": ("# picked today\n" + CLEAN + "#L14N-H,120.0,8.0\n").encode(),
    "Sparky": SPARKY.encode(),
    "Sparky without titles": SPARKY.partition("\n")[2].encode(),
    "Sparky with decimal commas": SPARKY.replace(".", ",").encode(),
}


@pytest.mark.filterwarnings("ignore:.*read as a comment")
@pytest.mark.parametrize("form", SAVED_AS)
def test_a_list_reads_the_same_however_it_was_saved(tmp_path, form):
    (tmp_path / "list").write_bytes(SAVED_AS[form])
    peaks = read_peaks(tmp_path / "list")
    assert peaks.ppm.tolist() == [[109.25, 8.5], [124, 7.125]]
    assert peaks.labels.tolist() == ["G12N-H", "A13N-H"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"label,ppm1,ppm2\n", "no peaks"),
        (b"label,ppm1,ppm2\nA,120.1,8.2\nB,12O.5,8.0\n", "line 3: '12O.5' is not a shift"),
        (b"label,ppm1,ppm2\nA,120.1,8.2\nB,nan,8.0\n", "line 3"),
        (b"label,ppm1,ppm2\nA,120.1,8.2\nB,120.5\n", "line 3: a shift is missing"),
        (b"label,ppm1,ppm2\nA,120,1,8,2\n", "decimals with a point"),
        (b"label,ppm1,ppm1\nA,120.1,8.2\n", "repeat or skip"),
        (
            b"Assignment w1 w2 Data Height\nA-B 120.1 8.1 55\n121.1 8.2 600\n",
            "line 3: the label is missing",
        ),
        (b"Assignment w1 w2 Data Height\nAla 2 121.1 8.2 600\n", "hold a space"),
        (b"label,ppm1,ppm2,height,volume\nA,120,1,8,1\n", "decimals with a point"),
        (b'label,ppm1,ppm2\n"C,122.1,8.3\nD,1.5,2.5\nE",124.1,8.5\n', "quotation mark"),
        (b"A 12O.1 8.I\nB 120.1 8.1\nC 121.1 8.2\n", "line 1"),
        (b"# Number of dimensions 3\n1 120.1 8.1 1 U 5.0\n", "says 3 dimensions"),
        (b"# Number of dimensions 2\n1 120.1 8.1 1 U\n2 12O.1 8.1 1 U\n", "line 3: '12O.1'"),
        (
            b"# Number of dimensions 2\n1 120.1 8.1 1 U 5\n2 120.1 1 U 5\n",
            "line 3: a shift is miss",
        ),
        (
            b"# Number of dimensions 2\n1 120.1 1 U 5\n2 120.1 8.1 1 U 5\n",
            "line 2: a shift is miss",
        ),
        (b"# Number of dimensions 2\n1 120.1 8.1 1\n2 120.1 1\n", "line 3: a shift is missing"),
        (b"# Number of dimensions 1\n1 8.1 1 U 5\n2 1 U 5\n", "line 3: a shift is missing"),
        (b"#INAME 1 H\n1 8.1 1 U\n2 8.2 1 U\n3 8.3 4.1 1 U\n", "line 4: has more than 1"),
        (b"ppm1;ppm2;height\n120;8;12,345\n", "decimals or thousands"),
        (b"VARS INDEX X_AXIS Y_AXIS\n1 10.5 20.5\n", "only in points"),
        (b"VARS INDEX X_PPM Y_PPM HEIGHT\n1 8.5 120.5 7\n2 8.1 12", "line 3: has 3 cells for 4"),
        (b"label dataset sw sf\nH N\nhsqc.nv\n", "truncated"),
        (b'<PeakList><Peak1D F1="1.5"/>', "damaged or truncated"),
        (b'<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "c">]><a/>', "DOCTYPE"),
        (b"save_a\nloop_\n_nef_peak.position_1\n1.5\n", "truncated"),
        (b"save_a\nloop_\n_nef_peak.id _nef_peak.position_1\n1 1.5 2\nstop_", "3 values"),
        (b"save_a\n_nef_x.name 'open\nsave_\n", "line 2: a quotation mark"),
        (b"save_a\n_nef_x.name b\nsave_\n", "holds no peak list"),
        (b"residue,type,atom,ppm\n1,MET,HA,4.5\n2,GLN,H,8.9\n", "no peak list"),
        (b"<sparky save file>\n<spectrum>\n<ornament>\ntype peak\npos 120.1 8.", "cut off"),
        (b"<sparky project file>\n<savefiles>\n", "give the .save file"),
        (b"Dear colleague,\nhere is the list.\n", "no peak list"),
        (b"PK\x03\x04\x14\x00\x00\x00\x08\x00" + bytes(range(200)), "spreadsheet"),
        (b"A,120.1,8.2\n" * (MOST_LINES + 1), "longer than"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_list_gets_its_cause(tmp_path, content, cause):
    (tmp_path / "list.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"list\.csv: .*{cause}"):
        read_peaks(tmp_path / "list.csv")


ROWS = [("G12N-H", 109.25, 8.5), ("A13N-H", 124.0, 7.125), ("K14N-H", 118.5, 9.2875)]


@pytest.mark.parametrize(
    ("titles", "row"),
    [
        ("label,ppm1,ppm2\n", "{0},{1:.4f},{2:.4f}"),
        ("label;ppm1;ppm2;height\n", "{0};{1:.4f};{2:.4f};1.25e+06"),
        ("", "{1:.4f} {2:.4f}"),
        ("Assignment w1 w2 Data Height\n\n", "{0:>10} {1:9.4f} {2:9.4f}    1435751"),
        ("# Number of dimensions 2\n", "  {3:3} {1:9.4f} {2:9.4f} 1 U 1.25e+06 0 e 0 N.12 H.12"),
    ],
)
@pytest.mark.filterwarnings("error::mpidecon.InputWarning")
def test_a_list_cut_anywhere_in_its_last_row_is_refused(tmp_path, titles, row):
    lines = [row.format(*cells, number) for number, cells in enumerate(ROWS, start=1)]
    path, text = tmp_path / "list", titles + "\n".join(lines)
    path.write_text(text)
    assert read_peaks(path).ppm[-1].tolist() == [118.5, 9.2875]
    for lost in range(1, len(lines[-1].strip())):
        path.write_text(text[:-lost])
        with pytest.raises(InputError):
            read_peaks(path)


@pytest.mark.parametrize(
    ("row", "height"), [("{},8.2,{}", 1234568), ("{} 8.2 {:>9}", 55), ("{},8.2,({})", 1234568)]
)
@pytest.mark.filterwarnings("error::mpidecon.InputWarning")
def test_a_whole_list_needs_no_last_line_end(tmp_path, row, height):
    rows = [row.format(120.1, size) for size in (15300.5, 2500.25, height)]
    (tmp_path / "list").write_text("\n".join(rows))
    assert abs(read_peaks(tmp_path / "list")["height"][-1]) == height


def test_a_spreadsheets_negative_heights(tmp_path):
    (tmp_path / "list").write_text("ppm1,ppm2,height\n120.1,8.2,(250.5)\n121.1,8.3,30.5-\n")
    assert read_peaks(tmp_path / "list")["height"].tolist() == [-250.5, -30.5]


def test_a_short_last_number_among_uneven_ones_gets_a_warning(tmp_path):
    text = "ppm1,ppm2\n120.1,8.2\n121.1,8.315\n122.1,8.425\n123.1,9.2"
    (tmp_path / "list").write_text(text)
    with pytest.warns(InputWarning, match="line 5 .* cut off"):
        assert len(read_peaks(tmp_path / "list")) == 4


@pytest.mark.parametrize("titles", ["label,ppm1,ppm2\n", ""])
@pytest.mark.parametrize("label", ["#7", "#7b", "#minor", "# of two", '"#G12N-H"'])
@pytest.mark.filterwarnings("error::mpidecon.InputWarning")
def test_a_label_may_begin_with_a_hash(tmp_path, titles, label):
    (tmp_path / "list").write_text(f"{titles}{label},109.2,8.5\nA13N-H,124.1,7.1\n")
    assert read_peaks(tmp_path / "list").labels.tolist() == [label.strip('"'), "A13N-H"]


@pytest.mark.parametrize(
    ("heading", "count", "reading"), [("", 3, "part of the label"), ("# today\n", 2, "a comment")]
)
def test_a_hash_before_a_residue_gets_a_warning(tmp_path, heading, count, reading):
    (tmp_path / "list").write_text(f"{heading}{CLEAN}#L14N-H,120.0,8.0\n")
    with pytest.warns(InputWarning, match=f"read as {reading}"):
        assert len(read_peaks(tmp_path / "list")) == count


LABELS = st.text("aZ09 =+-@,;\"'#<>%éΔ?", max_size=8).map(str.strip)


@given(
    st.lists(st.tuples(LABELS, st.floats(-200, 200), st.floats(-20, 20)), min_size=1, max_size=6)
)
def test_written_lists_read_back_and_hold_no_formula(tmp_path_factory, rows):
    path = tmp_path_factory.mktemp("list") / "peaks.csv"
    ids = 3 * np.arange(1, len(rows) + 1)
    peaks = PeakList([row[1:] for row in rows], [row[0] for row in rows], {"id": ids})
    write_csv(peaks.table, path)
    again = read_peaks(path)
    assert again.ppm == pytest.approx(peaks.ppm, abs=1e-5)
    assert (again.labels.tolist(), again["id"].tolist()) == (peaks.labels.tolist(), ids.tolist())
    with path.open(encoding="utf-8") as file:
        assert not any(row["label"].startswith(tuple("=+-@")) for row in csv.DictReader(file))


@given(st.sampled_from(list(SAVED_AS.values())), st.integers(0, 40), st.binary(max_size=12))
def test_damaged_bytes_are_read_or_refused(tmp_path_factory, content, place, damage):
    path = tmp_path_factory.mktemp("list") / "damaged"
    path.write_bytes(content[:place] + damage + content[place + 3 :])
    try:
        assert np.isfinite(read_peaks(path).ppm).all()
    except InputError as error:
        assert str(error).startswith(str(path))


def test_real_lists_of_every_format(shared_data):
    folder = shared_data / "lists/formats"
    with (folder / "expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert len(rows) > 30
    for row in rows:
        peaks = read_peaks(folder / row["file"])
        assert peaks.ppm.shape == (int(row["n_peaks"]), int(row["n_dims"])), row["file"]
        for place, name in ((0, "first_ppm"), (-1, "last_ppm")):
            assert peaks.ppm[place] == pytest.approx([float(ppm) for ppm in row[name].split()])
