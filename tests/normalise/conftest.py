import pytest

from tasks.common import spool


@pytest.fixture(params=["in memory", "in small blocks on disk"], autouse=True)
def block_size(request, monkeypatch):
    """Run each test the way a long recording is handled too."""
    if request.param != "in memory":
        monkeypatch.setattr(spool, "BLOCK_ROWS", 701)
        monkeypatch.setattr(spool, "MEMORY_LIMIT_BYTES", 4000)
