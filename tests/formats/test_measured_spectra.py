import warnings

import nmrglue as ng
import numpy as np
import pytest

from mpidecon import InputError, pick, read_spectrum
from mpidecon.core.axis import frequency_axes
from mpidecon.formats.spectra import open_spectrum

RANGES = {
    "bruker-3rrr": [-59.948, -64.975],
    "ddx4/test.ft2": [130.438, 106.484, 10.498, 6.502],
    "jcamp/aspirin_1h.dx": [15.479, -0.478],
    "jcamp/varian_1h.jdx": [16.090, -0.747],
    "oned-tyrosine/proton.ft1": [11.267, -1.724],
    "oned-urine": [14.803, -5.221],
    "proteinL/test1.ucsf": [130.538, 106.634, 10.498, 6.502],
    "savinase/test.ft2": [12.773, -3.219, 132.269, 106.781],
    "sod1/test.ft2": [11.441, -1.882, 132.809, 103.316],
    "titration/0eq.ft2": [11.999, 5.996, 133.960, 104.017],
    "ubq-hnco/hnco_derived.ft3": [182.694, 171.303, 134.065, 101.477, 11.492, 6.009],
    "ubq-sofast": [129.000, 107.043, 11.071, 5.722],
    "ubq-sofast/hmqc.ucsf": [129.284, 107.372, 10.996, 6.004],
}


@pytest.fixture
def spectra(shared_data):
    return shared_data / "spectra"


@pytest.mark.parametrize("name", RANGES)
def test_ppm_ranges(spectra, name):
    axes = frequency_axes(open_spectrum(spectra / name).axes)
    ends = [ppm for axis in axes for ppm in (axis.first_ppm, axis.last_ppm)]
    assert ends == pytest.approx(RANGES[name], abs=6e-4)


@pytest.mark.parametrize(
    ("name", "by_nmrglue"),
    {
        "bruker-3rrr/pdata/1": lambda path: ng.bruker.read_pdata(path)[1][:, :3],
        "oned-urine/pdata/10": lambda path: ng.bruker.read_pdata(path)[1],
        "ubq-sofast/pdata/1": lambda path: ng.bruker.read_pdata(path)[1],
        "proteinL/test1.ucsf": lambda path: ng.sparky.read(path)[1],
        "jcamp/aspirin_1h.dx": lambda path: ng.jcampdx.read(path)[1][0],
        "jcamp/varian_1h.jdx": lambda path: ng.jcampdx.read(path)[1],
    }.items(),
)
def test_values_are_those_that_nmrglue_reads(spectra, name, by_nmrglue):
    with warnings.catch_warnings(action="ignore"):
        expected = by_nmrglue(str(spectra / name))
    assert np.array_equal(read_spectrum(spectra / name).data, expected.astype(np.float32))


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("name", ["nmrpipe/{}Endian.dat", "nmrview/{}Endian.nv"])
def test_headers_alone_are_truncated(spectra, name, endian):
    with pytest.raises(InputError, match="is truncated: it holds 4096 bytes"):
        open_spectrum(spectra / "headers-only" / name.format(endian))


@pytest.mark.parametrize("name", ["oned-ubq-fid", "ubq-raw-nus/nus/ser", "sod1/fid", "savinase"])
def test_raw_data_are_known(spectra, name):
    with pytest.raises(InputError, match="raw, time-domain data"):
        open_spectrum(spectra / name)


def test_four_layouts_give_the_same_strong_peaks(spectra):
    def strong_peaks(name):
        result = pick(spectra / "proteinL" / name)
        order = np.argsort([axis.mhz for axis in frequency_axes(result.axes)])
        return result.peaks.ppm[result.peaks["snr"] > 500][:, order]

    fwhm_ppm = np.array([2.7 * 0.0937, 2.6 * 0.00733])
    plain = strong_peaks("test1.ft2")
    assert len(plain) == 63
    for name in ("test1.ucsf", "test_tp.ft2", "test_tp2.ft2"):
        distance = np.abs((plain[:, None] - strong_peaks(name)) / fwhm_ppm).max(axis=2)
        assert distance.shape == (63, 63)
        assert distance.min(axis=1).max() < 0.05
