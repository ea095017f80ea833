import numpy as np
import pytest

from schemas.errors import UploadError
from tasks.discover.find import find_uploads
from tasks.normalise.normalise import normalise
from tests.loggers import exports
from tests.loggers.binary import START_S, geneactiv_bin, geneactiv_heading, geneactiv_pages
from tests.loggers.exports import motion
from tests.read.exports import read, table, write

M = motion(1800)


def read_bin(tmp_path, content):
    return read(write(tmp_path / "a.bin", content))


@pytest.mark.parametrize(
    ("rate", "page_s"), [("10", 30), ("66.7", 4.5), ("85.7", 3.5), ("85,7", 3.5), ("1000", 0.3)]
)
def test_pages_follow_on_evenly_at_every_rate(tmp_path, rate, page_s):
    (sensor,) = read_bin(tmp_path, geneactiv_bin(M.acc_g, rate, page_s)).sensors
    elapsed_s = (sensor.acc.time_ns.read() - START_S * 10**9) / 1e9
    np.testing.assert_allclose(elapsed_s, np.arange(1800) * page_s / 300, atol=1e-8)


def test_a_late_page_leaves_the_stated_rate(tmp_path):
    pages = geneactiv_pages(M.acc_g)
    pages[-1] = pages[-1].replace(b":12:000", b":12:500")
    recording = normalise(read_bin(tmp_path, geneactiv_heading() + b"".join(pages)))
    assert (recording.duration_s, recording.sensors[0].rate_hz) == (pytest.approx(18.49), 100)


@pytest.mark.parametrize(
    "damage",
    [
        lambda page: page[:900] + b"x" + page[901:],
        lambda page: page[:900] + page[902:],
        lambda page: page.replace(b"2024-03", b"2024-13"),
        lambda page: page.replace(b"Recorded", b"Recxrded"),
    ],
    ids=["no_digit", "digits_lost", "no_date", "no_mark"],
)
def test_a_damaged_page_is_a_gap(tmp_path, damage):
    pages = geneactiv_pages(M.acc_g)
    pages[2] = damage(pages[2])
    raw = read_bin(tmp_path, geneactiv_heading() + b"".join(pages))
    expected_g = np.delete(M.acc_g, np.s_[600:900], axis=0)
    np.testing.assert_allclose(raw.sensors[0].acc.xyz.read(), expected_g, atol=0.0021)
    assert raw.warnings[0].startswith("Left out 1 damaged or cut-off page")
    assert [gap.end_s for gap in normalise(raw).sensors[0].gaps] == [9]


@pytest.mark.parametrize("after", [b"", b"\r\n", bytes(5000)], ids=len)
def test_a_last_page_that_is_cut_short_keeps_its_whole_samples(tmp_path, after):
    raw = read_bin(tmp_path, geneactiv_bin(M.acc_g)[:-127] + after)
    np.testing.assert_allclose(raw.sensors[0].acc.xyz.read(), M.acc_g[:-11], atol=0.0021)


@pytest.mark.parametrize(
    ("zone", "offset"), [("GMT -04", "-04:00"), ("GMT 09:30", "+09:30"), ("", None)]
)
def test_the_zone_and_the_wrist(tmp_path, zone, offset):
    raw = read_bin(tmp_path, geneactiv_bin(M.acc_g, zone=zone, location="left wrist"))
    assert (raw.timezone, raw.sensors[0].device_kind) == (offset, "watch")


def test_counts_without_their_calibration_are_refused(tmp_path):
    with pytest.raises(UploadError, match="gains and offsets"):
        read_bin(tmp_path, geneactiv_bin(M.acc_g).replace(b"y gain:25600", b"y gain:0"))


def test_epochs_are_refused_and_the_bin_beside_them_is_not_ignored(tmp_path):
    rows = [[f"2024-02-29 10:{minute}:00:000", *[0.5] * 11] for minute in range(10, 50)]
    with pytest.raises(UploadError, match="GENEActiv epoch counts"):
        read(write(tmp_path / "a.csv", exports.geneactiv_heading() + table("", rows)))
    write(tmp_path / "a.bin", geneactiv_bin(M.acc_g))
    assert [upload.ignored for upload in find_uploads(tmp_path)] == [None, None]
