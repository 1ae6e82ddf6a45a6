"""What a list says about atoms and its experiment, and what of that reaches another format."""

import pynmrstar
import pytest

from mpidecon import InputWarning, PeakList, convert, read_peaks
from mpidecon.formats.peaklists.reading import read_list

pytestmark = pytest.mark.filterwarnings("error::mpidecon.InputWarning")

AMIDE, IMINO = [120.0, 8.2], [148.0, 12.5]
# By their pile-up, the first column would be the bonded proton.
ROWS = "1 8.1 120.0 7.2 1 U 5.0 0 e 0 {}\n2 8.1 120.0 9.3 1 U 6.0 0 e 0 0 0 0\n"
NOESY = "# Number of dimensions 3\n{}\n" + ROWS.format("0 0 0")
NEF = """\
data_x
save_nef_nmr_spectrum_noesy
_nef_nmr_spectrum.experiment_type {}
_nef_nmr_spectrum.experiment_classification {}
loop_ _nef_spectrum_dimension_transfer.dimension_1 _nef_spectrum_dimension_transfer.dimension_2
_nef_spectrum_dimension_transfer.transfer_type
1 3 through-space 2 3 onebond stop_
loop_ _nef_peak.position_1 _nef_peak.position_2 _nef_peak.position_3
8.1 120.0 7.2 8.1 120.0 9.3 stop_
save_
"""


@pytest.fixture
def converted(tmp_path):
    def converted(source, ending, **options):
        if isinstance(source, str):
            (tmp_path / "in").write_text(source)
            source = tmp_path / "in"
        convert(source, tmp_path / f"out{ending}", overwrite=True, **options)
        return tmp_path / f"out{ending}"

    return converted


def labelled(ppm, *labels):
    return PeakList([ppm] * len(labels), labels)


def nef_rows(path, category, *tags):
    loop = pynmrstar.Entry.from_file(str(path)).get_loops_by_category(category)[0]
    return [" ".join(row) for row in loop.get_tag(list(tags))]


def first_atoms(path):
    tags = ("chain_code_1", "sequence_code_1", "residue_name_1", "atom_name_1")
    return nef_rows(path, "_nef_peak", *tags)


@pytest.mark.parametrize(
    "labels", [["1", "2", "3"], ["P1", "P2", "P3"], ["peak7", "2nd form", "impurity"]]
)
def test_labels_that_are_no_residues_get_no_atoms(converted, labels):
    peaks = labelled(AMIDE, *labels)
    assert first_atoms(converted(peaks, ".nef")) == [". . . ."] * 3
    assert converted(peaks, ".peaks").read_text().count(" 0 0 0 #LABEL") == 3
    assert ".N}" not in converted(peaks, ".xpk").read_text()
    for ending in (".nef", ".peaks", ".xpk", ".list"):
        assert read_peaks(converted(peaks, ending)).labels.tolist() == labels


@pytest.mark.parametrize(
    ("ppm", "labels", "atoms"),
    [
        (AMIDE, ["M001", "K010N-H"], ["A 1 MET N", "A 10 LYS N"]),
        (AMIDE, ["13Ala", "14K", "16H"], ["A 13 ALA N", "A 14 LYS N", "A 16 HIS N"]),
        (AMIDE, ["13Phe", "14ASN", "15GLNN-H"], ["A 13 PHE N", "A 14 ASN N", "A 15 GLN N"]),
        (AMIDE, ["M-1N-H", "H-2N-H", "-3N-H"], ["A -1 MET N", "A -2 HIS N", "A -3 . N"]),
        (AMIDE, ["g12n-h", "Ala13n-hn", "k14"], ["A 12 GLY N", "A 13 ALA N", "A 14 LYS N"]),
        (AMIDE, ["B.G12N-H", "Q24BN-H"], ["B 12 GLY N", "A 24B GLN N"]),
        (AMIDE, ["A1N-H1", "G16N-H", "T17"], ["A 1 ALA N", "A 16 GLY N", "A 17 THR N"]),
        (IMINO, ["G16N1-H1", "U14N3-H3"], ["A 16 G N1", "A 14 U N3"]),
        (IMINO, ["G16N1-H1", "T17N3-H3"], ["A 16 DG N1", "A 17 DT N3"]),
        (IMINO, ["G16", "U14"], ["A 16 G N1", "A 14 U N3"]),
        (IMINO, ["G16", "T17"], ["A 16 DG N1", "A 17 DT N3"]),
        ([92.0, 5.7], ["C5C1'-H1'", "G12CA-HA2"], ["A 5 C C1'", "A 12 GLY CA"]),
    ],
)
def test_labels_name_their_residues(converted, ppm, labels, atoms):
    path = converted(labelled(ppm, *labels), ".nef")
    assert first_atoms(path) == atoms
    assert read_peaks(path).labels.tolist() == labels


def test_a_sequence_tells_dna_from_rna(converted, tmp_path):
    (tmp_path / "dna.fasta").write_text(">d\nTCGA\n")
    path = converted(labelled(IMINO, "G16N1-H1"), ".nef", sequence=tmp_path / "dna.fasta")
    assert first_atoms(path) == ["A 16 DG N1"]


@pytest.mark.parametrize("ending", [".csv", ".list"])
@pytest.mark.parametrize(
    ("label", "turned"), [("g12n-h", "G12H-N"), ("M-1N-H", "M_1H-N"), ("14KN-H", "K14H-N")]
)
def test_any_spelling_is_reordered_with_the_columns(converted, ending, label, turned):
    path = converted(labelled(AMIDE, label), ending, axis_order="2,1")
    assert read_peaks(path).labels.tolist() == [turned]


@pytest.mark.parametrize(
    ("ppm", "label", "nuclei"),
    [
        ([120, 7.5], "G12N-H", "15N 1H"),
        ([7.5, 120], "G12N-H", "1H 15N"),
        ([55, 120, 7.5], "G12N-H", "13C 15N 1H"),
        ([84, 6.2], "R5NE-HE", "15N 1H"),
        ([129, 7.4], "W5NE1", "15N 1H"),
        ([131, 8.0], "G16C8-H8", "13C 1H"),
        ([-1.0, 4.2], "G16P-H3'", "31P 1H"),
        ([12.0, 7.1], "W5F5-H4", "19F 1H"),
    ],
)
def test_the_labels_atoms_tell_the_nuclei(converted, ppm, label, nuclei):
    assert read_list(converted(labelled(ppm, label), ".nef")).listed.nuclei == nuclei.split()


def test_a_doubtful_nucleus_is_written_with_a_warning(converted):
    peaks = PeakList([[120, 7.5]])
    with pytest.warns(InputWarning, match="column 1 as 13C, a guess"):
        converted(peaks, ".nef")
    assert read_peaks(converted(peaks, ".nef", nuclei="N,H"))["nucleus1"][0] == "15N"


@pytest.mark.parametrize(
    "text",
    [
        NOESY.format("#SPECTRUM N15NOESY H N HN"),
        NOESY.format("#SPECTRUM N15NOESY\n#CYANAFORMAT hNH"),
        NEF.format("'15N NOESY-HSQC'", "."),
        NEF.format("'3D 1H-15N NOESY'", "."),
        NEF.format("mine", "H_H[N].through-space"),
    ],
)
@pytest.mark.parametrize("ending", [None, ".peaks", ".nef", ".str"])
def test_a_file_names_its_experiment_and_roles(converted, tmp_path, text, ending):
    (tmp_path / "in").write_text(text)
    listed = read_list(converted(text, ending) if ending else tmp_path / "in").listed
    assert listed.experiment.name == "15N-NOESY"
    assert [dimension.role for dimension in listed.dimensions] == ["H", "N", "HN"]


def test_an_experiment_that_does_not_suit_the_shifts_is_not_believed(tmp_path):
    (tmp_path / "in").write_text(NEF.format("HNCA", "."))
    assert read_list(tmp_path / "in").listed.experiment is None


@pytest.mark.parametrize(
    ("header", "options", "line"),
    [
        ("#INAME 1 H\n#INAME 2 N\n#INAME 3 HN", {"experiment": "15N-NOESY"}, "N15NOESY H N HN"),
        ("#SPECTRUM N15NOESY H N HN", {"experiment": "15N-TOCSY"}, "N15TOCSY H N HN"),
        ("#SPECTRUM N15NOESY H N HN", {"nuclei": "1H,15N,1H"}, "N15NOESY H N HN"),
        ("#SPECTRUM N15NOESY H N HN", {"nuclei": "HN,N,H"}, "N15NOESY HN N H"),
        ("#SPECTRUM MINE H2 N H1", {"axis_order": "3,2,1"}, "MINE H1 N H2"),
    ],
)
def test_the_files_axis_names_hold_unless_others_are_given(converted, header, options, line):
    assert f"#SPECTRUM {line}\n" in converted(NOESY.format(header), ".peaks", **options).read_text()


def test_xeasy_keeps_its_header_and_atom_numbers_or_warns(converted):
    text = "#CYANAFORMAT hNH\n#TOLERANCE 0.04 0.4 0.03\n" + ROWS.format("31 32 33")
    written = converted(text, ".peaks", axis_order="3,1,2").read_text()
    assert "#CYANAFORMAT HhN\n#TOLERANCE 0.03 0.04 0.4\n" in written
    assert " e 0 33 31 32\n" in written
    with pytest.warns(InputWarning, match="no place for the tolerances, the atom numbers"):
        converted(text, ".nef")
    written = converted(text + "    41 42 43\n", ".peaks", axis_order="3,1,2").read_text()
    assert written.splitlines()[-1].split() == ["43", "41", "42"]


def test_nef_keeps_an_unknown_experiments_transfers_or_warns(converted):
    text = NEF.format("mine", ".")
    path = converted(text, ".nef", axis_order="3,1,2")
    tags = ("dimension_1", "dimension_2", "transfer_type")
    transfers = nef_rows(path, "_nef_spectrum_dimension_transfer", *tags)
    assert transfers == ["1 2 through-space", "1 3 onebond"]
    assert read_list(path).listed.stated.name == "mine"
    with pytest.warns(InputWarning, match="no place for the experiment 'mine', the transfers"):
        converted(text, ".list")
