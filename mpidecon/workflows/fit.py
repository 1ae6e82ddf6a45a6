"""The public `fit`."""

import math
from dataclasses import replace
from threading import Event
from typing import TYPE_CHECKING, Any

from mpidecon.core.peaklist import PeakList
from mpidecon.fitting.pipeline import check_fit_settings, fit_source
from mpidecon.fitting.settings import FitSettings
from mpidecon.model.result import Result
from mpidecon.workflows.runs.inputs import PathLike, SpectrumLike
from mpidecon.workflows.runs.lists import ListOptions, ListOutputs, Names
from mpidecon.workflows.runs.run_log import Progress
from mpidecon.workflows.runs.running import Run
from mpidecon.workflows.runs.series import Analysis, SeriesOptions, Values

if TYPE_CHECKING:
    from mpi4py import MPI

EVERYWHERE = {
    "regions": [{1: (-math.inf, math.inf)}],
    "count": None,
    "denoise": False,
    "positions": "free",
    "peak_axes": None,
}


def fit(
    spectrum: SpectrumLike | None,
    output: PathLike | None = None,
    *,
    peaks: PathLike | PeakList | None = None,
    delays: Values = None,
    delay_unit: str | float | None = None,
    values: Values = None,
    track: bool = False,
    format: Names = None,
    experiment: PathLike | None = None,
    sequence: PathLike | None = None,
    comm: "MPI.Intracomm | None" = None,
    threads: int | None = None,
    overwrite: bool = False,
    resume: bool = False,
    scratch: PathLike | None = None,
    progress: Progress | None = None,
    stop: Event | None = None,
    settings: FitSettings | None = None,
    **options: Any,
) -> Result:
    """Fit the `peaks` of a list, keeping their labels, or those of a region.

    `options` are the fields of `FitSettings`, such as `regions={"HN": (8.1, 8.3)}, count=3`.
    The other arguments are those of `pick`.
    """

    def prepare() -> Analysis:
        chosen = replace(settings or FitSettings(), **options)
        return Analysis(chosen, check_fit_settings, fit_source, EVERYWHERE, newcomers=False)

    return Run(
        spectrum=spectrum,
        output=output,
        peak_list=peaks,
        lists_every_axis=True,
        series=SeriesOptions(delays, values, track, delay_unit),
        lists=ListOutputs(format, ListOptions(experiment=experiment, sequence=sequence)),
        comm=comm,
        threads=threads,
        overwrite=overwrite,
        resume=resume,
        scratch=scratch,
        progress=progress,
        stop=stop,
    ).perform(prepare)
