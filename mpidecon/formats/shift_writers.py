"""Assigned shifts and their sequence, for TALOS, Sparky and XEASY."""

import math
from collections.abc import Sequence
from textwrap import wrap

from mpidecon.chemistry.atom_names import cyana_name
from mpidecon.chemistry.residues import LETTERS, Residue
from mpidecon.chemistry.shifts import AtomShift
from mpidecon.chemistry.statistics import OXIDISED_CB
from mpidecon.core.axis import USUAL_ISOTOPE
from mpidecon.core.errors import InputError
from mpidecon.formats.cyana_sequences import CYSTINE, seq_name

TALOS_NAMES = {"H": "HN", "HAx": "HA2", "HAy": "HA3", "HA%": "HA#"} | {
    name: name for name in ("N", "C", "CA", "CB", "HA", "HA2", "HA3")
}


def talos_text(sequence: Sequence[Residue], shifts: Sequence[AtomShift]) -> str:
    """TALOS spells an oxidised cysteine c."""
    numbers = _numbers(sequence)
    if list(numbers.values()) != list(range(first := numbers[sequence[0]], first + len(numbers))):
        raise InputError("TALOS needs consecutive numbers; assign again with --first-residue")
    letters = {residue: LETTERS.get(residue.type, "X") for residue in sequence}
    letters |= {r: "c" for r in sequence if (r.type, r.variant) == CYSTINE}
    for residue, atom, ppm, *_ in shifts:
        if (residue.type, atom) == ("CYS", "CB") and ppm > OXIDISED_CB:
            letters[residue] = "c"
    lines = (" ".join(wrap(line, 10)) for line in wrap("".join(letters.values()), 50))
    return _text(
        "REMARK Backbone shifts from mpidecon",
        "",
        f"DATA FIRST_RESID {first}",
        "",
        *(f"DATA SEQUENCE {line}" for line in lines),
        "",
        "VARS   RESID RESNAME ATOMNAME SHIFT",
        "FORMAT %4d %1s %4s %8.3f",
        "",
        *(
            f"{numbers[residue]:4} {letters[residue]} {TALOS_NAMES[atom]:>4} {ppm:8.3f}"
            for residue, atom, ppm, *_ in shifts
            if atom in TALOS_NAMES
        ),
    )


def resonances_text(shifts: Sequence[AtomShift], uses: Sequence[int]) -> str:
    """Sparky's resonance list. `uses` counts the peaks that name each atom."""
    rows = (
        f"{residue.group:>6} {atom:>6} {USUAL_ISOTOPE[atom[0]]:>4} "
        f"{ppm:9.3f} {_known(error):7.3f} {count:7}"
        for (residue, atom, ppm, error, _), count in zip(shifts, uses, strict=True)
    )
    return _text(" Group   Atom  Nuc     Shift    SDev Assignments", "", *rows)


def prot_text(sequence: Sequence[Residue], shifts: Sequence[AtomShift]) -> str:
    """Atoms are numbered from 1, in the order given."""
    numbers = _numbers(sequence)
    return _text(
        *(
            f"{count:6} {ppm:8.3f} {_known(error):7.3f} "
            f"{cyana_name(residue.type, atom) or atom:<5} {numbers[residue]:5}"
            for count, (residue, atom, ppm, error, _) in enumerate(shifts, start=1)
        )
    )


def seq_text(sequence: Sequence[Residue]) -> str:
    return _text(*(f"{seq_name(residue):<4} {n:5}" for residue, n in _numbers(sequence).items()))


def _numbers(sequence: Sequence[Residue]) -> dict[Residue, int]:
    if odd := next((residue for residue in sequence if residue.number is None), None):
        raise InputError(
            f"this format has no place for residue {odd.code}; assign again with --first-residue"
        )
    return {residue: residue.number or 0 for residue in sequence}


def _known(error: float) -> float:
    return error if math.isfinite(error) else 0.0


def _text(*lines: str) -> str:
    return "".join(f"{line}\n" for line in lines)
