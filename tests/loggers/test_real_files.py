"""Real loggers' files, against the values that other readers give."""

import csv
import datetime as dt

import numpy as np
import pytest

from schemas.errors import UploadError
from schemas.settings import Settings
from tasks.normalise.normalise import normalise
from tasks.pipeline import count_path
from tests.loggers.exports import G
from tests.read.exports import read

KINDS = {
    "actigraph_gt3x": "actigraph_gt3x",
    "actilife_csv": "actilife_csv",
    "axivity_csv": "axivity_csv",
    "axivity_cwa": "axivity_cwa",
    "geneactiv_bin": "geneactiv_bin",
    "geneactiv_csv": "geneactiv_csv",
    "movella_dot_csv": "movella_dot",
    "shimmer_csv": "shimmer",
    "xsens_mt_txt": "xsens_mt",
}


def rows_of(folder, kind):
    with (folder / "manifest.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] == kind]
    assert rows
    return rows


@pytest.mark.parametrize("kind", KINDS)
def test_start_rate_duration_and_magnitude(real_data, kind):
    folder = real_data("loggers")
    for row in rows_of(folder, kind):
        if "counts" in row["note"]:
            cause = "epoch counts" if "epoch" in row["note"] else "uncalibrated counts"
            with pytest.raises(UploadError, match=cause):
                read(folder / row["path"])
            continue
        recording = normalise(read(folder / row["path"]))
        (sensor,) = recording.sensors
        (block,) = sensor.sample_blocks()
        assert recording.format == KINDS[kind]
        # Readers place the ends to within a sample, and the rate follows from them.
        within_hz = 0.005 + 1 / float(row["duration_s"])
        assert sensor.rate_hz == pytest.approx(float(row["rate_hz"]), abs=within_hz), row["path"]
        if row["first_time"]:
            off = recording.clock.start_local - dt.datetime.fromisoformat(row["first_time"])
            assert abs(off.total_seconds()) < 1 / sensor.rate_hz, row["path"]
        else:
            assert recording.clock.start_local is None
        # The reference counts rows of zeros, which are no samples. They may end or start a file.
        zeros = int(row["samples"]) - len(block.elapsed_s)
        assert (zeros != 0) == ("0,0,0" in row["note"] or "all zeros" in row["note"]), row["path"]
        mean_g = np.linalg.norm(block.acc_mps2, axis=1).sum() / G / int(row["samples"])
        assert mean_g == pytest.approx(float(row["mean_magnitude_g"]), abs=3e-4), row["path"]
        short_s = float(row["duration_s"]) - block.elapsed_s[-1]
        assert -0.015 < short_s < 0.015 + zeros / sensor.rate_hz, row["path"]


def test_a_gt3x_and_its_export_give_the_same_steps(real_data):
    folder = real_data("loggers")
    exports = [row for row in rows_of(folder, "actilife_csv") if "export of the" in row["note"]]
    assert len(exports) == 2
    for path in (folder / row["path"] for row in exports):
        (original,) = folder.glob(f"*/*/{path.name.partition('.')[0]}.gt3x")
        (own,), (exported,) = (count_path(each, Settings()) for each in (original, path))
        np.testing.assert_allclose(own.counted[0].step_times_s, exported.counted[0].step_times_s)
