"""The sequence of an assignment, and the shifts that are known for its residues."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from mpidecon.chemistry.residues import LETTERS, NUCLEOTIDES, Residue, best_offset, chains_of
from mpidecon.chemistry.shifts import plain_name
from mpidecon.core.errors import InputError, naming, warn_user
from mpidecon.core.options import require_number
from mpidecon.formats.assignment_file import read_contents
from mpidecon.formats.sequences import read_sequence
from mpidecon.formats.shift_lists import read_shifts

FEWEST_RESIDUES, MOST_RESIDUES = 5, 1000
UNKNOWN = "UNK"
SAME_PROTEIN = 0.6  # of the residues with shifts, which have the sequence's type

Shifts = dict[Residue, dict[str, float]]


class Protein(NamedTuple):
    sequence: list[Residue]
    known: list[dict[str, float]]  # per residue
    chain: str  # which the residues, and so the labels, do not name


def read_protein(sequence: Path | None, shifts: Path | None, first: int | None) -> Protein:
    if sequence is None and shifts is None:
        raise InputError("assign needs the protein's sequence; pass --sequence")
    listed = _known(shifts, sequence) if shifts else {}
    residues = read_sequence(sequence, list(listed)) if sequence else list(listed)
    with naming(InputError, sequence or shifts):
        chain, residues = _only_chain(residues)
        residues = _unbroken(residues)
    residues = _numbered(residues, first)
    with naming(InputError, shifts):
        return Protein(residues, _by_residue(listed, residues), chain)


def earlier_protein(folder: Path, first: int | None) -> Protein:
    contents = read_contents(folder)
    return Protein(_numbered(contents.sequence, first), contents.known, contents.chain)


def _numbered(residues: list[Residue], first: int | None) -> list[Residue]:
    require_number("first residue", first, -100_000, 100_000, whole=True)
    if first is None:
        return residues
    return [r._replace(code=str(n)) for n, r in enumerate(residues, start=first)]


def _known(path: Path, sequence: Path | None) -> Shifts:
    """Those of the first chain. Spin systems that have no place are left out."""
    if not (listed := read_shifts(path, sequence)):
        raise InputError(
            f"{path}: holds no shifts; give NMR-STAR, NEF, an XEASY .prot, or a table with the "
            "titles residue, atom and ppm"
        )
    numbered = [residue for residue in listed.shifts if residue.number is not None]
    shifts = {
        residue: {plain_name(atom): ppm for atom, ppm in listed.shifts[residue].items()}
        for residue in numbered
        if residue.chain == numbered[0].chain
    }
    if not any({"H", "N"} <= atoms.keys() for atoms in shifts.values()):
        raise InputError(f"{path}: has no amide with both its H and its N")
    return shifts


def _only_chain(residues: list[Residue]) -> tuple[str, list[Residue]]:
    """Its name and residues. Copies of it do not count, and nor do ligands."""
    chains = list(chains_of(residues).values())
    chain, *others = [one for one in chains if len(one) >= FEWEST_RESIDUES] or chains[:1]
    if any([r.type for r in other] != [r.type for r in chain] for other in others):
        raise InputError(f"holds {len(chains)} chains that differ; keep the one that is labelled")
    return chain[0].chain, [r._replace(type=r.type or UNKNOWN, chain="") for r in chain]


def _unbroken(chain: list[Residue]) -> list[Residue]:
    """With residues of unknown type in the gaps of its numbers."""
    if any(residue.type in NUCLEOTIDES for residue in chain):
        raise InputError("is a nucleic acid; assign takes proteins")
    filled = chain[:1]
    for residue in chain[1:]:
        before, number = filled[-1].number, residue.number
        if before is not None and number is not None and number - before < MOST_RESIDUES:
            filled += [Residue(str(missing), UNKNOWN) for missing in range(before + 1, number)]
        filled.append(residue)
        if len(filled) > MOST_RESIDUES:
            break
    if not FEWEST_RESIDUES <= len(filled) <= MOST_RESIDUES:
        raise InputError(
            f"has {max(len(chain), len(filled))} residues; assign takes {FEWEST_RESIDUES} to "
            f"{MOST_RESIDUES}"
        )
    return filled


def numbering_offset(residues: Iterable[Residue], sequence: Sequence[Residue]) -> int:
    """What the sequence adds to their numbers. Refuses those of another protein."""
    typed = [(residue.number or 0, residue.type) for residue in residues if residue.type]
    offset, votes = best_offset(typed, [(r.number or 0, r.type) for r in sequence])
    if votes < SAME_PROTEIN * min(len(typed), len(sequence)):
        raise InputError(
            f"only {votes} of its {len(typed)} residues have the sequence's types, however they "
            "are numbered; give the shifts and the sequence of one protein"
        )
    return offset


def _by_residue(listed: Shifts, sequence: list[Residue]) -> list[dict[str, float]]:
    """The numbers of the two may differ, and a mutated residue's shifts are of no use."""
    offset = numbering_offset(listed, sequence)
    by_number = {(residue.number or 0) + offset: residue for residue in listed}
    known, mutated = [], []
    for residue in sequence:
        twin = by_number.get(residue.number or 0, residue)
        differs = twin.type != residue.type and {twin.type, residue.type} <= LETTERS.keys()
        known.append({} if differs else listed.get(twin, {}))
        mutated += [residue.group] * differs
    if mutated:
        warn_user(
            f"the known shifts are of other types at {', '.join(mutated[:10])}; not used there"
        )
    return known
