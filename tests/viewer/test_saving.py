"""A server that goes away, in real Chromium."""

import pytest
from playwright.sync_api import expect

from mpidecon.viewer.routes import routes_of
from mpidecon.viewer.server import Server
from mpidecon.viewer.session import Folder
from tests.viewer.browsing import BLUE, User, browsing, opened
from tests.viewer.serving import Client, copied, edited, running

pytestmark = pytest.mark.slow


def forgive_failed_requests(user):
    user.problems[:] = [one for one in user.problems if "Failed to load" not in str(one)]


def test_edits_and_strips_wait_for_a_broken_connection(browser, original, tmp_path):
    result = copied(original(3), tmp_path)
    with opened(browser, result) as (user, _):
        page = user.page
        user.select(0)
        page.context.set_offline(True)
        user.label("A1")
        user.click("Strips")
        user.select(1)
        user.press("Delete")
        expect(page.locator("#notices")).to_contain_text(
            "NOT SAVED: label peak 1 “A1”, delete peak 2"
        )
        assert "are saved" not in user.text("body") and user.text("#saved") == "Not saved"
        assert user.centre_of(BLUE) is None and not (result / "edits.json").exists()

        page.context.set_offline(False)
        expect(page.get_by_text("does not answer").filter(visible=True)).to_have_count(
            0, timeout=60_000
        )
        user.wait()
        assert user.centre_of(BLUE) is not None and user.text("#saved") == "Saved: delete peak 2"
        forgive_failed_requests(user)
    assert {n: row["label"] for n, row in edited(result).items()} == {1: "A1", 3: "", 4: ""}


@pytest.mark.parametrize("is_changed_meanwhile", [False, True])
def test_an_unsaved_edit_reaches_the_next_server(browser, result, is_changed_meanwhile):
    with (
        running(Server(routes_of(Folder(result)), 0)) as first,
        browsing(browser, first.address) as user,
    ):
        user.select(0)
        first.stop()
        user.label("A1")
        expect(user.page.locator("#saved")).to_have_text("Not saved")
        with running(Server(routes_of(Folder(result)), first.port)) as second:
            if is_changed_meanwhile:
                Client(second).edit("delete", id=2)
            user.page.goto(second.address)
            user.wait()
            if is_changed_meanwhile:
                user.page.reload()
                user.wait()
                assert edited(result)[1]["label"] == ""
                user.click("Apply now")
            assert edited(result)[1]["label"] == "A1"
            user.page.close()
        forgive_failed_requests(user)


def test_the_unsaved_edits_of_two_tabs_all_arrive(browser, result):
    with opened(browser, result) as (user, client):
        other = User(user.page.context.new_page(), [])
        other.page.goto(client.server.address)
        other.wait()
        user.page.context.set_offline(True)
        other.select(0)
        other.press("Delete", "j", "Delete", "j")
        other.label("B3")
        other.page.close()
        user.select(3)
        user.label("A4")
        user.page.context.set_offline(False)
        expect(user.rows).to_have_count(2, timeout=60_000)
        expect(user.page.locator("#saved")).to_contain_text("Saved", timeout=60_000)
        forgive_failed_requests(user)
    assert {n: row["label"] for n, row in edited(result).items()} == {3: "B3", 4: "A4"}


def test_a_label_that_is_being_typed_outlives_a_reload(browser, result):
    with opened(browser, result) as (user, _):
        user.select(0)
        user.press("l")
        user.page.keyboard.insert_text("A1")
        user.page.reload()
        expect(user.rows.first).to_contain_text("A1", timeout=60_000)
        forgive_failed_requests(user)
