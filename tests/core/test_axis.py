import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import Axis, InputError, PeakList, Spectrum, Window
from mpidecon.core.axis import axis_from_record, axis_to_record, find_axis, nucleus_of

NOESY = [Axis("C1", 8, 30, 10, 200), Axis("C2", 8, 30, 10, 200), Axis("Hm", 8, 2, 0, 800)]


@given(st.integers(2, 4097), st.floats(-200, 200), st.floats(0.1, 100))
def test_first_centre_and_last_points_have_their_shifts(size, first, span):
    axis = Axis("1H", size, first, first - span, 600)
    points = [0, (size - 1) / 2, size - 1]
    assert axis.ppm(points) == pytest.approx([first, first - span / 2, first - span], abs=1e-9)
    assert axis.point(axis.ppm(points)) == pytest.approx(points, abs=1e-6)


@pytest.mark.parametrize(
    ("label", "nucleus"),
    {
        "15N": "15N", "N15": "15N", "HN": "1H", "H2": "1H", "2H": "2H", "CA": "13C",
        "13Cx": "13C", "C1": "13C", "19F": "19F", "P31": "31P", "F1": "", "ID": "", "vdlist": "",
    }.items(),
)  # fmt: skip
def test_nucleus_from_label(label, nucleus):
    assert nucleus_of(label) == nucleus


def test_an_axis_is_named_by_number_label_or_nucleus():
    assert [find_axis(NOESY, name) for name in (1, "2", "c2", "1H")] == [0, 1, 1, 2]
    with pytest.raises(InputError, match="several axes"):
        find_axis(NOESY, "13C")
    with pytest.raises(InputError, match=r"no axis.*3 = Hm"):
        find_axis(NOESY, 4)


def test_an_extracted_axis_keeps_its_sweep_width_and_does_not_wrap():
    axis = Axis("HN", 101, 10, 9, 500, sweep_hz=2000, window=Window("sine", 200, (0.5, 0.98, 2)))
    assert (axis.full_size, axis.wraps) == (400, False)
    assert Axis("HN", 101, 10, 9, 500, sweep_hz=505).wraps
    assert axis_from_record(axis_to_record(axis)) == axis


def test_inconsistent_data_are_refused():
    with pytest.raises(InputError, match="not calibrated"):
        Axis("HN", 64, 10, 6, 0)
    with pytest.raises(InputError, match="shape"):
        Spectrum(np.zeros((8, 8, 9)), NOESY)
    with pytest.raises(InputError, match="complex"):
        Spectrum(np.zeros((8, 8, 8), complex), NOESY)
    with pytest.raises(InputError, match="one value for each"):
        PeakList([[1, 2]], ["a", "b"])
