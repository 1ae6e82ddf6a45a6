"""Where the strips of a result stand: on its reference peaks, or else on its own picks."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import direct_axis, frequency_axes, ppm_at
from mpidecon.core.peaklist import PeakList
from mpidecon.kernels.clustering import cluster_leaders
from mpidecon.model.result import Result, fwhm_of, observed_points
from mpidecon.references.aliasing import Folding, points_of
from mpidecon.references.reference import mirrors_of

SAME_STRIP = 0.5  # FWHM
NEAR = 0.6  # FWHM within which a peak may be a reference peak's


class Sites(NamedTuple):
    """Where each anchor shows along some axes."""

    axes: list[int]
    position: np.ndarray  # as observed, in points
    ppm: np.ndarray  # true
    fold: np.ndarray
    fwhm: np.ndarray

    @classmethod
    def of(cls, result: Result, along: list[int], ppm: np.ndarray) -> "Sites":
        axes = frequency_axes(result.axes)
        true, folding = points_of(ppm, axes, along), Folding.of(axes).along(along)
        observed = folding.observed(true)
        direction = np.sign([axes[at].step_ppm for at in along])
        fold = np.rint(direction * (true - observed) / folding.period.clip(1)).astype(int)
        return cls(along, observed, ppm, fold, fwhm_of(result)[along])

    def misses(self, place: np.ndarray) -> np.ndarray:
        """In FWHM, from a place on all axes to each site."""
        return np.asarray(np.linalg.norm((self.position - place[self.axes]) / self.fwhm, axis=1))

    def near(self, place: np.ndarray) -> list[int]:
        """The anchors that a peak there may belong to, the nearest first."""
        misses = self.misses(place)
        return sorted(np.flatnonzero(misses < NEAR).tolist(), key=misses.__getitem__)


class Anchors(NamedTuple):
    sites: Sites
    ids: list[int]  # in the reference list; 0 without one
    labels: list[str]
    mirrors: tuple[tuple[int, int], ...] = ()  # of a NOESY: each donor axis, and its acceptor axis
    donors: Sites | None = None  # of a NOESY: where they show as donors

    @property
    def are_references(self) -> bool:
        return any(self.ids)

    def name_of(self, anchor: int) -> str:
        """Its label, or its id if that says nothing."""
        return self.labels[anchor] if self.labels[anchor].strip("?- ") else f"#{self.ids[anchor]}"

    def named(self, name: str, misses: np.ndarray) -> int | None:
        """Of the reference peaks with this name, the one of least miss."""
        known = range(len(self.ids) * self.are_references)
        found = [at for at in known if self.name_of(at).casefold() == name.casefold()]
        return min(found, key=misses.__getitem__, default=None)

    def place_of(self, donor: int, acceptor: int) -> np.ndarray:
        """Where their NOE shows."""
        place = np.empty(len(self.sites.axes) + len(self.mirrors))
        for sites, anchor in ((self.donors, donor), (self.sites, acceptor)):
            if sites:
                place[sites.axes] = sites.position[anchor]
        return place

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
        anchors = cls(Sites.of(result, plane, ppm), ids, [found[number][0] for number in ids])
        is_noesy = result.settings.get("symmetric")
        mirrors = mirrors_of(PeakList(ppm), axes, (plane[0], plane[1])) if is_noesy else ()
        if not mirrors:
            return anchors
        as_donor = [
            ppm[:, plane.index(acceptor)] + _misreferencing(result, donor, acceptor)
            for donor, acceptor in mirrors
        ]
        donors = Sites.of(result, [donor for donor, _ in mirrors], np.column_stack(as_donor))
        return anchors._replace(mirrors=mirrors, donors=donors)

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
        sites = Sites.of(result, plane, ppm_at([axes[at] for at in plane], position[rows]))
        return cls(sites, [0] * len(rows), peaks.labels[rows].tolist())


def _misreferencing(result: Result, donor: int, acceptor: int) -> float:
    """The ppm by which the diagonal peaks lie further along the donor's axis."""
    peaks, order = result.peaks, result.settings["axis_order"]
    gaps = peaks.ppm[:, order.index(donor + 1)] - peaks.ppm[:, order.index(acceptor + 1)]
    gaps = gaps[np.array(["diagonal" in words for words in peaks["flags"]], bool)]
    return float(np.median(gaps)) if len(gaps) else 0.0
