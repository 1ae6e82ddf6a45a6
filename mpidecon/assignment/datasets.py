"""What is given for one experiment: a list, and perhaps the result and spectrum behind it."""

from dataclasses import dataclass, field

import numpy as np

from mpidecon.assignment.observed import Observed, Role, roles_in, usual_fwhm
from mpidecon.chemistry.annotated import AnnotatedList
from mpidecon.core.peaklist import PeakList
from mpidecon.core.spectrum import Source
from mpidecon.model.result import Result, column_axes

UNKNOWN_ERROR, LARGEST_ERROR = 0.06, 0.4  # FWHM


@dataclass(frozen=True, eq=False)
class Dataset:
    listed: AnnotatedList  # with its experiment, and aliased peaks where they appear
    result: Result | None = None
    source: Source | None = None
    rejected: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))  # by the user, in points

    @property
    def columns(self) -> list[int]:
        """Those of H, N and C."""
        nuclei = self.listed.nuclei
        return [nuclei.index(nucleus) for nucleus in ("1H", "15N", "13C")[: len(nuclei)]]

    @property
    def roles(self) -> tuple[Role, ...]:
        return (self.listed.experiment and roles_in(self.listed.experiment)) or ()

    @property
    def peaks(self) -> PeakList:
        return self.result.peaks if self.result else self.listed.peaks

    def observed(self) -> Observed:
        listed, peaks = self.listed, self.listed.peaks
        assert listed.experiment
        blank, fwhm = np.full(len(peaks), np.nan), usual_fwhm(self.roles)
        inverts = [False] * len(listed.dimensions)
        if self.result:
            lines = [self.result.lines[n - 1] for n in self.result.settings["axis_order"]]
            fwhm = self._ordered([line["fwhm_ppm"] for line in lines])
            inverts = [axis.half_dwell for axis in column_axes(self.result)]
        names = [f"ppm{n + 1}_err" for n in range(len(listed.dimensions))]
        error = self._ordered([peaks.table.get(name, blank) for name in names]).T
        sizes = (np.asarray(peaks.table.get(name, blank), float) for name in ("height", "volume"))
        period = [d.sweep_ppm * (d.nucleus != "1H") for d in listed.dimensions]
        return Observed(
            name=listed.name,
            experiment=listed.experiment,
            ppm=self._ordered(peaks.ppm.T).T,
            error=np.where(
                error > 0, np.minimum(error, LARGEST_ERROR * fwhm), UNKNOWN_ERROR * fwhm
            ),
            height=next((size for size in sizes if len({*size[np.isfinite(size)]}) > 1), blank),
            significance=np.full(len(peaks), np.inf),
            fwhm=fwhm,
            period=np.nan_to_num(self._ordered(period)),
            inverts=self._ordered(inverts) > 0,
            listed=len(peaks),
        )

    def _ordered(self, by_column: object) -> np.ndarray:
        """As H, N and C, which is NaN for a 2D."""
        values = np.asarray(by_column, float)[self.columns]
        return np.concatenate([values, np.full((3 - len(values), *values.shape[1:]), np.nan)])
