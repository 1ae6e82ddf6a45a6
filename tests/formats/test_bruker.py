import sys

import nmrglue as ng
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import Axis, InputError, Window, read_spectrum
from mpidecon.formats.spectra import open_spectrum
from tests.formats.spectrum_files import whole_numbers, write_bruker, write_parameters
from tests.support import run

PLANE = whole_numbers((16, 32))


@given(st.integers(1, 4), st.sampled_from(["<i4", ">i4", "<f8", ">f8"]), st.randoms())
def test_values_are_scaled_and_axes_come_from_procs(tmp_path_factory, count, dtype, random):
    data, exponent = whole_numbers(random.choices([5, 6, 8], k=count)), random.randint(-12, 12)
    tile = random.choices([2, 4], k=count) if count > 1 else None
    changes = {count - 1: {"NC_proc": exponent, "OFFSET": 11.5}}
    path = write_bruker(tmp_path_factory.mktemp("bruker"), data, tile, dtype=dtype, changes=changes)
    spectrum = read_spectrum(path)
    assert np.array_equal(spectrum.data, data * 2.0**exponent)
    assert [axis.direct for axis in spectrum.axes] == [False] * (count - 1) + [True]
    proton = spectrum.axes[-1]
    assert (proton.nucleus, proton.mhz) == ("1H", 600.1)
    assert proton.ppm([0, proton.size]) == pytest.approx([11.5, 11.5 - 2400 / 600.1])


@pytest.mark.parametrize("tile", [(8, 4), (2, 4, 8)])
def test_tiles_are_in_the_order_that_nmrglue_writes(tmp_path, tile):
    data = whole_numbers([2 * edge for edge in tile])
    path = write_bruker(tmp_path, 0 * data, tile, dtype=">i4")
    tiled = ng.bruker.reorder_submatrix(data, data.shape, tile, reverse=True)
    ng.bruker.write_binary(str(path), {}, tiled, overwrite=True, big=True)
    assert np.array_equal(read_spectrum(path).data, data)


def test_any_level_of_an_experiment_may_be_given(tmp_path, monkeypatch):
    path = write_bruker(tmp_path, PLANE)
    write_bruker(tmp_path, PLANE[0], number=2)
    write_parameters(tmp_path / "acqus", NUC1="<1H>")
    (tmp_path / "ser").write_bytes(bytes(64))
    for given_path in (path, *path.parents[:3]):
        files = open_spectrum(given_path).files
        assert files == [path, *map(path.with_name, ("proc2s", "procs")), tmp_path / "acqus"]
    monkeypatch.chdir(path.parent)
    assert open_spectrum(path.relative_to(path.parent).parent).files == files


def test_several_processings_without_a_first_are_listed(tmp_path):
    write_bruker(tmp_path, PLANE, number=10)
    (tmp_path / "pdata/1").mkdir()
    assert open_spectrum(tmp_path).files[0].parent.name == "10"
    write_bruker(tmp_path, PLANE, number=2)
    with pytest.raises(InputError, match=r"several processings \(pdata/2, pdata/10\)"):
        open_spectrum(tmp_path)


def test_missing_parameters_and_an_imaginary_part_are_named(tmp_path):
    path = write_bruker(tmp_path, PLANE)
    path.with_name("2ii").write_bytes(path.read_bytes())
    with pytest.raises(InputError, match="imaginary part; give 2rr"):
        open_spectrum(path.with_name("2ii"))
    write_bruker(tmp_path, PLANE, changes={0: {"XDIM": None}})
    with pytest.raises(InputError, match="proc2s: is damaged: XDIM is missing"):
        open_spectrum(tmp_path)
    path.with_name("proc2s").unlink()
    with pytest.raises(InputError, match="proc2s is not beside it"):
        open_spectrum(tmp_path)


def test_a_strip_keeps_the_acquired_sweep_width(tmp_path):
    nitrogen, proton = open_spectrum(
        write_bruker(tmp_path, PLANE, changes={1: {"FTSIZE": 128}})
    ).axes
    assert (nitrogen.wraps, proton.wraps, proton.sweep_hz) == (True, False, pytest.approx(9600))
    path = write_bruker(tmp_path, PLANE, changes={1: {"FTSIZE": None, "AXNUC": None}})
    assert open_spectrum(path).axes[1].sweep_hz is None
    write_parameters(tmp_path / "acqus", NUC1="<1H>", SW_h=7200, PARMODE=1)
    proton = open_spectrum(path).axes[1]
    assert (proton.nucleus, proton.sweep_hz) == ("1H", pytest.approx(7200))
    write_parameters(tmp_path / "acqus", NUC1="<1H>", SW_h=7200, PARMODE=2)
    assert open_spectrum(path).axes[1].sweep_hz is None


@pytest.mark.parametrize(
    ("parameters", "window"),
    [
        ({"WDW": 0}, Window("none", 8)),
        ({"WDW": 1, "LB": 3}, Window("exponential", 8, (3,))),
        ({"WDW": 3, "SSB": 0}, Window("sine", 8, (0, 1, 1))),
        ({"WDW": 4, "SSB": 2.5}, Window("sine", 8, (0.4, 1, 2))),
        ({"WDW": 4, "SSB": 2, "ME_mod": 2}, None),
        ({"WDW": 4, "SSB": 2, "PH_mod": 2}, None),
        ({"WDW": 5}, None),
    ],
)
def test_windows(tmp_path, parameters, window):
    path = write_bruker(tmp_path, PLANE, changes={0: parameters | {"TDeff": 16, "PHC1": -180}})
    nitrogen, proton = open_spectrum(path).axes
    assert (nitrogen.window, nitrogen.half_dwell, proton.half_dwell) == (window, True, False)


def test_a_gaussian_window_is_highest_at_gb(tmp_path):
    changes = {0: {"WDW": 2, "LB": -20, "GB": 0.25, "TDeff": 800}}
    window = open_spectrum(write_bruker(tmp_path, np.ones(512), changes=changes)).axes[0].window
    sharpening, broadening, _ = window.parameters
    weights = ng.proc_base.gm(np.ones(400), sharpening / 2400, broadening / 2400)
    assert (window.kind, weights.argmax()) == ("gaussian", 100)


def test_a_pseudo_axis_is_a_series_less_its_blank_planes(tmp_path):
    changes = {0: {"FT_mod": 0, "TDeff": 11, "SF": 0}}
    path = write_bruker(tmp_path, PLANE, changes=changes)
    assert open_spectrum(path).axes[0] == Axis("F1", 16, series=True)
    write_bruker(tmp_path, np.pad(PLANE[:11], [(0, 5), (0, 0)]), (4, 8), changes=changes)
    assert np.array_equal(read_spectrum(path).data, PLANE[:11])
    write_parameters(tmp_path / "acqu2s", FnMODE=5)
    with pytest.raises(InputError, match="axis 15N is in the time domain"):
        open_spectrum(path)


def test_parameters_decode_in_an_ascii_locale(tmp_path):
    path = write_bruker(tmp_path, PLANE)
    script = f"import mpidecon; print(mpidecon.read_spectrum({str(path)!r}))"
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert run(sys.executable, "-c", script, env=ascii_only).stdout == "Spectrum(16 15N x 32 1H)\n"
