"""Telling nucleotides from the amino acids that share their letters: G16 may be either."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence

from mpidecon.chemistry.labels import Assignment
from mpidecon.chemistry.residues import BASES, LETTERS, NUCLEOTIDES, Residue, residue_of

IMINO_POSITION = {"G": "1", "T": "3", "U": "3"}
NUCLEOTIDE_ATOM = re.compile(r"[HCNQM]\d|P$")
AMINO_ACID_ATOM = re.compile(r"[HCNQM]([A-Z']|$)")
DEOXY_PROTONS = {"H2''", 'H2"'}


def base_of(residue: Residue) -> str:
    """The letter that it would have as a nucleotide, if any."""
    letter = residue.type[-1] if residue.type in NUCLEOTIDES else LETTERS.get(residue.type, "")
    return letter if letter in BASES else ""


def nucleotide(base: str, deoxy: bool) -> str:
    return f"D{base}" if base == "T" or (deoxy and base != "U") else base


def is_nucleic_acid(residues: Collection[Residue], imino: bool) -> bool:
    """By residues alone, and by whether the shifts are those of imino groups."""
    types = {residue.type: base_of(residue) for residue in residues if residue.type}
    return all(types.values()) and (imino or any(name in NUCLEOTIDES for name in types))


def residues_of(
    assignments: Sequence[Assignment], sequence: Sequence[Residue] = ()
) -> dict[str, Residue]:
    """By group. The sequence decides chain and type; or else the atoms do, or the others' atoms."""
    names: dict[str, set[str]] = defaultdict(set)
    for atom in (atom for atoms in assignments for atom in atoms):
        if atom.group and not atom.stand_in:
            names[atom.group].add(atom.name)
    residues = {group: residue_of(group) for group in names}
    kinds = {group: _is_nucleotide(group, residues[group], names[group]) for group in names}
    alone = False not in kinds.values() and True in kinds.values()
    nucleic = [g for g, kind in kinds.items() if (kind or alone) and base_of(residues[g])]
    bases = {base_of(residues[group]) for group in nucleic}
    deoxy = "U" not in bases and ("T" in bases or any(names[g] & DEOXY_PROTONS for g in nucleic))
    for group in nucleic:
        if (residue := residues[group]).type in LETTERS:
            residues[group] = residue._replace(type=nucleotide(base_of(residue), deoxy))
    known = {(r.code, base_of(r)): r.type for r in sequence if r.type in NUCLEOTIDES}
    for group, r in residues.items():
        if kinds[group] is not False:
            residues[group] = r._replace(type=known.get((r.code, base_of(r)), r.type))
    return _located(residues, sequence)


def _located(residues: dict[str, Residue], sequence: Sequence[Residue]) -> dict[str, Residue]:
    """Each becomes the sequence's first of its number, and of any type and chain that it names."""
    by_code: dict[str, list[Residue]] = defaultdict(list)
    for residue in sequence:
        by_code[residue.code].append(residue)

    def located(named: Residue) -> Residue:
        fitting = [r for r in by_code[named.code] if not named.chain or r.place == named.place]
        if same := [residue for residue in fitting if named.type in ("", residue.type)]:
            return same[0]
        in_a_chain = named.is_numbered and not named.chain and sequence
        return named._replace(chain=(fitting or sequence)[0].chain) if in_a_chain else named

    return {group: located(residue) for group, residue in residues.items()}


def _is_nucleotide(group: str, residue: Residue, atoms: set[str]) -> bool | None:
    """None if nothing tells."""
    if residue.type in NUCLEOTIDES or not residue.type:
        return bool(residue.type) or None
    spelt_out = residue.type in group.upper()
    if spelt_out or not base_of(residue) or any(map(AMINO_ACID_ATOM.match, atoms)):
        return False
    return any(map(NUCLEOTIDE_ATOM.match, atoms)) or None
