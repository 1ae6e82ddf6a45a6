"""Which column of a table holds what, where titles are unusual or missing."""

import pytest

from mpidecon import InputWarning
from mpidecon.formats.peaklists.reading import read_list

pytestmark = pytest.mark.filterwarnings("error::mpidecon.InputWarning")


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "list").write_text(text)
        return read_list(tmp_path / "list").listed

    return read


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("3 120.1 8.1\n7 121.1 8.2\n", ["", ""]),
        ("3 G12N-H 120.1 8.1\n7 A13N-H 121.1 8.2\n", ["G12N-H", "A13N-H"]),
        ("Peak,N,H\n3,120.1,8.1\n7,121.1,8.2\n", ["", ""]),
        ("No.,N,H\n3,120.1,8.1\n7,121.1,8.2\n", ["", ""]),
        ("peaks3 120.1 8.1\npeaks7 121.1 8.2\n", ["", ""]),
        ("VARS INDEX X_PPM Y_PPM ASS\n3 8.1 120.1 peaks2\n7 8.2 121.1 A13\n", ["", "A13"]),
    ],
)
def test_serial_numbers_are_ids(read, text, labels):
    peaks = read(text).peaks
    assert (peaks["id"].tolist(), peaks.labels.tolist()) == ([3, 7], labels)


@pytest.mark.parametrize(
    ("title", "ppm", "nucleus"),
    [
        *((title, 56.5, "13C") for title in ("CA", "CO", "13CA (ppm)", "C\u03b2", "CA(i-1)", "C2")),
        *((title, 4.5, "1H") for title in ("H2", "HA", "1H.1", "HC", "H_ali")),
        ("N2", 118.5, "15N"),
        ("F19", -60.5, "19F"),
    ],
)
def test_atoms_title_shifts(read, title, ppm, nucleus):
    listed = read(f"No,HN,N,{title},Hz,Note\n1,8.1,120.1,{ppm},20.5,3.5\n")
    assert listed.peaks.ppm.tolist() == [[8.1, 120.1, ppm]]
    assert [dimension.nucleus for dimension in listed.dimensions] == ["1H", "15N", nucleus]


@pytest.mark.parametrize(
    ("mark", "cells", "heights"),
    [
        (".", ["12,345", "678"], [12345, 678]),
        (".", ["12,345", "1,234,567"], [12345, 1234567]),
        (".", ["12,345", "0,5"], [12.345, 0.5]),
        (".", ["12.345", "678"], [12.345, 678]),
        (",", ["12,345", "678"], [12.345, 678]),
        (",", ["12.345", "678"], [12345, 678]),
        (",", ["-12,345", "1,234.5"], [-12345, 1234.5]),
    ],
)
def test_a_column_decides_between_grouping_and_decimals(read, mark, cells, heights):
    rows = "".join(f"120{mark}1;8{mark}1;{cell}\n" for cell in cells)
    assert read(f"N;H;height\n{rows}").peaks["height"].tolist() == heights


@pytest.mark.parametrize(
    ("cells", "heights"),
    [(["8.5E-01", "2.0E+00"], [0.85, 2]), (["0.85", "92.5"], [0.85, 92.5])],
)
def test_small_heights_without_titles_are_no_axis(read, cells, heights):
    peaks = read("".join(f"120.1 8.1 {cell}\n" for cell in cells)).peaks
    assert (peaks.ppm.shape, peaks["height"].tolist()) == ((2, 2), heights)


def test_relative_heights_without_titles_get_a_warning(read):
    with pytest.warns(InputWarning, match="column 3 .* read as heights"):
        peaks = read("120.1 8.1 0.85\n121.1 8.2 -0.4\n").peaks
    assert (peaks.ppm.shape, peaks["height"].tolist()) == ((2, 2), [0.85, -0.4])


@pytest.mark.parametrize(
    "text",
    [
        "120.1 8.1 0.85\n121.1 8.2 4.3\n",
        "?-?-? 120.1 8.1 0.85\n?-?-? 121.1 8.2 0.4\n",
        "22.1 13.5 0.85\n23.1 12.5 0.4\n",
        "0.7 13.5 0.85\n0.6 12.5 0.4\n",
    ],
)
def test_methyl_protons_without_titles_are_an_axis(read, text):
    assert read(text).peaks.ppm.shape == (2, 3)


NEF_TITLES = ",".join(
    f"{tag}_{n}"
    for n in (1, 2)
    for tag in ("chain_code", "sequence_code", "residue_name", "atom_name")
)


@pytest.mark.parametrize(
    ("titles", "cells", "label"),
    [
        ("Residue,Number", "Ala,13", "A13"),
        ("Residue,Type", "14,K", "K14"),
        ("chain,resnum,resname,atom", "B,5,TRP,NE1", "B.W5NE1"),
        ("resid", "13", "13"),
        ("Residue,Number", "A13,1", "A13"),
        (NEF_TITLES, "A,2,GLN ,H,A,2,GLN ,N", "Q2N-H"),
        ("Assign F1,Assign F2", "9GlnHe2a,9GlnNe2", "Q9NE2-HE2a"),
        ("Assign F1,Assign F2", "B.12.GLY.H,B.12.GLY.N", "B.G12N-H"),
    ],
)
def test_a_label_may_be_spread_over_columns(read, titles, cells, label):
    listed = read(f"{titles},position_2,position_1\n{cells},120.1,8.1\n")
    assert listed.peaks.labels.tolist() == [label]
