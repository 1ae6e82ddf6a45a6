"""Protein experiments: their axes, and the places, widths and heights of their peaks."""

import math
import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len

from mpidecon.benchmark.proteins import packed_methyls
from mpidecon.benchmark.recipes import Recipe
from mpidecon.benchmark.simulation import Simulation, acquired_axis, simulate
from mpidecon.chemistry.labels import Assignment, label_of, parse_label
from mpidecon.chemistry.residues import LETTERS, Residue
from mpidecon.chemistry.shifts import ShiftList
from mpidecon.core.axis import Axis
from mpidecon.core.errors import InputError, InputWarning, naming
from mpidecon.core.peaklist import PeakList
from mpidecon.formats.experiments import find_experiment
from mpidecon.formats.structures import read_structure

MADE_UP = Recipe()
# Natural widths in Hz, and how far a reference list strays in ppm: the heavy atom, then 1H.
AMIDE_WIDTHS, AMIDE_ERRORS = (5, 18), (0.03, 0.003)
METHYL_WIDTHS, METHYL_ERRORS = (10, 16), (0.015, 0.002)
SEQUENTIAL, BETA = 0.33, -0.7  # heights, relative to that of a residue's own alpha carbon
HALF_TRANSFER, MOST_TRANSFER = 4.5, 0.25  # Å, and relative to the diagonal
MARGIN = 0.03  # of a sweep, beyond the outermost peak
FEWEST_ACQUIRED, MOST_ACQUIRED = 8, 4096


class Experiment(NamedTuple):
    simulation: Simulation
    reference: PeakList | None = None


class Acquisition(NamedTuple):
    """An axis as it is usually recorded. It widens by up to half at each end, to hold the peaks."""

    label: str
    high: float
    low: float
    acquired: int
    zero_fill: int = 2
    power: int = 2

    def reaches(self, ppm: np.ndarray) -> np.ndarray:
        return np.abs(ppm - (self.high + self.low) / 2) <= self.high - self.low

    def holding(self, ppm: np.ndarray) -> "Acquisition":
        """At the same resolution."""
        sweep = self.high - self.low
        high = max(self.high, ppm.max() + MARGIN * sweep)
        low = min(self.low, ppm.min() - MARGIN * sweep)
        return self._replace(high=high, low=low).longer((high - low) / sweep)

    def longer(self, factor: float) -> "Acquisition":
        return self._replace(acquired=next_fast_len(max(1, round(self.acquired * factor))))

    def axis(self) -> Axis:
        sweep = float(self.high), float(self.low)
        return acquired_axis(self.label, sweep, self.acquired, self.zero_fill, power=self.power)


NITROGEN, AMIDE_PROTON = Acquisition("15N", 134, 102, 64, power=1), Acquisition("HN", 10.6, 6, 160)


def hsqc(rng: np.random.Generator, recipe: Recipe = MADE_UP) -> Experiment:
    plan = [NITROGEN._replace(acquired=128, zero_fill=4), Acquisition("HN", 10.6, 6, 256, 3)]
    atoms, ppm = _peaks("15N-HSQC", recipe.shift_list(rng), plan, recipe)
    widths = _scattered(rng, 1, 0.18, len(ppm))[:, None] * AMIDE_WIDTHS
    height = _scattered(rng, recipe.snr or 80, 0.6, len(ppm))
    labels = list(map(label_of, atoms))
    return Experiment(simulate(_axes(plan, ppm, recipe), ppm, widths, height, rng, labels))


def hnco(rng: np.random.Generator, recipe: Recipe = MADE_UP) -> Experiment:
    return _strips("HNCO", Acquisition("CO", 183, 169, 40, power=1), 10, 150, rng, recipe)


def hnca(rng: np.random.Generator, recipe: Recipe = MADE_UP) -> Experiment:
    return _strips("HNCA", Acquisition("13C", 70, 40, 48, power=1), 25, 70, rng, recipe)


def hncacb(rng: np.random.Generator, recipe: Recipe = MADE_UP) -> Experiment:
    return _strips("HNCACB", Acquisition("13C", 76, 12, 72, power=1), 35, 60, rng, recipe)


def methyl_noesy(rng: np.random.Generator, recipe: Recipe = MADE_UP, *, four_d: bool) -> Experiment:
    """The donor's (1H and) 13C, then the acceptor's 13C and 1H.

    A cross peak has 0.25 / (1 + (r / 4.5 Å)^6) of the geometric mean of its diagonal peaks.
    """
    carbon = Acquisition("C2", 28, 10, 24 if four_d else 80)
    proton = Acquisition("H2", 1.6, -0.4, 64)
    labels, shifts, places = _methyls([carbon, proton], rng, recipe)
    widths = _scattered(rng, 1, 0.15, len(labels))[:, None] * METHYL_WIDTHS
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    transfer = MOST_TRANSFER / (1 + (distance / HALF_TRANSFER) ** 6)
    np.fill_diagonal(transfer, 1)
    size = np.sqrt(_scattered(rng, 1, 0.4, len(labels)))
    height = np.outer(size, size) * transfer * rng.lognormal(0, 0.08, transfer.shape)
    donor, acceptor = np.nonzero(height > 1e-3)

    donor_plan = [proton._replace(label="H1", acquired=16), carbon._replace(label="C1")]
    plan, shown = (donor_plan, [1, 0]) if four_d else (donor_plan[1:], [0])
    ppm = np.hstack([shifts[donor][:, shown], shifts[acceptor]])
    simulation = simulate(
        _axes([*plan, carbon, proton], ppm, recipe),
        ppm,
        np.hstack([widths[donor][:, shown], widths[acceptor]]),
        (recipe.snr or 1000) * height[donor, acceptor],
        rng,
        [f"{labels[one]}>{labels[other]}" for one, other in zip(donor, acceptor, strict=True)],
    )
    return Experiment(simulation, PeakList(rng.normal(shifts, METHYL_ERRORS), labels))


def _strips(
    name: str,
    carbon: Acquisition,
    width_hz: float,
    snr: float,
    rng: np.random.Generator,
    recipe: Recipe,
) -> Experiment:
    """A triple-resonance experiment, in which the peaks of an amide share its widths and size."""
    plan = [carbon, NITROGEN, AMIDE_PROTON]
    atoms, ppm = _peaks(name, recipe.shift_list(rng), plan, recipe)
    amides, first, amide = np.unique(
        [label_of(peak[1:]) for peak in atoms], return_index=True, return_inverse=True
    )
    widths = _scattered(rng, 1, 0.18, len(amides))[amide, None] * AMIDE_WIDTHS
    height = _scattered(rng, recipe.snr or snr, 0.5, len(amides))[amide]
    widths = np.column_stack([np.full(len(ppm), width_hz), widths])
    labels = []
    for row, (shown, nitrogen, _) in enumerate(atoms):
        preceding = shown.group != nitrogen.group
        labels.append(f"{amides[amide[row]]} {shown.name}{'-1' * preceding}")
        if preceding and shown.name != "C":
            height[row] *= _scattered(rng, SEQUENTIAL, 0.2, 1)[0]
        if shown.name == "CB":
            height[row] *= BETA
    simulation = simulate(_axes(plan, ppm, recipe), ppm, widths, height, rng, labels)
    order = np.argsort(first)
    reference = PeakList(rng.normal(ppm[first[order], 1:], AMIDE_ERRORS), amides[order])
    return Experiment(simulation, reference)


def _peaks(
    name: str, shifts: ShiftList, plan: Sequence[Acquisition], recipe: Recipe
) -> tuple[list[Assignment], np.ndarray]:
    """The atoms and shifts of the peaks that the axes can hold, with the detected proton last."""
    with naming(InputError, recipe.shifts or recipe.structure):
        peaks = shifts.peaks_of(find_experiment(name)).peaks
        ppm = peaks.ppm[:, ::-1]
        held = np.all([axis.reaches(along) for axis, along in zip(plan, ppm.T, strict=True)], 0)
        if not held.any():
            raise InputError(f"has no shifts near the usual ranges of {name}; check the list")
    _warn_of(peaks.labels[~held], "peaks lie far outside the usual ranges")
    return [(parse_label(label) or ())[::-1] for label in peaks.labels[held]], ppm[held]


def _methyls(
    plan: Sequence[Acquisition], rng: np.random.Generator, recipe: Recipe
) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The labels, 13C and 1H shifts and places of the labelled methyls. Ile shows only CD1."""
    letters, listed = recipe.methyls or "ILV", recipe.shift_list(rng)
    atoms, shifts = _peaks("methyl-HMQC", listed, plan, recipe)
    residues = {residue.group: residue for residue in listed.shifts}
    rows: dict[tuple[Residue, str], int] = {}
    for row, (carbon, _) in enumerate(atoms):
        residue = residues[carbon.group]
        if LETTERS[residue.type] in letters and (residue.type, carbon.name) != ("ILE", "CG2"):
            rows[residue, carbon.name] = row
    if not rows:
        raise InputError(f"the protein has no methyl of {letters} with shifts; change --methyls")
    if recipe.structure is None:
        places = packed_methyls([residue.group for residue, _ in rows], rng)
    else:
        known = read_structure(recipe.structure).methyls_of(list(listed.shifts))
        absent = [residue.group + name for residue, name in rows if (residue, name) not in known]
        if len(absent) > len(rows) / 2:
            raise InputError(
                f"{recipe.structure}: lacks {len(absent)} of the {len(rows)} methyls that have "
                "shifts; check that it is the same protein"
            )
        _warn_of(absent, "methyls are not in the structure")
        rows = {methyl: row for methyl, row in rows.items() if methyl in known}
        places = np.array([known[methyl] for methyl in rows])
    return [label_of(atoms[row]) for row in rows.values()], shifts[list(rows.values())], places


def _axes(plan: Sequence[Acquisition], ppm: np.ndarray, recipe: Recipe) -> list[Axis]:
    plan = [axis.holding(along) for axis, along in zip(plan, ppm.T, strict=True)]
    if recipe.megabytes:
        usual = 4e-6 * math.prod(axis.acquired * axis.zero_fill for axis in plan)
        counts = [axis.acquired for axis in plan]
        least = usual * (FEWEST_ACQUIRED / min(counts)) ** len(plan)
        most = usual * (MOST_ACQUIRED / max(counts)) ** len(plan)
        if not least <= recipe.megabytes <= most:
            bound = f"least {least:.3g}" if recipe.megabytes < least else f"most {most:.0f}"
            raise InputError(f"this experiment takes at {bound} megabytes")
        plan = [axis.longer((recipe.megabytes / usual) ** (1 / len(plan))) for axis in plan]
    return [axis.axis() for axis in plan]


def _warn_of(left_out: Sequence[str] | np.ndarray, cause: str) -> None:
    if len(left_out):
        message = f"{len(left_out)} {cause} and are left out, such as {left_out[0]}"
        warnings.warn(message, InputWarning, stacklevel=2)


def _scattered(rng: np.random.Generator, median: float, sigma: float, count: int) -> np.ndarray:
    return rng.lognormal(np.log(median), sigma, count)
