"""A sequence: FASTA or bare letters, an XEASY .seq, NEF or NMR-STAR."""

import re
from collections.abc import Collection
from pathlib import Path

from mpidecon.chemistry.nucleotides import nucleotide
from mpidecon.chemistry.residues import BASES, LETTERS, NUCLEOTIDES, TYPES, Residue, numbered_like
from mpidecon.core.errors import InputError, naming
from mpidecon.formats import star
from mpidecon.formats.text import read_lines

MOST_RESIDUES = 10_000
# CYANA's names for protonation states and the like, such as ARG+, HIST, CYSS and cPRO.
SEQ_NAME = re.compile(r"c?([A-Za-z]{3})[A-Za-z0-9+-]{0,2}")
STAR_LOOPS = {
    "_nef_sequence": ("sequence_code", "residue_name", "chain_code"),
    "_entity_comp_index": ("id", "comp_id", ""),
}
OLD_TAGS = ("_residue_seq_code", "_residue_label")  # NMR-STAR 2.1


def read_sequence(path: Path, named: Collection[Residue] = ()) -> list[Residue]:
    """Letters carry no numbers, so they are numbered to agree with the `named` residues."""
    lines = read_lines(path)
    with naming(InputError, path):
        text = "\n".join(lines)
        residues = _from_star(text) if star.is_star(text) else _from_seq(lines)
        residues = residues or numbered_like(_from_letters(lines, named), named)
        _check_length(len(residues))
    return residues


def _check_length(count: int) -> None:
    if not 1 <= count <= MOST_RESIDUES:
        raise InputError(f"has {count} residues; a sequence may have 1 to {MOST_RESIDUES}")


def _from_star(text: str) -> list[Residue]:
    for frame in star.parse_frames(text):
        for category, tags in STAR_LOOPS.items():
            if rows := frame.rows(category):
                return [Residue(*(row.get(tag, "") for tag in tags)) for row in rows]
        if all(map(frame.value, OLD_TAGS)) and not frame.value("_atom_name"):
            return [*map(Residue, *(frame.columns[tag].values for tag in OLD_TAGS))]
    raise InputError("is a NEF or NMR-STAR file that holds no sequence")


def _from_seq(lines: list[str]) -> list[Residue]:
    """Names, each perhaps with its number. Empty if the lines are in some other form."""
    words = [word for line in lines for word in line.partition("#")[0].split()]
    names = [SEQ_NAME.fullmatch(word) for word in words if word[0].isalpha()]
    if sum(bool(name and name[1].upper() in LETTERS) for name in names) <= len(names) / 2:
        return []
    residues: list[Residue] = []
    number = 0
    for word in words:
        if residues and (numbered := re.fullmatch(r"([A-Z]?)(-?[0-9]{1,9})", word)):
            number = int(numbered[2])
            residues[-1] = residues[-1]._replace(code=str(number), chain=numbered[1])
        else:
            name, number = SEQ_NAME.fullmatch(word), number + 1
            chain = residues[-1].chain if residues else ""
            residues.append(Residue(str(number), (name[1] if name else word).upper(), chain))
    return residues


def _from_letters(lines: list[str], named: Collection[Residue]) -> list[str]:
    if (records := sum(line.lstrip().startswith(">") for line in lines)) > 1:
        raise InputError(f"holds {records} sequences; keep one")
    body = "".join(line for line in lines if not line.lstrip().startswith((">", ";", "#")))
    letters = re.sub(r"[\s\d]", "", body).removesuffix("*").upper()
    _check_length(len(letters))
    used, nucleic = set(letters), any(residue.type in NUCLEOTIDES for residue in named)
    if used <= BASES.keys() and (nucleic or "U" in used or used == set("ACGT")):
        return [nucleotide(base, deoxy="T" in used) for base in letters]
    if other := next((letter for letter in letters if letter not in (*TYPES, "X")), None):
        raise InputError(f"{other!r} is no amino acid; give FASTA, an XEASY .seq, NEF or NMR-STAR")
    return [TYPES.get(letter, "UNK") for letter in letters]
