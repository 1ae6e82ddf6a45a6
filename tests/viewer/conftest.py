import shutil
from functools import cache

import pytest
from playwright.sync_api import sync_playwright

from mpidecon import pick
from tests.support import require
from tests.viewer.serving import copied, served, write_result


@pytest.fixture(scope="session")
def original(tmp_path_factory):
    """Gives the result of so many dimensions, which tests must not change."""
    return cache(lambda dimensions: write_result(tmp_path_factory.mktemp("viewer"), dimensions))


@pytest.fixture
def result(original, tmp_path):
    return copied(original(2), tmp_path)


@pytest.fixture
def client(result):
    with served(result) as client:
        yield client


@pytest.fixture(scope="session")
def original_noesy(simulated, tmp_path_factory):
    spectrum, folder = simulated("noesy3d"), tmp_path_factory.mktemp("viewer") / "noesy"
    pick(spectrum, folder, reference=spectrum.with_name("reference.csv"), symmetric=True)
    return folder


@pytest.fixture
def noesy(original_noesy, tmp_path):
    return copied(original_noesy, tmp_path)


@pytest.fixture(scope="module")
def browser():
    require(shutil.which("chromium"), "chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))
