"""REDEN's test: two measured spectra are added, and the sum must give back their volumes."""

import numpy as np
import pytest

from mpidecon import PeakList, Spectrum, fit, pick, read_spectrum


def volumes(spectrum, ppm):
    peaks = fit(spectrum, peaks=PeakList(ppm), peak_axes=[1, 2]).peaks
    return peaks["volume"][np.argsort(peaks["reference_id"])]


def mixture_errors(one, other):
    """Relative errors of the peaks that lie within 1.5 FWHM of one of the other spectrum."""
    picks = [pick(spectrum) for spectrum in (one, other)]
    lists = [result.peaks[result.peaks["snr"] > 100].ppm for result in picks]
    apart = np.concatenate([volumes(one, lists[0]), volumes(other, lists[1])])
    together = volumes(Spectrum(one.data + other.data, one.axes), np.vstack(lists))
    fwhm = [line["fwhm_ppm"] for line in picks[0].lines]
    distance = np.linalg.norm((lists[0][:, None] - lists[1]) / fwhm, axis=2)
    return np.abs(together / apart - 1)[np.append(distance.min(axis=1), distance.min(axis=0)) < 1.5]


@pytest.mark.parametrize("step", [(2, 2), (0, 3)])
@pytest.mark.slow
def test_volumes_come_back_from_a_mixture(shared_data, step):
    series = read_spectrum(shared_data / "spectra/proteinL/test1.ft2")
    # Two planes of a series, with the second moved by about one line width.
    one, other = series.data[0], np.roll(series.data[1], step, axis=(0, 1))
    errors = mixture_errors(Spectrum(one, series.axes[1:]), Spectrum(other, series.axes[1:]))
    assert len(errors) > 100
    assert np.median(errors) < 0.1
