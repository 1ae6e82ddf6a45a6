"""Atoms, chains and further assignments, as the next program needs them."""

import pynmrstar
import pytest

from mpidecon import InputWarning, PeakList, convert, read_peaks
from mpidecon.formats.sequences import read_sequence

pytestmark = pytest.mark.filterwarnings("error::mpidecon.InputWarning")

AMIDE, METHYL = [120.0, 8.2], [24.0, 0.8]
DIMER = "GLY 11\nCYSS\ncPRO\nPL\nLL2\nLP\nALA 101\nLEU\n"
NEF_ATOM = ["chain_code_1", "sequence_code_1", "residue_name_1", "atom_name_1", "atom_name_2"]


@pytest.fixture
def written(tmp_path):
    def written(source, ending, sequence=None, **options):
        for name, text in (("in", source), ("sequence", sequence)):
            if isinstance(text, str):
                (tmp_path / name).write_text(text)
        source = tmp_path / "in" if isinstance(source, str) else source
        path = tmp_path / f"out{ending}"
        convert(
            source, path, sequence=sequence and tmp_path / "sequence", overwrite=True, **options
        )
        return path

    return written


def labelled(ppm, *labels):
    return PeakList([ppm] * len(labels), labels)


def rows(path, category, *tags):
    loop = pynmrstar.Entry.from_file(str(path)).get_loops_by_category(category)[0]
    return [" ".join(row) for row in loop.get_tag(list(tags))]


@pytest.mark.parametrize(
    ("ppm", "label", "nef", "cyana"),
    [
        (AMIDE, "W41sc", "A 41 TRP NE1 HE1", "NE1.41 HE1.41"),
        (AMIDE, "W41SC", "A 41 TRP NE1 HE1", "NE1.41 HE1.41"),
        (AMIDE, "W41scN-H", "A 41 TRP NE1 HE1", "NE1.41 HE1.41"),
        (AMIDE, "N25sc", "A 25 ASN ND2 HD2%", "ND2.25 QD2.25"),
        (AMIDE, "Gln7-sc2", "A 7 GLN NE2 HE2%", "NE2.7 QE2.7"),
        (AMIDE, "R9 side chain", "A 9 ARG NE HE", "NE.9 HE.9"),
        (AMIDE, "H3sc", "A 3 HIS N* H*", "0 0"),
        (METHYL, "L7CD1", "A 7 LEU CD1 HD1%", "CD1.7 QD1.7"),
        (METHYL, "L7CD1-HD*", "A 7 LEU CD1 HD%", "CD1.7 QQD.7"),
        (METHYL, "I7CD-HD*", "A 7 ILE CD1 HD1%", "CD1.7 QD1.7"),
        (METHYL, "43LeuCdb-43LeuHdb*", "A 43 LEU CDy HDy%", "CD2.43 QD2.43"),
        (METHYL, "V7CG2-QG2", "A 7 VAL CG2 HG2%", "CG2.7 QG2.7"),
        (METHYL, "L7CB?-HB2", "A 7 LEU C* HB2", "- HB2.7"),
        (METHYL, "L7", "A 7 LEU C* H*", "0 0"),
    ],
)
def test_each_format_gets_its_own_names(written, ppm, label, nef, cyana):
    peaks = labelled(ppm, label)
    assert rows(written(peaks, ".nef"), "_nef_peak", *NEF_ATOM) == [nef]
    assert f" 0 {cyana} #LABEL" in written(peaks, ".peaks").read_text()
    for ending in (".nef", ".str", ".peaks", ".list"):
        assert read_peaks(written(peaks, ending)).labels.tolist() == [label]


def test_a_sequence_gives_the_type_that_a_name_depends_on(written):
    assert " QQD.102 " in written(labelled(METHYL, "102CD1-HD*"), ".peaks", DIMER).read_text()


def test_nef_has_each_chain_with_its_links_and_variants(written):
    path = written(labelled(AMIDE, "C12N-H", "102N-H"), ".nef", DIMER)
    assert path.read_text().startswith("data_nef_")
    tags = "chain_code", "sequence_code", "linking", "residue_variant", "cis_peptide"
    assert rows(path, "_nef_sequence", *tags) == [
        "A 11 start . .",
        "A 12 middle -HG .",
        "A 13 end . true",
        "B 101 start . .",
        "B 102 end . .",
    ]
    assert rows(path, "_nef_peak", *NEF_ATOM) == ["A 12 CYS N H", "B 102 LEU N H"]


@pytest.mark.parametrize("ending", [".nef", ".str"])
def test_a_written_sequence_reads_back(written, tmp_path, ending):
    peaks = labelled(AMIDE, "C12N-H")
    cyclic = written(peaks, ".nef", DIMER).read_text().replace("start", "cyclic", 1)
    path = written(peaks, ending, cyclic.replace(" end ", " cyclic ", 1))
    assert read_sequence(path) == read_sequence(tmp_path / "sequence")
    assert [r.linking for r in read_sequence(path)] == ["cyclic", "", "cyclic", "", ""]


@pytest.mark.parametrize(("label", "sequence"), [("G2", "MET B1\nGLY\n"), ("B.G2", ">p\nMG\n")])
def test_peaks_and_their_sequence_share_a_chain(written, label, sequence):
    path = written(labelled(AMIDE, label), ".nef", sequence)
    assert rows(path, "_nef_peak", *NEF_ATOM) == ["B 2 GLY N H"]
    assert rows(path, "_nef_sequence", "chain_code", "sequence_code") == ["B 1", "B 2"]


def test_the_archive_counts_residues_within_their_chain(written):
    peaks = labelled(METHYL, "A.L2CD1", "B.L2CDx-HDx%")
    path = written(peaks, ".str", "LEU A2\nGLY\nALA B0\nGLY\nLEU\n")
    tags = "Entity_assembly_ID", "Comp_index_ID", "Atom_ID", "Ambiguity_code", "Auth_atom_ID"
    assert rows(path, "_Peak_row_format", *(f"{tag}_2" for tag in tags)) == [
        "1 1 MD1 1 HD1%",
        "2 3 MD1 2 HDx%",
    ]
    schema = pynmrstar.Schema(pynmrstar.__path__[0] + "/reference_files/xlschem_ann.csv")
    assert pynmrstar.Entry.from_file(str(path)).validate(schema=schema) == []


AMBIGUOUS = {
    "XEASY": "1 120.1 8.2 1 U 5 0 e 0 N.12 H.12\n     N.40 H.40\n2 110.1 8.3 1 U 5 0 e 0 - -\n",
    "NMRView": "label dataset sw sf\nN H\nN.L N.P H.L H.P\n"
    "0 {12.N 40.N} 120.1 {12.H 40.H} 8.2\n1 {} 110.1 {} 8.3\n",
    "NEF": "loop_ _nef_peak.peak_id _nef_peak.position_1 _nef_peak.position_2\n"
    "_nef_peak.sequence_code_1 _nef_peak.atom_name_1 _nef_peak.sequence_code_2\n"
    "_nef_peak.atom_name_2\n1 120.1 8.2 12 N 12 H\n1 120.1 8.2 40 N 40 H\n2 110.1 8.3 . . . .\n",
}


@pytest.mark.parametrize("source", AMBIGUOUS)
@pytest.mark.parametrize("ending", [".csv", ".peaks", ".xpk", ".nef", ".str"])
def test_every_assignment_of_a_peak_is_kept(written, source, ending):
    peaks = read_peaks(written(AMBIGUOUS[source], ending, axis_order="2,1"))
    assert peaks.labels.tolist() == ["12H-N", ""]
    assert peaks["alternatives"].tolist() == ["40H-N", ""]


@pytest.mark.parametrize("ending", [".peaks", ".xpk", ".nef", ".str"])
def test_partial_assignments_stay_apart(written, ending):
    peaks = PeakList([[4.2, *AMIDE]], ["?-12N-H"], {"alternatives": ["5HA-40N-H ?-41N-H"]})
    assert read_peaks(written(peaks, ending))["alternatives"].tolist() == ["5HA-40N-H ?-41N-H"]


@pytest.mark.parametrize("ending", [".list", ".tab"])
def test_a_format_that_holds_one_assignment_warns(written, ending):
    with pytest.warns(InputWarning, match="only the first is written"):
        written(AMBIGUOUS["NEF"], ending)


@pytest.mark.parametrize("cell", ["5SerHba/Hbb", '"A.5.SER.HBx, A.5.SER.HBy"'])
def test_ccpn_gives_an_axis_several_atoms(written, cell):
    carbon = "5SerCb" if "/" in cell else "A.5.SER.CB"
    text = f"Position F1,Position F2,Assign F1,Assign F2\n63.1,3.9,{carbon},{cell}\n"
    atoms = rows(written(text, ".nef"), "_nef_peak", "peak_id", *NEF_ATOM)
    assert atoms == ["1 A 5 SER CB HBx", "1 A 5 SER CB HBy"]
