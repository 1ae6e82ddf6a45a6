import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import InputError, InputWarning, read_spectrum
from tests.formats.spectrum_files import jcamp_table, jcamp_text, write_jcamp

VALUES = [5, 7, 9, 11, 11, 11, -40, 3, 0]
FROM_EDGE = {"FIRSTX": 3200, "LASTX": 0}


@pytest.fixture
def read(tmp_path):
    return lambda changes: read_spectrum(write_jcamp(tmp_path / "a.jdx", VALUES, changes=changes))


@pytest.mark.parametrize("form", ["AFFN", "EXPONENTS", "PAC", "SQZ", "SQZDUP", "DIF", "DIFDUP"])
@given(st.lists(st.tuples(st.integers(-600, 600), st.integers(1, 12)), min_size=1, max_size=8))
def test_every_compression_gives_the_values_back(tmp_path_factory, form, slopes):
    values = np.cumsum([1, *(slope for slope, length in slopes for _ in range(length))])
    path = write_jcamp(tmp_path_factory.mktemp("jcamp") / "a", values, form, {"YFACTOR": 0.5})
    assert np.array_equal(read_spectrum(path).data, values / 2)


@pytest.mark.parametrize(
    ("changes", "ends"),
    [
        ({}, (10, 2)),
        ({"FIRSTX": 800, "LASTX": 4000}, (2, 10)),
        ({"XUNITS": "ppm", "FIRSTX": "9,5", "LASTX": -1, "$REFERENCE_POINT": 400}, (9.5, -1)),
        ({"$SF": 399.0}, (4000 / 399, 800 / 399)),
        ({".SHIFT REFERENCE": "(INTERNAL, 1,4-dioxane, 3, 3.75)"}, (5.75, -2.25)),
        ({".SHIFT REFERENCE": "(INTERNAL, CDCl3, 0, 7.26)"}, (10, 2)),
        ({".SHIFT REFERENCE": "INTERNAL, CDCl3, 0, 7.5"} | FROM_EDGE, (7.5, -0.5)),
        ({"$OFFSET": 7.5} | FROM_EDGE, (7.5, -0.5)),
        ({"$REFERENCE_POINT": 200} | FROM_EDGE, (7.5, -0.5)),
        ({"$REFERENCE_POINT": 200}, (10, 2)),
        ({"NPOINTS": 10, "DELTAX": -400}, (10, 2)),
    ],
)
def test_referencing(read, changes, ends):
    (axis,) = read(changes).axes
    assert (axis.nucleus, axis.first_ppm, axis.last_ppm) == ("1H", *map(pytest.approx, ends))


def test_ntuples_give_their_real_page(read):
    spectrum = read(
        dict.fromkeys(["XYDATA", "XUNITS", "FIRSTX", "LASTX", "NPOINTS", "YFACTOR"])
        | {
            "NTUPLES": "NMR SPECTRUM",
            "SYMBOL": "X, I, R, N",
            "VAR_DIM": "9, 9, 9, 2",
            "UNITS": "HZ, ARBITRARY UNITS, ARBITRARY UNITS,",
            "FACTOR": "400, 7, 2, 1",
            "FIRST": "4000, 0, 10, 1",
            "LAST": "800, 5, 0, 2",
            "DATA TABLE": "(X++(I..I)), XYDATA\n" + jcamp_table(VALUES[::-1], "DIF"),
            "DATA_TABLE": "(X++(R..R)), XYDATA\n" + jcamp_table(VALUES, "DIF"),
        }
    )
    assert np.array_equal(spectrum.data / 2, VALUES)
    assert spectrum.axes == read({}).axes


def test_listed_x_values_must_be_evenly_spaced(read):
    table = "(XY..XY)\n" + "\n".join(f"{40 - 4 * n}, {value}" for n, value in enumerate(VALUES))
    spectrum = read({"XYDATA": table, "XFACTOR": 100, "FIRSTX": None})
    assert (spectrum.data.tolist(), spectrum.axes) == (VALUES, read({}).axes)
    with pytest.raises(InputError, match="not evenly spaced"):
        read({"XYDATA": table.replace("36,", "38,")})


def test_the_first_spectrum_among_linked_blocks_is_read(tmp_path):
    fid = jcamp_text([1, 2], changes={"DATA TYPE": "NMR FID"})
    blocks = fid + jcamp_text(VALUES) + jcamp_text([3, 4])
    link = f"\n##TITLE= all\n##JCAMP-DX= 6\n##DATA TYPE= LINK\n{blocks}##END=\n"
    (tmp_path / "a.dx").write_text(link.replace("\n", "\r"), "utf-8-sig")
    with pytest.warns(InputWarning, match="holds 2 spectra"):
        assert read_spectrum(tmp_path / "a.dx").data.tolist() == VALUES


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"DATA TYPE": "NMR FID"}, "time-domain"),
        ({"XUNITS": "SECONDS"}, "time-domain"),
        ({"DATA TYPE": "INFRARED SPECTRUM"}, "no table of a 1D NMR.*INFRARED"),
        ({"DATA TYPE": "nD NMR SPECTRUM"}, "no table of a 1D NMR"),
        ({"NPOINTS": 12}, "truncated: it holds 9 points.* 12"),
        ({"NPOINTS": 10**12}, "1000000000000 points"),
        ({"XYDATA": "(X++(Y..Y))\n0As99999999999"}, "repeats a value beyond"),
        ({"XYDATA": "(X++(Y..Y))\n0AJJ\n2DJJ"}, "line 2.*check value is 4, not 3"),
        ({"XYDATA": "(X++(Y..Y))\n0 1 ? 3"}, r"'\?' is no number"),
    ],
)
def test_what_is_no_sound_spectrum_is_refused(read, changes, message):
    with pytest.raises(InputError, match=message):
        read(changes)
