"""Deciding which model peaks are listed and which stay doubtful, and making their tables."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.axis import ppm_at
from mpidecon.core.peaklist import PeakList, Table
from mpidecon.core.spectrum import box_between
from mpidecon.kernels.peaks import strongest_plane
from mpidecon.model.components import peaks_in, size_of, strongest_first
from mpidecon.model.tables import EDGE, Tabulator, column_order, confidence_of, flag_words
from mpidecon.picking.judging.kinds import kinds_of
from mpidecon.picking.judging.verdict import LISTED, judge
from mpidecon.picking.refinement.inspection import inspect
from mpidecon.picking.refinement.pedestals import restore_pedestals
from mpidecon.picking.refinement.steps import Refinement
from mpidecon.picking.settings import Settings
from mpidecon.references.labels import Labelled, label_peaks, missing_references
from mpidecon.references.ownership import NOBODY, Ownership, find_owners
from mpidecon.references.reference import Reference

DOUBTFUL = 0.1  # the least confidence of a candidate that is worth a look


class Listing(NamedTuple):
    rows: np.ndarray
    peaks: PeakList
    missing: PeakList | None
    noes: Table | None
    series: Table | None


class Lister:
    def __init__(
        self, refined: Refinement, reference: Reference | None, settings: Settings
    ) -> None:
        self.refined, self.planes, self.survey = refined, refined.planes, refined.survey
        self.reference, self.settings = reference, settings
        order = column_order(self.planes.axes, settings.axis_order)
        self.tabulator = Tabulator(self.planes.axes, order, refined.model)

    def listings(self) -> tuple[Listing, Listing]:
        """Of the peaks and of the doubtful candidates, which have no say in the peaks' kinds."""
        peaks, doubtful = self._sort_out()
        kinds = self._kinds(np.concatenate([peaks, doubtful], dtype=peaks.dtype))[len(peaks) :]
        return self._listing(peaks, self._kinds(peaks)), self._listing(doubtful, kinds)

    def _sort_out(self) -> tuple[np.ndarray, np.ndarray]:
        """The peaks to list and the doubtful ones, each strongest first."""
        refined = self.refined
        if self.settings.refine:
            refined.rows, merged = judge(refined, exact_lines=self.settings.exact_lines)
            restore_pedestals(refined)
            rows = np.concatenate([refined.rows, merged], dtype=merged.dtype)
        else:
            peaks = peaks_in(refined.rows)
            rows = inspect(self.planes, refined.executor, refined.model, refined.rows, peaks)
        rows = self._wanted(rows)
        confidence = confidence_of(rows, self._margin(rows))
        passed = (confidence >= LISTED) | rows["fixed"]
        return strongest_first(rows[passed]), strongest_first(
            rows[~passed & (confidence >= DOUBTFUL)]
        )

    def _listing(self, rows: np.ndarray, kinds: np.ndarray) -> Listing:
        labelled, missing = Labelled({}, {}, np.zeros(rows["position"].shape, int)), None
        if self.reference:
            ownership = find_owners(self.reference, rows["position"], rows["position_error"])
            labelled = self._labelled(self.reference, ownership, rows)
            missing = missing_references(self.reference, ownership)
        table = self.tabulator.peak_table(rows, self._margin(rows), labelled.turns)
        flags = self.tabulator.flags(rows, table["cluster"], labelled.turns) | labelled.flags
        for broad in self.refined.pedestals:
            flags["overlapped"] |= (abs(rows["position"] - broad.position) < broad.fwhm).all(axis=1)
        flags["edge"] |= self._blank_within(rows, EDGE)
        table |= labelled.columns | {"flags": flag_words(flags), "kind": kinds}
        series = self.tabulator.series_table(rows, table) if self.planes.count > 1 else None
        return Listing(rows, PeakList.from_table(table), missing, labelled.noes, series)

    def _kinds(self, rows: np.ndarray) -> np.ndarray:
        axes, model = self.planes.axes, self.refined.model
        height = strongest_plane((rows["height"] * model.noise.plane_scale).T)
        volume = height * model.table.area_of(rows["broadening"]).prod(axis=1)
        fwhm = model.table.typical_fwhm * np.abs([axis.step_ppm for axis in axes])
        return kinds_of(axes, ppm_at(axes, rows["position"]), fwhm, volume)

    def _labelled(self, reference: Reference, ownership: Ownership, rows: np.ndarray) -> Labelled:
        model = self.tabulator.model
        fwhm, noise = model.table.typical_fwhm, model.noise.plane_sd[0]
        return label_peaks(self.planes.axes, fwhm, reference, ownership, rows, noise)

    def _wanted(self, rows: np.ndarray) -> np.ndarray:
        """Peaks of the other sign or just outside a region are fitted too, but not reported."""
        rows = rows[self.survey.area.regions.near(rows["position"])]
        rows = rows[~self._blank_within(rows, 0) | rows["fixed"]]
        sign = self.settings.sign
        wanted = (sign == "both") | (
            (strongest_plane(rows["height"].T) > 0) == (sign == "positive")
        )
        if self.reference and (self.settings.reference_only or not wanted.all()):
            ownership = find_owners(self.reference, rows["position"], rows["position_error"])
            # Aliasing may have inverted a peak.
            wanted |= self._labelled(self.reference, ownership, rows).turns.any(axis=1)
            wanted &= (ownership.owner != NOBODY) | (not self.settings.reference_only)
        return rows[wanted]

    def _blank_within(self, rows: np.ndarray, fwhm: float) -> np.ndarray:
        model, planes = self.refined.model, self.planes
        if not model.noise.fills:
            return np.zeros(len(rows), bool)
        reach = fwhm * model.table.typical_fwhm
        boxes = map(
            box_between, *planes.box_around(rows["position"] - reach, rows["position"] + reach)
        )
        blanks = (model.noise.is_blank(planes.read_as_stored(box)).all(axis=0) for box in boxes)
        return np.array([blank.any() for blank in blanks], bool)

    def _margin(self, rows: np.ndarray) -> np.ndarray:
        """A peak's height over the threshold. Without a judge to weigh them, ridges raise that."""
        model, position = self.refined.model, rows["position"]
        threshold = self.survey.threshold * np.where(
            self.settings.refine, 1, model.noise.at(position)
        )
        if self.settings.threshold is None:
            threshold *= self.refined.leniency(position)
        return np.asarray(size_of(rows) / threshold)
