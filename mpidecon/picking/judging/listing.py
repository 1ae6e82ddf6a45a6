"""Deciding which model peaks are listed and which stay doubtful, and making their tables."""

from typing import NamedTuple

import numpy as np

from mpidecon.core.peaklist import PeakList, Table
from mpidecon.kernels.clustering import cluster_leaders, near_any
from mpidecon.kernels.decomposition import EXPECTED_PLACE, EXPECTED_SIGNIFICANCE
from mpidecon.kernels.peaks import strongest_plane
from mpidecon.model.components import peaks_in, size_of, strongest_first
from mpidecon.model.tables import Tabulator, column_order, flag_words
from mpidecon.picking.judging.artefacts import artefact_level
from mpidecon.picking.refinement.inspection import inspect
from mpidecon.picking.refinement.steps import Refinement
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey.humps import fill_a_hump
from mpidecon.references.labels import Labelled, label_peaks, missing_references
from mpidecon.references.ownership import NOBODY, Ownership, find_owners
from mpidecon.references.reference import Reference

SAME_PLACE = 0.5  # FWHM
FAINTEST_DOUBT = 0.5  # as a margin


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
        self.planes, self.executor, self.survey = refined.planes, refined.executor, refined.survey
        self.reference, self.settings, self.expected = reference, settings, refined.expected
        order = column_order(self.planes.axes, settings.axis_order)
        self.tabulator = Tabulator(self.planes.axes, order, refined.model)

    def sort_out(self, rows: np.ndarray, near_misses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The peaks to list and the doubtful ones, each strongest first."""
        radius = SAME_PLACE * self.tabulator.model.table.typical_fwhm
        near_misses = near_misses[~near_any(near_misses["position"], rows["position"], radius)]
        near_misses = near_misses[self._margin(near_misses) >= FAINTEST_DOUBT]
        modelled, rows = peaks_in(rows), np.concatenate([rows, near_misses], dtype=rows.dtype)
        rows = inspect(self.planes, self.executor, self.tabulator.model, rows, modelled)
        if self.settings.refine:
            level = artefact_level(rows, either_sign=self.settings.sign != "both")
            rows["support"] = np.fmin(rows["support"], size_of(rows) / level.clip(1e-9))
            rows["support"][fill_a_hump(self.planes, self.tabulator.model, peaks_in(rows))] = 0
        rows = self._wanted(rows)
        passed = (self._margin(rows) >= 1) | rows["fixed"]
        doubtful = rows[~passed & (self._margin(rows) >= FAINTEST_DOUBT)]
        distinct = np.unique(cluster_leaders(doubtful["position"] / radius, size_of(doubtful)))
        return strongest_first(rows[passed]), strongest_first(doubtful[distinct])

    def listing(self, rows: np.ndarray) -> Listing:
        labelled, missing = Labelled({}, {}, np.zeros(rows["position"].shape, int)), None
        if self.reference:
            ownership = find_owners(self.reference, rows["position"], rows["position_error"])
            labelled = self._labelled(self.reference, ownership, rows)
            missing = missing_references(self.reference, ownership)
        table = self.tabulator.peak_table(rows, self._margin(rows), labelled.turns)
        flags = self.tabulator.flags(rows, table["cluster"], labelled.turns) | labelled.flags
        table |= labelled.columns | {"flags": flag_words(flags)}
        series = self.tabulator.series_table(rows, table) if self.planes.count > 1 else None
        return Listing(rows, PeakList.from_table(table), missing, labelled.noes, series)

    def _labelled(self, reference: Reference, ownership: Ownership, rows: np.ndarray) -> Labelled:
        model = self.tabulator.model
        fwhm, noise = model.table.typical_fwhm, model.noise.plane_sd[0]
        return label_peaks(self.planes.axes, fwhm, reference, ownership, rows, noise)

    def _wanted(self, rows: np.ndarray) -> np.ndarray:
        """Peaks of the other sign or just outside a region are fitted too, but not reported."""
        rows = rows[self.survey.area.regions.near(rows["position"])]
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

    def _margin(self, rows: np.ndarray) -> np.ndarray:
        """The lesser of a peak's support and its height over the local threshold."""
        model = self.tabulator.model
        threshold = self.survey.threshold * model.noise.at(rows["position"])
        if self.settings.threshold is None:
            expected = near_any(
                rows["position"], self.expected, EXPECTED_PLACE * model.table.typical_fwhm
            )
            threshold[expected] *= EXPECTED_SIGNIFICANCE
        return np.fmin(size_of(rows) / threshold, rows["support"])
