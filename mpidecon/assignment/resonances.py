"""The shifts that each amide's carbons may have, and the peaks that speak for each.

A resonance is an amide, or a value for one of its carbons. In every spectrum that should show it,
one of the peaks nearby is its own or none is, so its weight is

    width x product over spectra of (miss + sum over peaks of fit / chance).

`fit` is the density of the peak's shifts, height and sign, and `chance` that of an artefact there.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from mpidecon.assignment.amides import Amides
from mpidecon.assignment.observed import AMIDE, ROLES, C, Observed, Role, pull, student
from mpidecon.assignment.sightings import Sightings
from mpidecon.parallel.executor import Executor

ITSELF = len(ROLES)  # the role of the amide
AMIDES_PER_TASK = 32
REACH = 8.0  # sd
# Heights, relative to the tallest peak of an amide in that spectrum:
SEQUENTIAL, BETA = 0.33, 0.75
HEIGHT_SCALE, FADING = 0.4, 0.3  # of ln |height|
# How often a peak is absent although it should be tall enough; a sequential one is more often.
ABSENT, ABSENT_SEQUENTIAL = 0.04, 0.15
HIDDEN = 0.6  # FWHM from a taller peak
WRONG_SIGN, INVERTED_GLYCINE = 0.005, 0.2
CLEARLY = {"C": (160.0, 190.0), "CA": (49.0, 61.0), "CB": (14.0, 42.0)}  # ppm
HIGHEST_GLYCINE = 48.5  # ppm
SAME_VALUE = 1.5  # sd


class Resonances(NamedTuple):
    """Each amide has a resonance without a value for each role: none of its peaks was seen."""

    amide: np.ndarray
    role: np.ndarray
    ppm: np.ndarray
    error: np.ndarray
    width: np.ndarray  # of the range of shifts that it stands for; 1 without a value


class Expectations(NamedTuple):
    """A resonance in a spectrum."""

    resonance: np.ndarray
    spectrum: np.ndarray
    miss: np.ndarray


class Options(NamedTuple):
    """A peak that would meet an expectation."""

    expectation: np.ndarray
    sighting: np.ndarray
    weight: np.ndarray


@dataclass(frozen=True, eq=False)
class Evidence:
    seen: Sightings
    amides: Amides
    resonances: Resonances
    expectations: Expectations
    options: Options

    @property
    def peak(self) -> np.ndarray:
        """Of each option."""
        return np.asarray(self.seen.peak[self.options.sighting])

    @property
    def owner(self) -> np.ndarray:
        """The resonance of each option."""
        return np.asarray(self.expectations.resonance[self.options.expectation])

    def weighed(self, discount: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each resonance's ln weight, and each option's probability if its resonance is real."""
        expected, weight = self.expectations, self.options.weight * discount
        total = expected.miss + np.bincount(self.options.expectation, weight, len(expected.miss))
        logs = np.bincount(expected.resonance, np.log(total), len(self.resonances.width))
        return logs + np.log(self.resonances.width), weight / total[self.options.expectation]


class Expected(NamedTuple):
    spectrum: int
    miss: float
    sightings: np.ndarray
    weights: np.ndarray


class Candidate(NamedTuple):
    amide: int
    role: int
    ppm: float
    error: float
    width: float
    spectra: list[Expected]


def gather_evidence(
    lists: Sequence[Observed], seen: Sightings, amides: Amides, executor: Executor
) -> Evidence:
    count = len(amides.ppm)
    batches = np.array_split(np.arange(count), 1 + count // AMIDES_PER_TASK)
    read = executor.map("group", _read, batches, StripReader(lists, seen, amides))
    *columns, spectra = zip(*chain(*read), strict=True)
    spectrum, miss, sightings, weights = zip(*chain(*spectra), strict=True)
    resonance, expectation = (
        np.arange(len(parts)).repeat([*map(len, parts)]) for parts in (spectra, sightings)
    )
    return Evidence(
        seen,
        amides,
        Resonances._make(map(np.array, columns)),
        Expectations(resonance, np.array(spectrum), np.array(miss)),
        Options(expectation, np.concatenate(sightings), np.concatenate(weights)),
    )


def _read(reader: "StripReader", amides: np.ndarray) -> list[Candidate]:
    return [candidate for amide in amides for candidate in reader.candidates(amide)]


def sign_of(one: Observed, role: Role | None) -> float:
    """That of most peaks whose shifts leave no doubt about their atom; 0 without heights."""
    low, high = CLEARLY[role.atom] if role else (np.nan, np.nan)
    carbon, height = one.ppm[: one.listed, C], one.height[: one.listed]
    return float(np.sign(np.nansum(np.sign(height[~((carbon < low) | (carbon > high))]))))


def expected_level(one: Observed, role: Role | None) -> float:
    """ln of a peak's height over the tallest of its amide."""
    if role is None:
        return 0.0
    beta = role.atom == "CB" and Role(role.step, "CA") in one.roles
    return float(np.log(SEQUENTIAL ** _is_sequential(one, role) * BETA**beta))


def _is_sequential(one: Observed, role: Role | None) -> bool:
    return role is not None and role.step < one.roles[0].step


class StripReader:
    def __init__(self, lists: Sequence[Observed], seen: Sightings, amides: Amides) -> None:
        self.lists, self.seen, self.amides = lists, seen, amides
        self.fwhm = np.array([one.fwhm for one in lists])[seen.spectrum]
        self.reach = np.maximum(REACH * seen.sd, HIDDEN * self.fwhm)[:, AMIDE]
        self.least_level = np.log([one.least_height for one in lists])
        self.signs = [{role: sign_of(one, role) for role in one.roles or [None]} for one in lists]

    def candidates(self, amide: int) -> Iterator[Candidate]:
        gaps = self.seen.ppm[:, AMIDE] - self.amides.ppm[amide]
        near = np.flatnonzero((np.abs(gaps) < self.reach).all(axis=1))
        for number, role in enumerate((*ROLES, None)):
            traces = [
                self._trace(amide, near[self.seen.spectrum[near] == at], at, role)
                for at, signs in enumerate(self.signs)
                if role in signs
            ]
            if role is None:
                area = 2 * np.pi * self.amides.error[amide].prod()
                yield Candidate(amide, number, np.nan, np.nan, area, [t.at(None) for t in traces])
                continue
            yield Candidate(amide, number, np.nan, np.nan, 1.0, [t.unseen() for t in traces])
            for ppm, error in _values(traces):
                width = np.sqrt(2 * np.pi) * error
                yield Candidate(amide, number, ppm, error, width, [t.at(ppm) for t in traces])

    def _trace(self, amide: int, rows: np.ndarray, at: int, role: Role | None) -> "Trace":
        one, seen, signs = self.lists[at], self.seen.select(rows), self.signs[at]
        level = self.amides.typical[at] + self.amides.strength[amide] + expected_level(one, role)
        absent = ABSENT_SEQUENTIAL if _is_sequential(one, role) else ABSENT
        faded = 1 / (1 + np.exp((level - self.least_level[at]) / FADING))
        miss = absent + (1 - absent) * (absent if np.isnan(faded) else faded)

        gaps = seen.ppm[:, AMIDE] - self.amides.ppm[amide]
        weight = (1 - miss / 2) * student(gaps, seen.sd[:, AMIDE]).prod(axis=1) / seen.chance
        weight *= np.nan_to_num(student(seen.level - level, HEIGHT_SCALE), nan=1)
        # Where CA and CB differ in sign, some pulse programs give glycine's CA that of CB.
        unsure = (role and role.atom) == "CA" and len({*signs.values()}) > 1
        wrong = np.where(unsure & (seen.ppm[:, C] < HIGHEST_GLYCINE), INVERTED_GLYCINE, WRONG_SIGN)
        weight *= 1 + seen.sign * signs[role] * (1 - 2 * wrong)

        apart = ((gaps / one.fwhm[AMIDE]) ** 2).sum(axis=1)
        apart[~seen.listed | (seen.level < level - HEIGHT_SCALE)] = np.inf
        return Trace(at, miss, rows, seen.ppm[:, C], seen.sd[:, C], weight, apart, one.fwhm[C])


class Trace(NamedTuple):
    """The peaks of an amide's strip in one spectrum, as candidates for one role."""

    spectrum: int
    miss: float
    rows: np.ndarray
    ppm: np.ndarray
    sd: np.ndarray
    weight: np.ndarray  # but for the carbon's shift
    apart: np.ndarray  # the squared FWHM from the amide; infinite if too low to hide a peak
    fwhm: float

    def unseen(self) -> Expected:
        return Expected(self.spectrum, self.miss, self.rows[:0], self.weight[:0])

    def at(self, ppm: float | None) -> Expected:
        weight, apart = self.weight, self.apart
        if ppm is not None:
            weight = weight * student(self.ppm - ppm, self.sd)
            apart = apart + ((self.ppm - ppm) / self.fwhm) ** 2
        hidden = np.exp(-((apart.min(initial=np.inf) / HIDDEN**2) ** 2))
        miss = self.miss + (1 - self.miss) * hidden
        counts = weight > 0.1 * miss
        return Expected(self.spectrum, miss, self.rows[counts], weight[counts])


def _values(traces: Sequence[Trace]) -> list[tuple[float, float]]:
    """Each peak's shift, averaged with those that agree in the other spectra; and its error."""
    seeds = [
        (weight, ppm, sd)
        for trace in traces
        for weight, ppm, sd in zip(trace.weight, trace.ppm, trace.sd, strict=True)
        if weight > trace.miss
    ]
    values: list[tuple[float, float]] = []
    for _, ppm, sd in sorted(seeds, reverse=True):
        moment, precision = 0.0, 0.0
        for trace in traces:
            gaps = trace.ppm - ppm
            weight = trace.weight * student(gaps, np.hypot(trace.sd, sd))
            pulls = weight / (1 + weight.sum()) * pull(gaps, trace.sd) * 0.75
            moment, precision = moment + pulls @ gaps, precision + pulls.sum()
        value, error = ppm + moment / precision, min(precision**-0.5, sd)
        if all(abs(value - other) > SAME_VALUE * max(error, known) for other, known in values):
            values.append((value, error))
    return values
