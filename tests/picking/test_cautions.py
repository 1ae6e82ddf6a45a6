import numpy as np
import pytest
from scipy.signal import hilbert

from mpidecon import Spectrum, pick
from mpidecon.benchmark.imperfect import imperfect_spectrum
from mpidecon.benchmark.scoring import score
from tests.support import peaks_at, scattered, small_axes


def test_an_unphased_spectrum_draws_a_warning():
    spectrum, _ = scattered(2)
    assert pick(spectrum).warnings == ()
    turned = (hilbert(spectrum.data) * np.exp(0.6j)).real
    (warning,) = pick(Spectrum(turned, spectrum.axes)).warnings
    assert "unphased along HN" in warning
    assert "(p0)" in warning


def test_a_phase_that_turns_is_fitted_and_named():
    spectrum, truth = scattered(2, 30, axes=small_axes(2, acquired=128), height=(100, 400))
    turn = np.exp(1j * np.linspace(-0.5, 0.5, spectrum.axes[1].size))
    result = pick(Spectrum((hilbert(spectrum.data) * turn).real, spectrum.axes))
    # The phase jumps where the axis wraps around, which no line can follow.
    assert score(truth, result.peaks).found == len(truth)
    inner = ["edge" not in flags for flags in result.peaks["flags"]]
    assert score(truth, result.peaks[inner]).false == 0
    (warning,) = result.warnings
    assert "along HN" in warning
    assert "(p1)" in warning


@pytest.mark.parametrize("coupling", [3, 5, 9])
def test_a_well_phased_cosy_is_not_called_unphased(coupling):
    corners = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    rng = np.random.default_rng(coupling)
    points = (rng.uniform(20, 230, (12, 1, 2)) + coupling * corners).reshape(-1, 2)
    heights = np.outer(rng.uniform(100, 400, 12), [1, -1, -1, 1]).ravel()
    result = pick(peaks_at(small_axes(2, acquired=128), points, heights).spectrum)
    assert result.warnings == ()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("troubles", "named"), [({"sparse": 0.9}, "non-uniform"), ({"magnitude": 0.9}, "magnitude")]
)
def test_a_trouble_that_leaves_artefacts_is_named(troubles, named):
    spectra = [imperfect_spectrum([9, seed], 2, troubles, snr=300).spectrum for seed in range(8)]
    said = [warning for spectrum in spectra for warning in pick(spectrum).warnings]
    said = [warning for warning in said if "artefacts" in warning]
    assert len(said) >= 4
    assert np.mean([named in warning for warning in said]) > 0.7


def test_picking_the_noise_draws_a_warning():
    result = pick(
        scattered(2, axes=small_axes(2, acquired=128)).spectrum, threshold=2.5, refine=False
    )
    assert "implausibly many" in result.warnings[0]


@pytest.mark.slow
def test_a_spectrum_far_out_of_phase_gets_a_warning(shared_data):
    warnings = pick(shared_data / "spectra/jcamp/varian_1h.jdx").warnings
    assert any("unphased along 1H" in warning for warning in warnings)
