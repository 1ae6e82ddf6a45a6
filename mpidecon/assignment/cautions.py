"""Telling when the input cannot give an assignment, or has given one that must not be trusted."""

from collections.abc import Iterator, Sequence

import numpy as np

from mpidecon.assignment.amides import Amides
from mpidecon.assignment.observed import C, H, N, Observed, roles_in
from mpidecon.assignment.outcome import Answer
from mpidecon.assignment.systems import UNPLACED
from mpidecon.chemistry.experiments import Experiment
from mpidecon.chemistry.statistics import ATOMS
from mpidecon.core.errors import InputError
from mpidecon.model.decisions import Ruling
from mpidecon.model.result import SURE

FEWEST_PEAKS, MOST_PEAKS = 5, 10_000
AMIDE_MEDIANS = {H: (6.0, 10.5), N: (100.0, 135.0)}  # ppm
ONLY_BETA, SOME_BETAS = 41.0, 0.12  # ppm, and a share of the peaks
# Shares of the amides that have more peaks than one residue gives:
MOSTLY, SOME, HARDLY_ANY = 0.55, 0.12, 0.04
FEW_SURE = 0.5
MISREFERENCED = 1.2  # ppm
RENAME = "name the right experiment in the file's name, or with --experiment"


def check_experiments(experiments: Sequence[Experiment], has_shifts: bool) -> None:
    steps = {role.step for one in experiments for role in roles_in(one) or ()}
    if 0 not in steps and not has_shifts:
        raise InputError(
            f"{' and '.join(one.name for one in experiments)} cannot link one amide to the next; "
            "add an HNCACB, HNCA or HN(CA)CO, or pass known shifts with --shifts"
        )


def check_lists(lists: Sequence[Observed]) -> None:
    for one in lists:
        if not FEWEST_PEAKS <= len(one.ppm) <= MOST_PEAKS:
            raise InputError(
                f"{one.name}: has {len(one.ppm)} peaks; assign takes lists of {FEWEST_PEAKS} to "
                f"{MOST_PEAKS:,}"
            )
        if problem := _wrong_shifts(one):
            raise InputError(f"{one.name}: is no {one.experiment.name}, as {problem}; {RENAME}")


def _wrong_shifts(one: Observed) -> str:
    median, atoms = np.median(one.ppm, axis=0), {role.atom for role in one.roles}
    if not all(low < median[axis] < high for axis, (low, high) in AMIDE_MEDIANS.items()):
        return f"peaks around {median[H]:.1f} and {median[N]:.0f} ppm are not of amides"
    if atoms and (median[C] > 100) != ("C" in atoms):
        return f"its carbons lie around {median[C]:.0f} ppm"
    has_betas = np.mean(one.ppm[:, C] < ONLY_BETA) > SOME_BETAS
    if "CA" in atoms and has_betas != ("CB" in atoms):
        return "it shows CB" if has_betas else "it shows no CB"
    return ""


def list_cautions(lists: Sequence[Observed], amides: Amides) -> Iterator[str]:
    """Experiments with the same axes differ in whether they show one residue or two."""
    single: dict[Observed, float] = {}
    double: dict[Observed, float] = {}
    for one, peaks in zip(lists, amides.peaks, strict=True):
        if one.roles and peaks.any():
            carbons = len({role.atom for role in one.roles})
            share = float(np.mean(peaks[peaks > 0] > carbons))
            (single if len(one.roles) == carbons else double)[one] = share
    for one, share in single.items():
        swapped = any(
            one.roles[-1] == other.roles[-1] and share > max(SOME, 2 * its)
            for other, its in double.items()
        )
        if share > MOSTLY or swapped:
            raise InputError(
                f"{one.name}: is no {one.experiment.name}, as {share:.0%} of its amides show the "
                f"carbons of two residues; {RENAME}"
            )
    for one, share in double.items():
        if share < HARDLY_ANY:
            yield (
                f"{one.name}: hardly any amide shows the carbons of two residues; "
                f"check that it is an {one.experiment.name}"
            )


def decision_cautions(rulings: Sequence[Ruling]) -> Iterator[str]:
    for ruling in rulings:
        if ruling.objection:
            yield (
                f"your decision to {ruling.decision} is not applied, since {ruling.objection}; "
                "take it back in mpidecon view"
            )


def placement_cautions(answer: Answer, has_shifts: bool) -> Iterator[str]:
    main = [one for one in answer.systems if not one.is_side_chain]
    sure = sum(one.site != UNPLACED and one.probability >= SURE for one in main)
    given = "shift list" if has_shifts else "sequence"
    if answer.placement.trust < SURE:
        yield (
            f"the assignment is NOT RELIABLE: the peaks fit a scrambled {given} about as well; "
            f"check the experiments, and that the {given} is this sample's, or add experiments"
        )
    elif sure < FEW_SURE * min(len(main), answer.placement.prior.residues):
        remedy = (
            "an HNCO or HNCA" if has_shifts else "HNCACB with CBCA(CO)NH, then HNCO with HN(CA)CO"
        )
        yield f"only {sure} of {len(main)} spin systems have a sure place; add {remedy} for more"
    seen = {atom for _, atom in answer.shifts}
    for atom, ppm in zip(ATOMS, answer.placement.prior.offset, strict=False):
        if atom in ("C", "CA") and atom in seen and abs(ppm) > MISREFERENCED:
            yield (
                f"the {atom} shifts lie {ppm:+.1f} ppm from the expected ones, which was allowed "
                "for; correct the referencing before you use them in TALOS or deposit them"
            )
