"""Residues, and their short names such as G12."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from string import ascii_uppercase
from typing import NamedTuple

TYPES = {
    "A": "ALA", "C": "CYS", "D": "ASP", "E": "GLU", "F": "PHE", "G": "GLY", "H": "HIS",
    "I": "ILE", "K": "LYS", "L": "LEU", "M": "MET", "N": "ASN", "P": "PRO", "Q": "GLN",
    "R": "ARG", "S": "SER", "T": "THR", "V": "VAL", "W": "TRP", "Y": "TYR",
}  # fmt: skip
LETTERS = {name: letter for letter, name in TYPES.items()}
BASES = {"A": "ADE", "C": "CYT", "G": "GUA", "T": "THY", "U": "URA"}
NUCLEOTIDES = ("A", "C", "G", "U", "DA", "DC", "DG", "DT")  # as NEF names them
SPELLINGS = (  # of each type. A lone letter is an amino acid's, until its atoms tell otherwise
    {name: name for name in (*LETTERS, *NUCLEOTIDES)}
    | {name: "DT" if base == "T" else base for base, name in BASES.items()}
    | {f"R{base}": base for base in "ACGU"}
    | TYPES
)
FIRST_CHAIN = "A"  # for residues that name none
GROUP = re.compile(r"(?:(\w{1,4})[.:])?([A-Za-z]{0,3})(_?)0*(\d{1,9}[A-Z]?)")
NUMBER_FIRST = re.compile(rf"(\d{{1,9}})[ _]?({'|'.join(LETTERS)})", re.IGNORECASE)


class Residue(NamedTuple):
    """`code` is a number, perhaps with an insertion letter, or any name of a spin system."""

    code: str
    type: str = ""  # three letters, or one of NUCLEOTIDES
    chain: str = ""
    variant: str = ""  # the protons that it has or lacks, as in NEF: -HG
    cis: bool = False  # of the peptide bond before it
    linking: str = ""  # NEF's, where its place in the chain does not tell: cyclic

    @property
    def number(self) -> int | None:
        return int(self.code) if re.fullmatch(r"-?[0-9]{1,9}", self.code) else None

    @property
    def is_numbered(self) -> bool:
        return bool(re.fullmatch(r"-?[0-9]{1,9}[A-Z]?", self.code))

    @property
    def place(self) -> tuple[str, str]:
        return self.chain or FIRST_CHAIN, self.code

    @property
    def group(self) -> str:
        """As Sparky names it. Hyphens part a label's axes, so a minus becomes an underscore."""
        name = SPELLINGS.get(self.type.upper(), "") if self.is_numbered else ""
        letter = LETTERS.get(name, name)
        return f"{self.chain}." * bool(self.chain) + letter + re.sub(r"[-\s]", "_", self.code)


def residue_of(group: str) -> Residue:
    if match := NUMBER_FIRST.fullmatch(group):
        return Residue(str(int(match[1])), match[2].upper())
    if match := GROUP.fullmatch(group):
        chain, name, minus, code = match.groups("")
        if not name or name.upper() in SPELLINGS:
            return Residue("-" * len(minus) + code, SPELLINGS.get(name.upper(), ""), chain)
    return Residue(re.sub(r"^(@?\d+)_(?=\d+$)", r"\1-", group))  # CCPN's @12-1 is before @12


def chains_of(sequence: Sequence[Residue]) -> dict[str, list[Residue]]:
    chains: dict[str, list[Residue]] = {}
    for residue in sequence:
        chains.setdefault(residue.chain or FIRST_CHAIN, []).append(residue)
    return chains


def chain_name(number: int) -> str:
    """Of the chain that has this place, from 1."""
    return ascii_uppercase[number - 1] if 0 < number <= len(ascii_uppercase) else str(number)


def linkings(sequence: Sequence[Residue]) -> list[str]:
    """Each residue's place in its chain, in NEF's words."""
    chains = [None, *(residue.place[0] for residue in sequence), None]
    words = ("single", "start"), ("end", "middle")
    return [
        residue.linking or words[before == own][after == own]
        for residue, before, own, after in zip(
            sequence, chains, chains[1:], chains[2:], strict=False
        )
    ]


def numbered_like(types: Sequence[str], named: Collection[Residue]) -> list[Residue]:
    """Number a sequence so that most of the residues that labels name are in their place."""
    known = {(r.number, _letter(r.type)) for r in named if r.number is not None and r.type}
    offset, votes = best_offset(list(enumerate(map(_letter, types), start=1)), known)
    first = 1 + offset if votes > len(known) / 2 else 1
    return [Residue(str(number), name) for number, name in enumerate(types, start=first)]


def best_offset(
    moved: Collection[tuple[int, str]], fixed: Collection[tuple[int, str]]
) -> tuple[int, int]:
    """What to add to the numbers of (number, type) pairs so that most agree, and how many do."""
    votes = Counter(at - number for number, kind in moved for at, other in fixed if other == kind)
    offset = max({0, *votes}, key=lambda offset: (votes[offset], -abs(offset), offset))
    return offset, votes[offset]


def _letter(name: str) -> str:
    """All that a label such as G16 is sure to tell of a type."""
    return name[-1] if name in NUCLEOTIDES else LETTERS.get(name, name)
