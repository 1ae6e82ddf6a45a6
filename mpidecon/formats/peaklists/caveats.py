"""What a written list lacks of the one that was read, and what in it is guessed."""

import math
from collections.abc import Iterator

from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.formats.peaklists import TITLES, xeasy_header

NAMING_NUCLEI = ("xeasy", "xpk", "nef", "star")


def caveats(listed: AnnotatedList, format: str) -> Iterator[str]:
    if lost := list(_losses(listed, format)):
        yield f"{TITLES[format]} has no place for {', '.join(lost)}; keep the original list"
    names_atoms = format == "sparky" and any(a.name for atoms in listed.assignments for a in atoms)
    if (format in NAMING_NUCLEI or names_atoms) and (columns := listed.doubtful_columns):
        guesses = ", ".join(f"column {at + 1} as {listed.nuclei[at]}" for at in columns)
        yield f"wrote {guesses}, a guess from the shifts alone; pass --nuclei to be sure"


def _losses(listed: AnnotatedList, format: str) -> Iterator[str]:
    is_star, is_xeasy = format in ("nef", "star"), format == "xeasy"
    name = listed.stated.name or listed.stated.classification
    if name and not (is_star or (is_xeasy and xeasy_header.experiment_name(listed))):
        yield f"the experiment {name[:40]!r}"
    if listed.stated.links and not (is_star or (is_xeasy and xeasy_header.keeps_links(listed))):
        yield "the transfers"
    if not is_xeasy and any(math.isfinite(d.tolerance) for d in listed.dimensions):
        yield "the tolerances"
    if format in ("sparky", "pipe") and any(listed.alternatives):
        yield "a peak's further assignments, so only the first is written"
    further = {atom.group for _, *others in listed.all_assignments for a in others for atom in a}
    if format in ("xeasy", "xpk") and any(listed.residues[g].number is None for g in further if g):
        yield "further assignments to residues that have no number"
    if "atom_number1" in listed.peaks and format not in ("xeasy", "csv"):
        yield "the atom numbers"
