"""Compiling the kernels once, so that many ranks do not all do it at the same time."""

import numpy as np

from mpidecon.core.axis import Axis
from mpidecon.core.spectrum import Spectrum
from mpidecon.parallel.executor import Executor
from mpidecon.picking.pipeline import pick_source
from mpidecon.picking.settings import Settings


def compile_kernels() -> None:
    """Pick a tiny spectrum. The same machine code serves every number of dimensions."""
    line = np.exp(-(((np.arange(48) - 20) / 2) ** 2))
    data = np.random.default_rng(0).standard_normal((48, 48)) + 100 * np.outer(line, line)
    axes = [Axis(label, 48, 47.0, 0.0, 1.0) for label in "YX"]
    voigt = dict.fromkeys((1, 2), (3.3, 3.3, 0.0))
    pick_source(Spectrum(data, axes), Executor(), Settings(voigt=voigt))  # type: ignore[arg-type]
