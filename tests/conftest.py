import atexit
import gc
import os
import shutil
import tempfile
import threading
from contextlib import ExitStack
from itertools import cycle
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings

from flows.server.runtime import free_port, isolate_prefect, local_server
from tasks.common.tuning import tune_process

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("FOOTFALL_TEST_DATA", ROOT.parent / "shared")).resolve()
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
NO_REAL_DATA = "no real data"
# What `--quick` runs: one file's way from its bytes to its steps, and the docs' links.
QUICK = (
    "tests/count/test_simulated_accuracy.py",
    "tests/count/test_sensor.py",
    "tests/gait/test_strides.py",
    "tests/loggers/test_round_trip.py",
    "tests/normalise",
    "tests/read/test_round_trip.py",
    "tests/simulate",
    "tests/summarise/test_session.py",
    "tests/report/test_docs.py",
    "tests/report/test_views.py",
    "tests/lake/test_sessions_csv.py",
    "tests/test_docs_links.py",
    "tests/test_durable.py",
)
SLOW_FIXTURES = {"real_data", "recordings", "corpus", "prefect_api", "browser"}
COSTLY_FIXTURES = ("prefect_api", "demo_inbox", "served")

# No test may reach the developer's own Prefect server, profile or settings.
for name in [name for name in os.environ if name.startswith(("PREFECT_", "FOOTFALL_"))]:
    if name != "FOOTFALL_TEST_DATA":
        del os.environ[name]
_prefect_home = tempfile.mkdtemp(prefix="footfall-tests-")
atexit.register(shutil.rmtree, _prefect_home, ignore_errors=True)
isolate_prefect(Path(_prefect_home), "http://127.0.0.1/api")
del os.environ["PREFECT_API_URL"], os.environ["PYTHONSAFEPATH"]

tune_process()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run every crash trial, not a subset")
    parser.addoption("--quick", action="store_true", help="run only the quick tests")


def pytest_ignore_collect(collection_path, config):
    if config.getoption("quick") and collection_path.name.startswith("test_"):
        return not any(collection_path.is_relative_to(ROOT / path) for path in QUICK)
    return None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Keep a module's tests in one process, and all that share a costly fixture in one."""
    if config.getoption("quick"):
        items[:] = [item for item in items if SLOW_FIXTURES.isdisjoint(item.fixturenames)]
    # The longest groups start first, so that no worker is left to finish one alone.
    items.sort(
        key=lambda item: [name not in item.fixturenames for name in ("prefect_api", "browser")]
    )
    for item in items:
        shared = (name for name in COSTLY_FIXTURES if name in item.fixturenames)
        item.add_marker(pytest.mark.xdist_group(next(shared, item.module.__name__)))


def pytest_collection_finish():
    gc.freeze()  # Else every full collection walks through all the imported libraries.


def pytest_sessionstart(session):
    """Turn a spinner in a terminal, as one test can take a minute."""
    config = session.config
    hands_tests_to_workers = config.pluginmanager.has_plugin("dsession")
    if not (hands_tests_to_workers and os.isatty(1)):
        return
    finished = threading.Event()
    config.add_cleanup(finished.set)

    def spin():
        for mark in cycle("|/-\\"):
            if finished.wait(1):
                return
            os.write(1, f"{mark}\b".encode())

    threading.Thread(target=spin, daemon=True).start()


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter):
    """Say last of all that a green run without the real recordings proves less."""
    yield
    skipped = terminalreporter.stats.get("skipped", [])
    without_data = sum(NO_REAL_DATA in str(report.longrepr) for report in skipped)
    if without_data:
        terminalreporter.section("real recordings are missing", yellow=True, bold=True)
        terminalreporter.line(
            f"Tests skipped for lack of their recordings in {SHARED}: {without_data}.\n"
            "They check accuracy on real people, and the reading of real exports.\n"
            "That data is not distributed. If you have it, set FOOTFALL_TEST_DATA to its folder."
        )


def _real_data(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"{NO_REAL_DATA}: FOOTFALL_TEST_DATA has no {name}/")
    return SHARED / name


@pytest.fixture(scope="session")
def real_data():
    """Give a function from a data set's name to its folder."""
    return _real_data


@pytest.fixture(scope="session")
def recordings():
    return _real_data("recordings")


@pytest.fixture(scope="session")
def corpus():
    return _real_data("corpus")


@pytest.fixture(scope="session")
def prefect_api(tmp_path_factory):
    """One real Prefect server for the whole test run."""
    with ExitStack() as stack:
        with mock.patch.dict(os.environ):
            home = tmp_path_factory.mktemp("prefect")
            server = stack.enter_context(local_server(home, free_port()))
        server.wait_until_up()
        yield f"{server.address}/api"


@pytest.fixture
def prefect_server(prefect_api, monkeypatch):
    """Send the flows of this test, and of the commands it starts, to the shared server."""
    from prefect.settings import PREFECT_API_URL, temporary_settings

    monkeypatch.setenv("PREFECT_API_URL", prefect_api)
    with temporary_settings({PREFECT_API_URL: prefect_api}):
        yield prefect_api


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, from PATH."""
    from playwright.sync_api import sync_playwright

    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        if os.environ.get("CI"):
            pytest.fail("CI must install Chromium")
        pytest.skip(f"no browser: put one of {', '.join(BROWSERS)} on PATH")
    with sync_playwright() as playwright:
        arguments = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        launched = playwright.chromium.launch(executable_path=program, args=arguments)
        yield launched
        launched.close()


@pytest.fixture(autouse=True)
def _own_environment():
    with mock.patch.dict(os.environ):
        yield


@pytest.fixture
def study(tmp_path):
    from tests.support import Study

    return Study(tmp_path)
