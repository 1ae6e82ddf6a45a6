import numpy as np
import pytest

from mpidecon.kernels.denoising import denoised


@pytest.mark.parametrize("shape", [(30, 30), (9, 30), (8, 8, 8)])
def test_noise_falls_and_a_peak_stays_in_a_box_of_any_size(shape):
    offsets = np.stack(np.meshgrid(*(np.arange(n) - n // 2 for n in shape), indexing="ij"))
    peak = 10 * np.exp(-(offsets**2).sum(axis=0) / 12)
    noise = np.random.default_rng(0).normal(size=shape)
    assert (denoised(peak + noise) - peak).std() < 0.75 * noise.std()
