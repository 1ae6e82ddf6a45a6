"""Running a sweep, from its folder's checks to its tables and plots."""

import warnings
from collections.abc import Callable, Generator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from mpidecon.benchmark.sweeps import plots, tables, training
from mpidecon.benchmark.sweeps.definition import TIMED, Batch, Sweep
from mpidecon.benchmark.sweeps.journal import JOURNAL, open_journal
from mpidecon.benchmark.sweeps.scaling_trial import Stopwatch, check_spectrum, find_launcher
from mpidecon.benchmark.sweeps.viewer_trial import ViewStopwatch
from mpidecon.core.errors import InputError, InputWarning
from mpidecon.core.peaklist import Table
from mpidecon.formats.atomic import new_files, workspace, write_errors
from mpidecon.formats.csv_tables import write_csv
from mpidecon.parallel.dask_cluster import Cluster, started, usable_cores
from mpidecon.picking.judging.forest import WEIGHTS

PLOT, ERROR_PLOT, PROJECTION, RESULTS = "results.png", "errors.png", "projection.csv", "results.csv"

Finishing = Generator[tuple[Batch, list[Any]], None, None]


class Work(NamedTuple):
    """What a worker is sent."""

    batch: Batch
    trial: Any
    seed: int


def run_sweep(
    sweep: Sweep,
    folder: Path,
    cluster: Cluster | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    on_progress: Callable[[float], None] = lambda fraction: None,
) -> Table:
    """Write results.csv and the plots to `folder`, and return that table.

    A script that calls this needs `if __name__ == "__main__":`, since local workers import it.
    """
    cluster, timed = cluster or Cluster(), sweep.kind in TIMED
    _check_folder(folder, resume=resume, overwrite=overwrite)
    if sweep.kind == "judge":
        training.check(sweep)
    batches = _batches_to_time(sweep, cluster) if timed else sweep.batches
    with workspace(folder) as scratch, open_journal(folder, sweep) as journal:
        if resume:
            journal.resume()
        if left := [batch for batch in batches if batch not in journal.outcomes]:
            work = _timed(sweep, left, scratch) if timed else _on_dask(sweep, left, cluster)
            with closing(work):
                for done, finished in enumerate(work, start=len(batches) - len(left) + 1):
                    journal.add(*finished)
                    on_progress(done / len(batches))
        per_cell: tables.PerCell = {}
        for batch in batches:
            per_cell.setdefault(batch.cell, []).extend(journal.outcomes[batch])
        with new_files(
            folder, (PLOT, ERROR_PLOT, PROJECTION, WEIGHTS, RESULTS), overwrite=True
        ) as staging:
            reports = {"scaling": _report_timings, "viewer": _report_views, "judge": _report_judge}
            table = reports.get(sweep.kind, _report_counts)(sweep, per_cell, staging)
            write_csv(table, staging / RESULTS)
    return table


def run_batch(work: Work) -> list[Any]:
    # A threaded BLAS would reorder sums, and so make the table depend on the worker.
    with threadpool_limits(1, "blas"):
        return [work.trial.run(work.seed, repeat) for repeat in work.batch.repeats]


def _check_folder(folder: Path, *, resume: bool, overwrite: bool) -> None:
    with write_errors(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: is a file; the output must be a folder")
        begun = (folder / JOURNAL).is_file()
        if any(folder.glob("[!.]*")) and not (overwrite or (resume and begun)):
            remedy = "--resume or --overwrite" if begun else "--overwrite"
            raise InputError(f"{folder}: is not empty; choose another folder or pass {remedy}")


def _on_dask(sweep: Sweep, batches: list[Batch], cluster: Cluster) -> Finishing:
    tasks = [Work(batch, sweep.trials[batch.cell], sweep.seed) for batch in batches]
    with started(cluster, len(tasks)) as workers:
        for work, outcomes in workers.as_finished(run_batch, tasks):
            yield work.batch, outcomes


def _batches_to_time(sweep: Sweep, cluster: Cluster) -> list[Batch]:
    """Those that this machine has the cores for."""
    if cluster != Cluster():
        raise InputError(
            f"a {sweep.kind} sweep times one run after another on this machine; "
            "leave out --workers, --scheduler and --slurm"
        )
    for experiment, megabytes in {trial.spectrum[:2] for trial in sweep.trials}:
        check_spectrum(experiment, megabytes, sweep.seed)
    if sweep.kind == "viewer":
        return sweep.batches
    find_launcher()
    cores = usable_cores()
    batches = [batch for batch in sweep.batches if sweep.trials[batch.cell].cores <= cores]
    if not batches:
        raise InputError(f"every cell needs more than the {cores} cores here; use fewer ranks")
    if skipped := sum(trial.cores > cores for trial in sweep.trials):
        message = f"{skipped} cells need more than the {cores} cores here, and are left out"
        warnings.warn(message, InputWarning, stacklevel=1)
    return batches


def _timed(sweep: Sweep, batches: list[Batch], scratch: Path) -> Finishing:
    """A spectrum at a time. Its cells take turns, so that other work slows them alike."""
    stopwatch = (ViewStopwatch if sweep.kind == "viewer" else Stopwatch)(scratch, sweep.seed)
    trials = sweep.trials
    for batch in sorted(batches, key=lambda b: (trials[b.cell].spectrum, b.repeats.start)):
        yield batch, [stopwatch.time(trials[batch.cell]) for _ in batch.repeats]


def _report_counts(sweep: Sweep, outcomes: tables.PerCell, folder: Path) -> Table:
    table = tables.count_table(sweep, outcomes)
    plots.plot_correct(sweep, table, folder / PLOT)
    if any(name.endswith("_error") for name in table):
        plots.plot_errors(sweep, table, folder / ERROR_PLOT)
    return table


def _report_timings(sweep: Sweep, outcomes: tables.PerCell, folder: Path) -> Table:
    table = tables.timing_table(sweep, outcomes)
    if projection := tables.projection_table(sweep, outcomes):
        write_csv(projection, folder / PROJECTION)
    plots.plot_scaling(table, projection, folder / PLOT)
    return table


def _report_judge(sweep: Sweep, outcomes: tables.PerCell, folder: Path) -> Table:
    *learned, held_out = outcomes.values()
    forest = training.trained([one for fold in learned for one in fold], sweep.seed)
    forest.write(folder / WEIGHTS)
    table = training.calibration_table(forest, held_out)
    plots.plot_calibration(table, folder / PLOT)
    return table


def _report_views(sweep: Sweep, outcomes: tables.PerCell, folder: Path) -> Table:
    table = tables.view_table(sweep, outcomes)
    plots.plot_plane_changes(sweep, table, folder / PLOT)
    return table
