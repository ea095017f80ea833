import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("FOOTFALL_TEST_DATA", ROOT.parent / "shared")).resolve()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def _real_data(name):
    if not (SHARED / name).is_dir():
        pytest.skip(f"no real {name}: set FOOTFALL_TEST_DATA to the folder that holds {name}/")
    return SHARED / name


@pytest.fixture(scope="session")
def recordings():
    return _real_data("recordings")


@pytest.fixture(scope="session")
def corpus():
    return _real_data("corpus")
