"""The report of a pick or a fit."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from mpidecon.core.chunks import ChunkSummary, summarise
from mpidecon.core.errors import InputError, Stopped
from mpidecon.core.peaklist import PeakList
from mpidecon.core.spectrum import Source
from mpidecon.model.result import Result, grid_of, is_tracked, with_grid
from mpidecon.parallel.executor import Executor
from mpidecon.report.distances import Methyls
from mpidecon.report.page import report_page
from mpidecon.report.scene import Scene


def methyls_for(structure: Path | None, reference: PeakList | None) -> Methyls | None:
    if structure is None or reference is None:
        return None
    from mpidecon.workflows.runs.methyls import locate_methyls  # most runs need none of its imports

    return locate_methyls(structure, reference)


def drawn_report(
    result: Result,
    source: Source,
    summary: ChunkSummary,
    executor: Executor,
    tracked: bool,
    methyls: Methyls | None,
) -> bytes | None:
    scene = partial(Scene, result, source, summary, tracked=tracked)
    return drawn_page(lambda: report_page(scene(), executor, methyls), executor)


def redrawn_report(result: Result, source: Source) -> bytes:
    """Of an edited list, whose model has a row even for a peak without a height."""
    peaks, tracked = grid_of(result).peaks, is_tracked(result)
    shown = peaks.select(np.flatnonzero(np.isfinite(result.peaks["height"])))
    result = with_grid(result, peaks=shown) if len(peaks.position) > len(shown.position) else result
    scene = Scene(result, source, summarise(source), tracked=tracked)
    return report_page(scene, Executor()).encode(errors="replace")


def drawn_page(draw: Callable[[], str], executor: Executor) -> bytes | None:
    """None if drawing fails: hours of picking must not be lost for a picture."""
    executor.memory = None  # figures are not worth a place in the checkpoint
    try:
        page = draw()
    except (InputError, Stopped):
        raise
    except Exception as error:
        message = f"no report could be drawn ({error!r}); the other outputs are whole"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        return None
    return page.encode(errors="replace")  # a path may hold bytes that are no text
