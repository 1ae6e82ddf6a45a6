"""Compiling or loading the kernels before the work begins."""

from functools import cache

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.spectrum import Spectrum
from mpidecon.kernels.jit import is_cached, last_kernel
from mpidecon.parallel.executor import Executor
from mpidecon.picking.pipeline import pick_source
from mpidecon.picking.settings import Settings

RANKS_THAT_COMPILE = 2  # with more, rank 0 fills numba's cache before the others need it


@cache
def load_kernels() -> None:
    """Pick a tiny spectrum. The same machine code serves every number of dimensions."""
    lines = np.exp(-(((np.arange(32) - np.array([[14], [17]])) / 2) ** 2))
    data = np.random.default_rng(0).standard_normal((32, 32)) + 100 * lines.T @ lines
    axes = [Axis(label, 32, 31.0, 0.0, 1.0) for label in "YX"]
    voigt = dict.fromkeys((1, 2), (3.3, 3.3, 0.0))
    pick_source(Spectrum(data, axes), Executor(), Settings(voigt=voigt))  # type: ignore[arg-type]
    last_kernel()


def load_cached_kernels() -> None:
    if is_cached(last_kernel):
        load_kernels()


def load_kernels_beside(ranks: int) -> None:
    """On the ranks other than 0, which must not all compile at once."""
    (load_kernels if ranks <= RANKS_THAT_COMPILE else load_cached_kernels)()
