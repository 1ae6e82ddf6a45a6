"""The names of a residue's atoms in each convention. NEF's are the standard among them.

There % stands for a set of atoms, and x and y for the two of a pair, if it is not known which is
which. Names that the table does not explain pass as they are.
"""

import re
from functools import cache
from typing import NamedTuple

from mpidecon.chemistry.residues import LETTERS, Residue
from mpidecon.chemistry.topology import Topology

BACKBONE = {"HN": "H", "CO": "C", "C'": "C"}
# A row per set of atoms: the residues that have it, its name in each convention, and its members.
# A dash is for no name. If a residue's type is unknown, the first row that fits counts.
TABLE = """
                    NEF   CYANA  IUPAC
    G               HA%   QA     QA     HA2 HA3
    CDEFHKLMNPQRSWY HB%   QB     QB     HB2 HB3
    EKMPQR          HG%   QG     QG     HG2 HG3
    KPR             HD%   QD     QD     HD2 HD3
    K               HE%   QE     QE     HE2 HE3
    K               HZ%   QZ     QZ     HZ1 HZ2 HZ3
    A               HB%   QB     MB     HB1 HB2 HB3
    M               HE%   QE     ME     HE1 HE2 HE3
    I               HG1%  QG1    QG     HG12 HG13
    IT              HG2%  QG2    MG     HG21 HG22 HG23
    I               HD1%  QD1    MD     HD11 HD12 HD13
    V               HG1%  QG1    MG1    HG11 HG12 HG13
    V               HG2%  QG2    MG2    HG21 HG22 HG23
    V               HG%   QQG    QG     HG1% HG2%
    V               CG%   CG1    -      CG1 CG2
    N               HD2%  QD2    QD     HD21 HD22
    Q               HE2%  QE2    QE     HE21 HE22
    L               HD1%  QD1    MD1    HD11 HD12 HD13
    L               HD2%  QD2    MD2    HD21 HD22 HD23
    L               HD%   QQD    QD     HD1% HD2%
    FLY             CD%   CD1    -      CD1 CD2
    FY              CE%   CE1    -      CE1 CE2
    FY              HD%   QD     QD     HD1 HD2
    FY              HE%   QE     QE     HE1 HE2
    R               HH1%  QH1    QH1    HH11 HH12
    R               HH2%  QH2    QH2    HH21 HH22
    R               HH%   -      QH     HH1% HH2%
    R               NH%   NH1    -      NH1 NH2
"""
# The protons' pseudo-atoms are Q, QQ and M. CCPN 2 has a and b for NEF's x and y.
SPELLING = re.compile(
    r"(?P<element>QQ|[HCNQM])(?P<place>[ABGDEZH]\d{0,2})(?P<side>[abxy]?)(?P<wildcard>[*#%]*)",
    re.IGNORECASE,
)
SIDES = {"": "", "a": "x", "b": "y", "x": "x", "y": "y"}
UNIQUE, GEMINAL, ACROSS_A_RING = 1, 2, 3  # the archive's ambiguity codes


class AtomSet(NamedTuple):
    letters: str
    nef: str
    cyana: str
    iupac: str
    members: list[str]

    @property
    def names(self) -> tuple[str, ...]:
        return self.nef, self.cyana, self.iupac

    @property
    def sides(self) -> dict[str, str]:
        """For a pair, the member that each of the names with x and y is taken for."""
        if len(self.members) != 2:
            return {}
        return {
            self.nef[:-1] + side + "%" * member.endswith("%"): member
            for side, member in zip("xy", self.members, strict=True)
        }


SETS = [
    AtomSet(letters, nef, cyana.strip("-"), iupac.strip("-"), members)
    for letters, nef, cyana, iupac, *members in map(str.split, TABLE.strip().splitlines()[1:])
]


@cache
def nef_name(kind: str, name: str) -> str:
    """Of an atom in any program's spelling, in a residue of this type."""
    if not (spelt := SPELLING.fullmatch(name)):
        return BACKBONE.get(name) or re.sub(r"(?<=\d)[*#]$", "%", name.replace('"', "''"))
    element, place, side = spelt["element"].upper(), spelt["place"].upper(), spelt["side"].lower()
    sets, atoms, is_pseudo = _sets_of(kind), _atoms_of(kind), element[0] in "QM"
    named = (one.nef[:-1] for one in sets if is_pseudo and element + place in one.names)
    stem = next(named, ("H" if is_pseudo else element) + place)
    starts = {atom[: len(stem) + 1] for atom in atoms if atom.startswith(stem)}
    stem = starts.pop() if len(starts) == 1 else stem  # isoleucine's CD can only be CD1
    is_set = is_pseudo or bool(spelt["wildcard"])
    if side:
        name = stem + SIDES[side]
        has_sets = any(f"{name}%" in one.sides for one in sets)  # as leucine's HDx% has
        return name + "%" * (has_sets and bool(kind or is_set))
    for one in sets if kind else ():
        if stem == one.nef[:-1] or (stem in one.members and not one.sides):
            return one.nef
        if stem == one.nef[:-1] + "1" and one.members[-1].endswith("3"):
            return one.members[-1]  # X-PLOR numbers a methylene's protons 2 and 1
    return stem + "%" * (is_set and (len(starts) > 1 or not atoms))


def cyana_name(kind: str, name: str) -> str:
    """Empty if it has none. It takes no pair as assigned stereospecifically unless it is told."""
    if any(name == one.cyana for one in _sets_of(kind)):  # without a type, QQD says more than HD%
        return name
    name = _one_side(kind, nef_name(kind, name))
    if one := next((one for one in _sets_of(kind) if one.nef == name), None):
        return one.cyana
    if kind not in LETTERS:
        name = re.sub(r"^H(\d'?)[%*]$", r"Q\1", name.replace("''", '"'))
    return name if re.fullmatch(r"[A-Z][A-Z\d'\"]*", name) else ""


def iupac_name(kind: str, name: str) -> tuple[str, int]:
    """As the archive has it, with its ambiguity code. Empty if it has none."""
    standard = nef_name(kind, name)
    name = _one_side(kind, standard)
    ambiguity = ACROSS_A_RING if kind in ("PHE", "TYR") and name[1:2] != "B" else GEMINAL
    ambiguity = UNIQUE if name == standard else ambiguity
    name = next((one.iupac for one in _sets_of(kind) if kind and one.nef == name), name)
    return name if re.fullmatch(r"[A-Z][A-Z\d']*", name) else "", ambiguity


def _one_side(kind: str, name: str) -> str:
    return next((one.sides[name] for one in _sets_of(kind) if name in one.sides), name)


@cache
def _sets_of(kind: str) -> list[AtomSet]:
    return [one for one in SETS if not kind or LETTERS.get(kind, "?") in one.letters]


@cache
def _atoms_of(kind: str) -> list[str]:
    return [site.name for site in Topology([Residue("1", kind)]).bonds] if kind in LETTERS else []
