"""Phases and windows of simulated raw data, adjusted in real Chromium and then processed."""

import shlex
import signal
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

from mpidecon import InputError, read_spectrum
from mpidecon.formats.recipe_file import is_edited, read_recipe
from mpidecon.viewer.messages import Request
from mpidecon.viewer.raw.routes import routes_of
from mpidecon.viewer.raw.session import RawSession
from mpidecon.viewer.server import Server
from mpidecon.workflows.process import derive_recipe, process
from tests.processing.raw_files import WRITERS, Experiment, carbon, nitrogen, proton, series
from tests.support import assert_refused, mpidecon, started, succeed
from tests.viewer.browsing import BLUE, MARKUP, RED, browsing
from tests.viewer.serving import running

pytestmark = pytest.mark.slow

OUTER_PROTON = replace(proton(8), mode="states")
REMARK = "# Müller's phases"


def hsqc(folder, kind="bruker"):
    return WRITERS[kind](Experiment([nitrogen(), proton(p0=40)]), folder / "raw")


@contextmanager
def opened(browser, raw, output):
    server = Server(routes_of(RawSession(raw, output)), 0, "raw")
    with running(server), browsing(browser, server.address) as user:
        yield user


def box(user, name):
    return user.page.get_by_role("spinbutton", name=name)


def enter(user, name, value):
    box(user, name).fill(str(value))
    user.press("Enter")


def test_wrong_phases_are_put_right_saved_and_processed(browser, tmp_path):
    experiment = Experiment([nitrogen(p0=-90, p1=180), proton(p0=40)], heights=(150, 200))
    raw = WRITERS["bruker"](experiment, tmp_path / f"-it's $HOME {MARKUP[:30]}")
    output, file = tmp_path / "a b.ft2", tmp_path / "a b.ft2.toml"
    file.write_bytes(
        f"\ufeff{REMARK}\r\n[axis.2]\r\np0 = -10  # by eye\r\np1 = 0\r\nzero_fill = 4\r\n"
        "[axis.15N]\r\np0 = -30\r\np1 = 180\r\n".encode()
    )
    with opened(browser, raw, output) as user:
        enter(user, "Lowest level", 20)
        assert user.centre_of(RED) is not None
        user.press(*"WWWWWwq", "x")
        user.page.get_by_role("slider", name="15N p0").fill("-90")
        user.wait()
        assert user.centre_of(RED) is None
        assert all(user.centre_of(BLUE, plot) is not None for plot in range(3))
        user.press("Control+s")
        assert not user.page.locator("img[src=x]").count()
        command = shlex.split(user.page.locator("code").inner_text())
    assert command == ["mpidecon", "process", str(raw), "-o", str(output)]
    assert all(line in file.read_text() for line in (REMARK, "p0 = 40  # by eye", "zero_fill = 4"))
    succeed(*command[1:])
    values = read_spectrum(output).data
    assert values.min() > -0.06 * values.max()


def test_p1_turns_about_the_pivot_and_a_window_reaches_the_spectrum(browser, tmp_path):
    experiment = Experiment([proton(1024, p0=30, p1=-80)], peaks=1, heights=(300, 400))
    raw, output = WRITERS["varian"](experiment, tmp_path / "raw"), tmp_path / "out.ft1"
    (tmp_path / "out.ft1.toml").write_text("[axis.1H]\np0 = 0\np1 = 0\nextract = [5.9, 10.4]")
    with opened(browser, raw, output) as user:
        pixel = (300, 400)
        share = 0.5 - (user.shifts_at(pixel, axes=1)[0] - 8.2) / 5
        user.page.mouse.click(*pixel)
        user.press("p")
        enter(user, "1H p0", round(30 - 80 * share, 1))
        user.press(*"AAAAAAAA")
        assert float(box(user, "1H p0").input_value()) == pytest.approx(30, abs=0.2)
        user.page.get_by_label("1H window").select_option(label="Exponential")
        enter(user, "broadening", 45)
        user.click("Save")
    process(raw, output)
    spectrum = read_spectrum(output)
    (axis,), top = spectrum.axes, spectrum.data.argmax()
    above = spectrum.data > spectrum.data[top] / 2
    width = above[top:].argmin() + above[top::-1].argmin() - 1
    assert width * abs(axis.step_hz) == pytest.approx(15 + 45, rel=0.15)


def test_ctrl_s_in_a_box_saves_what_was_just_typed_and_other_keys_stay_the_boxes(browser, tmp_path):
    with opened(browser, hsqc(tmp_path), tmp_path / "out.ft2") as user:
        box(user, "1H p0").click()
        user.press("Control+a", *"77", "Control+a", "Delete")
        expect(box(user, "1H p0")).to_have_value("")
        user.press("Control+z")
        expect(box(user, "1H p0")).not_to_have_value("")
        user.press("Control+a", *"12.5", "w", "Control+s")
        expect(user.page.locator("#toast")).to_have_text("Saved")
    assert read_recipe(tmp_path / "out.ft2.toml").axes["1H"].p0 == 12.5


@pytest.mark.parametrize("outer", [[], [series(2)], [OUTER_PROTON]], ids=["3D", "series", "4D"])
def test_each_indirect_axis_has_its_plane(browser, tmp_path, outer):
    experiment = Experiment([*outer, carbon(16), nitrogen(16), proton(64)], peaks=1)
    raw = WRITERS["bruker"](experiment, tmp_path / "raw")
    with opened(browser, raw, tmp_path / "out.ft3") as user:
        for name, ppm in zip(("13C", "15N"), experiment.ppm[0, -3:], strict=False):
            user.page.get_by_label("Indirect axis").select_option(label=name)
            user.wait()
            assert user.shifts_at(user.centre_of(BLUE))[1] == pytest.approx(ppm, abs=1.5)
            found = box(user, f"{name} p0").input_value()
            user.click("Invert", name)
            assert user.centre_of(RED) is not None
            user.click("Automatic", name)
            assert (float(box(user, f"{name} p0").input_value()) - float(found)) % 180 == 0


def test_the_page_follows_a_text_editor_and_asks_if_both_have_changed(browser, tmp_path):
    file = tmp_path / "out.ft2.toml"
    with opened(browser, hsqc(tmp_path, "pipe"), tmp_path / "out.ft2") as user:
        file.write_text("[axis.1H]\np0 = 12\n")
        expect(box(user, "1H p0")).to_have_value("12", timeout=60_000)
        user.wait()
        user.press("W")
        file.write_text(mine := f"{REMARK}\n[axis.1H]\np0 = 12\nbaseline = 1\n")
        user.click("Save")
        expect(user.page.locator("#toast")).to_contain_text("nothing was saved")
        assert file.read_text() == mine and "400" in user.problems.pop()
        with user.page.expect_navigation():
            user.click("Keep both")
        user.wait()
        user.click("Save")
    saved = read_recipe(file).axes["1H"]
    assert (saved.p0, saved.baseline) == (22, 1) and REMARK in file.read_text()


@pytest.mark.parametrize(
    "text",
    [
        "# nothing yet",
        "axis.1H.p0 = 5",
        "[axis]\n1H = { p0 = 'auto', window = 'none' }",
        "axis = { 1H = { p0 = 5 } }",
        "[axis.1H.window]\nkind = 'none'\n[axis.15N]\nwindow.kind = 'none'\n[axis.1H]\np0 = 1",
        None,
    ],
)
def test_process_uses_what_was_saved_however_the_file_was_written(tmp_path, text):
    raw, output, file = hsqc(tmp_path), tmp_path / "out.ft2", tmp_path / "out.ft2.toml"
    process(raw, output) if text is None else file.write_text(text)
    session, window = RawSession(raw, output), {"kind": "gaussian", "broadening_hz": 30}
    session.save(session.loaded.revision, {"1H": {"p0": 3.5, "window": window}})
    saved = derive_recipe(raw, file)
    assert is_edited(file) and saved == session.loaded.recipe
    assert (saved.axes["1H"].p0, saved.axes["1H"].window["broadening_hz"]) == (3.5, 30)
    assert session.command.endswith("--overwrite") == (text is None)


@pytest.mark.parametrize(
    "changes",
    [
        None,
        {"2H": {}},
        {"1H": {"mode": "tppi"}},
        {"1H": {"p0": None}},
        {"1H": {"p0": "x"}},
        {"1H": {"window": {"kind": []}}},
        {"1H": {"window": {"kind": "sine", "start": 1}}},
        {"1H": {"window": {"kind": "exponential", "broadening_hz": -1000}}},
    ],
)
def test_changes_that_cannot_be_processed_are_not_saved(tmp_path, changes):
    session = RawSession(hsqc(tmp_path), tmp_path / "out.ft2")
    with pytest.raises(InputError):
        routes_of(session)["save"](Request({"revision": "", "changes": changes}))
    assert not session.file.exists()


@pytest.mark.parametrize(
    ("kind", "folder", "name"),
    [("bruker", "ubq/5", "ubq-5"), ("varian", "hsqc.fid", "hsqc"), ("pipe", "any", "test")],
)
def test_the_spectrum_is_named_after_the_raw_data(tmp_path, kind, folder, name):
    raw = WRITERS[kind](Experiment([nitrogen(), proton()]), tmp_path / folder)
    assert RawSession(raw, None).output == Path.cwd() / f"{name}.ft2"


def test_the_command_opens_raw_data_and_names_what_is_wrong(browser, result, tmp_path):
    raw = hsqc(tmp_path)
    with started("view", raw, "--port", 0, cwd=tmp_path) as view:
        try:
            with browsing(browser, view.stdout.readline().strip()) as user:
                user.click("Save")
        finally:
            view.send_signal(signal.SIGINT)
        view.communicate(timeout=120)
    assert view.returncode == 0
    assert read_recipe(tmp_path / "raw.ft2.toml").axes["1H"].p0 == pytest.approx(40, abs=4)
    assert_refused(mpidecon("view", result, "-o", "a.ft2"), "-o applies to raw data")
    assert_refused(mpidecon("view", raw, "-o", "a.txt"), "a.txt", ".ft1")
    (tmp_path / "raw.ft2.toml").write_text("[axis.1H]\npo = 3")
    assert_refused(mpidecon("view", raw, cwd=tmp_path), "raw.ft2.toml", "'po'")
