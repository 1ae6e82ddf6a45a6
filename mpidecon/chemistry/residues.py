"""Residues, and their short names such as G12."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

TYPES = {
    "A": "ALA", "C": "CYS", "D": "ASP", "E": "GLU", "F": "PHE", "G": "GLY", "H": "HIS",
    "I": "ILE", "K": "LYS", "L": "LEU", "M": "MET", "N": "ASN", "P": "PRO", "Q": "GLN",
    "R": "ARG", "S": "SER", "T": "THR", "V": "VAL", "W": "TRP", "Y": "TYR",
}  # fmt: skip
LETTERS = {name: letter for letter, name in TYPES.items()}
GROUP = re.compile(r"(?:(\w{1,4})\.)?([A-Za-z]{3}|[A-Z])?(_?\d{1,9}[A-Z]?)")


class Residue(NamedTuple):
    """`code` is a number, perhaps with an insertion letter, or any name of a spin system."""

    code: str
    type: str = ""  # three letters
    chain: str = ""

    @property
    def number(self) -> int | None:
        return int(self.code) if re.fullmatch(r"-?[0-9]{1,9}", self.code) else None

    @property
    def group(self) -> str:
        """As Sparky names it. Hyphens part a label's axes, so a minus becomes an underscore."""
        letter = LETTERS.get(self.type.upper(), "") if re.match(r"-?\d", self.code) else ""
        return f"{self.chain}." * bool(self.chain) + letter + re.sub(r"[-\s]", "_", self.code)


def residue_of(group: str) -> Residue:
    if match := GROUP.fullmatch(group):
        chain, name, code = match.groups("")
        name = TYPES.get(name, name.upper())
        if not name or name in LETTERS:
            return Residue(code.replace("_", "-"), name, chain)
    return Residue(re.sub(r"(?<=^@\d)(\d*)_(?=\d+$)", r"\1-", group))


def numbered_like(types: Sequence[str], named: Collection[Residue]) -> list[Residue]:
    """Number a sequence so that most of the residues that labels name are in their place."""
    known = {(r.number, r.type) for r in named if r.number is not None and r.type}
    votes = Counter(
        number - index
        for number, name in known
        for index, there in enumerate(types)
        if there == name
    )
    first = max({1, *votes}, key=lambda first: (votes[first], -abs(first - 1), first))
    if votes[first] <= len(known) / 2:
        first = 1
    return [Residue(str(number), name) for number, name in enumerate(types, start=first)]
