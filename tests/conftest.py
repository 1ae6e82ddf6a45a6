import signal
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

from mpidecon import pick
from mpidecon.benchmark.catalogue import write_experiment
from tests.support import SHARED, succeed
from tests.viewer.serving import copied, served, write_result

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=40,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# A shell's background job ignores Ctrl-C, and so would the commands that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def simulated(tmp_path_factory):
    """Gives the path of a named experiment's spectrum, with its lists beside it."""
    paths = {}

    def make(name):
        if name not in paths:
            paths[name], _ = write_experiment(name, tmp_path_factory.mktemp(name), seed=1)
        return paths[name]

    return make


@pytest.fixture(scope="session")
def shared_data():
    if not (SHARED / "data").is_dir():
        pytest.skip("the measured data are not beside the checkout")
    return SHARED / "data"


@pytest.fixture(scope="session")
def undisturbed(simulated, tmp_path_factory):
    """The arguments of a pick that takes a few seconds, and the list that it gives."""
    spectrum, output = simulated("noesy3d"), tmp_path_factory.mktemp("undisturbed")
    words = ["pick", spectrum, "--reference", spectrum.with_name("reference.csv"), "--symmetric"]
    succeed(*words, "-o", output)
    return words, (output / "peaks.csv").read_bytes()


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
