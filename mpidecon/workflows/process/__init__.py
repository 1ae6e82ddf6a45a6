"""The public `process`, and what it takes to adjust a recipe by eye."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import TYPE_CHECKING, NamedTuple

from threadpoolctl import threadpool_limits

from mpidecon.core.axis import Axis, AxisName, find_axis, frequency_axes
from mpidecon.core.errors import InputError, Stopped, naming
from mpidecon.core.options import require_choice
from mpidecon.core.recipe import BadRecipe, Recipe
from mpidecon.core.spectrum import Source, Spectrum
from mpidecon.formats.atomic import new_file, workspace, write_errors
from mpidecon.formats.raw import open_raw
from mpidecon.formats.raw.files import RawFile
from mpidecon.formats.recipe_file import is_edited, read_recipe, recipe_beside, recipe_text, sealed
from mpidecon.formats.spectra import EXTENSIONS, WRITERS, spectrum_writer
from mpidecon.formats.spectra.calibration import warn_of_absurd_shifts
from mpidecon.formats.text import write_text
from mpidecon.parallel.executor import Executor, Finished
from mpidecon.parallel.mpi import run_on_ranks
from mpidecon.parallel.threads import agreed_threads
from mpidecon.processing.derivation import completed
from mpidecon.processing.first_plane import plane_along
from mpidecon.processing.nmrpipe.engine import NoNmrPipe, run_script, write_script
from mpidecon.processing.plan import Plan, plan_of
from mpidecon.workflows.process.transforming import transformed
from mpidecon.workflows.runs.inputs import PathLike
from mpidecon.workflows.runs.run_log import Progress
from mpidecon.workflows.runs.storing import ELSEWHERE, require_visible

if TYPE_CHECKING:
    from mpi4py import MPI

ENGINES = ("internal", "nmrpipe")
RecipeLike = PathLike | Recipe | None


class Processing(NamedTuple):
    """What `process` did. `recipe` has every choice filled in."""

    axes: tuple[Axis, ...]
    recipe: Recipe
    recipe_file: Path
    written: tuple[Path, ...]  # the spectrum, the recipe and NMRPipe's script, as far as written


def process(
    raw: PathLike | None,
    output: PathLike | None = None,
    *,
    recipe: RecipeLike = None,
    engine: str = "internal",
    comm: "MPI.Intracomm | None" = None,
    threads: int | None = None,
    overwrite: bool = False,
    scratch: PathLike | None = None,
    progress: Progress | None = None,
    stop: Event | None = None,
) -> Processing:
    """Turn 1D-4D raw data into a phased spectrum, and write its recipe beside it as OUTPUT.toml.

    Args:
        raw: a Bruker or Varian experiment's folder, or time-domain NMRPipe data.
        output: the spectrum's file; its extension gives the format.
        recipe: a file or a `Recipe`. By default OUTPUT.toml, if that has been edited. Whatever
            it leaves open is derived from the data.
        engine: "nmrpipe" writes the script OUTPUT.sh, and runs it if NMRPipe is installed.
        comm, threads, overwrite, progress: as in `pick`.
        scratch: where the temporary files go; every rank must see it. By default, beside `output`.
        stop: once this is set on rank 0, `Stopped` is raised and nothing is written.

    Raises:
        InputError: if a file or setting cannot be used. No spectrum has then been written.
    """

    def lead(executor: Executor) -> Processing:
        if raw is None or output is None:
            raise InputError("give the raw data, and the file to write the spectrum to")
        require_choice("engine", engine, ENGINES)
        place = Path(output).parent if scratch is None else Path(scratch)
        job = _Job(open_raw(Path(raw)), Path(output), overwrite, place, executor, report)
        try:
            return job.run(recipe, engine)
        except Stopped:
            raise Stopped("stopped before the end; nothing was written") from None

    def report(stage: str, fraction: float) -> None:
        if progress:
            progress(stage, fraction)

    def on_result(finished: Finished) -> None:
        report(finished.key.stage, finished.fraction)

    with threadpool_limits(1, "blas"):  # a threaded BLAS would reorder sums
        return run_on_ranks(
            comm, lead, threads=agreed_threads(comm, threads), on_result=on_result, stop=stop
        )


def derive_recipe(raw: PathLike, recipe: RecipeLike = None) -> Recipe:
    """The recipe with all that it leaves open filled in, phases too, under the axes' labels."""
    with threadpool_limits(1, "blas"):
        return _planned(open_raw(Path(raw)), recipe)[0]


def first_plane(raw: PathLike, recipe: RecipeLike = None, axis: AxisName | None = None) -> Spectrum:
    """The direct axis by one indirect `axis`, by default the fastest, at the others' first points.

    With a complete recipe, as from `derive_recipe`, only that plane's FIDs are read.
    """
    opened = open_raw(Path(raw))
    with threadpool_limits(1, "blas"):
        _, plan = _planned(opened, recipe)
        last = len(plan.indirect) - 1
        place = last if axis is None else min(last, find_axis(frequency_axes(plan.axes), axis))
        return plane_along(plan, opened.fids, max(place, 0))


def _planned(raw: RawFile, recipe: RecipeLike) -> tuple[Recipe, Plan]:
    name = str(raw.path)
    if not isinstance(recipe, Recipe | None):
        name, recipe = f"{raw.path} with {recipe}", read_recipe(recipe)
    with naming(BadRecipe, name):
        complete = completed(raw.acquisition, raw.fids, recipe or Recipe())
        return complete, plan_of(raw.acquisition, complete)


@dataclass(frozen=True)
class _Job:
    raw: RawFile
    output: Path
    overwrite: bool
    scratch: Path
    executor: Executor
    progress: Progress

    def run(self, recipe: RecipeLike, engine: str) -> Processing:
        formats = ["pipe"] if engine == "nmrpipe" else list(WRITERS)
        if EXTENSIONS.get(self.output.suffix.lower()) not in formats:
            others = ", .ucsf or .h5" * (len(formats) > 1)
            raise InputError(f"{self.output}: end the spectrum's name in .ft1 to .ft4{others}")
        write, beside = spectrum_writer(self.output, None), recipe_beside(self.output)
        recipe = _chosen(recipe, beside)
        by_nmrpipe, written = engine == "nmrpipe", []
        with (
            suppress(NoNmrPipe),
            new_file(self.output, overwrite=self.overwrite, inputs=self.raw.files) as temporary,
            workspace(self.scratch) as folder,
        ):
            self.progress("phase", 0)
            complete, plan = _planned(self.raw, recipe)
            warn_of_absurd_shifts(plan.axes, self.output)
            if by_nmrpipe:
                written.append(write_script(self.raw, plan, self.output, self.overwrite))
                self.progress("nmrpipe", 0)
                run_script(written[0], temporary, folder, self.executor.check_stop)
            else:
                write(self._transformed(plan, folder), temporary, self._on_writing)
            written.insert(0, self.output)
        if not (_is_file(recipe, beside) or (beside.exists() and is_edited(beside))):
            with new_file(beside, overwrite=True, inputs=self.raw.files) as temporary:
                write_text(sealed(recipe_text(complete, self.raw.acquisition)), temporary)
            written.append(beside)
        return Processing(plan.axes, complete, beside, tuple(written))

    def _transformed(self, plan: Plan, folder: Path) -> Source:
        require_visible(self.raw.fids.paths[0], self.executor, "put it on a shared file system")
        require_visible(folder, self.executor, "give a shared folder with --scratch", self.scratch)
        with write_errors(self.scratch, ELSEWHERE):
            return transformed(plan, self.raw.fids, self.executor, folder)

    def _on_writing(self, fraction: float) -> None:
        self.progress("write", fraction)
        self.executor.check_stop()


def _chosen(recipe: RecipeLike, beside: Path) -> RecipeLike:
    """An edited recipe beside the output is neither ignored nor replaced."""
    if not (beside.exists() and is_edited(beside)):
        return recipe
    if recipe is None or _is_file(recipe, beside) or recipe == read_recipe(beside):
        return beside
    raise InputError(
        f"{beside}: has been edited, and another recipe is given; move it away, or leave out "
        "--recipe to use it"
    )


def _is_file(recipe: RecipeLike, path: Path) -> bool:
    return not isinstance(recipe, Recipe | None) and Path(recipe).resolve() == path.resolve()
