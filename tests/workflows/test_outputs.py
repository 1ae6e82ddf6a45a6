import json
from dataclasses import asdict
from threading import Event

import nmrglue as ng
import numpy as np
import pytest

import mpidecon
from mpidecon import (
    Axis,
    InputError,
    PeakList,
    Spectrum,
    convert,
    export,
    pick,
    read_result,
    read_spectrum,
)
from mpidecon.model.result import grid_of
from tests.support import peaks_at, read_csv, scattered, small_axes

COLUMNS = [
    "id",
    "label",
    "ppm1",
    "ppm2",
    "height",
    "volume",
    "snr",
    "width1_hz",
    "width2_hz",
    "data_height",
    "confidence",
    "cluster",
    "flags",
    "nucleus1",
    "nucleus2",
    "fold1",
    "fold2",
    "ppm1_err",
    "ppm2_err",
    "width1_hz_err",
    "width2_hz_err",
    "height_err",
    "volume_err",
]


@pytest.fixture
def picked(tmp_path):
    spectrum, truth = scattered(2)
    convert(spectrum, tmp_path / "in.ft2")
    reference = PeakList(truth.ppm[1:], ["=Δ1+1", *map(str, range(8))])
    return tmp_path, truth, pick(tmp_path / "in.ft2", tmp_path / "out", reference=reference)


def test_the_public_names_exist():
    assert all(getattr(mpidecon, name).__doc__ for name in mpidecon.__all__)


def test_the_files_of_a_result(picked):
    folder, _, result = picked
    assert sorted(path.name for path in (folder / "out").iterdir()) == [
        "missing.csv",
        "peaks.csv",
        "report.html",
        "result.h5",
        "run.json",
    ]
    rows = read_csv(folder / "out/peaks.csv")
    assert list(rows[0]) == [*COLUMNS, "probability", "kind", "reference_id"]
    assert [float(row["height"]) for row in rows] == pytest.approx(result.peaks["height"], rel=1e-6)
    assert {"'=Δ1+1", ""} < {row["label"] for row in rows}
    assert [row["reference_id"] for row in rows if not row["label"]] == [""]

    run = json.loads((folder / "out/run.json").read_text())
    assert run["input"]["fingerprint"] == result.fingerprint
    assert run["settings"] == result.settings
    assert {"store", "survey", "plan", "deconvolve", "merge", "refine", "report", "write"} <= set(
        run["seconds"]
    )
    assert {tuple(task) for task in run["tasks"]} == {("stage", "round", "rank", "seconds")}


def test_a_saved_result_comes_back_whole(picked):
    folder, _, result = picked
    again = read_result(folder / "out")
    for name in ("axes", "settings", "lines", "warnings", "inputs", "fingerprint"):
        assert getattr(again, name) == getattr(result, name)
    for name in ("peaks", "doubtful", "missing"):
        assert list(getattr(again, name).table) == list(getattr(result, name).table)
        np.testing.assert_equal(getattr(again, name).table, getattr(result, name).table)
    np.testing.assert_equal(asdict(grid_of(again)), asdict(grid_of(result)))
    export(folder / "out", folder / "copy.csv")
    assert (folder / "copy.csv").read_bytes() == (folder / "out/peaks.csv").read_bytes()


def test_exported_spectra(picked):
    folder, truth, _ = picked
    spectra = {}
    for what in ("model", "residual", "sharpened"):
        export(folder / "out", folder / f"{what}.ft2", what=what)
        spectra[what] = ng.pipe.read(str(folder / f"{what}.ft2"))[1]
    original = read_spectrum(folder / "in.ft2")
    assert spectra["model"] + spectra["residual"] == pytest.approx(original.data, abs=1e-3)
    assert spectra["residual"].std() == pytest.approx(1, abs=0.05)
    assert np.abs(spectra["residual"]).max() < 5
    assert (np.abs(spectra["sharpened"]) > 5).sum() < (np.abs(original.data) > 5).sum() / 4
    for ppm, height in zip(truth.ppm, truth["height"], strict=True):
        y, x = (
            round(float(axis.point(shift))) for axis, shift in zip(original.axes, ppm, strict=True)
        )
        assert spectra["sharpened"][y - 1 : y + 2, x - 1 : x + 2].sum() / height > 0.7


def test_the_residual_needs_the_very_spectrum_that_was_picked(picked):
    folder, _, _ = picked
    (folder / "in.ft2").rename(folder / "moved.ft2")
    with pytest.raises(InputError, match="--spectrum"):
        export(folder / "out", folder / "r.ft2", what="residual")
    with pytest.raises(InputError, match="not the spectrum that was picked"):
        export(
            folder / "out",
            folder / "r.ft2",
            what="residual",
            spectrum=scattered(2, seed=5).spectrum,
        )
    with pytest.raises(InputError, match="also an input"):
        export(
            folder / "out",
            folder / "moved.ft2",
            what="residual",
            spectrum=folder / "moved.ft2",
            overwrite=True,
        )


def test_a_series_of_files_and_its_residual_keep_their_layout(tmp_path):
    paths, axes = [tmp_path / f"{name}.ft2" for name in "ab"], small_axes(2)
    for number, path in enumerate(paths):
        planes = [
            peaks_at(axes, [40.2, 60.7], [h], seed=h).spectrum.data
            for h in (100 - 50 * number, 80 - 50 * number)
        ]
        convert(
            Spectrum(np.stack(planes, axis=1), [axes[0], Axis("ID", 2, series=True), axes[1]]), path
        )
    pick(paths, tmp_path / "out")
    rows = read_csv(tmp_path / "out/series.csv")
    assert [row["file"] for row in rows] == ["a.ft2", "a.ft2", "b.ft2", "b.ft2"]
    assert [float(row["height"]) for row in rows] == pytest.approx([100, 80, 50, 30], abs=3)
    export(tmp_path / "out", tmp_path / "residual.ft2", what="residual")
    residual = read_spectrum(tmp_path / "residual.ft2").data
    assert residual.shape == (2, 128, 2, 128)
    assert np.abs(residual).max() < 5.5


def test_memory_file_and_stores_give_one_list(tmp_path, monkeypatch):
    convert(scattered(3).spectrum, tmp_path / "in.ft3")
    convert(tmp_path / "in.ft3", tmp_path / "in.h5")
    before = (tmp_path / "in.h5").read_bytes()
    expected = pick(read_spectrum(tmp_path / "in.ft3")).peaks.table
    monkeypatch.setattr("mpidecon.workflows.runs.storing.IN_MEMORY_BYTES", 0)
    for name in ("in.ft3", "in.h5"):
        np.testing.assert_equal(pick(tmp_path / name, scratch=tmp_path).peaks.table, expected)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in.ft3", "in.h5"]
    assert (tmp_path / "in.h5").read_bytes() == before


@pytest.mark.parametrize("last_stage", ["refine", "report"])
def test_a_stopped_run_leaves_only_its_checkpoint(last_stage, tmp_path):
    spectrum, stop = scattered(2).spectrum, Event()
    with pytest.raises(mpidecon.Stopped):
        pick(
            spectrum,
            tmp_path / "out",
            stop=stop,
            progress=lambda stage, _: stage == last_stage and stop.set(),
        )
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["checkpoint.log"]
    pick(spectrum, tmp_path / "out", resume=True)
    pick(spectrum, tmp_path / "whole")
    for name in ("peaks.csv", "report.html"):
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()
