"""Automatic phases of the direct axis, where neighbours and noise sway the tops of peaks."""

import numpy as np
import pytest

from mpidecon.processing.line_fits import POINTS, stretch_phases
from mpidecon.workflows.process import derive_recipe
from tests.processing.raw_files import Experiment, carbon, proton, write_bruker


def test_overlapping_lines_give_their_phase_and_its_error():
    rng, times = np.random.default_rng(0), np.arange(512) / 512
    lines = [(1, 0.3, 5), (0.7, 2.6, 7), (0.5, -6, 4), (3, 40, 6)]
    fid = sum(a * np.exp((-2j * np.pi * place - rate) * times) for a, place, rate in lines)
    noise = 0.02 * rng.standard_normal((60, 1024)).view(complex)
    angles, errors = stretch_phases(np.fft.ifft(fid * np.exp(0.7j) + noise)[:, POINTS], 5)
    assert np.median(angles) == pytest.approx(np.degrees(0.7), abs=1.5)
    assert 0.5 < angles.std() / np.median(errors) < 2


@pytest.mark.parametrize(
    ("peaks", "heights", "spread", "width_hz", "couplings", "most"),
    [
        pytest.param(60, (4, 9), 0.7, 20, 0, 8, id="weak"),
        pytest.param(300, (8, 40), 0.6, 60, 0, 3, id="broad and crowded"),
        pytest.param(150, (30, 200), 0.15, 15, 1, 2, id="disordered"),
        pytest.param(8, (100, 1000), 1.5, 2, 3, 4, id="multiplets"),
    ],
)
def test_hard_spectra_are_phased(tmp_path, peaks, heights, spread, width_hz, couplings, most):
    errors = []
    for seed, (p0, p1) in enumerate([(-130, 0), (25, 110), (70, -60)]):
        rng = np.random.default_rng(seed)
        direct = proton(1024 if couplings else 512, sweep_ppm=12, width_hz=width_hz, p0=p0, p1=p1)
        ppm = np.column_stack([rng.uniform(44, 66, peaks), rng.normal(8.2, spread, peaks)])
        height = np.exp(rng.uniform(*np.log(heights), peaks))
        for _ in range(couplings):
            half = rng.uniform(2, 10, (len(ppm), 1)) * [0, 0.5 / direct.mhz]
            ppm, height = np.vstack([ppm - half, ppm + half]), np.tile(height / 2, 2)
        experiment = Experiment([carbon(48), direct], 0, seed=seed)
        experiment.ppm, experiment.height, experiment.peaks = ppm, height, len(ppm)
        found = derive_recipe(write_bruker(experiment, tmp_path)).axes["1H"]
        place = 0.5 - (ppm[:, 1] - direct.carrier) / direct.sweep_ppm
        errors.append((found.p0 - p0 + (found.p1 - p1) * place + 180) % 360 - 180)
    assert np.sqrt(np.mean(np.square(errors))) < most
