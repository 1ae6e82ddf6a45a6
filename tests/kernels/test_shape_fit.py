from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpidecon.kernels.envelope import Envelope, Sampling
from mpidecon.kernels.shape_fit import Profiles, fit_shape, learn_shape, window_from_noise

SIZE, ACQUIRED, FWHM = 512, 128, 4.5
SAMPLING, OFFSETS = Sampling(SIZE), np.arange(-30, 31)
RECORDED = Envelope(FWHM, ACQUIRED / SIZE, 0.5, 0.98, 1, lorentzian=0.5)


def window(power):
    return np.sin(np.pi * np.linspace(0.5, 0.98, ACQUIRED)) ** power


def profiles(seed, *, power=1, phase=0.0, widths=(1.0,) * 15, noise=1e-3):
    """Transformed decays. Their Lorentzian `widths` are in points."""
    rng, time = np.random.default_rng(seed), np.arange(ACQUIRED) / SIZE
    rates = 2j * np.pi * rng.uniform(-0.5, 0.5, len(widths)) - np.pi * np.array(widths)
    signals = np.exp(np.outer(rates, time) + 1j * np.reshape(phase, (-1, 1))) * window(power)
    signals[:, 0] /= 2
    lines = np.fft.fft(signals, SIZE).real[:, OFFSETS]
    lines = lines / lines.max(axis=1, keepdims=True) + rng.normal(0, noise, lines.shape)
    return Profiles(OFFSETS, lines, np.full(len(widths), noise), np.linspace(0, SIZE, len(widths)))


@settings(max_examples=10)
@given(st.integers(0, 1000), st.floats(-0.3, 0.3))
def test_the_phase_and_each_width_are_recovered(seed, phase):
    widths = np.linspace(0.6, 1.8, 15)
    fit = fit_shape(profiles(seed, phase=phase, widths=widths), SAMPLING, RECORDED)
    assert fit.envelope.phase == pytest.approx(phase, abs=0.01)
    assert fit.envelope.lorentzian + fit.extra_width == pytest.approx(widths, abs=0.1)
    assert fit.residual.std() == pytest.approx(1e-3, rel=0.15)


@pytest.mark.parametrize("turn", [-0.8, 0.5])
def test_a_phase_that_turns_along_the_axis_is_recovered(turn):
    given = profiles(0, phase=(phases := 0.1 + turn * np.linspace(-0.5, 0.5, 15)))
    envelope = fit_shape(given, SAMPLING, RECORDED).envelope
    assert envelope.phase_at(given.position) == pytest.approx(phases, abs=0.02)


def test_a_fit_ignores_the_scale_and_follows_a_shift():
    given = profiles(0, phase=0.1)
    moved = Profiles(given.offsets + 1, 3 * given.values, 3 * given.noise, given.position)
    fit, other = (fit_shape(each, SAMPLING, RECORDED) for each in (given, moved))
    assert other.envelope.phase == pytest.approx(fit.envelope.phase, abs=2e-3)
    assert other.distance == pytest.approx(fit.distance, abs=0.01)


def test_a_true_header_is_kept_and_a_false_one_is_overruled():
    guesses = [replace(RECORDED, sine_power=1.5)]
    assert learn_shape(profiles(0), SAMPLING, RECORDED, guesses).envelope.sine_power == 1
    learned = learn_shape(profiles(0, power=2), SAMPLING, RECORDED, guesses)
    assert learned.envelope.sine_power > 1.5
    assert learned.residual.std() == pytest.approx(1e-3, rel=0.25)


@pytest.mark.parametrize("power", [0, 1])
def test_the_noise_tells_the_window(power):
    correlation = np.fft.fft(window(power) ** 2, SIZE).real[:16]
    guess = window_from_noise(correlation / correlation[0], 3.0)
    assert guess.sine_power == power
    assert guess.duration == pytest.approx(ACQUIRED / SIZE, rel=0.08)
