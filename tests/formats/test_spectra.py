"""What holds for every format of spectrum."""

import json
import pickle
import struct
import sys
from pathlib import Path

import h5py
import nmrglue as ng
import numpy as np
import pytest

from mpidecon import Axis, InputError, Spectrum, convert
from mpidecon.core.errors import InputWarning
from mpidecon.core.spectrum import load
from mpidecon.formats.spectra import TITLES, open_series, open_spectrum, spectrum_format
from tests.formats.spectrum_files import (
    SCALES,
    whole_numbers,
    write_bruker,
    write_jcamp,
    write_nv,
    write_parameters,
    write_ucsf,
)
from tests.support import run, succeed

DATA = whole_numbers((6, 10))


def write(name, folder, mhz=600.1):
    """A small file under a misleading name, whose 1H axis is at `mhz`."""
    path = folder / "peaks.csv"
    match name:
        case "ucsf":
            return write_ucsf(path, DATA, [SCALES[1], ("1H", mhz or 1e-50, 2400.0, 8.5)])
        case "bruker":
            return write_bruker(folder, DATA, (3, 5), changes={1: {"SF": mhz, "FTSIZE": 40}})
        case "nmrview":
            return write_nv(path, DATA, (4, 4), changes={1: {"sf": mhz}})
        case "jcamp":
            return write_jcamp(path, DATA.ravel(), changes={".OBSERVE FREQUENCY": mhz})
    axes = [Axis("15N", 6, 130, 105, 60.8), Axis("1H", 10, 10, 6, 600.1, sweep_hz=9000)]
    convert(Spectrum(DATA, axes), path, format=name)
    if name == "pipe":
        patch(path, 4 * int(ng.pipe.fdata_dic["FDF2OBS"]), "=f", mhz)
    return path


def patch(path, offset, code, *values):
    content = bytearray(path.read_bytes())
    struct.pack_into(code, content, offset, *values)
    path.write_bytes(content)


@pytest.mark.parametrize("name", TITLES)
def test_formats_are_known_by_content_and_convert_to_a_store(tmp_path, name):
    path = write(name, tmp_path)
    assert spectrum_format(path) == name
    convert(path, tmp_path / "store.h5")
    store = load(open_spectrum(tmp_path / "store.h5"))
    assert np.array_equal(store.data.ravel(), DATA.ravel())
    assert store.axes == open_spectrum(path).axes


def test_no_reader_imports_nmrglue(tmp_path):
    paths = []
    for name in TITLES:
        (tmp_path / name).mkdir()
        paths.append(write(name, tmp_path / name))
    script = (
        "import sys, mpidecon; [*map(mpidecon.read_spectrum, sys.argv[1:])]; print(sys.modules)"
    )
    modules = run(sys.executable, "-c", script, *paths).stdout
    assert "'numpy'" in modules
    assert "'nmrglue'" not in modules


def test_lists_and_other_folders_are_no_spectra(tmp_path):
    (tmp_path / "ser").write_text("## peaks\n8.1 120.0\n")
    (tmp_path / "result").mkdir()
    for path, message in ((tmp_path / "ser", "known format"), (tmp_path / "result", "a folder")):
        assert spectrum_format(path) is None
        with pytest.raises(InputError, match=message):
            open_spectrum(path)


def test_raw_data_point_to_process(tmp_path):
    bruker, varian = tmp_path / "1", tmp_path / "hsqc.fid"
    (bruker / "pdata/1").mkdir(parents=True)
    (bruker / "ser").write_bytes(b"\1" * 64)
    write_parameters(bruker / "acqus", TD=16)
    write_parameters(bruker / "pdata/1/procs", SI=16)
    varian.mkdir()
    fid = struct.pack(">6i 2h i", 1, 1, 8, 4, 32, 60, 0, 69, 1) + bytes(60)
    for path in (varian / "fid", tmp_path / "renamed"):
        path.write_bytes(fid)
    for path in (
        *(bruker / part for part in ("", "ser", "pdata", "pdata/1")),
        *(varian, varian / "fid", tmp_path / "renamed"),
        write_jcamp(tmp_path / "fid.dx", [1, 2], changes={"DATA TYPE": "NMR FID"}),
        write_bruker(tmp_path / "2", DATA[0], changes={0: {"FT_mod": 0}}),
        Path(ng.__file__).parent / "fileio/tests/data/nmrpipe_3d_time.dir/nmrpipe_3d_time_%03d.fid",
    ):
        for look in (spectrum_format, open_spectrum):
            with pytest.raises(InputError, match=r"raw, time-domain data.*`mpidecon process`"):
                look(path)


@pytest.mark.parametrize("mhz", [999.99, 0])
@pytest.mark.parametrize(
    ("name", "field"),
    {
        "pipe": "FDF2OBS",
        "ucsf": "the spectrometer frequency",
        "bruker": "SF",
        "nmrview": "sf",
        "jcamp": ".OBSERVE FREQUENCY",
    }.items(),
)
def test_a_false_calibration_is_refused_until_it_is_replaced(tmp_path, name, field, mhz):
    path = write(name, tmp_path, mhz)
    assert spectrum_format(path) == name
    with pytest.raises(InputError, match=f"1H is not calibrated: {field} is {mhz}.*--calibrate"):
        open_spectrum(path)
    axis = open_spectrum(path, calibrate={"1h": (9, 7, 500)}).axes[-1]
    assert (type(axis), axis.first_ppm, axis.last_ppm, axis.mhz) == (Axis, 9, 7, 500)
    assert (axis.direct, axis.wraps, axis.nucleus) == (True, False, "1H")
    assert axis.full_size == {"pipe": 34, "bruker": 40}.get(name, axis.size)


@pytest.mark.parametrize("name", TITLES)
def test_a_good_calibration_can_be_replaced(tmp_path, name):
    path = write(name, tmp_path)
    *others, before = open_spectrum(path).axes
    series = open_series([path, path], calibrate={len(others) + 1: (1, 3, 500)})
    for source in (series, *pickle.loads(pickle.dumps(series)).sources):
        after = source.axes[-1]
        assert (after.first_ppm, after.last_ppm, after.mhz) == (1, 3, 500)
        assert after.full_size == before.full_size
    assert series.axes[1:-1] == tuple(others)
    assert np.array_equal(load(series).data[1].ravel(), DATA.ravel())


@pytest.mark.parametrize(
    ("calibrate", "message"),
    [
        ({"13C": (9, 7, 500)}, "'13C' is no axis"),
        ({"1H": (9, 9, 500)}, "different first and last"),
        ({"1H": (9, 7, 500), 2: (9, 7, 500)}, "two calibrations"),
    ],
)
def test_a_senseless_replacement_is_refused(tmp_path, calibrate, message):
    with pytest.raises(InputError, match=message):
        open_spectrum(write("ucsf", tmp_path), calibrate)


@pytest.mark.parametrize("name", ["ucsf", "bruker", "nmrview"])
def test_a_wrong_length_is_reported_with_both_numbers(tmp_path, name):
    path = write(name, tmp_path)
    whole = path.read_bytes()
    for content, problem in ((whole[:-8], "truncated"), (whole + b"1234", "longer")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=f"{problem}.* {len(content)} .* {len(whole)};"):
            open_spectrum(path)


@pytest.mark.parametrize("name", ["pipe", "ucsf", "bruker", "nmrview", "store"])
def test_an_absurd_size_is_refused_on_opening(tmp_path, name):
    path, size = write(name, tmp_path), 2**30
    if name == "bruker":
        write_bruker(tmp_path, DATA, changes={0: {"SI": size}, 1: {"SI": size}})
    elif name == "store":
        with h5py.File(path, "r+") as file:
            axes = [axis | {"size": size} for axis in json.loads(file.attrs["axes"])]
            file.attrs["axes"] = json.dumps(axes)
            del file["data"]
            file.create_dataset("data", (size, size), "f4", chunks=(8, 8))
    else:
        patch(
            path, *{"pipe": (396, "=f"), "ucsf": (188, ">i"), "nmrview": (1024, ">i")}[name], size
        )
    with pytest.raises(InputError, match=r"truncated.*calls? for \d{11}"):
        open_spectrum(path)


@pytest.fixture(scope="module", params=TITLES)
def sound(request, tmp_path_factory):
    """A spectrum, the file that describes it, and that file's content."""
    path = write(request.param, tmp_path_factory.mktemp("sound"))
    header = path.with_name("procs") if request.param == "bruker" else path
    return path, header, header.read_bytes()


def read_or_refused(path):
    try:
        return load(open_spectrum(path))
    except InputError as error:
        message = str(error)
    assert message.startswith(str(path.parent))
    assert message.isprintable()
    return None


def test_damaged_bytes_are_read_or_refused(sound):
    (path, header, content), rng = sound, np.random.default_rng(0)
    words = [
        b"\xff" * 4,
        bytes(4),
        b"\x7f\x80\0\0",
        b"\0\0\x80\x7f",
        b"e300",
        b"-",
        b"\n##",
        b"s99",
    ]
    in_use = np.flatnonzero(np.frombuffer(content, np.uint8))
    refused = 0
    for _ in range(300):
        damaged = bytearray(content)
        for place in rng.choice(in_use, rng.integers(1, 6)):
            junk = rng.bytes(1) if rng.random() < 0.5 else words[rng.integers(len(words))]
            damaged[place : place + len(junk)] = junk
        header.write_bytes(damaged)
        refused += read_or_refused(path) is None
    assert 0 < refused < 300


def test_a_file_cut_anywhere_is_refused(sound):
    path, header, content = sound
    if header != path:
        header.write_bytes(content)
        content = path.read_bytes()
    for length in range(0, len(content) - 2, 7):
        path.write_bytes(content[:length])
        assert read_or_refused(path) is None


@pytest.mark.parametrize("value", [np.nan, -np.inf])
@pytest.mark.parametrize("name", ["b.ft2", "b.ucsf", "b.h5"])
def test_no_format_is_written_with_values_that_are_no_numbers(tmp_path, name, value):
    path = write("pipe", tmp_path)
    patch(path, 2048 + 4 * 23, "=f", value)
    with pytest.raises(InputError, match=r"peaks.csv: .* NaN or infinite .* point \[2, 3\]"):
        convert(path, tmp_path / name)
    assert [*tmp_path.iterdir()] == [path]


@pytest.mark.parametrize("name", ["pipe", "ucsf", "bruker", "nmrview"])
def test_an_axis_of_millions_of_ppm_is_announced(tmp_path, name):
    with pytest.warns(InputWarning, match="axis 1H runs from .* --calibrate 2="):
        open_spectrum(write(name, tmp_path, mhz=6e-4))


def test_info_keeps_long_numbers_apart(tmp_path):
    lines = succeed("info", write("ucsf", tmp_path, mhz=1e-5)).stdout.splitlines()
    assert lines[-1].split() == [
        "2",
        "1H",
        "1H",
        "10",
        "120000011.531",
        "-95999993.925",
        "0.000",
        "unknown",
    ]
    assert len({line.rindex(" ") for line in lines[1:]}) == 1
