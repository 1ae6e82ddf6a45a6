import pytest

from mpidecon.chemistry.atom_names import cyana_name, iupac_name, nef_name
from mpidecon.chemistry.labels import parse_atom
from mpidecon.chemistry.residues import LETTERS

BETA = "CB HB% QB QB, "
GAMMA = BETA + "CG HG% QG QG, "
RING = BETA + "CD HD% QD QD, CD1 HD1 HD1 HD1, CE HE% QE QE, CE2 HE2 HE2 HE2, "
# Each heavy atom, and its protons in NEF, in CYANA and by IUPAC.
PROTONS = {
    "ALA": "CB HB% QB MB",
    "ARG": GAMMA + "CD HD% QD QD, NE HE HE HE, NH1 HH1% QH1 QH1, NH2 HH2% QH2 QH2",
    "ASN": BETA + "ND2 HD2% QD2 QD",
    "ASP": BETA,
    "CYS": BETA,
    "GLN": GAMMA + "NE2 HE2% QE2 QE",
    "GLU": GAMMA,
    "GLY": "CA HA% QA QA",
    "HIS": BETA + "ND1 HD1 HD1 HD1, CD2 HD2 HD2 HD2, CE1 HE1 HE1 HE1, NE2 HE2 HE2 HE2",
    "ILE": "CB HB HB HB, CG1 HG1% QG1 QG, CG2 HG2% QG2 MG, CD1 HD1% QD1 MD, CD HD1% QD1 MD",
    "LEU": BETA + "CG HG HG HG, CD1 HD1% QD1 MD1, CD2 HD2% QD2 MD2, CD HD% QQD QD",
    "LYS": GAMMA + "CD HD% QD QD, CE HE% QE QE, NZ HZ% QZ QZ",
    "MET": GAMMA + "CE HE% QE ME",
    "PHE": RING + "CZ HZ HZ HZ",
    "PRO": GAMMA + "CD HD% QD QD",
    "SER": BETA,
    "THR": "CB HB HB HB, CG2 HG2% QG2 MG, CG HG2% QG2 MG",
    "TRP": BETA + "CD1 HD1 HD1 HD1, NE1 HE1 HE1 HE1, CE3 HE3 HE3 HE3, CH2 HH2 HH2 HH2",
    "TYR": RING,
    "VAL": "CB HB HB HB, CG1 HG1% QG1 MG1, CG2 HG2% QG2 MG2, CG HG% QQG QG",
}


@pytest.mark.parametrize("kind", LETTERS)
def test_every_spelling_of_an_atoms_protons_gives_each_conventions_name(kind):
    rows = f"N H H H, {'CA HA HA HA, ' * (kind != 'GLY')}{PROTONS[kind]}".strip(", ").split(", ")
    for heavy, nef, cyana, iupac in map(str.split, rows):
        stem = "H" + heavy[1:]
        marked = [stem + mark for mark in "*#%"] if heavy != "N" else ["HN"]
        for spelt in (stem, stem.title(), *marked, nef, cyana, iupac):
            names = nef_name(kind, spelt), cyana_name(kind, spelt), iupac_name(kind, spelt)
            assert names == (nef, cyana, (iupac, 1)), spelt


@pytest.mark.parametrize(
    ("kind", "spellings", "nef", "cyana", "iupac"),
    [
        ("SER", "HBx HBX Hba HBa", "HBx", "HB2", ("HB2", 2)),
        ("GLY", "HAy Hab", "HAy", "HA3", ("HA3", 2)),
        ("SER", "HB3 HB1", "HB3", "HB3", ("HB3", 1)),
        ("ALA", "HB1 HB2 HB3", "HB%", "QB", ("MB", 1)),
        ("LEU", "HDx% Hda* HDa QDx MDx", "HDx%", "QD1", ("MD1", 2)),
        ("LEU", "CDy Cdb", "CDy", "CD2", ("CD2", 2)),
        ("LEU", "HD21 HD23", "HD2%", "QD2", ("MD2", 1)),
        ("VAL", "HGy% Hgb* QGy", "HGy%", "QG2", ("MG2", 2)),
        ("ILE", "Hg1a HG1x", "HG1x", "HG12", ("HG12", 2)),
        ("ILE", "CD Cd1", "CD1", "CD1", ("CD1", 1)),
        ("ASN", "Hd2b HD2y HDy", "HD2y", "HD22", ("HD22", 2)),
        ("ARG", "Hh1a", "HH1x", "HH11", ("HH11", 2)),
        ("TYR", "Hea HEx", "HEx", "HE1", ("HE1", 3)),
        ("PHE", "Cd* CD%", "CD%", "CD1", ("", 1)),
        ("THR", "HG1", "HG1", "HG1", ("HG1", 1)),
        ("GLY", "CO C'", "C", "C", ("C", 1)),
        ("GLY", "C*", "C*", "", ("", 1)),
        ("", "QB HB*", "HB%", "QB", ("", 1)),
        ("", "QQD", "HD%", "QQD", ("", 1)),
        ("", "QDx HDx%", "HDx%", "QD1", ("", 2)),
        ("DG", "H2\" H2''", "H2''", 'H2"', ("H2''", 1)),
    ],
)
def test_other_spellings(kind, spellings, nef, cyana, iupac):
    for spelt in spellings.split():
        names = nef_name(kind, spelt), cyana_name(kind, spelt), iupac_name(kind, spelt)
        assert names == (nef, cyana, iupac), spelt


@pytest.mark.parametrize(
    ("text", "group", "name"),
    [
        ("43LeuHda*", "L43", "HDa*"),
        ("12GlyHaa", "G12", "HAa"),
        ("5SerHbb", "S5", "HBb"),
        ("44IleHg1a", "I44", "HG1a"),
        ("7PheCd*", "F7", "CD*"),
        ("B12GlyH", "B.G12", "H"),
        ("MS1:B12GlyCa", "B.G12", "CA"),
        ("12GlyH[23]", "G12", "H"),
        ("{18}Ca[35]", "{18}", "CA"),
        ("{18}GlnN[36]", "{18}", "N"),
        ("NA:B.43.LEU.HDx%", "B.L43", "HDx%"),
        ("A.43.LEU.HBY", "A.L43", "HBy"),
        ("@-.@12..N", "@12", "N"),
    ],
)
def test_ccpn_names_atoms(text, group, name):
    assert parse_atom(text)[:2] == (group, name)
