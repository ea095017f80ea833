import pytest

from tasks.report.site import write_report
from tasks.simulate.demo import write_demo_inbox
from tests.support import Study


@pytest.fixture(scope="package")
def demo_inbox(tmp_path_factory):
    inbox = tmp_path_factory.mktemp("inbox")
    write_demo_inbox(inbox)
    return inbox


@pytest.fixture(scope="package")
def demo_lake(demo_inbox, tmp_path_factory):
    """The simulated study, counted for real. Tests must not change it."""
    study = Study(tmp_path_factory.mktemp("demo"), demo_inbox)
    study.run()
    return study.lake


@pytest.fixture(scope="package")
def demo_report(demo_lake, tmp_path_factory):
    return write_report(demo_lake, tmp_path_factory.mktemp("report"))
