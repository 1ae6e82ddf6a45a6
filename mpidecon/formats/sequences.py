"""A sequence: FASTA or bare letters, an XEASY .seq, NEF or NMR-STAR."""

import re
from collections.abc import Collection
from pathlib import Path

from mpidecon.chemistry.nucleotides import nucleotide
from mpidecon.chemistry.residues import BASES, NUCLEOTIDES, TYPES, Residue, numbered_like
from mpidecon.core.errors import InputError, naming
from mpidecon.formats import star
from mpidecon.formats.cyana_sequences import parse_seq
from mpidecon.formats.star_sequences import parse_star_sequence
from mpidecon.formats.text import read_lines

MOST_RESIDUES = 10_000


def read_sequence(path: Path, named: Collection[Residue] = ()) -> list[Residue]:
    """Letters carry no numbers, so they are numbered to agree with the `named` residues."""
    lines = read_lines(path)
    with naming(InputError, path):
        text = "\n".join(lines)
        residues = parse_star_sequence(text) if star.is_star(text) else parse_seq(lines)
        residues = residues or numbered_like(_from_letters(lines, named), named)
        _check_length(len(residues))
    return residues


def _check_length(count: int) -> None:
    if not 1 <= count <= MOST_RESIDUES:
        raise InputError(f"has {count} residues; a sequence may have 1 to {MOST_RESIDUES}")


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
