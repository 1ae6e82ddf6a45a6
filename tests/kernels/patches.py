"""Patches of Gaussian lines in white noise, drawn without the package's own line tables."""

import numpy as np

from mpidecon.kernels.envelope import Sampling
from mpidecon.kernels.lineshape import LineTable, pseudo_voigt_shape
from mpidecon.kernels.mismatch import LEAST_MISMATCH
from mpidecon.kernels.noise import Noise
from mpidecon.kernels.patch import Patch, SignalModel

FWHM, SIZE = 4.0, 16
CENTRE = (SIZE - 1) / 2


def model_of(dimensions, mismatch=LEAST_MISMATCH):
    table = LineTable.of([pseudo_voigt_shape(FWHM, FWHM, 0.0, Sampling(4096))] * dimensions)
    noise = Noise(1.0, ((1.0,),) * dimensions, 0, np.ones(1), np.zeros((1, 1)), np.ones(1))
    return SignalModel(noise, table, np.full(dimensions, 0.15), np.tile(mismatch, (dimensions, 1)))


def drawn(position, height, broadening=0.0, seed=None):
    """A cube of SIZE points a side. Without a seed it has no noise."""
    position = np.array(position, float)
    grid = np.moveaxis(np.indices([SIZE] * position.shape[1]), 0, -1)[..., None, :]
    lines = 16.0 ** -(((grid - position) / (FWHM * np.exp(broadening))) ** 2).sum(axis=-1)
    values = lines @ np.array(height, float)
    return (
        values if seed is None else values + np.random.default_rng(seed).normal(size=values.shape)
    )


def patch_of(values, start=0, model=None):
    model = model or model_of(values.ndim)
    return Patch(model, np.full(values.ndim, start), values[None])


def typical(position):
    """Starting parameters: typical lines at these positions."""
    return np.hstack([position, np.zeros_like(position)]).astype(float)
