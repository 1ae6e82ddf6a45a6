"""What a person has decided stands, whatever is done to the list afterwards."""

import json

import numpy as np
import pytest

from mpidecon import PeakList, export, pick, read_result
from tests.support import peaks_at, read_csv
from tests.viewer.serving import HEIGHTS, edited, known_peaks, served, write_spectrum

AXES, POINTS = known_peaks(2)
WHOLE = {"low": [0, 0], "high": [95, 95], "voigt": [[0, 0, 0]] * 2}
pytestmark = pytest.mark.filterwarnings("ignore::mpidecon.core.errors.InputWarning")


def pick_again(client, result, **options):
    pick(read_result(result).inputs["spectrum"], result, overwrite=True, **options)
    client.seen = client.ask("peaks")
    return client.edit("settle", choice="merge")


def test_a_rejected_candidate_stays_out_of_a_new_pick_until_that_is_undone(client, result):
    client.edit("delete", id=-1)
    assert client.seen["closed"] == [-1]
    assert client.on_list("repick", threshold=7, **WHOLE)["rejected"] == 1
    client.edit("undo")
    assert client.on_list("repick", threshold=7, **WHOLE)["names"]["added"] == ["peak 5"]
    client.edit("redo")
    assert pick_again(client, result)["id"] == [1, 2, 3, 4]


def test_deleting_the_edited_list_forgets_the_rejections_too(client, result):
    client.edit("delete", id=-1)
    (result / "peaks.edited.csv").unlink()
    assert client.ask("peaks")["closed"] == []


def test_a_peak_that_was_moved_twice_gets_no_twin(client, result):
    for step in (2, 4):
        client.edit("move", id=1, to=POINTS[0] + step)
    assert pick_again(client, result, threshold=20)["id"] == [1, 2, 3, 4]


def test_confirmed_peaks_and_kinds_outlive_a_stricter_pick(client, result):
    client.edit("confirm", ids=[4, -1])
    client.edit("kind", ids=[1], kind="side_chain")
    peaks = pick_again(client, result, threshold=150)
    assert peaks["id"] == [1, 2, 4, 5] and peaks["kind"][0] == "side_chain"
    export(result, result.parent / "sure.csv", min_probability=1)
    assert {"1", "4", "5"} <= {row["id"] for row in read_csv(result.parent / "sure.csv")}


def test_a_list_that_is_all_confirmed_can_be_exported_by_probability(client, result):
    client.edit("confirm", ids=[1, 2, 3, 4])
    export(result, result.parent / "sure.csv", min_probability=0.9)
    assert len(read_csv(result.parent / "sure.csv")) == 4


def test_a_candidate_of_a_series_is_listed_with_its_heights_and_rate(tmp_path):
    delays, result = np.array([0, 0.1, 0.2]), tmp_path / "picks"
    heights = np.exp(-4 * delays)[:, None] * HEIGHTS
    planes = [peaks_at(AXES, POINTS, own, seed=n).spectrum for n, own in enumerate(heights)]
    spectra = [write_spectrum(one, tmp_path / f"{n}.ft2") for n, one in enumerate(planes)]
    pick(spectra, result, delays=delays, threshold=20)
    with served(result) as client:
        client.edit("confirm", id=-1)
        series = client.ask("details", ids=[5])["series"]
    np.testing.assert_allclose(series["heights"], heights[:, -1], atol=2.5)
    assert float(edited(result)[5]["rate"]) == pytest.approx(4, abs=1.2)


def test_a_new_label_takes_the_reference_of_that_name_or_none(tmp_path):
    path = write_spectrum(peaks_at(AXES, POINTS[:3], HEIGHTS[:3]).spectrum, tmp_path / "a.ft2")
    points = np.vstack([POINTS[:3], POINTS[0] + 0.05])
    ppm = np.column_stack([axis.ppm(at) for axis, at in zip(AXES, points.T, strict=True)])
    pick(path, result := tmp_path / "picks", reference=PeakList(ppm, ["A", "B", "C", "D"]))
    with served(result) as client:
        assert client.seen["peaks"]["flags"][0] == "ambiguous"
        assert {one["name"] for one in client.ask("details", ids=[1])["labels"]} == {"A", "D"}
        for label, reference in (("A", 1), ("d", 4), ("other", 0)):
            peaks = client.edit("label", id=1, label=label)
            assert (peaks["reference_id"][0], peaks["flags"][0]) == (reference, "relabelled")


def test_the_deletions_of_the_first_format_are_kept_and_can_be_undone(client, result):
    client.edit("delete", id=1)
    client.edit("delete", id=2)
    client.edit("undo")
    record = json.loads((result / "edits.json").read_text())
    places = [*record.pop("rejected"), *record["redo"][0]["reject"]]
    for step in (*record["undo"], *record["redo"]):
        del step["reject"], step["allow"]
    record |= {"format_version": 1, "deleted": dict(zip("12", places, strict=True))}
    (result / "edits.json").write_text(json.dumps(record))

    def kept_out():
        return client.on_list("repick", threshold=20, **WHOLE)["rejected"]

    assert kept_out() == 1
    client.edit("redo")
    assert kept_out() == 2
    client.edit("undo")
    client.edit("undo")
    assert not (result / "peaks.edited.csv").exists()


def contested(client):
    """A peak with two donors whose reciprocal peaks differ, and those two readings."""
    peaks = client.seen["peaks"]
    for number, flags in zip(peaks["id"], peaks["flags"], strict=True):
        donors = client.ask("details", ids=[number])["donors"] if "ambiguous" in flags else []
        readings = {donor["reciprocal"]: donor for donor in donors if donor["reciprocal"]}
        if len(readings) > 1:
            return number, list(readings.values())[:2]
    raise AssertionError("no peak is contested")


def test_a_withdrawn_donor_leaves_no_noe_behind(noesy):
    with served(noesy) as client:
        number, (first, second) = contested(client)
        for donor in (first, second):
            client.edit("donor", id=number, label=donor["name"])
    left = edited(noesy)[first["reciprocal"]]
    assert left["donor_label"] == "" and {"one_sided", "ambiguous"} <= {*left["flags"].split()}
    pairs = [{row["id_ab"], row["id_ba"]} for row in read_csv(noesy / "noes.edited.csv")]
    assert {str(number), str(second["reciprocal"])} in pairs
    assert not any(left["id"] in pair for pair in pairs)


def test_no_other_peak_takes_one_whose_donor_has_been_chosen(noesy):
    with served(noesy) as client:
        number, (reading, _) = contested(client)
        client.edit("donor", id=reading["reciprocal"], label="I903CD1")
        before = edited(noesy)[reading["reciprocal"]]
        client.edit("donor", id=number, label=reading["name"])
        place = client.seen["peaks"]["position"][number - 1]
        client.edit("delete", id=number)
        client.edit("add", low=place, high=place, plane=0, exactly=True)
    assert edited(noesy)[reading["reciprocal"]] == before


@pytest.mark.slow
def test_confirmed_pairs_stand_through_a_merge(noesy, simulated):
    def names():
        columns = ("label", "donor_label", "reciprocal_id")
        rows = edited(noesy)
        return [[rows[n][name] for name in columns] for n in (*chosen, *partners)]

    with served(noesy) as client:
        peaks = client.seen["peaks"]
        pairs = zip(peaks["id"], peaks["reciprocal_id"], strict=True)
        chosen, partners = zip(*(pair for pair in pairs if pair[0] < pair[1]), strict=True)
        client.edit("kind", ids=chosen, kind="minor")
        before, reference = names(), simulated("noesy3d").with_name("reference.csv")
        pick_again(client, noesy, threshold=30, reference=reference, symmetric=True)
    assert names() == before and all(partner for *_, partner in before)
    assert np.mean([bool(donor) for _, donor, _ in before]) > 0.9
