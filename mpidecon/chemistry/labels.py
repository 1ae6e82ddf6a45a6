"""Labels in Sparky's notation, a part per axis as in ?-G12N-H, and the atoms that they name."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.residues import LETTERS, NUMBER_FIRST, TYPES, Residue, residue_of

LONGEST = 200  # characters; a longer label is only text
STANDARD_NAMES = {"HN": "H", "CO": "C", "C'": "C"}
ATOM = r"[HCNQMPF][^\s.;]*"
USUAL_ATOM = re.compile(r"[HCNQM][ABGDEZHNO]?\d{0,2}['\"*#%]{0,2}", re.IGNORECASE)
THREE_LETTERS = f"(?i:{'|'.join(LETTERS)})"
# In M-1N-H a hyphen is a minus. After a named atom, H, C and N are atoms and no residues.
MINUS = re.compile(
    rf"(^|(?:^|\?-)[HCN]|(?<![^-])(?:[ADEFGIKLMPQRSTVWY]|{THREE_LETTERS}))-(?=\d+[HCNQM])"
)
CHAIN = re.compile(r"(?<![^-])(\w{1,4})\.(?=[A-Z]{0,3}_?\d)")
SPELLINGS = (
    re.compile(  # CCPN 2: 12GlyN
        rf"(?P<code>\d+)(?P<type>[A-Z][a-z]{{2}}|{THREE_LETTERS})(?P<name>{ATOM})"
    ),
    re.compile(  # CCPN 3: NA:A.12.GLY.N
        rf"(?:NA:)?(?P<chain>[^\s.]*)\.(?P<code>[^\s.]+)\.(?P<type>\w*)\.(?P<name>{ATOM})"
    ),
    re.compile(rf"(?P<group>[^\s.]*\d)\.(?P<name>{ATOM})"),  # NMRView: 12.N
    re.compile(rf"(?P<group>[^\s;]*?\d[^\s\dHCNQMPF.;]*)(?P<name>{ATOM})"),  # Sparky: G12N
)


class Atom(NamedTuple):
    """Either part may be unknown, and is then empty."""

    group: str = ""
    name: str = ""
    stand_in: bool = False  # made from a label that names no residue, as Sparky shows no other

    @property
    def element(self) -> str:
        return "H" if self.name[:1] in ("Q", "M") else self.name[:1]  # Q and M are pseudo-atoms


Assignment = tuple[Atom, ...]
"""An atom per axis."""

UNKNOWN = Atom()


def group_of(chain: str, code: str, kind: str) -> str:
    """From NEF's fields, in which spin systems that have no place yet get chains such as @-."""
    residue = Residue(code, kind)
    return residue._replace(chain=chain * (chain.isalnum() and residue.is_numbered)).group


def parse_atom(text: str) -> Atom | None:
    """One axis's part of a label, if it names both a residue and an atom."""
    if len(text) > LONGEST or NUMBER_FIRST.fullmatch(text):
        return None
    for spelling in SPELLINGS:
        if match := spelling.fullmatch(text):
            parts = match.groupdict()
            group = parts.get("group") or group_of(
                parts.get("chain", ""), parts["code"], parts["type"]
            )
            return _atom(group.replace("-", "_"), parts["name"])
    return None


def _atom(group: str, name: str) -> Atom:
    """Names are in upper case, but for a letter that tells two of a kind apart: HE2a, HBx."""
    usual = USUAL_ATOM.match(name)
    if usual and (rest := name[usual.end() :]) in ("", "a", "b", "x", "y"):
        return Atom(group, usual[0].upper() + rest)
    return Atom(group, name)


def parse_label(label: str) -> Assignment | None:
    """None for a label that is only text. A part without a residue has the one before it."""
    if (atoms := _parts(label)) or label.isupper():
        return atoms
    # In lower case any word could pass for an atom, so only the usual names do.
    atoms = _parts(label.upper())
    named = [atom for atom in atoms or () if atom != UNKNOWN]
    usual = all(residue_of(a.group).is_numbered and USUAL_ATOM.fullmatch(a.name) for a in named)
    return atoms if usual else None


def parse_labels(labels: Sequence[str] | np.ndarray) -> list[Assignment | None]:
    return [parse_label(label) for label in letters_first(labels)]


def letters_first(labels: Sequence[str] | np.ndarray) -> list[str]:
    """14K as K14, if the list is written so. Alone, 16H would be an atom and 24A an insertion."""
    numbered = [label for label in labels if label[:1].isdigit()]
    telling = rf"\d+({THREE_LETTERS}$|[ADEGIKLRSTVWY]($|[HCN]))"
    if 3 * sum(bool(re.match(telling, label)) for label in numbered) < max(1, len(numbered)):
        return list(labels)
    residue = re.compile(rf"(?<![^-])(\d+)(?!{THREE_LETTERS})([{''.join(TYPES)}])(?=$|[HCNQM])")
    return [residue.sub(r"\2\1", label) for label in labels]


def _parts(label: str) -> Assignment | None:
    label = MINUS.sub(r"\1_", label)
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
            atoms.append(_atom(before, part))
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


def without_default_chain(labels: Sequence[str]) -> list[str]:
    """Programs call a lone chain A or 1, which tells nothing."""
    chains = {chain for label in labels for chain in CHAIN.findall(label)}
    return [CHAIN.sub("", label) for label in labels] if chains in ({"A"}, {"1"}) else list(labels)


def joined_label(parts: Sequence[str]) -> str:
    """From a cell per axis, in any program's spelling. Of several atoms, the first counts."""
    cells = [re.split(r"[\s,/|]", part.strip())[0] for part in parts]
    cells = ["" if cell.casefold() in ("?", "none", "nan", "-") else cell for cell in cells]
    if not any(atoms := [parse_atom(cell) for cell in cells]):
        return "-".join(dict.fromkeys(p.strip() for p, c in zip(parts, cells, strict=True) if c))
    return label_of([atom or UNKNOWN for atom in atoms])


def restored(note: str, label: str) -> str:
    """A label that was kept in a note, unless the peak has since been given to other residues."""
    given = {n for atom in parse_label(label) or () for n in _numbers(atom.group.split(".")[-1])}
    return note if note and given <= _numbers(note) else label


def _numbers(text: str) -> set[str]:
    return {digits.lstrip("0") for digits in re.findall(r"\d+", text)}
