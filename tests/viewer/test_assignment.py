"""The page of an assignment, in a real browser on a small laptop's screen."""

import base64
import shutil
import socket
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from playwright.sync_api import expect

from mpidecon import InputError, InputWarning, assign, pick, read_peaks, read_result
from mpidecon.formats.decisions_file import read_decisions
from mpidecon.viewer.assignment.routes import routes_of
from mpidecon.viewer.assignment.session import AssignmentSession
from mpidecon.viewer.server import Server
from mpidecon.workflows.assign.inputs import open_all
from tests.assignment.samples import USUAL, Sample
from tests.assignment.test_decisions import amides_in, decide, plain, systems_in
from tests.support import read_csv, started
from tests.viewer.browsing import BLUE, GREEN, MARKUP, RED, browsing
from tests.viewer.serving import running, served

pytestmark = pytest.mark.slow

OFFSETS = {"hsqc": (0, 0, 0), "hncacb": (0, 0.4, 0.03), "cbcaconh": (0.7, -0.3, -0.02)}
PATIENCE = 120_000  # ms
# The pixels in which a colour stands out.
COUNTED = """(canvas, colour) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const leads = (at) => [1, 2].every((n) => data[at] > data[at - colour + ((colour + n) % 3)] + 45);
  return data.filter((_, at) => at % 4 === colour && leads(at)).length;
}"""


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """The 3Ds are referenced otherwise, and alias many amides."""
    folder, sample = tmp_path_factory.mktemp("backbone"), Sample(30, seed=21, silent=(17,))
    paths = [
        sample.spectrum(folder, name, OFFSETS[name], (136, 100) if name == "hsqc" else (124, 114))[
            0
        ]
        for name in USUAL
    ]
    assign(paths, folder / "out", sequence=sample.fasta(folder))
    return SimpleNamespace(
        **locals(), out=folder / "out", names=[*map(sample.group, plain(sample))]
    )


@pytest.fixture
def out(done, tmp_path):
    return shutil.copytree(done.out, tmp_path / "out")


@contextmanager
def opened(browser, folder, moved=(), port=0):
    server = Server(routes_of(AssignmentSession(folder, moved)), port, "assignment")
    with running(server), browsing(browser, server.address) as user:
        user.page.set_viewport_size({"width": 1366, "height": 768})
        user.press("Escape")
        user.server = server
        yield user


def excuse_failed_requests(user):
    """The browser logs each one that is refused or unanswered."""
    user.problems[:] = [one for one in user.problems if "Failed to load" not in str(one)]


def find(user, text):
    user.page.get_by_role("searchbox").fill(text)
    user.press("Enter")


def heading(user):
    return user.page.locator(".heading[aria-current=true]").inner_text()


def selected(user):
    return user.page.locator("#sequence [aria-current=true]").get_attribute("aria-label")


def region(user, name):
    return user.page.get_by_role("region", name=name)


def pixels(user, colour):
    return user.page.locator(".plot canvas").evaluate(COUNTED, colour)


def await_text(user, selector, text):
    expect(user.page.locator(selector)).to_contain_text(text, timeout=PATIENCE)


def run_again(user):
    user.click("Run again")
    expect(user.page.get_by_role("button", name="Run again")).to_be_enabled(timeout=PATIENCE)
    user.wait()


def try_on(user, name):
    user.page.get_by_label("Try it on").fill(name)
    user.press("Enter")


def test_a_strip_has_its_peaks_at_the_shifts_of_its_system(done):
    experiment, aliased = AssignmentSession(done.out).snapshot.experiments["cbcaconh"], 0
    for ppm in systems_in(done.out).values():
        plane = experiment.plane(np.array([ppm["H"], ppm["N"]]))
        grid = plane["grid"]
        values = np.frombuffer(base64.b64decode(grid["values"]), "<f4").reshape(grid["ny"], -1)
        column = round((ppm["H"] - grid["x0"]) / grid["dx"])
        row = round((ppm["CA_previous"] - grid["y0"]) / grid["dy"])
        around = np.abs(values[row - 2 : row + 3, column])
        assert around.argmax() == 2 and around.max() > 1
        assert min(abs(up - ppm["CA_previous"]) for _, up, _ in plane["peaks"]) < 0.2
        aliased += not 114 < ppm["N"] < 124
    assert aliased


def test_the_command_shows_linked_strips_along_the_sequence(browser, done):
    sample, name = done.sample, done.names[4]
    with started("view", done.out, "--port", "0") as process:
        with browsing(browser, process.stdout.readline().strip()) as user:
            user.page.set_viewport_size({"width": 1366, "height": 768})
            find(user, name.lower())
            assert heading(user).split()[:2] == [name, "1.00"]
            assert user.page.locator(".heading").count() == 7
            assert min(pixels(user, colour) for colour in (RED, BLUE)) > 500
            assert user.page.evaluate("document.body.scrollWidth") == 1366
            contours = pixels(user, BLUE)
            user.press(*"]]]]]]")
            assert pixels(user, BLUE) < contours / 2

            user.press("ArrowRight")
            assert selected(user) == sample.group(int(name[1:]) + 1)
            user.press("n")
            assert heading(user).split() == [sample.group(17), "no", "amide"]
            user.click(done.names[0])
            assert selected(user) == done.names[0]
            find(user, "{H:.2f}/{N:.1f}".format(**systems_in(done.out)[int(name[1:])]))
            assert selected(user) == name
            find(user, "".join(sample.group(n)[0] for n in range(20, 25)))
            user.page.reload()
            user.wait()
            assert selected(user) == sample.group(20)
            user.press("e")
            assert not user.page.locator(".heading").count() and pixels(user, BLUE) > 500
            user.press("?")
            await_text(user, "dialog", "next unsure")
        process.terminate()


def test_pinning_forbidding_running_again_and_taking_back(browser, done, out):
    before, (place, origin, barred) = amides_in(out), (done.names[at] for at in (2, -2, 8))
    with opened(browser, out) as user:
        find(user, barred)
        region(user, "Spin systems for").get_by_role("button", name="Forbid").first.click()
        find(user, origin)
        try_on(user, place)
        assert "trying" in heading(user)
        user.press("p")
        assert [(one.verdict, one.group) for one in read_decisions(out)] == [
            ("forbid", barred),
            ("pin", place),
        ]
        await_text(user, "header", "Not yet used: 2 decisions")
        user.press("Escape", "p")
        await_text(user, "#notices", f"another spin system is pinned on {place}")
        assert len(read_decisions(out)) == 2
        excuse_failed_requests(user)

        run_again(user)
        assert amides_in(out)[int(place[1:])] == before[int(origin[1:])]
        changes = region(user, "Changed by the last run").inner_text()
        assert f"{place} now has" in changes and f"was on {origin}" in changes
        assert f"{barred} has lost its spin system" in changes
        assert heading(user).split()[:2] == [place, "pinned"]
        assert region(user, "Your decisions").inner_text().count("applied") == 2

        find(user, barred)
        region(user, "Without a place").get_by_role("button").first.click()
        user.wait()
        assert heading(user).split()[:2] == [barred, "forbidden"]
        user.press("f")
        user.click("Take back")
        await_text(user, "header", "2 taken back")
    assert not read_decisions(out)


def test_edits_of_a_list_are_used_and_outlive_two_runs(browser, done, out):
    with served(out / "cbcaconh") as client:
        gone, renamed = client.seen["peaks"]["id"][:2]
        place = read_peaks(out / "cbcaconh").ppm[0]
        client.edit("delete", id=gone)
        client.edit("label", id=renamed, label="mine")
    (out / "shifts.csv").write_text("residue,atom,ppm\n3,HA,4.1\n")
    with opened(browser, out) as user:
        await_text(user, "header", "your edits of cbcaconh")
        await_text(user, "#notices", "Your edits of shifts.csv")
        labels = read_peaks(out / "cbcaconh").labels
        find(user, barred := next(n for n in done.names if any(f"-{n}N" in one for one in labels)))
        user.press("f")
        run_again(user)
        await_text(user, "#notices", "kept as shifts.yours-1.csv")
        assert "Not yet used" not in user.page.locator("header").inner_text()
    with pytest.warns(InputWarning, match="keeps labels of yours"):
        assign(out, out, overwrite=True)
    assert len([*AssignmentSession(out).snapshot.notes()]) == 1
    peaks = read_peaks(out / "cbcaconh")
    assert peaks.labels[peaks["id"] == renamed] == "mine"
    assert not any(f"-{barred}N" in label for label in peaks.labels)
    assert not (np.abs(peaks.ppm - place) < [0.5, 0.4, 0.025]).all(axis=1).any()


def test_a_confirmed_label_stays_and_is_named_when_a_run_disagrees(done, out):
    peaks, label = read_peaks(out / "hsqc"), f"{done.names[3]}N-H"
    [number] = peaks["id"][peaks.labels == label].tolist()
    with served(out / "hsqc") as client:
        client.edit("confirm", id=number)
    residue = int(done.names[3][1:])
    decide(out, done.sample, ("forbid", systems_in(out)[residue], residue))
    with pytest.warns(InputWarning, match=f"hsqc keeps labels of yours .*: {label}"):
        assign(out, out, overwrite=True)
    peaks = read_peaks(out / "hsqc")
    assert peaks.labels[peaks["id"] == number] == label


def test_a_run_changes_no_picked_peak_and_a_second_one_changes_nothing(done, out):
    picked, completed = pick(done.paths[1]).peaks, read_result(out / "hncacb").peaks
    assert len(completed) > len(picked)
    assert np.array_equal(completed["height"][: len(picked)], picked["height"])
    assign(out, out, overwrite=True)
    for name in ("shifts.csv", "spin_systems.csv", "hncacb/peaks.csv"):
        assert (out / name).read_text() == (done.out / name).read_text()


def test_a_verdict_replaces_its_opposite_unless_it_is_refused(browser, done, out):
    place, origin = done.names[2], done.names[-2]
    with opened(browser, out) as user:
        find(user, origin)
        user.press("p")
        try_on(user, place)
        user.press("f", "p")
        await_text(user, "#notices", f"this spin system is pinned on {origin}")
        assert [one.verdict for one in read_decisions(out)] == ["pin", "forbid"]
        find(user, origin)
        user.press("f")
        assert [one.verdict for one in read_decisions(out)] == ["forbid", "forbid"]
        excuse_failed_requests(user)


def test_two_tabs_that_are_cut_off_keep_each_others_decisions(browser, done, out):
    with opened(browser, out) as user:
        first, second = user.page, user.page.context.new_page()
        second.goto(user.server.address)
        await_text(user, "#saved", "Press ?")
        expect(second.locator("#saved")).to_contain_text("Press ?")
        for page, name in (first, done.names[2]), (second, done.names[5]):
            page.route("**/api/*", lambda route: route.abort())
            page.get_by_role("button", name=name, exact=True).first.click()
            page.keyboard.press("p")
            expect(page.locator("#saved")).to_contain_text("NOT SAVED: 1")
        second.close(run_before_unload=True)
        first.unroute("**/api/*")
        await_text(user, "#saved", "Saved: 2 decisions")
        assert not first.evaluate("localStorage.length")
        excuse_failed_requests(user)
    assert {one.group for one in read_decisions(out)} == {done.names[2], done.names[5]}


def test_a_page_that_met_a_damaged_file_fills_once_that_is_mended(browser, out):
    with opened(browser, out) as user:
        (out / "decisions.json").write_text("{")
        user.page.reload()
        await_text(user, "#notices", "is damaged")
        (out / "decisions.json").unlink()
        await_text(user, "header", "30 residues")
        excuse_failed_requests(user)


def test_predicted_peaks_are_no_input_to_the_next_run_unless_edited(out):
    rows = read_csv(out / "hncacb/peaks.csv")
    mine, *others = (int(row["id"]) for row in rows if "predicted" in row["flags"])
    with served(out / "hncacb") as client:
        client.edit("label", id=mine, label="mine")
    [(given, _)] = (
        pair for pair in open_all([out], [None], revising=True) if pair[0].name == "hncacb"
    )
    assert others and {int(row["id"]) for row in rows} - {*given.listed.peaks["id"]} == {*others}


def test_a_rejected_candidate_is_not_predicted(done, tmp_path):
    folders = [tmp_path / name for name in USUAL]
    for path, folder in zip(done.paths, folders, strict=True):
        pick(path, folder, threshold=12 if folder.name == "hncacb" else None)

    def listed(place):
        """Its N may have been unfolded."""
        peaks = assign(folders, sequence=done.sample.fasta(tmp_path)).peaks["hncacb"]
        return (np.abs(peaks.ppm - place) < [0.5, np.inf, 0.01]).all(axis=1).any()

    candidate = read_result(tmp_path / "hncacb").doubtful[:1]
    assert listed(candidate.ppm[0])
    with served(tmp_path / "hncacb") as client:
        client.edit("delete", id=-candidate["id"][0])
    assert not listed(candidate.ppm[0])


def test_a_decision_waits_for_a_server_that_has_gone_away(browser, done, out):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with opened(browser, out, port=port) as user:
        page = user.page
        page.route("**/api/*", lambda route: route.abort())
        user.press("p")
        await_text(user, "#notices", "NOT SAVED: pin")
        assert page.locator("#saved").inner_text().startswith("NOT SAVED")
        assert not read_decisions(out)
        page.unroute("**/api/*")
        await_text(user, "#saved", "Saved: 1 decision")
        expect(page.locator("#notices")).to_be_empty()

        find(user, done.names[5])
        user.server.stop()
        user.press("f")
        await_text(user, "#notices", "NOT SAVED: forbid")
        with running(Server(routes_of(AssignmentSession(out)), port, "assignment")) as second:
            page.goto(second.address)
            await_text(user, "#saved", "Saved: 2 decisions")
            page.close()
        excuse_failed_requests(user)
    assert [one.verdict for one in read_decisions(out)] == ["pin", "forbid"]


def test_an_hsqc_alone_shows_rivals_also_once_its_spectrum_has_moved(browser, done, tmp_path):
    sample, out = Sample(60, seed=2), tmp_path / "out"
    known = sample.shift_table(tmp_path, {"H": 0.08, "N": 0.5})
    assign(path := sample.spectrum(tmp_path, "hsqc")[0], out, shifts=known)
    moved, rows = path.rename(tmp_path / "moved.ft2"), read_csv(out / "places.csv")
    rival = next(row for row in rows if 0.05 < float(row["probability"]) < 0.2)
    with opened(browser, out) as user:
        await_text(user, "#notices", "No contours are shown for hsqc")
        find(user, rival["residue"])
        marks = pixels(user, BLUE)
        await_text(user, "[aria-label^='Spin systems for']", f"{float(rival['probability']):.2f}")
    with pytest.raises(InputError, match="none of the spectra"):
        AssignmentSession(out, [done.paths[0]])

    with opened(browser, out, [moved]) as user:
        find(user, rival["residue"])
        assert pixels(user, BLUE) > 2 * marks > 0
        find(user, f"#{rival['spin_system_id']}")
        home, shown = selected(user), region(user, "Spin system #")
        own = shown.get_attribute("aria-label")
        region(user, "Spin systems for").get_by_title("Show it here").nth(1).click()
        assert shown.get_attribute("aria-label") != own
        box = user.page.locator(".plot").bounding_box()
        middle = box["x"] + (box["width"] + 50) / 2, box["y"] + (box["height"] - 30) / 2
        user.drag(middle, (80, 0))
        user.page.mouse.click(middle[0] + 80, middle[1])
        assert shown.get_attribute("aria-label") == own
        await_text(user, "[aria-label^='Spin system #']", sample.group(int(rival["residue"])))
        try_on(user, rival["residue"])
        user.press("p")
        run_again(user)
        await_text(user, "[aria-label='Changed by the last run']", f"was on {home}")
    assert AssignmentSession(out).snapshot.experiments["hsqc"].spectrum


def test_lists_alone_show_marks_and_links_and_names_stay_text(browser, tmp_path):
    sample = Sample(30, seed=1)
    out = tmp_path / MARKUP.replace("/", "")
    assign(sample.lists(tmp_path), out, sequence=sample.fasta(tmp_path))
    proline = next(residue.group for residue in sample.sequence if residue.type == "PRO")
    with opened(browser, out) as user:
        assert user.page.locator("h1").inner_text() == out.name
        assert min(pixels(user, colour) for colour in (RED, GREEN, BLUE)) > 50
        try_on(user, proline)
        user.press("p")
        await_text(user, "#notices", f"{proline} is a proline")
        excuse_failed_requests(user)
    assert not read_decisions(out)
