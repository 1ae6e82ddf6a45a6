"""Labels in Sparky's notation, a part per axis as in ?-G12N-H, and the atoms that they name."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpidecon.chemistry.atom_names import SPELLING
from mpidecon.chemistry.residues import LETTERS, NUMBER_FIRST, TYPES, Residue, residue_of

LONGEST = 200  # characters; a longer label is only text
MOST_ASSIGNMENTS = 1000  # of one peak
ATOM = r"[HCNQMPF][^\s.;]*"
USUAL_ATOM = re.compile(r"[HCNQM][ABGDEZHNO]?\d{0,2}['\"*#%]{0,2}", re.IGNORECASE)
THREE_LETTERS = f"(?i:{'|'.join(LETTERS)})"
# In M-1N-H a hyphen is a minus. After a named atom, H, C and N are atoms and no residues.
MINUS = re.compile(
    rf"(^|(?:^|\?-)[HCN]|(?<![^-])(?:[ADEFGIKLMPQRSTVWY]|{THREE_LETTERS}))-(?=\d+[HCNQM])"
)
SIDE_CHAIN = re.compile(  # W41sc, N25-sc2, W41scN-H
    r"(?P<group>(?:\w{1,4}\.)?[A-Za-z]{0,3}\d+)(?:N-?H|H-?N)?[-_ .(]*"
    r"(?:s|(?i:sc|side(?:[-_ ]?chain)?|indole))[-_]?[12ab]?\)?(?:N-?H|H-?N)?"
)
CHAIN = re.compile(r"(?<![^- ])(\w{1,4})\.(?=[A-Z]{0,3}_?\d)")
SPELLINGS = (
    re.compile(  # CCPN 2: 12GlyN, or with a molecule and a chain MS1:A12GlyN
        rf"(?:\w+:)?(?P<chain>[A-Z](?=-?\d+{THREE_LETTERS}))?(?P<code>-?\d+)"
        rf"(?P<type>[A-Z][a-z]{{2}}|{THREE_LETTERS})(?P<name>{ATOM})"
    ),
    re.compile(  # CCPN 2, for a spin system that has no place: {18}GlyH[35]
        rf"(?P<group>\{{\d+\}})(?:{THREE_LETTERS})?(?P<name>{ATOM})"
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
            parts = match.groupdict("")
            group = parts.get("group") or group_of(
                parts.get("chain", ""), parts["code"], parts["type"]
            )
            return _atom(group.replace("-", "_"), parts["name"])
    return None


def _atom(group: str, name: str) -> Atom:
    """Names are in upper case, but for a letter that tells two of a kind apart: HE2a, HBx."""
    name = re.sub(r"\[\d+\]$", "", name)  # CCPN 2's number for the resonance
    if spelt := SPELLING.fullmatch(name):
        return Atom(
            group, name[: spelt.start("side")].upper() + name[spelt.start("side") :].lower()
        )
    return Atom(group, name.upper() if USUAL_ATOM.fullmatch(name) else name)


def parse_label(label: str) -> Assignment | None:
    """None for a label that is only text. A part without a residue has the one before it."""
    if SIDE_CHAIN.fullmatch(label):
        return None
    if (atoms := _parts(label)) or label.isupper():
        return atoms
    # In lower case any word could pass for an atom, so only the usual names do.
    atoms = _parts(label.upper())
    named = [atom for atom in atoms or () if atom != UNKNOWN]
    usual = all(
        residue_of(atom.group).number is not None and USUAL_ATOM.fullmatch(atom.name)
        for atom in named
    )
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


def joined_labels(cells: Sequence[str], *, paired: bool = False) -> list[str]:
    """A peak's labels, at least one, from a cell per axis that may name several atoms."""
    words = [re.split(r"[\s,/|]+", cell.strip()) for cell in cells]
    choices = [_atoms_in(listed) for listed in words]
    if any(atom.group for atoms in choices for atom in atoms):
        return [label_of(atoms) for atoms in combined(choices, paired=paired)]
    texts = (cell.strip() for cell, listed in zip(cells, words, strict=True) if _is_text(listed[0]))
    return ["-".join(dict.fromkeys(texts))]


def _is_text(word: str) -> bool:
    return word.casefold() not in ("", "?", "none", "nan", "-")


def _atoms_in(words: Sequence[str]) -> list[Atom]:
    """In 43LeuHba/Hbb, both are of one residue."""
    atoms: list[Atom] = []
    for word in words:
        if atom := parse_atom(word):
            atoms.append(atom)
        elif word == "?":
            atoms.append(UNKNOWN)
        elif atoms and SPELLING.fullmatch(word):
            atoms.append(_atom(atoms[-1].group, word))
    return atoms


def combined(choices: Sequence[Sequence[Atom]], *, paired: bool) -> list[Assignment]:
    """From the atoms that each axis may be. `paired` lists go by their order, if they can."""
    choices = [atoms or [UNKNOWN] for atoms in choices]
    count = max(map(len, choices), default=1)
    if paired and {*map(len, choices)} <= {1, count}:
        return list(zip(*([*atoms] * (count // len(atoms)) for atoms in choices), strict=True))
    return list(itertools.islice(itertools.product(*choices), MOST_ASSIGNMENTS))


def first_and_others(peaks: Sequence[Sequence[str]]) -> list[tuple[str, str]]:
    """Each peak's first label, and its others between spaces; all without a default chain."""
    texts = without_default_chain([t for first, *rest in peaks for t in (first, " ".join(rest))])
    return list(zip(texts[::2], texts[1::2], strict=True))


def restored(note: str, label: str) -> str:
    """A label that was kept in a note, unless the peak has since been given to other residues."""
    given = {n for atom in parse_label(label) or () for n in _numbers(atom.group.split(".")[-1])}
    return note if note and given <= _numbers(note) else label


def _numbers(text: str) -> set[str]:
    return {digits.lstrip("0") for digits in re.findall(r"\d+", text)}
