import numpy as np
import pytest

from mpidecon.benchmark.simulation import acquired_axis
from mpidecon.kernels.envelope import Envelope, Sampling
from mpidecon.kernels.lines import lines_along, model_at, sample_line, subtract_peaks
from mpidecon.kernels.lineshape import LineTable, pseudo_voigt_shape, windowed_shape
from mpidecon.kernels.neighbours import disturbance
from mpidecon.kernels.peaks import Peaks
from tests.support import peaks_at


def voigt_table(*widths, fraction=0.3):
    return LineTable.of([pseudo_voigt_shape(w, w, fraction, Sampling(4096)) for w in widths])


@pytest.mark.parametrize("fraction", [0, 0.4, 1])
def test_a_pseudo_voigt_has_its_stated_width_and_area(fraction):
    table = voigt_table(5.0, fraction=fraction)
    line = lines_along(table, 0, np.array([300.0]), np.array([np.log(1.6)]), 0, 601)[0]
    assert line[[296, 300, 304]] == pytest.approx([0.5, 1, 0.5], abs=2e-4)
    assert table.fwhm_of(np.array([[np.log(1.6)]])) == pytest.approx(8, rel=3e-3)
    assert table.area_of(np.array([[np.log(1.6)]])) == pytest.approx(line.sum(), rel=0.012)


@pytest.mark.parametrize("half_dwell", [False, True])
@pytest.mark.parametrize("position", [60.3, 1.2])
def test_a_windowed_line_is_the_transformed_signal_and_wraps(half_dwell, position):
    axis = acquired_axis("15N", (130, 100), 40, 3, power=1, half_dwell=half_dwell)
    transformed = peaks_at([axis], [position], [1e6], width_hz=axis.step_hz / 5).spectrum.data / 1e6
    envelope = Envelope(3.0, 1 / 3, 0.5, 0.98, 1, lorentzian=0.5)
    table = LineTable.of([windowed_shape(envelope, Sampling(120, True, half_dwell))])
    line = lines_along(table, 0, np.array([position]), np.array([np.log1p(-0.3 / 3)]), 0, 120)[0]
    assert line == pytest.approx(transformed, abs=1e-4)
    assert line.min() < -0.02


def test_derivatives_are_those_of_the_line():
    table, (at, moved, broader) = voigt_table(4.0), np.empty((3, 3, 16))
    for out, position, broadening in (
        (at, 7.3, 0.23),
        (moved, 7.3001, 0.23),
        (broader, 7.3, 0.2301),
    ):
        sample_line(table, 0, position, broadening, 0, 16, out)
    assert at[1] == pytest.approx((moved[0] - at[0]) / 1e-4, abs=1e-3)
    assert at[2] == pytest.approx((broader[0] - at[0]) / 1e-4, abs=1e-3)


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_every_way_to_evaluate_peaks_gives_their_outer_products(dimensions):
    rng, shape, start = np.random.default_rng(0), (7, 8, 9, 6)[:dimensions], np.full(dimensions, 2)
    table = voigt_table(*(2.5, 3, 4, 2)[:dimensions])
    peaks = Peaks(
        rng.uniform(0, 10, (3, dimensions)),
        rng.uniform(-0.3, 0.6, (3, dimensions)),
        rng.normal(0, 1e3, (3, 2)),
    )
    points = np.argwhere(np.ones(shape)) + start
    x = (points[:, None] - peaks.position) / (table.typical_fwhm * np.exp(peaks.broadening))
    expected = (0.7 * 16.0 ** -(x**2) + 0.3 / (1 + 4 * x**2)).prod(axis=2) @ peaks.height

    box = np.zeros((2, *shape))
    subtract_peaks(table, peaks, start, box)
    # Seen from a peak that has vanished, the change at its own centre is all that is new there.
    gone = Peaks(points[:1] * 1.0, np.zeros((1, len(shape))), np.zeros((1, 2)))
    change = disturbance(table, gone, peaks, gone.position)
    assert change == pytest.approx(np.abs(expected[0]).max(), abs=0.01 * np.abs(expected).max())
    for values in (
        -box.reshape(2, -1).T,
        model_at(table, peaks, points),
    ):
        assert values == pytest.approx(expected, abs=0.01 * np.abs(expected).max())
