"""Simulated raw data must return their true peaks, with nothing set by hand."""

import numpy as np
import pytest

import mpidecon
from mpidecon.benchmark.scoring import score
from mpidecon.core.errors import InputWarning
from mpidecon.core.recipe import Recipe
from mpidecon.workflows.process import derive_recipe, first_plane, process
from tests.processing.raw_files import (
    DECAY_PER_PLANE,
    WRITERS,
    Experiment,
    carbon,
    nitrogen,
    proton,
    series,
    write_bruker,
    write_pipe,
    write_varian,
)
from tests.support import succeed

HALF_DWELL = {"p0": -90, "p1": 180}


def spectrum_of(raw, folder, recipe=None, name="out.ft"):
    process(raw, folder / name, recipe=recipe, overwrite=True)
    return mpidecon.read_spectrum(folder / name)


def assert_true_peaks(experiment, spectrum, most_false=0, **options):
    peaks = mpidecon.pick(spectrum, **options).peaks
    found = score(experiment.truth, peaks)
    assert found.found == experiment.peaks
    assert found.false <= most_false
    assert found.position_error < 0.05
    assert (peaks["height"][found.pick_of] > 0).all()


@pytest.mark.parametrize(
    ("vendor", "mode"),
    [
        *(("bruker", mode) for mode in ("states", "states-tppi", "tppi", "echo-antiecho")),
        *(("varian", mode) for mode in ("states", "tppi", "echo-antiecho")),
        *(("pipe", mode) for mode in ("states", "states-tppi", "tppi")),
    ],
)
def test_every_mode_in_2d(tmp_path, vendor, mode):
    # With TPPI, any other phase would leave the dispersive tails of the mirror images.
    indirect = nitrogen(mode=mode, p0=90 if mode == "tppi" else 35)
    experiment = Experiment([indirect, proton(p0=-120, p1=70)], seed=len(mode))
    spectrum = spectrum_of(WRITERS[vendor](experiment, tmp_path), tmp_path)
    assert_true_peaks(experiment, spectrum, threshold=6)  # noise alone reaches 5.5 sd in one


@pytest.mark.parametrize(
    ("vendor", "options"),
    [
        ("bruker", {"dtype": ">i4", "delay": 76}),
        ("bruker", {"dtype": "<f8", "delay": 70.5}),
        ("bruker", {"delay": 70.015625, "GRPDLY": -1, "DSPFVS": 10, "DECIM": 32}),
        ("varian", {"dtype": ">i2"}),
        ("varian", {"dtype": ">i4"}),
        ("pipe", {}),
    ],
)
def test_1d_in_every_encoding(tmp_path, vendor, options):
    experiment = Experiment([proton(2048, width_hz=3, p0=160, p1=-85)])
    raw = WRITERS[vendor](experiment, tmp_path, **options)
    assert_true_peaks(experiment, spectrum_of(raw, tmp_path))
    phases = derive_recipe(raw).axes["1H"]
    assert phases.p1 == pytest.approx(-85, abs=6)


@pytest.mark.parametrize(
    ("vendor", "options"),
    [
        ("bruker", {}),
        ("bruker", {"exchanged": True}),
        ("varian", {}),
        ("varian", {"first_phase_slowest": False}),
        ("pipe", {"name": "test%03d.fid"}),
    ],
)
def test_3d_in_every_order(tmp_path, vendor, options):
    mode = "states-tppi" if vendor == "pipe" else "echo-antiecho"
    experiment = Experiment([carbon(20, **HALF_DWELL), nitrogen(16, mode), proton(96, p0=75)])
    spectrum = spectrum_of(WRITERS[vendor](experiment, tmp_path, **options), tmp_path)
    assert [axis.half_dwell for axis in spectrum.axes] == [True, False, False]
    assert_true_peaks(experiment, spectrum)


@pytest.mark.parametrize("vendor", WRITERS)
def test_4d(tmp_path, vendor):
    dimensions = [
        carbon(10),
        carbon(12, **HALF_DWELL),
        nitrogen(10),
        proton(48, sweep_ppm=2, p0=40),
    ]
    experiment = Experiment(dimensions)
    assert_true_peaks(experiment, spectrum_of(WRITERS[vendor](experiment, tmp_path), tmp_path))


@pytest.mark.parametrize("vendor", WRITERS)
def test_sparse_3d(tmp_path, vendor):
    dimensions = [carbon(32, **HALF_DWELL), nitrogen(24), proton(64, sweep_ppm=2, p0=-60)]
    experiment = Experiment(dimensions, 25, sampled=0.15)
    spectrum = spectrum_of(WRITERS[vendor](experiment, tmp_path), tmp_path)
    assert_true_peaks(experiment, spectrum, most_false=1)


def test_sparse_4d_has_under_5_percent_false_picks(tmp_path):
    dimensions = [carbon(16), carbon(16, **HALF_DWELL), nitrogen(16, "echo-antiecho")]
    experiment = Experiment([*dimensions, proton(32, sweep_ppm=1, p0=50)], 25, sampled=0.06)
    spectrum = spectrum_of(write_bruker(experiment, tmp_path), tmp_path)
    assert_true_peaks(experiment, spectrum, most_false=1)


@pytest.mark.parametrize(
    ("vendor", "dimensions", "sampled"),
    [
        *((vendor, [series(3), nitrogen(32), proton(128, p0=100)], 1) for vendor in WRITERS),
        ("bruker", [nitrogen(32), series(3), proton(128)], 1),
        ("bruker", [series(3), nitrogen(64), proton(128)], 0.4),
        *((vendor, [series(3), proton(1024, width_hz=4, p0=20)], 1) for vendor in WRITERS),
    ],
)
def test_a_series_keeps_its_decay(tmp_path, vendor, dimensions, sampled):
    experiment = Experiment(dimensions, 6, (200, 400), sampled=sampled)
    spectrum = spectrum_of(WRITERS[vendor](experiment, tmp_path), tmp_path)
    assert spectrum.axes[0].series
    points = (
        np.rint(a.point(p)).astype(int)
        for a, p in zip(spectrum.axes[1:], experiment.ppm.T, strict=True)
    )
    heights = spectrum.data[:, *points]
    assert heights[0].min() > 0.3 * spectrum.data.max()
    assert heights[1:] / heights[:-1] == pytest.approx(DECAY_PER_PLANE, abs=0.03)


def test_water_is_removed_and_sets_the_scale(tmp_path):
    hydrogen = proton(512, carrier=4.7, sweep_ppm=12, p0=30)
    experiment = Experiment([nitrogen(), hydrogen], water=300)
    raw = write_bruker(experiment, tmp_path, SOLVENT="<H2O+D2O>", TE=278.15)
    filtered = spectrum_of(raw, tmp_path)
    unfiltered = spectrum_of(raw, tmp_path, Recipe().changed("1H", solvent_hz=0))
    assert np.abs(filtered.data).max() < np.abs(unfiltered.data).max() / 100
    experiment.ppm += 4.964 - 4.7  # both nuclei move with the 1H scale
    assert_true_peaks(experiment, filtered, exclude={"1H": (4.4, 5.5)})


def test_carbon_is_referenced_to_dss_in_water_only(tmp_path):
    experiment = Experiment([carbon(), proton()])
    raw = write_bruker(experiment, tmp_path, SOLVENT="<D2O>")
    text = (raw / "acqu2s").read_text()
    tms = experiment.dimensions[0].mhz * (1 + 2.66e-6)
    (raw / "acqu2s").write_text(text.replace("##$BF1=", f"##$BF1= {tms}\n##$UNUSED="))
    in_water = first_plane(raw).axes[0]
    (raw / "acqus").write_text((raw / "acqus").read_text().replace("D2O", "CDCl3"))
    assert in_water.ppm(in_water.size / 2) == pytest.approx(55)
    assert first_plane(raw).axes[0].first_ppm == pytest.approx(in_water.first_ppm - 2.66, abs=0.01)


def test_mirrored_amides_are_turned_round_unless_the_recipe_decides(tmp_path):
    experiment = Experiment([nitrogen(64), proton(512)], 60)
    experiment.ppm[:, 0] = 118 + 3 * (experiment.ppm[:, 1] - 8.2) + (experiment.ppm[:, 0] - 118) / 2
    raw = write_varian(experiment, tmp_path, f1coef="1 0 0 0 0 0 1 0")
    with pytest.warns(
        InputWarning, match=r"15N was reversed by a guess.*`reverse = false` under \[axis.15N\]"
    ):
        turned = first_plane(raw)
    right = first_plane(write_varian(experiment, tmp_path / "right"))
    as_recorded = first_plane(raw, Recipe().changed("15N", reverse=False))
    assert np.array_equal(turned.data, right.data)
    assert np.corrcoef(as_recorded.data.ravel(), right.data.ravel())[0, 1] < 0.3


@pytest.mark.parametrize(
    ("window", "parameters"),
    [
        ({"kind": "sine", "start": 0.4, "power": 1}, (0.4, 0.98, 1)),
        ({"kind": "exponential", "broadening_hz": 25}, (25,)),
        ({"kind": "gaussian", "sharpening_hz": 12, "broadening_hz": 30}, (12, 30, 0)),
        ({"kind": "none"}, ()),
    ],
)
def test_windows_are_those_of_nmrglue_and_go_into_the_header(tmp_path, window, parameters):
    from nmrglue import pipe, pipe_proc

    raw = write_pipe(Experiment([proton(256)]), tmp_path)
    recipe = Recipe().changed("1H", window=window, p0=30, p1=0, baseline=-1, extract=(7, 9))
    spectrum = spectrum_of(raw, tmp_path, recipe)
    (axis,) = spectrum.axes
    assert (axis.window.kind, axis.window.acquired) == (window["kind"], 256)
    assert (axis.window.parameters, axis.full_size) == (parameters, 512)
    apodise = {"sine": pipe_proc.sp, "gaussian": pipe_proc.gm}.get(window["kind"], pipe_proc.em)
    data = pipe_proc.zf(*apodise(*pipe.read(str(raw)), *parameters, c=0.5), size=512)
    _, expected = pipe_proc.ps(*pipe_proc.ft(*data), p0=30)
    first = round((8.2 + 2.5 - axis.first_ppm) * 512 / 5)
    assert spectrum.data == pytest.approx(expected.real[first : first + axis.size], abs=0.01)


def test_linear_prediction_gives_what_a_longer_acquisition_would(tmp_path):
    raw = write_bruker(Experiment([nitrogen(48), proton()], heights=(1000, 3000)), tmp_path)
    recipe = derive_recipe(raw)
    whole = first_plane(raw, recipe).data
    predicted = first_plane(raw, recipe.changed("15N", points=24, predict=24)).data
    truncated = first_plane(raw, recipe.changed("15N", points=24, zero_fill=4)).data
    assert (
        np.abs(predicted - whole).max() < 0.02 * whole.max() < np.abs(truncated - whole).max() / 10
    )


def test_the_baseline_of_spoilt_first_points_is_removed(tmp_path):
    raw = write_pipe(Experiment([proton(2048, width_hz=2)]), tmp_path)
    recipe = derive_recipe(raw).changed("1H", baseline=6)
    clean = first_plane(raw, recipe).data
    words = np.fromfile(raw, "f4")
    words[512:514] += clean.max()
    words.tofile(raw)
    assert np.abs(first_plane(raw, recipe).data - clean).max() < 0.03 * clean.max()
    assert (
        np.abs(first_plane(raw, recipe.changed("1H", baseline=-1)).data - clean).max() > clean.max()
    )


def test_first_planes(tmp_path):
    dimensions = [carbon(24, p0=90), nitrogen(24, "echo-antiecho"), proton(128, p0=40)]
    experiment = Experiment(dimensions, 5, (400, 500))
    raw = write_bruker(experiment, tmp_path)
    recipe = derive_recipe(raw)
    for name, column in (("13C", 0), (None, 1)):
        peaks = mpidecon.pick(first_plane(raw, recipe, name)).peaks
        distance = np.abs(peaks.ppm[:5, None] - experiment.ppm[:, [column, 2]]) / [0.2, 0.01]
        assert (distance.max(axis=2).min(axis=0) < 1).all()
        assert (peaks["height"][:5] > 0).all()


@pytest.mark.parametrize("name", ["out.ucsf", "out.h5"])
def test_other_formats_and_the_first_plane_hold_the_same_values(tmp_path, name):
    raw = write_bruker(Experiment([nitrogen(), proton()]), tmp_path)
    plane = first_plane(raw).data
    assert spectrum_of(raw, tmp_path, name=name).data == pytest.approx(
        plane, abs=1e-5 * float(plane.max())
    )


def test_noise_alone_is_not_phased(tmp_path):
    raw = write_bruker(Experiment([nitrogen(), proton()], 0), tmp_path)
    with pytest.warns(InputWarning, match="no peak stands out"):
        assert np.isfinite(spectrum_of(raw, tmp_path).data).all()


def test_the_result_depends_on_neither_ranks_nor_a_rerun_from_its_recipe(tmp_path):
    experiment = Experiment([carbon(24), nitrogen(24), proton(64, p0=10)], sampled=0.3)
    raw = write_bruker(experiment, tmp_path / "raw")
    succeed("process", raw, "-o", tmp_path / "one.ft3", "--threads", 2)
    succeed("process", raw, "-o", tmp_path / "three.ft3", ranks=3)
    process(raw, tmp_path / "again.ft3", recipe=tmp_path / "one.ft3.toml", threads=1)
    for suffix in (".ft3", ".ft3.toml"):
        assert (
            len({(tmp_path / f"{n}{suffix}").read_bytes() for n in ("one", "three", "again")}) == 1
        )
    assert not list(tmp_path.glob(".*"))
