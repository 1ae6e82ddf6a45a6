"""Compiling or loading the kernels before the work begins."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import cache, partial

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.spectrum import Spectrum
from mpidecon.formats.locks import locked
from mpidecon.kernels.code_cache import cache_folder, is_filled, mark_as_filled
from mpidecon.kernels.jit import compiling
from mpidecon.kernels.paths import Arcs, sum_paths
from mpidecon.parallel.executor import Executor
from mpidecon.picking.pipeline import pick_source
from mpidecon.picking.settings import Settings

BEGUN = 0.01  # the progress of a run that has to compile, or to wait for one that does


def load_kernels(on_progress: Callable[[float], None] | None = None) -> None:
    """Of all the processes that share a cache, one compiles, and the others wait for it."""
    if not is_filled():
        tell = on_progress or (lambda fraction: None)
        folder = cache_folder()
        turn = locked(folder, waiting=partial(tell, BEGUN)) if folder else nullcontext()
        with turn, compiling(lambda fraction: tell(max(fraction, BEGUN))):
            _use_kernels()
            mark_as_filled()
    _use_kernels()


def load_cached_kernels() -> None:
    if is_filled():
        _use_kernels()


@cache
def _use_kernels() -> None:
    """Pick a tiny spectrum. The same machine code serves every number of dimensions."""
    lines = np.exp(-(((np.arange(32) - np.array([[14], [17]])) / 2) ** 2))
    data = np.random.default_rng(0).standard_normal((32, 32)) + 100 * lines.T @ lines
    axes = [Axis(label, 32, 31.0, 0.0, 1.0) for label in "YX"]
    voigt = dict.fromkeys((1, 2), (3.3, 3.3, 0.0))
    pick_source(Spectrum(data, axes), Executor(), Settings(voigt=voigt))  # type: ignore[arg-type]
    zero, one, two = np.arange(3, dtype=np.int32)[:, None]
    sum_paths(Arcs(zero, one, np.ones(1), zero, one, one, two), np.ones(1))
