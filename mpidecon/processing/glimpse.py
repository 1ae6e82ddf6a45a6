"""A first look at the earliest FIDs: where the solvent and the strongest peaks are."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from mpidecon.core.acquisition import Fids
from mpidecon.processing.direct import amplitude_modulated, cleaned
from mpidecon.processing.plan import Plan
from mpidecon.processing.transform import Transform

MOST_POINTS = 6 << 20  # complex ones, in all of the FIDs
MOST_GRID, LONGEST_AXIS = 1 << 16, 256
POINTS_AT_ONCE = 1 << 18
SEARCHED_POINTS, FEWEST_COLUMNS = 1 << 23, 24
MOST_PEAKS, PEAKS_PER_COLUMN, PEAKS_PER_LINE = 200, 4, 4
LEAST_CONTRAST, TAIL = 4.0, 0.3
BELL = {"kind": "sine", "start": 0.5, "end": 0.98, "power": 1.0}


class Peaks(NamedTuple):
    """Clearest first."""

    points: np.ndarray  # [peak, axis] on the glimpse's own grid, the direct axis last
    height: np.ndarray  # of the magnitude
    contrast: np.ndarray  # the height over that of the surrounding noise


@dataclass(frozen=True, eq=False)
class Glimpse:
    """`signals[sample, parts..., point]` of the strongest plane, with a plan that looks at them."""

    plan: Plan
    signals: np.ndarray

    @classmethod
    def of(cls, plan: Plan, fids: Fids) -> "Glimpse":
        plan = _earliest(plan)
        plain = {"window": BELL, "p0": 0.0, "p1": 0.0, "extract": ()}
        indirect = tuple(t.changed(**plain, zero_fill=2, predict=0) for t in plan.indirect)
        plan = replace(plan, indirect=indirect, direct=plan.direct.changed(**plain, zero_fill=1))
        numbers = plan.numbers[_strongest_plane(plan, fids)]
        signals = np.empty((*numbers.shape, plan.direct.axis.points), np.complex64)
        for part in _parts(signals):
            signals[part] = amplitude_modulated(plan, fids, numbers[part])
        return cls(plan, signals)

    def filtered(self, remove_offset: bool, solvent_hz: float) -> "Glimpse":
        """The signals move into the new glimpse."""
        direct = self.plan.direct.changed(remove_offset=remove_offset, solvent_hz=solvent_hz)
        for part in _parts(self.signals):
            self.signals[part] = cleaned(self.signals[part], direct)
        return Glimpse(replace(self.plan, direct=direct), self.signals)

    @cached_property
    def power(self) -> np.ndarray:
        """Per column of the direct axis."""
        spectra = (self.plan.direct.spectrum(self.signals[part]) for part in _parts(self.signals))
        squares = (np.abs(s).reshape(-1, s.shape[-1]).astype(float) ** 2 for s in spectra)
        return np.sum([square.sum(axis=0) for square in squares], axis=0)

    @cached_property
    def matrices(self) -> list[np.ndarray]:
        return [transform.matrix() for transform in self.plan.indirect]

    def rows(self, column: int) -> np.ndarray:
        """A column's real and imaginary part, as [2, rows...]."""
        direct = self.plan.direct
        kernel = direct.weights * np.exp(2j * np.pi * (column / direct.size - 0.5) * direct.times)
        values = self.signals @ kernel.astype(np.complex64)
        return self.plan.on_grid(np.stack([values.real, values.imag]))

    def peaks(self, allowed: np.ndarray) -> Peaks:
        """Maxima of the magnitude, in the most prominent of the `allowed` columns."""
        power = self.power
        prominence = power - ndimage.minimum_filter1d(power, 9, mode="wrap")
        columns = np.flatnonzero(allowed & (power == ndimage.maximum_filter1d(power, 3)))
        columns = columns[np.argsort(-prominence[columns], kind="stable")]
        if not self.plan.indirect:
            noise = np.median(np.abs(np.diff(np.sqrt(power)))) + 1e-300
            heights = np.sqrt(power[columns]) - np.sqrt((power - prominence)[columns].clip(0))
            strong = np.flatnonzero(heights > 2 * LEAST_CONTRAST * noise)[:MOST_PEAKS]
            return Peaks(columns[strong, None], heights[strong], heights[strong] / noise)
        grid = math.prod(2 * transform.size for transform in self.plan.indirect)
        columns = columns[: min(MOST_PEAKS, max(FEWEST_COLUMNS, SEARCHED_POINTS // grid))]
        found = np.array([peak for column in columns for peak in self._maxima(int(column))])
        found = found.reshape(-1, 2 + len(self.plan.transforms))
        found = found[np.argsort(-found[:, 1], kind="stable")]
        height, points = found[:, 0], found[:, 2:].astype(int)
        # The tail of a line, or a ridge, shows as a maximum in many columns.
        in_line = (np.abs(points[:, None, :-1] - points[:, :-1]) <= 1).all(axis=2)
        is_high = height > TAIL * (in_line * height).max(axis=1, initial=0)
        is_early = np.tril(in_line).sum(axis=1) <= PEAKS_PER_LINE
        own = np.flatnonzero(is_high & is_early)[:MOST_PEAKS]
        return Peaks(points[own], height[own], found[own, 1])

    def _maxima(self, column: int) -> list[tuple[float, ...]]:
        """The height, contrast and point of each."""
        values = self.rows(column)
        for matrix in self.matrices:  # each turns the foremost rows into the hindmost points
            values = np.concatenate([np.tensordot(values, m, (1, 0)) for m in _split(matrix)])
        magnitude = np.sqrt(np.einsum("p...,p...->...", values, values, dtype=float))
        noise = np.median(magnitude) + 1e-300
        # A magnitude with more parts varies less.
        least = max(noise * (1 + LEAST_CONTRAST / len(values) ** 0.5), magnitude.max() / 2)
        is_top = magnitude == ndimage.maximum_filter(magnitude, 3, mode="wrap")
        points = np.argwhere(is_top & (magnitude > least))
        found = [(magnitude[*point], magnitude[*point] / noise, *point, column) for point in points]
        return sorted(found, reverse=True)[:PEAKS_PER_COLUMN]

    def indirect_traces(self, peaks: Peaks, place: int) -> np.ndarray:
        """The signal along one indirect axis through each peak, whatever the others' phases."""
        traces = []
        for *point, column in peaks.points:
            values = np.moveaxis(self.rows(column), place + 1, -1)
            for other, matrix in enumerate(self.matrices):
                if other != place:
                    parts = _split(matrix[:, point[other]])
                    values = np.concatenate([np.tensordot(values, p, (1, 0)) for p in parts])
            at_peak = np.stack(_split(values @ self.matrices[place][:, point[place]]))
            traces.append(np.linalg.svd(at_peak)[2][0] @ values)
        return self.plan.indirect[place].signal(np.array(traces))

    def direct_traces(self, points: np.ndarray, phased: list[Transform]) -> np.ndarray:
        """The FID through each peak, once the indirect axes have these phases."""
        count, signals = len(phased), self.signals.reshape(-1, self.signals.shape[-1])
        weights = np.ones((len(points), *self.signals.shape[:-1]), np.float32)
        for place, transform in enumerate(phased):
            absorptive = transform.matrix().real[:, points[:, place]].T
            by_point = absorptive.reshape(len(weights), -1, transform.axis.parts)
            others = [2 + other for other in range(count) if other != place]
            weights *= np.expand_dims(by_point[:, self.plan.schedule[:, place]], tuple(others))
        return (weights.reshape(len(weights), -1) @ signals.view(np.float32)).view(np.complex64)


def _earliest(plan: Plan) -> Plan:
    if not plan.indirect:
        return plan
    most = MOST_POINTS // (plan.numbers[0, 0].size * plan.direct.axis.points)
    latest = np.sort(plan.schedule.max(axis=1))
    edge = min(LONGEST_AXIS, latest[most] if most < len(latest) else LONGEST_AXIS)
    while math.prod(min(edge, points) for points in plan.grid) > MOST_GRID:
        edge -= 1
    return plan.within(tuple(min(int(max(edge, latest[0] + 1, 4)), n) for n in plan.grid))


def _strongest_plane(plan: Plan, fids: Fids) -> int:
    """By its first FIDs, away from the carrier and any solvent there."""
    away = np.abs(np.arange(plan.direct.size) / plan.direct.size - 0.5) > 0.05
    spectra = (
        plan.direct.spectrum(amplitude_modulated(plan, fids, numbers[:4]))
        for numbers in plan.numbers
    )
    return int(np.argmax([(np.abs(s[..., away]).astype(float) ** 2).sum() for s in spectra]))


def _parts(signals: np.ndarray) -> list[slice]:
    step = max(1, POINTS_AT_ONCE // signals[0].size)
    return [slice(start, start + step) for start in range(0, len(signals), step)]


def _split(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.ascontiguousarray(values.real), np.ascontiguousarray(values.imag)
