"""The public `pick`."""

from dataclasses import replace
from threading import Event
from typing import TYPE_CHECKING, Any

from mpidecon.core.errors import InputError
from mpidecon.core.peaklist import PeakList
from mpidecon.model.result import Result
from mpidecon.picking.pipeline import check_settings, pick_source
from mpidecon.picking.settings import Settings
from mpidecon.workflows.runs.inputs import PathLike, SpectrumLike
from mpidecon.workflows.runs.lists import ListOptions, ListOutputs, Names
from mpidecon.workflows.runs.run_log import Progress
from mpidecon.workflows.runs.running import Run
from mpidecon.workflows.runs.series import Analysis, SeriesOptions, Values

if TYPE_CHECKING:
    from mpi4py import MPI

UNLABELLED = {"reference_axes": None, "reference_only": False}


def pick(
    spectrum: SpectrumLike | None,
    output: PathLike | None = None,
    *,
    reference: PathLike | PeakList | None = None,
    structure: PathLike | None = None,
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
    settings: Settings | None = None,
    **options: Any,
) -> Result:
    """Pick the peaks of a 1D-4D spectrum.

    Args:
        spectrum: a path, several paths that form a series, or a `Spectrum`.
        output: a folder for `peaks.csv` and the other files. Without one, nothing is written.
        reference: a 2D peak list, or a file of assigned shifts, that labels the picks.
        structure: a PDB or mmCIF file. With `symmetric` and a reference whose labels name
            methyls, the report plots the NOEs against their distances.
        delays: for a series, the seconds of each plane, or their file; gives a decay rate per peak.
        delay_unit: what a delay without a unit stands for: "ms", or a loop's time such as "17ms".
        values: any other number per plane, which is only recorded.
        track: follow peaks that move from plane to plane.
        format: other formats of list to write beside `peaks.csv`, such as `["sparky", "nef"]`.
        experiment, sequence: for those lists, as in `convert`.
        comm: an mpi4py communicator, all of whose ranks must call `pick`. Rank 0's arguments
            count, so the others may pass None for the spectrum. All get the same result or error.
        threads: per rank; by default, as many as it has cores to itself, up to 4.
        overwrite: replace an earlier result in `output`.
        resume: go on from the checkpoint that a stopped or killed run left in `output`. Another
            input or setting is refused, unless `overwrite` allows beginning again.
        scratch: where a large spectrum's temporary store goes; every rank must see it.
            By default `output`, or else the system's temporary folder.
        progress: called on rank 0 with a stage's name and the fraction of it that is done.
        stop: once this is set on rank 0, the run saves its checkpoint and raises `Stopped`.
        settings: the options as one object.
        **options: any field of `Settings`, such as `threshold=8` or `symmetric=True`.

    Raises:
        InputError: if a file or setting cannot be used. No result has then been written.
    """

    def prepare() -> Analysis:
        chosen = replace(settings or Settings(), **options)
        if structure is not None and not chosen.symmetric:
            raise InputError("--structure serves the NOEs of --symmetric; pass that too")
        later = None if chosen.symmetric else UNLABELLED
        return Analysis(chosen, check_settings, _picked, later, newcomers=not chosen.reference_only)

    return Run(
        spectrum=spectrum,
        output=output,
        peak_list=reference,
        structure=structure,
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


def _picked(*arguments: Any, **options: Any) -> Result:
    return pick_source(*arguments, **options).result
