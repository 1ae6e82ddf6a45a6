"""The public `match`."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from mpidecon.core.errors import InputError, naming
from mpidecon.core.match import Match
from mpidecon.formats.atomic import new_files
from mpidecon.matching.correspondence import Found, find_pairings
from mpidecon.matching.pipeline import Outcome, cautions, finish, uses_grid
from mpidecon.matching.settings import MatchSettings
from mpidecon.parallel.dask_tasks import Mapper, dask_mapper
from mpidecon.workflows.match.inputs import (
    GivenList,
    GivenReference,
    ListLike,
    read_reference,
    read_target,
)
from mpidecon.workflows.match.outputs import MatchFolder
from mpidecon.workflows.runs.inputs import PathLike, several
from mpidecon.workflows.runs.lists import ListOptions


def match(
    reference: ListLike,
    targets: ListLike | Sequence[ListLike],
    output: PathLike | None = None,
    *,
    reference_experiment: PathLike | None = None,
    experiment: PathLike | Sequence[PathLike] | None = None,
    sequence: PathLike | None = None,
    all_pairings: bool = False,
    scheduler: str | None = None,
    overwrite: bool = False,
    settings: MatchSettings | None = None,
    **options: Any,
) -> list[Match]:
    """Find the offsets that bring each target onto the reference. No list needs assignments.

    Args:
        reference: a peak list, a result's folder, or a file of assigned chemical shifts.
        targets: peak lists or results' folders.
        output: a folder for `offsets.csv`, the plots and the shifted lists. Without one, nothing
            is written.
        reference_experiment, experiment: the type of the reference, and that of each target. With
            them, the axes that correspond follow from the expected peaks.
        sequence: a file with the protein's sequence, for the expected peaks.
        all_pairings: list the score of every candidate pairing of axes in the summary.
        scheduler: the address or file of a dask scheduler; by default, this process's threads.
        overwrite: replace an earlier match in `output`.
        settings: the options as one object.
        **options: any field of `MatchSettings`, such as `method="grid"`.

    Raises:
        InputError: if a file or setting cannot be used. Nothing has then been written.
    """
    chosen, sources = replace(settings or MatchSettings(), **options), several(targets)
    experiments = [None] * len(sources) if experiment is None else several(experiment)
    if not sources:
        raise InputError("no target was given")
    if len(experiments) != len(sources):
        raise InputError(f"give --experiment once for each of the {len(sources)} targets, in order")
    lists = [ListOptions(None, None, e, sequence) for e in (reference_experiment, *experiments)]
    known = read_reference(reference, lists[0])
    given = [read_target(one, f"target{n}", lists[n]) for n, one in enumerate(sources, start=1)]
    _refuse_repeats(given)

    layout = MatchFolder(known, given)
    inputs = [file for one in lists for file in one.files]
    inputs += [path for path in (known.path, *(t.file and t.file.path for t in given)) if path]
    outputs = (
        nullcontext()
        if output is None
        else new_files(
            Path(output), layout.file_names(Path(output)), overwrite=overwrite, inputs=inputs
        )
    )
    with outputs as folder:
        with dask_mapper(scheduler) as mapper:
            outcomes = _outcomes(known, given, chosen, all_pairings, mapper)
        matches = [_public(one, best) for one, (best, *_) in zip(given, outcomes, strict=True)]
        if folder:
            layout.write(matches, outcomes, folder)
    return matches


def _refuse_repeats(targets: Sequence[GivenList]) -> None:
    seen = set()
    for target in targets:
        if target.file and (key := (target.file.path.resolve(), target.listed.name)) in seen:
            raise InputError(f"{target.given}: is given twice")
        seen.add(key if target.file else None)


def _outcomes(
    reference: GivenReference,
    targets: Sequence[GivenList],
    settings: MatchSettings,
    all_pairings: bool,
    mapper: Mapper,
) -> list[list[Outcome]]:
    """Per target, best first. Grids are shared out in chunks, and all else by the target."""
    tasks = [replace(target, file=None) for target in targets]
    found = mapper(_pairings, tasks, reference, settings, all_pairings)
    others = iter(mapper(finish, [one for each in found for one in each if not uses_grid(one)]))
    return [[finish(f, mapper) if uses_grid(f) else next(others) for f in each] for each in found]


def _pairings(
    reference: GivenReference, settings: MatchSettings, all_pairings: bool, target: GivenList
) -> list[Found]:
    references = reference.lists_for(target.listed)
    with naming(InputError, target.given):
        return find_pairings(references, target.listed, settings)[: None if all_pairings else 1]


def _public(target: GivenList, outcome: Outcome) -> Match:
    axes = outcome.pairing.axes
    return Match(
        target=target.given,
        reference_axes=tuple(column + 1 for column, _ in axes),
        target_axes=tuple(column + 1 for _, column in axes),
        nuclei=tuple(outcome.pairing.nuclei),
        offset=outcome.offset,
        offset_err=outcome.error,
        score_before=float(outcome.before),
        score_after=float(outcome.after),
        reliable=outcome.reliable,
        warnings=tuple(cautions(outcome)),
        peaks=target.listed.shifted(outcome.per_column).peaks,
    )
