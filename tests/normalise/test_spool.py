import tempfile

import numpy as np
import pytest

import footfall
from schemas.errors import UploadError
from tasks.common import spool
from tasks.common.spool import Spool

ROWS = np.arange(9000.0).reshape(-1, 3)


def test_rows_come_back_as_they_went_in():
    filled = Spool(np.float64, 3).refilled(np.array_split(ROWS, 7))
    wanted = np.random.default_rng(0).integers(0, len(ROWS), 500)
    assert np.array_equal(np.vstack(list(filled.blocks())), ROWS)
    assert np.array_equal(filled.read(2990, 5000), ROWS[2990:])
    assert np.array_equal(filled.take(wanted), ROWS[wanted])


def test_a_temporary_folder_that_cannot_be_written_is_a_clear_error(monkeypatch, tmp_path):
    monkeypatch.setattr(spool, "MEMORY_LIMIT_BYTES", 100)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "missing"))
    with pytest.raises(UploadError, match="TMPDIR"):
        footfall.count_arrays(ROWS, rate_hz=50)
