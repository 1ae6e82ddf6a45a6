"""Lists written for other programs."""

import json

import nmrglue as ng
import numpy as np
import pynmrstar
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import (
    InputError,
    InputWarning,
    PeakList,
    convert,
    export,
    pick,
    read_peaks,
    read_spectrum,
)
from mpidecon.formats.peaklists import LIST_FORMATS
from tests.support import mpidecon, read_csv, scattered, succeed

ENDINGS = [known.extensions[0] for known in LIST_FORMATS]
NOESY = PeakList(
    [[4.2, 109.3, 8.5], [1.3, 109.3, 8.5], [3.9, 124.1, 7.1], [0.8, 124.1, 7.1]],
    ["A13HA-G12N-H", "A13HB*-G12N-H", "?-A13N-H", ""],
    {"height": [1500.0, -250, 30, 40], "volume": [9e3, -2e3, np.nan, 7e2]},
)
WORDS = st.text("aZ09HN=+-@,;\"'#<>%éΔ?{}[]$\\_.", min_size=1, max_size=7)
LABELS = st.lists(WORDS, min_size=1, max_size=2).map(" ".join)


@pytest.mark.filterwarnings("ignore:.*a guess from the shifts")
@pytest.mark.parametrize("ending", ENDINGS)
@given(st.integers(1, 4), st.lists(LABELS, min_size=1, max_size=4), st.integers(0, 99))
def test_every_format_reads_back(tmp_path_factory, ending, dimensions, labels, seed):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("list") / f"out{ending}"
    labels = [f"x{label}" if seed % 2 else f"{label}x" for label in labels]
    sizes = rng.normal(0, 1e6, len(labels))
    columns = {"height": sizes, "volume": 9 * sizes, "id": 5 * np.arange(1, len(labels) + 1)}
    peaks = PeakList(rng.uniform(-5, 200, (len(labels), dimensions)), labels, columns)
    convert(peaks, path)
    again = read_peaks(path)
    assert again.ppm == pytest.approx(peaks.ppm, abs=1e-5)
    assert again["volume"] == pytest.approx(9 * sizes, rel=1e-6)
    assert ending == ".peaks" or again["height"] == pytest.approx(sizes, rel=1e-6)
    assert ending == ".list" or again["id"].tolist() == peaks["id"].tolist()
    if ending == ".tab":
        labels = [label.replace(" ", "_").replace("#", "_") for label in labels]
    assert again.labels.tolist() == labels
    if ending in (".nef", ".str"):
        assert pynmrstar.Entry.from_file(str(path)).frame_list


@pytest.mark.parametrize("ending", ENDINGS)
def test_assignments_follow_their_axes(tmp_path, ending):
    convert(NOESY, tmp_path / f"out{ending}", axis_order="3,15N,1")
    again = read_peaks(tmp_path / f"out{ending}")
    assert again.ppm == pytest.approx(NOESY.ppm[:, ::-1])
    assert again.labels.tolist()[:3] == ["G12H-N-A13HA", "G12H-N-A13HB*", "A13H-N-?"]


@pytest.mark.parametrize(
    ("label", "nuclei", "expected"),
    [
        ("G12N-H", "1H,15N", "G12H-N"),
        ("GLY12", "15N,1H", "GLY12N-H"),
        ("L7CD1", "1H,13C", "L7HD1-CD1"),
        ("480.H;480.N", "1H,15N", "480H-N"),
        ("peak 7", "13C,1H", "peak_7C*-H*"),
        ("unk", "15N,1H", "?-?"),
        ("unkN-H", "15N,1H", "?-?"),
        ("13AsnN-H", "15N,1H", "N13N-H"),
        ("W41sc", "15N,1H", "W41NE1-HE1"),
        ("N25sc", "1H,15N", "N25HD2*-ND2"),
        ("G12NH", "15N,1H", "G12N-H"),
        ("G12N-H", "15N,13C,1H", "G12N-?-G12H"),
    ],
)
def test_sparky_gets_a_part_per_axis(tmp_path, label, nuclei, expected):
    ppm = [{"1H": 8.0, "13C": 50.0, "15N": 120.0}[nucleus] for nucleus in nuclei.split(",")]
    convert(PeakList([ppm], [label]), tmp_path / "out.list")
    assert (tmp_path / "out.list").read_text().splitlines()[2].split()[0] == expected


@pytest.mark.parametrize(
    ("shifts", "nuclei"),
    [
        ([8.2, 120], "1H 15N"),
        ([7.1, 125], "1H 13C"),
        ([7.2, 112], "1H 15N"),
        ([7.3, 84.5], "1H 15N"),
        ([7.9, 138], "1H 13C"),
        ([-120, 7.1], "19F 1H"),
        ([12.9, 0.7], "13C 1H"),
        ([12.9, 148], "1H 15N"),
        ([176, 120, 8.2], "13C 15N 1H"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*a guess from the shifts")
def test_nuclei_are_told_from_the_shifts(tmp_path, shifts, nuclei):
    convert(PeakList([shifts]), tmp_path / "out.nef")
    again = read_peaks(tmp_path / "out.nef")
    assert [again[f"nucleus{n + 1}"][0] for n in range(len(shifts))] == nuclei.split()


def test_the_bonded_proton_is_found_for_cyana(tmp_path):
    unlabelled = PeakList(NOESY.ppm)
    for peaks, header in ((unlabelled, "H N HN"), (PeakList(NOESY.ppm[:, ::-1]), "HN N H")):
        convert(peaks, tmp_path / "out.peaks", experiment="15n noesy", overwrite=True)
        assert f"#SPECTRUM N15NOESY {header}\n" in (tmp_path / "out.peaks").read_text()
    convert(unlabelled, tmp_path / "named.peaks", experiment="N15NOESY", nuclei="HN,N,H")
    assert "#SPECTRUM N15NOESY HN N H\n" in (tmp_path / "named.peaks").read_text()
    convert(NOESY, tmp_path / "assigned.peaks")
    assert " QB.13 N.12 H.12 " in (tmp_path / "assigned.peaks").read_text()


@pytest.mark.parametrize("sequence", [">p\nmKG\nA*\n", "MET 10\nLYS+\nGLY\nALA\n"])
def test_nef_has_transfers_and_a_sequence_numbered_like_the_labels(tmp_path, sequence):
    (tmp_path / "p").write_text(sequence)
    convert(NOESY, tmp_path / "out.nef", experiment="15N-NOESY", sequence=tmp_path / "p")
    entry = pynmrstar.Entry.from_file(str(tmp_path / "out.nef"))

    def rows(category, *tags):
        return entry.get_loops_by_category(category)[0].get_tag(list(tags))

    assert rows("_nef_sequence", "sequence_code", "residue_name", "linking") == [
        ["10", "MET", "start"],
        ["11", "LYS", "middle"],
        ["12", "GLY", "middle"],
        ["13", "ALA", "end"],
    ]
    assert rows("_nef_spectrum_dimension", "axis_code") == ["1H", "15N", "1H"]
    transfers = rows(
        "_nef_spectrum_dimension_transfer", "dimension_1", "dimension_2", "transfer_type"
    )
    assert transfers == [["1", "3", "through-space"], ["2", "3", "onebond"]]
    tags = ("height", "position_1", "sequence_code_1", "residue_name_1", "atom_name_1")
    assert rows("_nef_peak", *tags)[1] == ["-250", "1.30000", "13", "ALA", "HB%"]


@pytest.mark.parametrize("experiment", ["15N-NOESY", None])
def test_nmr_star_is_valid_by_the_archives_schema(tmp_path, experiment):
    convert(NOESY, tmp_path / "out.str", experiment=experiment)
    entry = pynmrstar.Entry.from_file(str(tmp_path / "out.str"))
    schema = pynmrstar.Schema(pynmrstar.__path__[0] + "/reference_files/xlschem_ann.csv")
    assert entry.validate(schema=schema) == []
    assert entry.get_tag("_Peak_row_format.Position_3") == ["8.50000"] * 2 + ["7.10000"] * 2


def test_a_users_experiment(tmp_path):
    (tmp_path / "mine.toml").write_text(
        '[CON]\naxes = { C = "C", N = "N" }\ntransfers = [{from="C", to="N", type="onebond"}]\n'
    )
    con = PeakList([[120.0, 175.0]])
    convert(con, tmp_path / "con.peaks", experiment=tmp_path / "mine.toml")
    assert "#SPECTRUM CON N C\n" in (tmp_path / "con.peaks").read_text()
    (tmp_path / "typo.toml").write_text('[CON]\naxis = { C = "C" }\n')
    with pytest.raises(InputError, match=r"typo\.toml: \[CON\]: .*did you mean 'axes'"):
        convert(con, tmp_path / "x.peaks", experiment=tmp_path / "typo.toml")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"experiment": "HNCA"}, "not those of HNCA"),
        ({"experiment": "15N-HSQC"}, "has the axes 1H, 15N"),
        ({"experiment": "hnc"}, "no experiment is called 'hnc'; there are 15N-HSQC"),
        ({"axis_order": "1,2"}, "each of the 3 axes"),
        ({"shift": {"1H": 0.1}}, "fits several axes"),
        ({"shift": {1: float("nan")}}, "--shift takes"),
        ({"nuclei": "1H,15N"}, "each of the list's 3 columns"),
        ({"format": "ucsf"}, "no format of peak list"),
    ],
)
def test_bad_options_get_their_cause(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        convert(NOESY, tmp_path / "out.nef", **options)
    assert not list(tmp_path.iterdir())


def test_another_proteins_sequence_gets_a_warning(tmp_path):
    (tmp_path / "p.fasta").write_text(">p\nMKLV\n")
    with pytest.warns(InputWarning, match="lacks 2 residues"):
        convert(NOESY, tmp_path / "out.nef", sequence=tmp_path / "p.fasta")


def test_a_spectrum_is_re_referenced(tmp_path):
    spectrum, _ = scattered(2)
    convert(spectrum, tmp_path / "in.ft2")
    succeed("convert", tmp_path / "in.ft2", tmp_path / "out.ucsf", "--shift", "15N=-0.5")
    moved = read_spectrum(tmp_path / "out.ucsf")
    assert [axis.first_ppm for axis in moved.axes] == pytest.approx([131.5, 9.0], abs=1e-4)
    assert np.array_equal(moved.data, spectrum.data)
    succeed("convert", tmp_path / "in.ft2", tmp_path / "out.h5", "--calibrate", "2=11:6:600")
    assert read_spectrum(tmp_path / "out.h5").axes[1].last_ppm == 6


@pytest.fixture(scope="module")
def hnca(tmp_path_factory):
    folder, (spectrum, truth) = tmp_path_factory.mktemp("hnca"), scattered(3, 6)
    convert(spectrum, folder / "hnca.ft3")
    reference = PeakList(truth.ppm[:, :0:-1], [f"G{n}N-H" for n in range(12, 18)])
    result = pick(spectrum, folder / "hnca", reference=reference, format="sparky,pipe")
    return folder, spectrum, result


@pytest.mark.slow
def test_a_references_assignment_fills_its_own_axes(hnca):
    folder, _, result = hnca
    written = read_peaks(folder / "hnca/peaks.list")
    assert written.labels.tolist() == [f"?-{label}" for label in result.peaks.labels]
    convert(folder / "hnca/peaks.csv", folder / "again.list")
    assert read_peaks(folder / "again.list").labels.tolist() == written.labels.tolist()


def test_sparky_gets_each_height_under_its_own_title(hnca):
    folder, _, result = hnca
    convert(folder / "hnca/peaks.csv", folder / "heights.list")
    for path in (folder / "hnca/peaks.list", folder / "heights.list"):
        titles, _, *rows = path.read_text().splitlines()
        assert " ".join(titles.split()[4:]) == "Data Height Volume Fit Height"
        observed, _, fitted = np.array([row.split()[4:7] for row in rows], float).T
        assert observed == pytest.approx(result.peaks["data_height"], rel=1e-6)
        assert fitted == pytest.approx(result.peaks["height"], rel=1e-6)
        assert read_peaks(path)["height"].tolist() == fitted.tolist()


@pytest.mark.parametrize("title", ["Data Height", "Fit Height"])
def test_a_lone_height_keeps_its_title(tmp_path, title):
    (tmp_path / "in.list").write_text(f"Assignment w1 w2 {title}\nG12N-H 120.1 8.2 55\n")
    convert(tmp_path / "in.list", tmp_path / "out.list")
    assert (tmp_path / "out.list").read_text().split()[3:5] == title.split()


def test_the_pipe_table_overlays_the_spectrum(hnca):
    folder, spectrum, result = hnca
    table = ng.pipe.read_table(str(folder / "hnca/peaks.tab"))[2]
    points = tuple(np.rint(table[f"{letter}_AXIS"] - 1).astype(int) for letter in "ZYX")
    assert spectrum.data[points] == pytest.approx(result.peaks["data_height"])
    assert table["X_PPM"] == pytest.approx(result.peaks["ppm3"], abs=1e-5)


def test_several_results_go_into_one_nef(hnca):
    folder, _, result = hnca
    pick(scattered(2)[0], folder / "hsqc")
    results = folder / "hsqc", folder / "hnca"
    kinds = "--experiment", "15N-HSQC", "--experiment", "HNCA"
    succeed("export", *results, folder / "all.nef", *kinds)
    assert read_peaks(folder / "all.nef:hnca").ppm == pytest.approx(result.peaks.ppm, abs=1e-5)
    assert len(read_peaks(folder / "all.nef:hsqc")) == 10
    assert "holds one list" in mpidecon("export", *results, folder / "all.list").stderr
    with pytest.raises(InputError, match="once for each"):
        export(results, folder / "other.nef", experiment="HNCA")


def test_overwriting_removes_the_lists_of_the_earlier_run_alone(tmp_path):
    spectrum, _ = scattered(2)
    pick(spectrum, tmp_path, format=["xpk"])
    (tmp_path / "peaks.list").write_text("the user's own")
    pick(spectrum, tmp_path, format="nef", overwrite=True)
    assert sorted(path.suffix for path in tmp_path.glob("peaks.*")) == [".csv", ".list", ".nef"]
    assert json.loads((tmp_path / "run.json").read_text())["lists"] == ["peaks.nef"]
    with pytest.raises(InputError, match="HNCA has the axes"):
        pick(spectrum, tmp_path / "other", format="xeasy", experiment="HNCA")


def test_an_empty_result_is_written_in_every_format(tmp_path):
    names = [known.name for known in LIST_FORMATS]
    pick(scattered(2)[0], tmp_path, threshold=1e6, format=names, experiment="15N-HSQC")
    assert len(list(tmp_path.glob("peaks.*"))) == len(names)
    assert read_csv(tmp_path / "peaks.csv") == []
