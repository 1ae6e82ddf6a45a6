"""The public `assign`."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING

from mpidecon.assignment.cautions import check_experiments
from mpidecon.assignment.datasets import Dataset
from mpidecon.assignment.pipeline import assign_datasets
from mpidecon.chemistry.experiments import Experiment
from mpidecon.chemistry.roles import with_experiment
from mpidecon.core.axis import axis_to_record
from mpidecon.core.chunks import summarise
from mpidecon.core.errors import BadValues, InputError, naming
from mpidecon.core.plain import plain
from mpidecon.core.spectrum import Source
from mpidecon.formats.assignment_file import SHIFTS_FILE, is_assignment
from mpidecon.model.assignment import Assignment
from mpidecon.parallel.executor import Executor
from mpidecon.picking.pipeline import pick_source
from mpidecon.picking.settings import Settings
from mpidecon.workflows.assign.decided import Decided
from mpidecon.workflows.assign.destination import Destination
from mpidecon.workflows.assign.inputs import Data, Given, assignment_in, open_all
from mpidecon.workflows.assign.outputs import write_assignment
from mpidecon.workflows.assign.protein import earlier_protein, read_protein
from mpidecon.workflows.runs.inputs import PathLike, several
from mpidecon.workflows.runs.lists import list_of_result
from mpidecon.workflows.runs.result_folder import result_folder
from mpidecon.workflows.runs.run_log import Progress, RunLog
from mpidecon.workflows.runs.running import digest, lead_ranks, load_kernels_everywhere
from mpidecon.workflows.runs.storing import ready_for_picking

if TYPE_CHECKING:
    from mpi4py import MPI


def assign(
    spectra: Data | Sequence[Data] | None,
    output: PathLike | None = None,
    *,
    sequence: PathLike | None = None,
    shifts: PathLike | None = None,
    experiment: PathLike | Sequence[PathLike | None] | None = None,
    first_residue: int | None = None,
    comm: "MPI.Intracomm | None" = None,
    threads: int | None = None,
    overwrite: bool = False,
    resume: bool = False,
    scratch: PathLike | None = None,
    progress: Progress | None = None,
    stop: Event | None = None,
) -> Assignment:
    """Pick a protein's backbone spectra together, and label their peaks.

    Args:
        spectra: one for each experiment: a spectrum, a result or a peak list, or its path. The
            folder of an assignment stands for its spectra and decisions, and for its sequence and
            known shifts unless either is given. It may also be the output.
        output: a folder for `shifts.csv`, the report and a result for each spectrum. Without one,
            nothing is written.
        sequence: a file with the protein's sequence. Known `shifts` can stand in for it.
        shifts: a file of assigned shifts of the same protein. With them, one HSQC is enough.
        experiment: that of each spectrum, in order; None for one that its name or axes tell.
        first_residue: the number of the sequence's first residue.

    The other arguments are those of `pick`.

    Raises:
        InputError: if a file cannot be used, or the spectra cannot be of one protein.
    """

    def lead(executor: Executor, log: RunLog) -> Assignment:
        if resume and output is None:
            raise InputError("only a run with an output folder can be resumed")
        files = [None if path is None else Path(path) for path in (sequence, shifts)]
        if files[1] and is_assignment(files[1]):
            files[1] /= SHIFTS_FILE
        data = several(spectra)
        earlier = [*filter(None, map(assignment_in, data))]
        if earlier and not any(files):
            protein = earlier_protein(earlier[0], first_residue)
        else:
            protein = read_protein(files[0], files[1], first_residue)
        target = None if output is None else Destination.of(Path(output), earlier)
        decided = Decided(target, earlier, protein.sequence)
        opened = open_all(
            data,
            [None] * len(data) if experiment is None else several(experiment),
            revising=bool(decided.decisions or (target and target.is_input)),
        )
        check_experiments([kind for _, kind in opened], shifts is not None or any(protein.known))
        given = [one for one, _ in opened]
        with ExitStack() as stack:
            folder = None
            if target:
                names = target.file_names([one.name for one in given])
                inputs = [*filter(None, files), *target.to_spare(given)]
                folder = stack.enter_context(
                    result_folder(target.path, names, inputs, resume=resume, overwrite=overwrite)
                )
            log.on_progress("start", 0)
            sources = [_ready(one, stack, executor, scratch, output) for one in given]
            if folder:
                folder.identify(command="assign", **{"list of spectra": _identity(given, sources)})
                executor.memory = folder.checkpoint
            load_kernels_everywhere(executor, log)
            datasets: list[Dataset] = []
            for (one, kind), source in zip(opened, sources, strict=True):
                log.on_progress("pick", len(datasets) / len(opened))
                datasets.append(_dataset(one, kind, source, executor))
            executor.memory = None  # what follows takes seconds

            assigned = assign_datasets(
                datasets,
                protein.sequence,
                protein.known,
                decided.decisions,
                executor,
                log.on_progress,
            )
            assignment = Assignment(
                shifts=assigned.shifts,
                spin_systems=assigned.spin_systems,
                peaks={one.listed.name: one.peaks for one in assigned.datasets},
                offsets={
                    one.name: tuple(offset.tolist())
                    for one, offset in zip(given, assigned.offsets, strict=True)
                },
                warnings=tuple(assigned.warnings),
            )
            if target and folder:
                write_assignment(assignment, assigned, protein, target, folder, executor, log)
            decided.save()
        return assignment

    return lead_ranks(lead, comm, threads, progress, stop)


def _ready(
    given: Given,
    stack: ExitStack,
    executor: Executor,
    scratch: PathLike | None,
    output: PathLike | None,
) -> Source | None:
    if given.spectrum is None:
        return None
    own = None if output is None else Path(output) / given.name
    with naming(BadValues, given.spectrum.name):
        store = ready_for_picking(
            given.spectrum.source, executor, None if scratch is None else Path(scratch), own
        )
        return stack.enter_context(store)


def _identity(given: Sequence[Given], sources: Sequence[Source | None]) -> list[str]:
    """Of the spectra that are to be picked, as the checkpoint holds nothing else."""
    return [
        digest(plain([summarise(source).fingerprint, *map(axis_to_record, source.axes)]))
        for one, source in zip(given, sources, strict=True)
        if source and not one.result
    ]


def _dataset(
    given: Given, experiment: Experiment, source: Source | None, executor: Executor
) -> Dataset:
    result, listed = given.result, given.listed
    with naming(InputError, given.name):
        if listed is None:
            assert source and given.spectrum
            inputs = {"spectrum": [str(path.absolute()) for path in given.spectrum.paths]}
            result = replace(pick_source(source, executor, Settings()).result, inputs=inputs)
            listed = list_of_result(result, given.name)
        if not len(listed.peaks):
            raise InputError("has no peaks")
        listed = with_experiment(replace(listed, name=given.name), experiment)
    return Dataset(listed, result, source, given.rejected)
