import csv
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

from mpidecon import InputError, export, fit, pick, read_peaks, read_result, read_spectrum
from mpidecon.core.errors import InputWarning
from tests.support import read_csv, succeed
from tests.viewer.serving import HEIGHTS, THRESHOLD, copied, edited, known_peaks, served

AXES, POINTS = known_peaks(2)
FAINT = POINTS[-1]


def spectrum_of(result):
    return read_result(result).inputs["spectrum"]


def exported(result, name="out.csv", **options):
    export(result, result.parent / name, overwrite=True, **options)
    return result.parent / name


def test_edits_are_saved_at_once_beside_the_automatic_list(client, result):
    automatic = {path.name: path.read_bytes() for path in result.iterdir()}
    client.edit("label", id=3, label=' =A1,"x" ')
    assert edited(result)[3]["label"] == "'" + '=A1,"x"'
    client.edit("delete", id=2)
    assert client.add(FAINT + 0.6) == 5
    client.edit("move", id=1, to=POINTS[0] + 1)

    rows, before = edited(result), read_csv(result / "peaks.csv")
    assert list(rows) == [1, 3, 4, 5] and rows[4] == before[3]
    assert float(rows[5]["height"]) == pytest.approx(HEIGHTS[-1], abs=3)
    assert AXES[1].point(float(rows[5]["ppm2"])) == pytest.approx(FAINT[1], abs=0.3)
    assert AXES[0].point(float(rows[1]["ppm1"])) == pytest.approx(POINTS[0, 0] + 1, abs=1e-3)
    assert "manual" in rows[1]["flags"] and rows[1]["ppm1_err"] == ""
    assert all((result / name).read_bytes() == content for name, content in automatic.items())
    assert exported(result).read_bytes() == (result / "peaks.edited.csv").read_bytes()
    assert read_peaks(result).labels[1] == '=A1,"x"'


def test_undo_outlives_the_server_and_no_id_is_used_twice(result):
    with served(result) as client:
        assert client.add(FAINT) == 5
        client.edit("delete", id=4)
    assert "overlapped" not in edited(result)[3]["flags"]
    with served(result) as client:
        assert client.seen["undo"] == "delete peak 4"
        client.edit("undo")
        assert list(edited(result).values())[:4] == read_csv(result / "peaks.csv")
        client.edit("undo")
        assert not (result / "peaks.edited.csv").exists()
    with served(result) as client:
        assert client.edit("redo")["id"] == [1, 2, 3, 4, 5]
        client.edit("delete", id=5)
        assert client.add(FAINT) == 6 and client.seen["redo"] is None


def test_two_servers_lose_no_edit(result):
    def label(client, number):
        while client.seen["peaks"]["label"][number - 1] != f"P{number}":
            with suppress(InputError):
                client.edit("label", id=number, label=f"P{number}")
            client.seen = client.ask("peaks")

    with served(result) as one, served(result) as other:
        one.edit("label", id=1, label="P1")
        with pytest.raises(InputError, match="changed elsewhere"):
            other.edit("delete", id=1)
        with ThreadPoolExecutor() as pool:
            list(pool.map(label, (one, other), (2, 3)))
    assert [row["label"] for row in edited(result).values()] == ["P1", "P2", "P3", ""]


def test_the_model_and_the_residual_follow_the_edits(client, result):
    noise, at = read_result(result).noise, tuple(POINTS[1].round().astype(int))
    data, before = client.whole("data"), client.whole("model")
    assert np.abs(client.whole("residual")[at]) < 4
    client.edit("label", id=1, label="A")
    np.testing.assert_allclose(client.whole("model"), before, atol=0.02)
    client.edit("delete", id=2)
    client.add(FAINT)
    residual = client.whole("residual")
    assert residual[at] == pytest.approx(data[at], abs=1) and data[at] < -150
    assert np.abs(residual[tuple(FAINT.round().astype(int))]) < 3
    written = read_spectrum(exported(result, "residual.ft2", what="residual")).data
    np.testing.assert_allclose(written / noise, residual, atol=0.03)


def test_other_commands_take_the_edited_list(client, result):
    client.edit("delete", id=1)
    client.edit("label", id=client.add(FAINT), label="G7N-H")
    fitted = fit(spectrum_of(result), peaks=result).peaks
    assert list(fitted["reference_id"]) == [2, 3, 4, 5] and fitted.labels[-1] == "G7N-H"
    assert "G7N-H" in exported(result, "out.list").read_text()
    labelled = pick(spectrum_of(result), reference=result).peaks
    assert list(labelled["reference_id"]) == [0, 2, 3, 4, 5]


def test_a_job_runs_its_later_steps_again_on_the_edited_list(result, tmp_path):
    (job := tmp_path / "job.toml").write_text(
        "format_version = 1\n"
        f'[steps.hsqc]\ncommand = "pick"\nspectrum = "{spectrum_of(result)[0]}"\n'
        '[steps.list]\ncommand = "export"\nresults = "@hsqc"\nfile = "final.list"\n'
    )
    succeed("run", job)
    with served(next(tmp_path.glob("job*/hsqc"))) as client:
        client.edit("label", id=1, label="G7N-H")
    succeed("run", job)
    assert "G7N-H" in next(tmp_path.rglob("final.list")).read_text()


def test_a_list_without_peaks_can_be_opened_and_added_to(result):
    with served(result) as client:
        for number in range(1, 5):
            client.edit("delete", id=number)
    assert read_csv(exported(result)) == []
    with served(result) as client:
        assert not client.whole("model").any() and client.ask("lines")["axes"][0]["peaks"] == []
        assert client.add(POINTS[1]) == 5
    assert float(edited(result)[5]["height"]) == pytest.approx(HEIGHTS[1], rel=0.03)


def test_a_list_that_a_spreadsheet_has_saved_goes_on(client, result):
    client.edit("delete", id=client.add(FAINT))
    client.edit("delete", id=2)
    rows = [row | {"Notes": f"note; {number}\nmore"} for number, row in edited(result).items()]
    typed = {"label": "new", "ppm1": "110.5", "ppm2": "7.5"}
    with (result / "peaks.edited.csv").open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.DictWriter(
            file, [n for n in rows[0] if n != "snr"], delimiter=";", extrasaction="ignore"
        )
        writer.writeheader()
        for row in [typed, *rows[::-1]]:
            writer.writerow({name: cell.replace(".", ",") for name, cell in row.items()})

    assert list(read_peaks(result)["id"]) == [6, 4, 3, 1]
    with pytest.raises(InputError, match="changed elsewhere"):
        client.edit("undo")
    client.seen = client.ask("peaks")
    assert client.seen["undo"] is None
    assert client.add(FAINT) == 7
    now = edited(result)
    assert [now[number] for number in (1, 3, 4)] == rows
    assert (now[6]["label"], now[6]["ppm1"], now[6]["height"]) == ("new", "110.50000", "")
    assert np.isfinite(client.whole("model")).all()
    for name, _, ending in client.ask("describe")["formats"]:
        (path := result.parent / f"sent{ending}").write_bytes(client.ask("export", format=name))
        np.testing.assert_allclose(
            read_peaks(path).ppm.sum(axis=1), read_peaks(result).ppm.sum(axis=1), atol=2e-3
        )


def test_edits_survive_a_new_pick_and_can_be_merged_with_it(client, result):
    client.edit("delete", id=1)
    client.edit("label", id=3, label="mine")
    client.edit("move", id=2, to=POINTS[1] + 1.5)
    mine = (result / "peaks.edited.csv").read_bytes()
    pick(spectrum_of(result), result, overwrite=True)
    assert (result / "peaks.edited.csv").read_bytes() == mine
    with pytest.warns(InputWarning, match="peaks.csv has been replaced"):
        assert exported(result).read_bytes() == mine
    with pytest.warns(InputWarning, match="peaks.csv has been replaced"):
        assert len(read_peaks(result)) == 3

    client.seen = client.ask("peaks")
    assert client.seen["isOutdated"]
    assert client.edit("settle", choice="discard")["id"] == [1, 2, 3, 4, 5]
    assert not (result / "peaks.edited.csv").exists()
    client.edit("undo")
    assert (result / "peaks.edited.csv").read_bytes() == mine and client.seen["isOutdated"]
    peaks = client.edit("settle", choice="merge")
    assert (peaks["id"], peaks["label"]) == ([2, 3, 4, 6], ["", "mine", "", ""])
    np.testing.assert_allclose(peaks["position"], [POINTS[1] + 1.5, *POINTS[2:]], atol=0.3)
    client.edit("undo")
    client.edit("settle", choice="keep")
    assert not client.seen["isOutdated"] and (result / "peaks.edited.csv").read_bytes() == mine


def test_edits_on_other_axes_are_not_taken_for_these(client, result):
    client.edit("delete", id=1)
    pick(spectrum_of(result), result, overwrite=True, threshold=THRESHOLD, axis_order=[2, 1])
    with (
        pytest.raises(InputError, match="was made on the axes 15N, HN"),
        pytest.warns(InputWarning),
    ):
        exported(result)
    (result / "peaks.edited.csv").unlink()
    with served(result) as client:
        client.add(FAINT)
        np.testing.assert_allclose(client.seen["peaks"]["position"], POINTS, atol=0.3)
    assert AXES[1].point(float(edited(result)[5]["ppm1"])) == pytest.approx(FAINT[1], abs=0.3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("{", "damaged"), ("[]", "damaged"), ('{"format_version": 3}', "up to 2")],
)
def test_a_bad_record_of_edits_is_named(result, content, cause):
    (result / "edits.json").write_text(content)
    with pytest.raises(InputError, match=f"edits.json: .*{cause}"), served(result):
        pass


@contextmanager
def unprivileged():
    user = os.geteuid()
    os.seteuid(user or 65534)
    try:
        yield
    finally:
        os.seteuid(user)


def test_a_read_only_result_is_shown_but_not_edited(original):
    with TemporaryDirectory() as scratch:
        result = copied(original(2), Path(scratch))
        with served(result) as client:
            client.ask("describe")
            for path in (scratch, result, *result.iterdir()):
                Path(path).chmod(0o555)
            with unprivileged():
                assert not client.ask("describe")["isWritable"]
                with pytest.raises(InputError, match=r"cannot write there .* copy the result"):
                    client.edit("delete", id=1)
                assert client.ask("peaks") == client.seen
