"""The .seq of XEASY and CYANA: residues' names, each perhaps with its number."""

import re
from collections.abc import Sequence

from mpidecon.chemistry.residues import LETTERS, Residue, chain_name

CYSTINE = ("CYS", "-HG")
NAMES = {name: (name, "") for name in LETTERS} | {  # the type and NEF's variant
    "CYSS": CYSTINE,
    "HIS+": ("HIS", "+HE2"),
    "HIST": ("HIS", "-HD1,+HE2"),
    "ADE": ("DA", ""), "CYT": ("DC", ""), "GUA": ("DG", ""), "THY": ("DT", ""),
    "RADE": ("A", ""), "RCYT": ("C", ""), "RGUA": ("G", ""), "URA": ("U", ""),
}  # fmt: skip
CIS = "c"  # as in cPRO
# Without atoms, these lead from one molecule to the next. P is a protein and N a nucleic acid.
LINKER = re.compile(r"[PN]L|LLM?\d?|L[PN]", re.IGNORECASE)
NUMBER = re.compile(r"([A-Z]?)(-?[0-9]{1,9})")


def parse_seq(lines: Sequence[str]) -> list[Residue]:
    """Empty if the lines are in some other form."""
    words = [word for line in lines for word in line.partition("#")[0].split()]
    names = [
        w for w in words if w[0].isalpha() and not (NUMBER.fullmatch(w) or LINKER.fullmatch(w))
    ]
    if 2 * sum(_known(name) is not None for name in names) <= len(names):
        return []
    residues: list[Residue] = []
    number, chain = 0, ""
    for word in words:
        if residues and (numbered := NUMBER.fullmatch(word)):
            chain, number = numbered[1], int(numbered[2])
            residues.append(residues.pop()._replace(code=str(number), chain=chain))
        else:
            residue, number = _known(word) or Residue("", word.upper()), number + 1
            residues.append(residue._replace(code=str(number), chain=chain))
    return _without_linkers(residues)


def seq_name(residue: Residue) -> str:
    names = (name for name, meaning in NAMES.items() if meaning == (residue.type, residue.variant))
    return CIS * residue.cis + next(names, residue.type)


def _known(word: str) -> Residue | None:
    """A usual charge, as in ARG+, and other such endings make no variant."""
    for name in (word, word.removeprefix(CIS)):
        spelt = re.fullmatch(r"([A-Z]{3})[A-Z0-9+-]{0,2}", name.upper())
        if spelt and (meaning := NAMES.get(spelt[0]) or NAMES.get(spelt[1])):
            return Residue("", meaning[0], variant=meaning[1], cis=name != word)
    return None


def _without_linkers(residues: Sequence[Residue]) -> list[Residue]:
    """The molecules between them become chains, unless the file tells these apart itself."""
    molecules: list[list[Residue]] = [[]]
    for residue in residues:
        if not LINKER.fullmatch(residue.type):
            molecules[-1].append(residue)
        elif molecules[-1]:
            molecules.append([])
    molecules = [molecule for molecule in molecules if molecule]
    are_named = len({molecule[0].chain for molecule in molecules}) == len(molecules)
    return [
        residue if are_named else residue._replace(chain=chain_name(number))
        for number, molecule in enumerate(molecules, start=1)
        for residue in molecule
    ]
