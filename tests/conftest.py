import gc
import signal

import pytest
from hypothesis import settings

import bayes_aspm
from tests.support.stocks import write_simulated_stock, write_small_redfish

# The first example compiles, so there is no deadline.
settings.register_profile("project", deadline=None, derandomize=True, database=None, max_examples=40)
settings.load_profile("project")
# As the installed command does. Searching PyTensor's and numba's graphs for cycles takes a tenth of the time.
gc.set_threshold(200_000)

# The slow files go first, so that neither core ends alone. The first two compile different kernels, side by side.
FIRST = [
    "catch_at_length", "profile", "futures", "red_snapper", "fitting", "sensitivity",
    "production", "comparing", "mode", "resuming",
]  # fmt: skip


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "redfish_fit" in item.fixturenames:
            item.add_marker("full_length")
    order = {f"tests/workflow/test_{name}.py": place for place, name in enumerate(FIRST)}
    items.sort(key=lambda item: order.get(item.nodeid.partition("::")[0], len(order)))


@pytest.fixture
def ctrl_c_raises():
    """A shell's background job starts with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session")
def simulated_folder(tmp_path_factory):
    return write_simulated_stock(tmp_path_factory.mktemp("stocks") / "simulated")


@pytest.fixture(scope="session")
def simulated_stock(simulated_folder):
    return bayes_aspm.load_stock(simulated_folder)


@pytest.fixture(scope="session")
def simulated_fit(simulated_stock):
    return bayes_aspm.fit(simulated_stock, seed=1, progress=False)


@pytest.fixture(scope="session")
def small_redfish_folder(tmp_path_factory):
    return write_small_redfish(tmp_path_factory.mktemp("stocks") / "small-redfish")


@pytest.fixture(scope="session")
def redfish_fit():
    return bayes_aspm.fit(bayes_aspm.load_stock("redfish-units12"), seed=1, progress=False)


@pytest.fixture(scope="session")
def halibut():
    return bayes_aspm.load_stock("greenland-halibut")
