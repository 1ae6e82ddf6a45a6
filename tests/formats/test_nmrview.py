import pytest

from mpidecon import InputError
from mpidecon.formats.spectra import open_spectrum
from tests.formats.spectrum_files import whole_numbers, write_nv


@pytest.fixture
def opened(tmp_path):
    def open_with(**options):
        return open_spectrum(
            write_nv(tmp_path / "a.nv", whole_numbers((3, 9, 8)), (2, 4, 4), **options)
        )

    return open_with


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("reference", [{"refval": 4.7}, {"refval": 4.7 * 600.1, "refunits": 2}])
def test_the_reference_point_counts_from_zero(opened, order, reference):
    _, nitrogen, proton = opened(order=order, changes={2: reference | {"refpt": 8}}).axes
    assert (nitrogen.label, proton.label, proton.direct) == ("15N", "1H", True)
    assert nitrogen.ppm([0, 4.5]) == pytest.approx([118 + 900 / 60.8, 118])
    assert proton.ppm([0, 8]) == pytest.approx([4.7 + 2400 / 600.1, 4.7])


def test_a_par_file_corrects_the_header(opened, tmp_path):
    (tmp_path / "a.par").write_text("dim 3 8 9 3\nsw 1 1200.0\nlabel 1 HN\nref 1 9.5 1.0\nsf 9 1\n")
    source = opened()
    assert source.files == [tmp_path / "a.nv", tmp_path / "a.par"]
    assert source.axes[2].label == "HN"
    assert source.axes[2].ppm([0, 8]) == pytest.approx([9.5, 9.5 - 1200 / 600.1])


@pytest.mark.parametrize("flags", [{}, {n: {"freqdomain": 1} for n in range(3)}])
@pytest.mark.parametrize(
    ("text", "is_series"),
    [
        ("rdims 2", True),
        ("fdomain 3 0", True),
        ("\ufefffdomain 3 0\r\nfdomain 1 1\r\nfdomain 2 1\r\nrdims 3", True),
        ("fdomain 1 0\nfdomain 2 0\nfdomain 3 0\nrdims 0", False),
    ],
)
def test_a_par_file_makes_an_axis_a_series(opened, tmp_path, flags, text, is_series):
    (tmp_path / "a.par").write_text(text)
    assert [axis.series for axis in opened(changes=flags).axes] == [is_series, False, False]


def test_a_par_file_makes_an_axis_a_frequency_and_names_its_nucleus(opened, tmp_path):
    (tmp_path / "a.par").write_text("rdims 3\nfdomain 3 1\nlabel 3 D3\nnucleus 3 Si29")
    axis = opened(frequencies=2, changes={1: {"freqdomain": 1}, 2: {"freqdomain": 1}}).axes[0]
    assert (axis.series, axis.nucleus) == (False, "29Si")
    (tmp_path / "a.par").write_text("complex 1 1\nfdomain 1 0")
    with pytest.raises(InputError, match="axis 1H is in the time domain"):
        opened()


@pytest.mark.parametrize(
    "options", [{"frequencies": 2}, {"changes": {1: {"freqdomain": 1}, 2: {"freqdomain": 1}}}]
)
def test_an_axis_that_was_not_transformed_is_a_series(opened, options):
    assert [axis.series for axis in opened(**options).axes] == [True, False, False]


def test_extraction_and_phase_are_taken_where_they_are_recorded(opened):
    carbon, nitrogen, _ = opened(changes={0: {"ph1": -180}, 1: {"zfsize": 32, "extlast": 8}}).axes
    assert (carbon.half_dwell, carbon.wraps) == (True, True)
    assert (nitrogen.half_dwell, nitrogen.wraps, nitrogen.full_size) == (False, False, 32)


def test_complex_data_are_refused(opened):
    with pytest.raises(InputError, match=r"axis 15N is in the time domain.*mpidecon process"):
        opened(changes={1: {"complex": 1}, 2: {"complex": 1, "freqdomain": 1}})
    with pytest.raises(InputError, match="imaginary parts along 1H"):
        opened(changes={2: {"complex": 1, "freqdomain": 1}})
