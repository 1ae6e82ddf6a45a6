import numpy as np
import pytest
from scipy.linalg import toeplitz

from mpidecon.benchmark.simulation import acquired_axis
from mpidecon.kernels.noise import measure_noise, ridge_noise
from mpidecon.kernels.whitening import whitener
from tests.support import peaks_at, scattered


@pytest.mark.parametrize("zero_fill", [2, 4])
def test_noise_is_measured_among_peaks_and_baseline_offsets(zero_fill):
    axes = [
        acquired_axis("15N", (132, 104), 128, zero_fill),
        acquired_axis("HN", (10, 6), 128, zero_fill),
    ]
    empty = peaks_at(axes, [], []).spectrum.data
    data = 7 * (scattered(2, 60, axes=axes).spectrum.data + 20)
    sd, correlations = measure_noise([data.T, data])
    assert sd == pytest.approx(7, rel=0.05)
    assert correlations[1][1] == pytest.approx(np.mean(empty[:, 1:] * empty[:, :-1]), abs=0.04)


def test_a_ridge_is_a_whole_column_and_a_peak_is_not():
    traces = np.random.default_rng(0).normal(size=(1, 400, 30))
    traces[..., 5] *= 10
    traces[:, 100:110, 20] += 1000
    ridge = ridge_noise(traces)
    assert ridge[5] == pytest.approx(10, rel=0.15)
    assert (np.delete(ridge, 5) == 1).all()


def test_whitened_noise_is_independent_and_no_larger_than_one():
    correlation = np.exp(-((np.arange(24) / 3) ** 2))
    matrix = whitener(tuple(correlation), 24, 6.0, 0.05)
    covariance = matrix @ toeplitz(correlation) @ matrix.T
    assert len(matrix) < 14
    assert covariance == pytest.approx(np.diag(np.diag(covariance)), abs=1e-9)
    assert np.diag(covariance)[:8] == pytest.approx(1)
    assert covariance.max() < 1 + 1e-9
