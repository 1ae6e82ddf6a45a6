"""Finding the spectrum of a result, and telling whether it is still the one that was picked."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from mpidecon.core.errors import InputError
from mpidecon.core.spectrum import Source, shape_of
from mpidecon.model.result import Result
from mpidecon.workflows.runs.inputs import Input, open_input
from mpidecon.workflows.runs.recognition import unchanged_share


def find_spectrum(result: Result, folder: Path, given: Sequence[Path]) -> tuple[Input, list[str]]:
    """The spectrum, and what the user should know about it."""
    recorded = [Path(name) for name in result.inputs.get("spectrum", ())]
    try:
        found = open_input(given or recorded)
    except InputError as error:
        if given:
            raise
        for paths in _moved_along(recorded, folder):
            with suppress(InputError):
                if is_as_picked(result, (found := open_input(paths)).source):
                    return found, []
        raise InputError(
            f"{folder}: its spectrum cannot be opened ({error}); say where it is with --spectrum"
        ) from None
    if not _has_same_grid(result, found.source):
        sizes = [" x ".join(str(a.size) for a in one.axes) for one in (found.source, result)]
        raise InputError(
            f"{found.name}: has {sizes[0]} points, but the spectrum that was picked had "
            f"{sizes[1]}; give that one with --spectrum, or pick again"
        )
    if is_as_picked(result, found.source):
        return found, []
    return found, [
        f"{found.name} is not the spectrum as it was picked, so the peaks may not fit it"
    ]


def is_as_picked(result: Result, source: Source) -> bool:
    """By its axes, and its values under the strongest peaks: a fingerprint would read them all."""
    if not _has_same_grid(result, source):
        return False
    for now, then in zip(source.axes, result.axes, strict=True):
        if (
            not now.series
            and abs(then.point(now.first_ppm)) + abs(then.point(now.last_ppm) - then.size + 1) > 0.1
        ):
            return False
    # A peak halfway between two points may now be rounded the other way.
    return unchanged_share(result, source) >= 0.75


def _has_same_grid(result: Result, source: Source) -> bool:
    kinds = [[axis.series for axis in one.axes] for one in (result, source)]
    return kinds[0] == kinds[1] and shape_of(source) == tuple(axis.size for axis in result.axes)


def _moved_along(recorded: list[Path], folder: Path) -> Iterator[list[Path]]:
    """Where the files would be if they had been copied together with the result."""
    for parent in (folder, *folder.parents[:2]) if recorded else ():
        for depth in range(1, min(len(path.parts) for path in recorded)):
            yield [parent.joinpath(*path.parts[-depth:]) for path in recorded]
