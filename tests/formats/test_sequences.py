import pytest

from mpidecon import InputError, InputWarning
from mpidecon.chemistry.residues import Residue
from mpidecon.formats.sequences import read_sequence
from mpidecon.formats.shift_lists import read_shifts
from mpidecon.formats.shift_writers import seq_text
from mpidecon.workflows.assign.protein import read_protein

ENTRY = """\
data_x
save_protein
loop_ _Entity_comp_index.ID _Entity_comp_index.Auth_seq_ID _Entity_comp_index.Comp_ID
1 {0} MET 2 {1} GLY stop_
save_
save_shifts
loop_ _Atom_chem_shift.Seq_ID _Atom_chem_shift.Auth_seq_ID _Atom_chem_shift.Comp_ID
_Atom_chem_shift.Atom_ID _Atom_chem_shift.Val
1 {0} MET N 120.1 1 {0} MET H 8.1 2 {1} GLY N 109.1 stop_
save_
"""


@pytest.mark.parametrize(
    ("authors", "codes"), [("21 22", "21 22"), ("21 .", "1 2"), ("7 7", "1 2"), (". .", "1 2")]
)
def test_the_authors_numbers_count_if_they_are_whole(tmp_path, authors, codes):
    (tmp_path / "entry").write_text(ENTRY.format(*authors.split()))
    expected = [*map(Residue, codes.split(), ["MET", "GLY"])]
    assert read_sequence(tmp_path / "entry") == expected
    assert list(read_shifts(tmp_path / "entry").shifts) == expected


def test_a_shift_that_is_no_number_gets_a_warning(tmp_path):
    (tmp_path / "shifts").write_text("residue,atom,ppm\n1,H,about 8.1\n1,N,120.1\n2,H,\n")
    with pytest.warns(InputWarning, match="1 shifts .* 'about 8.1'"):
        assert read_shifts(tmp_path / "shifts").shifts == {Residue("1"): {"N": 120.1}}


def test_cyanas_linkers_part_the_chains(tmp_path):
    (tmp_path / "seq").write_text("MET 1\nARG+\nPL\nLL2\nLL\nLL5\nLP\nGLY\nPL\nLN\nRGUA 201\n")
    residues = [residue[:3] for residue in read_sequence(tmp_path / "seq")]
    assert residues == [("1", "MET", "A"), ("2", "ARG", "A"), ("8", "GLY", "B"), ("201", "G", "C")]


@pytest.mark.parametrize("spell", [str, str.lower])
def test_cyanas_variants_are_read_and_written(tmp_path, spell):
    names = ["CYS", "CYSS", "cPRO", "HIS+", "HIST", "cCYSS"]
    (tmp_path / "seq").write_text(spell("\n".join(names)))
    residues = read_sequence(tmp_path / "seq")
    assert [(r.type, r.variant, r.cis) for r in residues] == [
        ("CYS", "", False),
        ("CYS", "-HG", False),
        ("PRO", "", True),
        ("HIS", "+HE2", False),
        ("HIS", "-HD1,+HE2", False),
        ("CYS", "-HG", True),
    ]
    assert seq_text(residues).split()[::2] == names


def test_assign_takes_one_copy_of_a_dimer_with_its_variants(tmp_path):
    monomer = "MET B{}\nCYSS\nGLY\ncPRO\nALA\n"
    (tmp_path / "seq").write_text(f"{monomer.format(1)}PL\nLP\n{monomer.format(101)}")
    sequence = read_protein(tmp_path / "seq", None, 11).sequence
    assert (len(sequence), sequence[1]) == (5, Residue("12", "CYS", variant="-HG"))
    (tmp_path / "seq").write_text(monomer.format(1))
    assert read_protein(tmp_path / "seq", None, None).chain == "B"


@pytest.mark.parametrize(
    "text",
    [
        "residue,atom,ppm\n1,H,8.1250\n2,H,8.3125\n3,H,9.",
        "  1   8.125 0.000 H      10\n  2   8.312 0.000 H      11\n  3   9.287 0.000 H      1",
    ],
)
def test_a_shift_list_that_was_cut_is_refused(tmp_path, text):
    (tmp_path / "shifts").write_text(text)
    with pytest.raises(InputError, match="cut off"):
        read_shifts(tmp_path / "shifts")
