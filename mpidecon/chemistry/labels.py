"""Labels in Sparky's notation, a part per axis as in ?-G12N-H, and the atoms that they name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from mpidecon.chemistry.residues import Residue

LONGEST = 200  # characters; a longer label is only text
STANDARD_NAMES = {"HN": "H", "CO": "C", "C'": "C"}
ATOM = r"[HCNQMPF][^\s.;]*"
SPELLINGS = (
    re.compile(rf"(?P<code>\d+)(?P<type>[A-Z][a-z]{{2}})(?P<name>{ATOM})"),  # CCPN 2: 12GlyN
    re.compile(  # CCPN 3: NA:A.12.GLY.N
        rf"(?:NA:)?[^\s.]*\.(?P<code>[^\s.]+)\.(?P<type>\w*)\.(?P<name>{ATOM})"
    ),
    re.compile(rf"(?P<group>[^\s.]*\d)\.(?P<name>{ATOM})"),  # NMRView: 12.N
    re.compile(rf"(?P<group>[^\s;]*?\d[^\s\dHCNQMPF.;]*)(?P<name>{ATOM})"),  # Sparky: G12N
)


class Atom(NamedTuple):
    """Either part may be unknown, and is then empty."""

    group: str = ""
    name: str = ""

    @property
    def element(self) -> str:
        return "H" if self.name[:1] in ("Q", "M") else self.name[:1]  # Q and M are pseudo-atoms


Assignment = tuple[Atom, ...]
"""An atom per axis."""

UNKNOWN = Atom()


def parse_atom(text: str) -> Atom | None:
    """One axis's part of a label, if it names both a residue and an atom."""
    for spelling in SPELLINGS if len(text) <= LONGEST else ():
        if match := spelling.fullmatch(text):
            parts = match.groupdict()
            group = parts.get("group") or Residue(parts["code"], parts["type"]).group
            return Atom(group, parts["name"])
    return None


def parse_label(label: str) -> Assignment | None:
    """None for a label that is only text. A part without a residue has the one before it."""
    if all(listed := [parse_atom(part) for part in label.split(";")]) and "-" not in label:
        return tuple(filter(None, listed))  # NMRPipe tables from CCPN: 12.H;12.N
    atoms: list[Atom] = []
    for part in label.split("-"):
        before = atoms[-1].group if atoms else ""
        if part == "?" or not label:
            atoms.append(UNKNOWN)
        elif atom := parse_atom(part):
            atoms.append(atom)
        elif before and re.fullmatch(ATOM, part):
            atoms.append(Atom(before, part))
        elif re.fullmatch(r"\S+\?", part):
            atoms.append(Atom(part[:-1]))
        else:
            return None
    return tuple(atoms)


def label_of(atoms: Sequence[Atom]) -> str:
    """Empty if no atom is known."""
    parts = []
    for before, atom in zip((UNKNOWN, *atoms), atoms, strict=False):
        # A name such as H5'1H would read as a residue of its own.
        inherits = atom.group == before.group and atom.name and not parse_atom(atom.name)
        name = re.sub(r"[-\s]", "_", atom.name) or "?"
        parts.append("?" if not atom.group else name if inherits else atom.group + name)
    return "-".join(parts) if any(atom.group for atom in atoms) else ""


def joined_label(parts: Sequence[str]) -> str:
    """From a cell per axis, in any program's spelling. Of several atoms, the first counts."""
    cells = [re.split(r"[\s,/|]", part.strip())[0] for part in parts]
    cells = ["" if cell.casefold() in ("?", "none", "nan", "-") else cell for cell in cells]
    if not any(atoms := [parse_atom(cell) for cell in cells]):
        return "-".join(dict.fromkeys(p.strip() for p, c in zip(parts, cells, strict=True) if c))
    return label_of([atom or UNKNOWN for atom in atoms])


def restored(note: str, label: str) -> str:
    """A label that was kept in a note, unless the peak has since been given to other residues."""
    numbers = {n for atom in parse_label(label) or () for n in re.findall(r"\d+", atom.group)}
    return note if note and numbers <= set(re.findall(r"\d+", note)) else label
