from dataclasses import replace

import nmrglue as ng
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpidecon import Axis, InputError, Spectrum, convert, read_spectrum
from mpidecon.core import chunks
from mpidecon.formats.spectra import open_spectrum
from tests.formats.spectrum_files import SCALES, whole_numbers, write_ucsf

CARBON, NITROGEN, PROTON = SCALES


@pytest.mark.parametrize("shape", [(8, 6), (301, 255), (33, 50, 67)])
def test_files_from_nmrglue_read_as_it_reads_them(tmp_path, shape):
    path = write_ucsf(tmp_path / "a.ucsf", whole_numbers(shape))
    header, data = ng.sparky.read(str(path))
    spectrum = read_spectrum(path)
    assert np.array_equal(spectrum.data, whole_numbers(shape))
    for index, axis in enumerate(spectrum.axes):
        expected = ng.sparky.make_uc(header, data, index).ppm_scale()
        assert axis.ppm(range(axis.size)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.filterwarnings("error")  # nmrglue warns of a wrong length in the header
@given(st.integers(2, 4), st.booleans(), st.randoms())
def test_written_files_read_back_here_and_in_nmrglue(tmp_path_factory, count, series, random):
    largest = {2: 150, 3: 36, 4: 18}[count]
    axes = [
        Axis(label, random.randint(2, largest), *random.sample([ppm, ppm + 7], 2), mhz)
        for label, mhz, _, ppm in [CARBON, *SCALES][series - count :]
    ]
    axes[0] = replace(axes[0], half_dwell=len(axes) > 1)
    random.shuffle(axes)
    if series:
        axes.insert(random.randrange(count), Axis("ID", random.randint(1, 10), series=True))
    data = whole_numbers([axis.size for axis in axes])
    path = tmp_path_factory.mktemp("ucsf") / "a.ucsf"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(chunks, "SLAB_POINTS", random.choice([1, 20_000, 1 << 21]))
        convert(Spectrum(data, axes), path)

    again, (header, theirs) = read_spectrum(path), ng.sparky.read(str(path))
    rising = [n for n, axis in enumerate(axes) if axis.first_ppm < axis.last_ppm]
    assert np.array_equal(again.data, np.flip(data, rising))
    assert np.array_equal(theirs, again.data)
    for index, (read, axis) in enumerate(zip(again.axes, axes, strict=True)):
        for name in ("label", "series", "half_dwell"):
            assert getattr(read, name) == getattr(axis, name)
        if not axis.series:
            ends = pytest.approx(sorted([axis.first_ppm, axis.last_ppm])[::-1], abs=1e-4)
            assert [read.first_ppm, read.last_ppm] == ends
            assert list(ng.sparky.make_uc(header, theirs, index).ppm_limits()) == ends


def test_one_axis_is_too_few(tmp_path):
    with pytest.raises(InputError, match=r"two to four axes, not 1; write NMRPipe"):
        convert(Spectrum(np.ones(8), [Axis("1H", 8, 10, 0, 600)]), tmp_path / "a.ucsf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("axes", "direct", "wraps"),
    [
        ([NITROGEN, PROTON], [0, 1], [1, 0]),
        ([PROTON, NITROGEN], [1, 0], [0, 1]),
        ([NITROGEN, CARBON], [0, 1], [1, 0]),
        ([("1H", 600.102, 7000.0, 4.7), PROTON, CARBON], [0, 1, 0], [0, 0, 1]),
    ],
)
def test_only_axes_of_nuclei_that_were_not_detected_wrap(tmp_path, axes, direct, wraps):
    read = open_spectrum(write_ucsf(tmp_path / "a", whole_numbers([8] * len(axes)), axes)).axes
    assert [axis.direct for axis in read] == direct
    assert [axis.wraps for axis in read] == wraps
    assert [axis.sweep_hz for axis in read] == [
        width if wrapping else None for (_, _, width, _), wrapping in zip(axes, wraps, strict=True)
    ]


@pytest.mark.parametrize("pseudo", [("1H", 1.0, 4.0, 1.0), ("15N", 60.8, 1.0, 0.0)])
def test_a_pseudo_axis_is_known_by_its_scale(tmp_path, pseudo):
    path = write_ucsf(tmp_path / "a", whole_numbers((8, 4, 6)), [NITROGEN, pseudo, PROTON])
    assert open_spectrum(path).axes[1] == Axis("plane", 4, series=True)
