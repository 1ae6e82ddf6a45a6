from dataclasses import replace
from pathlib import Path

import nmrglue as ng
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import Axis, InputError, InputWarning, Spectrum, convert, read_spectrum
from mpidecon.formats.spectra import open_spectrum
from tests.support import small_axes

SAMPLES = Path(ng.__file__).parent / "fileio/tests/data"


def random_spectrum(axes):
    return Spectrum(np.random.default_rng(0).normal(size=[axis.size for axis in axes]), axes)


@pytest.fixture
def stream(tmp_path):
    spectrum = random_spectrum(small_axes(3, acquired=4))
    convert(spectrum, tmp_path / "test.ft3")
    return tmp_path / "test.ft3", spectrum


def edit_header(path, **fields):
    words = np.fromfile(path, np.float32)
    for name, value in fields.items():
        words[int(ng.pipe.fdata_dic[name])] = value
    words.tofile(path)


@pytest.mark.parametrize(
    "name",
    [
        "nmrpipe_1d_freq.fid",
        "nmrpipe_2d_freq.ft2",
        "nmrpipe_2d_freq_tp.ft2",
        "nmrpipe_3d_freq.ft3",
        "nmrpipe_3d_freq.dir/nmrpipe_3d_freq_%03d.ft3",
        "nmrpipe_4d_freq.ft4",
        "nmrpipe_4d_freq_1.dir/nmrpipe_4d_freq_%03d.ft4",
        "nmrpipe_4d_freq_2.dir/nmrpipe_4d_freq_%03d_%03d.ft4",
    ],
)
def test_files_from_nmrpipe_read_as_nmrglue_reads_them(name):
    header, data = ng.pipe.read(str(SAMPLES / name))
    spectrum = read_spectrum(SAMPLES / name)
    assert np.array_equal(spectrum.data, data)
    for index, axis in enumerate(spectrum.axes):
        expected = ng.pipe.make_uc(header, data, index).ppm_scale()
        assert axis.ppm(range(axis.size)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    "name", ["1d_time.fid", "2d_time.fid", "2d_time_tp.fid", "3d_time.fid", "4d_time.fid"]
)
def test_time_domain_data_are_refused(name):
    with pytest.raises(InputError, match="time domain"):
        open_spectrum(SAMPLES / f"nmrpipe_{name}")


@given(st.integers(1, 4), st.integers(0, 4), st.randoms())
def test_written_files_read_back_here_and_in_nmrglue(tmp_path_factory, dimensions, place, random):
    axes = small_axes(dimensions, acquired=random.randint(2, 5))
    axes[-1] = replace(axes[-1], direct=True, sweep_hz=axes[-1].sweep_hz * random.choice([1, 3]))
    random.shuffle(axes)
    if place < dimensions < 4:
        axes.insert(random.randint(0, dimensions), Axis("ID", 3, series=True))
    spectrum, path = random_spectrum(axes), tmp_path_factory.mktemp("pipe") / "10%D2O.ft"
    convert(spectrum, path)

    again = read_spectrum(path)
    header, data = ng.pipe.read(path.read_bytes())
    assert np.array_equal(again.data, spectrum.data)
    assert np.array_equal(data, spectrum.data)
    for index, (read, axis) in enumerate(zip(again.axes, axes, strict=True)):
        for name in ("label", "series", "direct", "window"):
            assert getattr(read, name) == getattr(axis, name)
        if not axis.series:
            ends = pytest.approx([axis.first_ppm, axis.last_ppm], abs=1e-4)
            assert [read.first_ppm, read.last_ppm] == ends
            assert list(ng.pipe.make_uc(header, data, index).ppm_limits()) == ends
            assert read.full_size == axis.full_size


def test_a_box_is_read_from_the_other_byte_order(stream):
    path, spectrum = stream
    swapped = np.fromfile(path, np.float32).byteswap()
    swapped[16:24] = swapped[16:24].byteswap()  # labels are text
    swapped.tofile(path)
    source, box = open_spectrum(path), (slice(1, 4), slice(2, 3), slice(3, 8))
    assert np.array_equal(source.read(box), spectrum.data[box])
    assert [axis.label for axis in source.axes] == ["CA", "15N", "HN"]


@pytest.mark.parametrize("complex_axes", [("F2",), ("F1",), ("F2", "F1")])
def test_imaginary_parts_that_were_kept_are_skipped(tmp_path, complex_axes):
    spectrum, path = random_spectrum(small_axes(2, acquired=3)), tmp_path / "test.ft2"
    convert(spectrum, path)
    data = spectrum.data
    if "F1" in complex_axes:
        data = np.stack([data, data + 9], axis=1).reshape(12, 6)
    if "F2" in complex_axes:
        data = np.hstack([data, data + 7])
    path.write_bytes(path.read_bytes()[:2048] + data.tobytes())
    edit_header(path, FDQUADFLAG=0, FDSPECNUM=12 if len(complex_axes) == 2 else 6)
    edit_header(path, **{f"FD{name}QUADFLAG": 0 for name in complex_axes})
    assert np.array_equal(read_spectrum(path).data, spectrum.data)


def test_a_wrong_length_is_reported_with_both_numbers(stream):
    path, _ = stream
    whole = path.read_bytes()
    for content, problem in ((whole[:-8], "truncated"), (whole + b"1234", "longer")):
        path.write_bytes(content)
        with pytest.raises(InputError, match=f"{problem}.*{len(content)}.*{len(whole)}"):
            open_spectrum(path)


@pytest.mark.parametrize(
    ("field", "value"), [("FDF1SW", 999.99), ("FDF1OBS", 0), ("FDF1ORIG", np.nan)]
)
def test_a_false_calibration_names_axis_and_field(stream, field, value):
    edit_header(stream[0], **{field: value})
    with pytest.raises(InputError, match=f"15N is not calibrated: {field}"):
        open_spectrum(stream[0])


def write_planes(path, spectrum):
    edit_header(path, FDPIPEFLAG=0)
    for number, plane in enumerate(spectrum.data, start=1):
        path.with_name(f"p{number:03d}.ft3").write_bytes(path.read_bytes()[:2048] + plane.tobytes())
    return path.with_name("p%03d.ft3")


def test_planes_of_a_3d_must_all_be_there(stream):
    pattern = write_planes(*stream)
    assert np.array_equal(read_spectrum(pattern).data, stream[1].data)
    with pytest.raises(InputError, match=r"one plane of many.*p%03d.ft3"):
        open_spectrum(pattern.with_name("p002.ft3"))
    pattern.with_name("p008.ft3").unlink()
    with pytest.raises(InputError, match=r"p008\.ft3: no such file"):
        open_spectrum(pattern)


def test_a_series_may_end_early_but_not_skip_a_plane(tmp_path):
    spectrum = random_spectrum([Axis("ID", 5, series=True), *small_axes(2, acquired=4)])
    convert(spectrum, tmp_path / "all.ft2")
    pattern = write_planes(tmp_path / "all.ft2", spectrum)
    pattern.with_name("p005.ft3").unlink()
    with pytest.warns(InputWarning, match="4 of the header's 5"):
        assert np.array_equal(read_spectrum(pattern).data, spectrum.data[:4])
    pattern.with_name("p002.ft3").unlink()
    pattern.with_name("p003.ft3").unlink()
    with pytest.raises(InputError, match=r"p002\.ft3"):
        open_spectrum(pattern)
    pattern.with_name("p004.ft3").rename(pattern.with_name("p000.ft3"))
    with pytest.raises(InputError, match="numbered from 1"):
        open_spectrum(pattern)


def test_a_stream_that_ends_after_a_plane_is_truncated(tmp_path):
    path = tmp_path / "series.ft2"
    convert(random_spectrum([Axis("ID", 5, series=True), *small_axes(2, acquired=4)]), path)
    path.write_bytes(path.read_bytes()[: 2048 + 4 * 64])
    with pytest.raises(InputError, match="truncated"):
        open_spectrum(path)


def test_a_rising_axis_is_written_falling(tmp_path):
    spectrum = random_spectrum([Axis("15N", 6, 100, 130, 60), Axis("HN", 8, 10, 6, 600)])
    convert(spectrum, tmp_path / "test.ft2")
    again = read_spectrum(tmp_path / "test.ft2")
    assert again.axes[0].first_ppm == pytest.approx(130)
    assert np.array_equal(again.data, spectrum.data[::-1])


@given(st.dictionaries(st.integers(3, 430), st.floats(width=32), min_size=20, max_size=200))
def test_a_damaged_header_is_read_or_refused(tmp_path_factory, damage):
    path = tmp_path_factory.mktemp("damaged") / "test.ft2"
    convert(random_spectrum(small_axes(2, acquired=4)), path)
    words = np.fromfile(path, np.float32)
    words[list(damage)] = list(damage.values())
    words.tofile(path)
    try:
        assert read_spectrum(path).data.size in (16, 32, 64)
    except InputError as error:
        assert str(error).startswith(str(path))


def test_measured_layouts_hold_the_same_numbers(shared_data):
    names = ("test1.ft2", "test_tp.ft2", "test_tp2.ft2")
    plain, *others = (read_spectrum(shared_data / "spectra/proteinL" / name) for name in names)
    assert [axis.series for axis in plain.axes] == [True, False, False]
    assert (plain.axes[2].first_ppm, plain.axes[2].last_ppm) == pytest.approx(
        (10.498, 6.502), abs=1e-3
    )
    for other in others:
        order = [other.axes.index(axis) for axis in plain.axes]
        assert np.array_equal(other.data.transpose(order), plain.data)
