"""mpidecon bench"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mpidecon.cli.options import DIR, Parsed, overwrite_option, quiet_option, scheduler_option
from mpidecon.cli.terminal import progress_bar, say
from mpidecon.core.errors import InputError, naming

if TYPE_CHECKING:
    from mpidecon.parallel.dask_cluster import Slurm


def _setting(text: str) -> tuple[str, str | int]:
    key, value = text.split("=")
    return key, int(value) if key == "cores" else value


@click.command()
@click.argument("name", metavar="NAME|FILE.toml")
@click.option("--repeats", type=int, help="Trials per cell. [default: the sweep's own]")
@click.option("--seed", type=int, help="Decides the spectra. [default: the sweep's own]")
@click.option("--workers", type=int, help="[default: one per core; on SLURM 4]")
@scheduler_option
@click.option("--slurm", is_flag=True, help="Start the workers as SLURM jobs.")
@click.option(
    "--slurm-option",
    "slurm_options",
    type=Parsed("KEY=VALUE", "partition=short", _setting),
    multiple=True,
    help="Their partition, account, time, cores, memory or interface. Repeatable.",
)
@click.option("-o", "--output", type=DIR, required=True, help="Folder for the results.")
@click.option("--resume", is_flag=True, help="Go on with a sweep that was interrupted.")
@overwrite_option
@quiet_option
def bench(
    name: str,
    repeats: int | None,
    seed: int | None,
    workers: int | None,
    scheduler: str | None,
    slurm: bool,
    slurm_options: tuple[tuple[str, str | int], ...],
    output: Path,
    quiet: bool,
    **options: bool,
) -> None:
    """Try a grid of settings on simulated data, and write results.csv and plots.

    \b
    NAME is one of:
      paper-1d, paper-2d  UnidecNMR's two peaks, by S/N and separation
      fac-squash          the two constants of the published method
      width               a line width that is set wrongly
      judge               trains the judge anew, and tests its probabilities
      peakmatch           offsets between lists with missing and false peaks
      match-speed         the default match against Eq. 2 on all pairs
      convolution         deconvolution by direct sums against FFTW
      scaling             seconds by ranks, threads and size, under mpirun
      viewer              its changes of plane, and its server's memory

    \b
    Examples:
      mpidecon bench paper-2d -o paper-2d --repeats 10
      mpidecon bench jobs/sweep.toml -o sweep --slurm --workers 64 --slurm-option cores=16
    """
    from mpidecon.benchmark.sweeps.definition import KINDS, load_sweep
    from mpidecon.benchmark.sweeps.running import RESULTS, run_sweep
    from mpidecon.parallel.dask_cluster import Cluster

    if slurm_options and not slurm:
        raise click.UsageError("--slurm-option needs --slurm")
    sweep = load_sweep(name, repeats=repeats, seed=seed)
    jobs = _slurm(dict(slurm_options)) if slurm else None
    cluster = Cluster(workers=workers, scheduler=scheduler, slurm=jobs)
    with progress_bar({"bench": 1}, quiet=quiet) as progress:
        try:
            table = run_sweep(
                sweep, output, cluster, on_progress=partial(progress, "bench"), **options
            )
        except KeyboardInterrupt:
            say("note: what is finished is kept; pass --resume to go on")
            raise
    if not quiet:
        counts = table.get(KINDS[sweep.kind].unit, [sweep.repeats] * len(sweep.cells))
        click.echo(f"Wrote {output / RESULTS}: {sum(counts)} trials in {len(counts)} cells")


def _slurm(options: dict[str, str | int]) -> "Slurm":
    from mpidecon.formats.toml import checked_keys
    from mpidecon.parallel.dask_cluster import Slurm

    with naming(InputError, "--slurm-option"):
        return Slurm(**checked_keys(options, dict.fromkeys(vars(Slurm()), str | int)))
