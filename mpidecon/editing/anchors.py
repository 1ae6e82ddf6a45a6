"""Where the strips of a result stand: on its reference peaks, or else on its own picks."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import direct_axis, frequency_axes
from mpidecon.core.peaklist import PeakList
from mpidecon.kernels.clustering import cluster_leaders
from mpidecon.model.result import Result, fwhm_of, observed_points
from mpidecon.references.aliasing import Folding, points_of
from mpidecon.references.reference import mirrors_of

SAME_STRIP = 0.5  # FWHM


class Anchors(NamedTuple):
    axes: list[int]
    position: np.ndarray  # as observed, in points along those axes
    fold: np.ndarray
    ids: list[int]  # in the reference list; 0 without one
    labels: list[str]
    mirrors: tuple[tuple[int, int], ...] = ()  # of a NOESY: each donor axis, and its acceptor axis

    @property
    def are_references(self) -> bool:
        return any(self.ids)

    @classmethod
    def of(cls, result: Result) -> "Anchors":
        """The reference list itself may be gone, so its peaks are placed by their picks."""
        axes, peaks = frequency_axes(result.axes), result.peaks
        if not (numbers := result.settings.get("reference_axes")) or result.missing is None:
            return cls._on_picks(result)
        plane, order = [number - 1 for number in numbers], result.settings["axis_order"]
        shifts = peaks.ppm[:, [order.index(number) for number in numbers]]
        found = {
            int(number): (str(peaks.labels[own][0]), np.median(shifts[own], axis=0))
            for number in np.unique(peaks["reference_id"])
            if number and (own := peaks["reference_id"] == number).any()
        }
        for peak, ppm in zip(result.missing, result.missing.ppm, strict=True):
            if "outside" not in peak["flags"]:
                found[peak["id"]] = peak["label"], ppm
        if not (ids := sorted(found)):
            return cls._on_picks(result)
        ppm = np.array([found[number][1] for number in ids])
        true, folding = points_of(ppm, axes, plane), Folding.of(axes).along(plane)
        observed = folding.observed(true)
        direction = np.sign([axes[at].step_ppm for at in plane])
        fold = np.rint(direction * (true - observed) / folding.period.clip(1)).astype(int)
        is_noesy = result.settings.get("symmetric")
        mirrors = mirrors_of(PeakList(ppm), axes, (plane[0], plane[1])) if is_noesy else ()
        return cls(plane, observed, fold, ids, [found[number][0] for number in ids], mirrors)

    @classmethod
    def _on_picks(cls, result: Result) -> "Anchors":
        """In the plane of the direct axis and the heteronucleus that is likeliest bonded to it."""
        axes, peaks = frequency_axes(result.axes), result.peaks
        direct = direct_axis(axes)
        others = [at for at in range(len(axes)) if at != direct]
        others.sort(key=lambda at: (axes[at].nucleus == "15N", axes[at].nucleus != "1H", at))
        plane = [*others[-1:], direct]
        position = observed_points(result, peaks.table)[:, plane]
        scaled = position / (SAME_STRIP * fwhm_of(result)[plane])
        rows = np.unique(cluster_leaders(scaled, peaks["snr"]))
        fold = np.zeros((len(rows), len(plane)), int)
        return cls(plane, position[rows], fold, [0] * len(rows), peaks.labels[rows].tolist())
