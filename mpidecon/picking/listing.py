"""Deciding which model peaks are listed and which stay doubtful, and making their tables."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpidecon.core.peaklist import PeakList, Table
from mpidecon.core.spectrum import box_between
from mpidecon.kernels.clustering import cluster_leaders, near_any
from mpidecon.kernels.decomposition import EXPECTED_PLACE, EXPECTED_SIGNIFICANCE
from mpidecon.parallel.executor import Executor
from mpidecon.picking.components import size_of
from mpidecon.picking.labels import label_peaks, missing_references
from mpidecon.picking.ownership import NOBODY, find_owners
from mpidecon.picking.planes import Planes, strongest_plane
from mpidecon.picking.reference import Reference
from mpidecon.picking.settings import Settings
from mpidecon.picking.survey import Survey
from mpidecon.picking.tables import Tabulator, flag_words

SAME_PLACE = 0.5  # FWHM
FAINTEST_DOUBT = 0.5  # as a margin
PEAKS_PER_TASK = 256


class Listing(NamedTuple):
    rows: np.ndarray
    peaks: PeakList
    missing: PeakList | None
    noes: Table | None


@dataclass(frozen=True, eq=False)
class Lister:
    planes: Planes
    executor: Executor
    tabulator: Tabulator
    survey: Survey
    reference: Reference | None
    settings: Settings
    expected: np.ndarray  # positions at which symmetry predicts a peak

    def sort_out(self, rows: np.ndarray, near_misses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The peaks to list and the doubtful ones, each strongest first."""
        radius = SAME_PLACE * self.tabulator.model.table.typical_fwhm
        rows = self._wanted(rows)
        passed = (self._margin(rows) >= 1) | rows["fixed"]
        near_misses = near_misses[~near_any(near_misses["position"], rows["position"], radius)]
        doubtful = np.concatenate([rows[~passed], self._wanted(near_misses)], dtype=rows.dtype)
        doubtful = doubtful[self._margin(doubtful) >= FAINTEST_DOUBT]
        distinct = np.unique(cluster_leaders(doubtful["position"] / radius, size_of(doubtful)))
        return _strongest_first(rows[passed]), _strongest_first(doubtful[distinct])

    def listing(self, rows: np.ndarray) -> Listing:
        table = self.tabulator.peak_table(rows, self._data_heights(rows), self._margin(rows))
        flags = self.tabulator.flags(rows, table["cluster"])
        missing = noes = None
        if self.reference:
            ownership = find_owners(self.reference, rows["position"], rows["position_error"])
            fwhm = self.tabulator.model.table.typical_fwhm
            columns, more, noes = label_peaks(
                self.planes, fwhm, self.reference, ownership, rows, table["height"]
            )
            table, flags = table | columns, flags | more
            missing = missing_references(self.reference, ownership, self.planes.shape)
        table["flags"] = flag_words(flags)
        return Listing(rows, PeakList.from_table(table), missing, noes)

    def _wanted(self, rows: np.ndarray) -> np.ndarray:
        """Peaks of the other sign or just outside a region are fitted too, but not reported."""
        rows = rows[self.survey.regions.near(rows["position"])]
        if self.settings.sign != "both":
            rows = rows[
                (strongest_plane(rows["height"].T) > 0) == (self.settings.sign == "positive")
            ]
        if self.reference and self.settings.reference_only:
            rows = rows[
                find_owners(self.reference, rows["position"], rows["position_error"]).owner
                != NOBODY
            ]
        return rows

    def _margin(self, rows: np.ndarray) -> np.ndarray:
        """The lesser of a peak's support and its height over the local threshold."""
        model = self.tabulator.model
        threshold = self.survey.threshold * model.local_noise(rows["position"])
        if self.settings.threshold is None:
            expected = near_any(
                rows["position"], self.expected, EXPECTED_PLACE * model.table.typical_fwhm
            )
            threshold[expected] *= EXPECTED_SIGNIFICANCE
        return np.fmin(size_of(rows) / threshold, rows["support"])

    def _data_heights(self, rows: np.ndarray) -> np.ndarray:
        batches = np.array_split(rows["position"], 1 + len(rows) // PEAKS_PER_TASK)
        return np.concatenate(self.executor.map("list", _nearest_values, batches, self.planes))


def _strongest_first(rows: np.ndarray) -> np.ndarray:
    return rows[np.lexsort((*rows["position"].T, -size_of(rows)))]


def _nearest_values(planes: Planes, position: np.ndarray) -> np.ndarray:
    """The first plane's value at the grid point nearest to each position."""
    starts, stops = planes.box_around(position, position)
    return np.array([planes.read(box).flat[0] for box in map(box_between, starts, stops)], float)
