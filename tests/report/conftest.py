import pytest

from schemas.settings import Settings
from tasks.inbox.process import process_inbox
from tasks.report.site import write_report
from tasks.simulate.demo import write_demo_inbox


@pytest.fixture(scope="package")
def demo_inbox(tmp_path_factory):
    inbox = tmp_path_factory.mktemp("inbox")
    write_demo_inbox(inbox)
    return inbox


@pytest.fixture(scope="package")
def demo_lake(demo_inbox, tmp_path_factory):
    """The simulated study, counted for real. Tests must not change it."""
    lake = tmp_path_factory.mktemp("lake")
    process_inbox(demo_inbox, Settings(lake=lake, jobs=1, settle_s=0))
    return lake


@pytest.fixture(scope="package")
def demo_report(demo_lake, tmp_path_factory):
    return write_report(demo_lake, tmp_path_factory.mktemp("report"))
