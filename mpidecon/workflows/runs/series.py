"""The options of a series: its delays or values, and whether its peaks are tracked."""

import itertools
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mpidecon.core.axis import Axis, plane_count
from mpidecon.core.chunks import summarise
from mpidecon.core.errors import BadValues, InputError, naming
from mpidecon.core.peaklist import PeakList, texts
from mpidecon.core.spectrum import Source
from mpidecon.formats.values import read_delays, read_values, seconds_in
from mpidecon.model.result import Result
from mpidecon.parallel.executor import Executor
from mpidecon.partition.planes import OnePlane, Planes
from mpidecon.series.rates import with_values
from mpidecon.series.tracking import tracked
from mpidecon.workflows.runs.inputs import Input, PathLike
from mpidecon.workflows.runs.run_log import Progress

Values = PathLike | Sequence[float] | np.ndarray | None


class Analysis(NamedTuple):
    """A pick or a fit. Its functions are given its settings, and the list of peaks or None."""

    settings: Any  # a dataclass
    # Refuses what cannot work, before data are read.
    check: Callable[[Sequence[Axis], Any, PeakList | None], None]
    run: Callable[..., Result]  # called as `fit_source` is
    # When tracking: the settings that change after the first plane, and whether new peaks count.
    later: dict[str, Any] | None
    newcomers: bool


class SeriesOptions(NamedTuple):
    delays: Values
    values: Values
    track: bool
    delay_unit: str | float | None = None


@dataclass(frozen=True, eq=False)
class Series:
    options: SeriesOptions
    values: np.ndarray | None
    paths: list[Path]  # of the file that the values came from
    files: list[str]  # per plane

    @classmethod
    def of(cls, options: SeriesOptions, given: Input, analysis: Analysis) -> "Series":
        planes, delays = plane_count(given.source.axes), options.delays is not None
        if delays and options.values is not None:
            raise InputError("give --delays or --values, not both")
        listed = options.delays if delays else options.values
        if planes == 1 and (options.track or listed is not None):
            raise InputError(
                f"{given.name or 'the spectrum'} is no series; "
                "--delays, --values and --track need several planes or files"
            )
        if options.track and analysis.later is None:
            raise InputError("--track cannot be combined with --symmetric")
        paths = [Path(listed)] if isinstance(listed, str | os.PathLike) else []
        if options.delay_unit is not None and not delays:
            raise InputError("--delay-unit applies to --delays; pass those too")
        unit = None if options.delay_unit is None else seconds_in(options.delay_unit)
        values = listed
        if paths:
            values, unit = read_delays(paths[0], unit) if delays else read_values(paths[0]), None
        with naming(InputError, paths[0] if paths else None):
            values = None if values is None else _checked(values, planes, delays) * (unit or 1)
        return cls(options, values, paths, _plane_files(given, planes))

    def analyse(
        self,
        analysis: Analysis,
        peaks: PeakList | None,
        source: Source,
        executor: Executor,
        progress: Progress,
    ) -> Result:
        if self.options.track and analysis.later:
            planes, results = Planes(source), []
            later = replace(analysis.settings, **analysis.later)
            for number in range(planes.count):
                progress("track", number / planes.count)
                given = (later, None) if number else (analysis.settings, peaks)
                with naming(BadValues, f"plane {number + 1}"):
                    results.append(analysis.run(OnePlane(planes, number), executor, *given))
            result = tracked(
                results, source.axes, summarise(source).fingerprint, newcomers=analysis.newcomers
            )
        else:
            result = analysis.run(source, executor, analysis.settings, peaks, on_progress=progress)
        if result.series is not None:
            result = replace(
                result, series=result.series | {"file": texts(self.files * len(result.peaks))}
            )
        return with_values(result, self.values, delays=self.options.delays is not None)


def _plane_files(given: Input, planes: int) -> list[str]:
    """By name, with as many of the folders above as it takes to tell them apart."""
    is_pattern = len(given.paths) == 1 and not given.paths[0].exists()
    parts = [path.absolute().parts for path in (given.files if is_pattern else given.paths)]
    depth = next(d for d in itertools.count(1) if len({p[-d:] for p in parts}) == len({*parts}))
    files = [str(Path(*path[-depth:])) for path in parts for _ in range(planes // len(parts))]
    return files if len(files) == planes else [""] * planes


def _checked(given: object, planes: int, delays: bool) -> np.ndarray:
    kind = "delays" if delays else "values"
    try:
        values = np.array(given, float).ravel()
    except (TypeError, ValueError):
        raise InputError(f"{kind} must be numbers or the path of a file") from None
    if len(values) != planes:
        raise InputError(f"there are {len(values)} {kind} for {planes} planes; give one for each")
    if not np.isfinite(values).all():
        raise InputError(f"{kind} must be finite")
    if delays and (values.min() < 0 or not np.ptp(values)):
        raise InputError(
            "delays must not be negative, and two must differ; other numbers go in --values"
        )
    return values
