"""Measured raw data, against the spectra that their owners made of them."""

import shutil

import numpy as np
import pytest

import mpidecon
from mpidecon.core.recipe import Recipe
from mpidecon.formats.raw import open_raw
from mpidecon.workflows.process import derive_recipe, process

pytestmark = pytest.mark.filterwarnings("ignore::mpidecon.core.errors.InputWarning")
TOLERANCE = np.array([0.2, 0.02])  # ppm of 15N and 1H


def amides(spectrum, least_snr=0, least_probability=0):
    result = mpidecon.pick(spectrum)
    peaks = result.peaks[result.peaks["probability"] >= least_probability]
    ppm = peaks.ppm[:, np.argsort([axis.nucleus != "15N" for axis in result.axes])]
    return ppm[(ppm[:, 1] > 6) & (np.abs(peaks["snr"]) > least_snr)]


def processed(raw, folder):
    process(raw, folder / "out.ft2", overwrite=True)
    return folder / "out.ft2"


def share_found(wanted, picks):
    return ((np.abs(wanted[:, None] - picks) < TOLERANCE).all(axis=2).any(axis=1)).mean()


@pytest.mark.parametrize(
    ("name", "raw"),
    [("ubq-sofast", ""), ("ubq-sofast", "test.fid"), ("sod1", ""), ("savinase", "")],
)
@pytest.mark.slow
def test_the_owners_peaks_are_found_with_no_offset(shared_data, tmp_path, name, raw):
    folder = shared_data / "spectra" / name
    picks = amides(processed(folder / raw, tmp_path))
    # A pick at even odds comes and goes with any change, and says nothing of the processing.
    assert share_found(amides(folder / "test.ft2", 20, 0.6), picks) >= 0.95


def test_thinned_data_return_their_own_peaks(shared_data, tmp_path):
    full = shared_data / "spectra/ubq-raw-nus/full"
    wanted = amides(processed(full, tmp_path), 20)
    points = np.r_[0, 1 + np.random.default_rng(0).choice(183, 54, replace=False)]
    for name in ("acqus", "acqu2s"):
        shutil.copyfile(full / name, tmp_path / name)
    np.fromfile(full / "ser", "<i4").reshape(184, -1)[points].tofile(tmp_path / "ser")
    np.savetxt(tmp_path / "nuslist", points, "%d")
    assert share_found(wanted, amides(processed(tmp_path, tmp_path))) >= 0.95


def test_a_sparse_hsqc_looks_like_that_of_another_ubiquitin_sample(shared_data, tmp_path):
    folder = shared_data / "spectra/ubq-raw-nus"
    sparse = amides(processed(folder / "nus", tmp_path), 10)
    full = amides(processed(folder / "full", tmp_path))
    assert 70 <= len(sparse) <= 120
    assert share_found(sparse / 3, full / 3) > 0.75


def amide_phases(raw, points=None, given=None):
    """In degrees, from 7 to 9.5 ppm: those found, or else those of the `given` p0 and p1."""
    axis = open_raw(raw).acquisition.axes[-1]
    place = 0.5 - (np.linspace(7, 9.5) - axis.carrier_ppm) * axis.mhz / axis.sweep_hz
    if given is None:
        found = derive_recipe(raw, Recipe().changed("15N", points=points)).axes["1H"]
        given = found.p0, found.p1
    return given[0] + given[1] * place


def mean_difference(phases, others):
    return np.abs((phases - others + 90) % 180 - 90).mean()


@pytest.mark.parametrize(
    ("name", "owners"),
    [
        ("savinase", (-94, 0)),
        ("sod1", (203.3, -14)),
        ("ubq-sofast", (56, -173)),
        ("ubq-raw-nus/nus", (-24, 0)),
    ],
)
def test_phases_are_the_owners(shared_data, name, owners):
    raw = shared_data / "spectra" / name
    assert mean_difference(amide_phases(raw), amide_phases(raw, given=owners)) < 7.5


@pytest.mark.parametrize("name", ["savinase", "sod1", "ubq-sofast"])
def test_fitted_phases_hold_when_peaks_crowd(shared_data, name):
    raw = shared_data / "spectra" / name
    assert mean_difference(amide_phases(raw), amide_phases(raw, points=24)) < 5
