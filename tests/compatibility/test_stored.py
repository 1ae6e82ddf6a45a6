"""What a release stored opens whole. `record.py` wrote the files."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from mpidecon import (
    InputError,
    InputWarning,
    Spectrum,
    convert,
    export,
    pick,
    process,
    read_result,
    read_spectrum,
)
from mpidecon.benchmark.sweeps.definition import load_sweep
from mpidecon.core.chunks import summarise
from mpidecon.formats.recipe_file import is_edited
from mpidecon.formats.spectra import open_spectrum
from tests.support import read_csv, succeed
from tests.viewer.serving import edited, served

RELEASES = [path.parent for path in Path(__file__).parent.glob("*/surface.json")]
PICKS = Path("job-results/picks")


@pytest.fixture(autouse=True, params=RELEASES, ids=lambda folder: folder.name)
def in_a_copy(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "copy"))


def assert_holds(rows, stored):
    """Later releases may add columns."""
    assert len(stored) > 0
    assert [{name: row[name] for name in stored[0]} for row in rows] == stored


def test_a_store_has_its_values_and_axes():
    series, first = read_spectrum("series.h5"), read_spectrum("hsqc.ft2")
    assert series.axes[0].series and series.axes[1:] == first.axes
    expected = np.multiply.outer([1, 0.5, 0.25], first.data)
    assert (series.data - expected).std() == pytest.approx(first.data.max() / 200, rel=0.03)


def test_a_store_has_the_fingerprint_of_its_values():
    stored, loaded = open_spectrum(Path("series.h5")), read_spectrum("series.h5")
    assert summarise(stored).fingerprint == summarise(loaded).fingerprint


def test_a_result_knows_its_spectrum_from_the_inverted_one():
    series, before = read_spectrum("series.h5"), (PICKS / "result.h5").read_bytes()
    convert(series, "same.h5")
    convert(Spectrum(-series.data, series.axes), "inverted.h5")
    options = {"reference": "reference.csv", "delays": "delays.txt", "resume": True}
    for name in ("series.h5", "same.h5"):
        export(PICKS, "residual.h5", what="residual", spectrum=name, overwrite=True)
        pick(name, PICKS, **options)
    with pytest.raises(InputError, match="not the spectrum that was picked"):
        export(PICKS, "wrong.h5", what="residual", spectrum="inverted.h5")
    with pytest.raises(InputError, match="the spectrum has changed"):
        pick("inverted.h5", PICKS, **options)
    assert (PICKS / "result.h5").read_bytes() == before


def test_a_result_has_its_tables_settings_and_model():
    result, run = read_result(PICKS), json.loads((PICKS / "run.json").read_text())
    export(result, "peaks.csv")
    assert_holds(read_csv("peaks.csv"), read_csv(PICKS / "peaks.csv"))
    heights = [float(row["height"]) for row in read_csv(PICKS / "series.csv")]
    assert result.series["height"] == pytest.approx(heights)
    assert list(result.missing.labels) == ["A6N-H"]
    assert run["settings"].items() <= result.settings.items()
    export(result, "model.h5", what="model")
    model, data = (read_spectrum(name).data.ravel() for name in ("model.h5", "series.h5"))
    assert model @ data / (model @ model) == pytest.approx(1, abs=0.03)


def test_a_result_from_before_the_judge_has_no_probabilities():
    peaks = read_result(PICKS).peaks
    assert np.isnan(peaks["probability"]).all()
    assert set(peaks["kind"]) == {"main"}


def test_the_settings_of_a_run_give_its_peaks_again():
    settings = json.loads((PICKS / "run.json").read_text())["settings"]
    again = pick("series.h5", reference="reference.csv", **settings)
    assert list(again.peaks.labels) == list(read_result(PICKS).peaks.labels)


def test_edits_are_exported_and_can_be_undone():
    export(PICKS, "edited.csv")
    assert_holds(read_csv("edited.csv"), read_csv(PICKS / "peaks.edited.csv"))
    with served(PICKS, ["series.h5"]) as client:
        client.edit("undo")
        assert (len(edited(PICKS)), edited(PICKS)[1]["label"]) == (5, "G9N-H")
        client.edit("undo")
    export(PICKS, "undone.csv")
    assert_holds(read_csv("undone.csv"), read_csv(PICKS / "peaks.csv"))


def test_a_finished_job_stays_finished():
    before = (PICKS / "result.h5").read_bytes()
    assert succeed("status", "job.toml").stdout.splitlines()[1].split()[:2] == ["picks", "done"]
    succeed("run", "job.toml")
    assert (PICKS / "result.h5").read_bytes() == before


def test_an_unfinished_run_begins_again_with_a_warning():
    with pytest.warns(InputWarning, match="another version"):
        assert len(pick("hsqc.ft2", "unfinished", resume=True).peaks) == 5


def test_a_recipe_gives_its_spectrum_again_and_counts_as_untouched():
    process("raw", "again.ft2", recipe="hsqc.ft2.toml")
    again, stored = read_spectrum("again.ft2"), read_spectrum("hsqc.ft2")
    assert again.axes == stored.axes
    assert np.abs(again.data - stored.data).max() < 1e-4 * stored.data.max()
    assert not is_edited(Path("hsqc.ft2.toml"))


def test_a_sweep_has_its_cells():
    sweep = load_sweep("sweep.toml")
    assert (sweep.repeats, sweep.seed, sweep.settings) == (2, 3, {"dimensions": 1})
    assert sweep.grid == {"snr": [30, 60], "separation": [0, 2]}
