import bz2
import errno
import gzip
import io
import json
import lzma
import os
import stat
import tarfile
import tempfile
import zipfile

import fastexcel
import pytest
import scipy.io
import xlsxwriter

from schemas.errors import UploadError
from tasks.files import limits
from tasks.files.sparse_sheets import without_empty_stretches
from tests.read import exports
from tests.read.exports import TABLES, read, read_all, samples, write

DATA = samples()
WALK = exports.plain(DATA).encode()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(members, link_to=None):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        for name, member in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(member)
            archive.addfile(entry, io.BytesIO(member))
        if link_to:
            entry = tarfile.TarInfo("link.csv")
            entry.type, entry.linkname = tarfile.SYMTYPE, str(link_to)
            archive.addfile(entry)
    return content.getvalue()


@pytest.fixture(autouse=True)
def nothing_is_left_behind(tmp_path_factory, monkeypatch):
    scratch = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    yield
    assert list(scratch.iterdir()) == []


PACKED = {
    "a.csv.gz": gzip.compress(WALK),
    "gzip_by_content.csv": gzip.compress(WALK),
    "a.csv.bz2": bz2.compress(WALK),
    "a.csv.xz": lzma.compress(WALK),
    "a.tgz": tarred({"./day/a.csv": WALK}),
    "mac.zip": zipped({"d/": "", "d/a.csv": WALK, "__MACOSX/d/._a.csv": "x", "d/.DS_Store": "x"}),
    "nested.zip": zipped({"inner.zip": zipped({"d\\a.csv.gz": gzip.compress(WALK)})}),
}


@pytest.mark.parametrize("name", PACKED)
def test_a_packed_file_reads_the_same(tmp_path, name):
    recording = read(write(tmp_path / name, PACKED[name]))
    TABLES[0].check(recording, DATA)
    assert recording.part == ""


def test_each_recording_of_an_archive_has_its_own_name(tmp_path):
    pair = zipped({"Accelerometer.csv": exports.phyphox(DATA), "Metadata.csv": ""})
    content = zipped({"mon/a.csv": WALK, "tue/a.csv": WALK, "b.csv": WALK, "stairs.zip": pair})
    parts = [recording.part for recording in read_all(write(tmp_path / "all.zip", content))]
    assert parts == ["b", "mon-a", "stairs", "tue-a"]


def test_a_member_that_fails_is_named_and_the_others_are_read(tmp_path):
    recording = read(write(tmp_path / "a.zip", zipped({"good.csv": WALK, "d/bad.csv": ""})))
    assert "d/bad.csv: The file is empty" in recording.warnings[0]


def test_names_and_links_in_an_archive_lead_nowhere(tmp_path):
    private = write(tmp_path / "private.csv", exports.plain(samples(seed=1)))
    link = zipfile.ZipInfo("link.csv")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    for content in (
        zipped({f"../../../../../..{tmp_path}/out.csv": WALK, link: str(private)}),
        tarred({f"{tmp_path}/out.csv": WALK}, link_to=private),
    ):
        TABLES[0].check(read(write(tmp_path / "inbox/a.zip", content)), DATA)
        assert sorted(path.name for path in tmp_path.iterdir()) == ["inbox", "private.csv"]


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)}) if depth else WALK


def with_password():
    content = bytearray(zipped({"a.csv": WALK}))
    content[content.rindex(b"PK\1\2") + 8] |= 1
    return bytes(content)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: zipped({"a.csv": WALK})[:-30], "damaged or incomplete"),
        (lambda: gzip.compress(WALK)[:-30], "damaged or incomplete"),
        (lambda: zipped({}), "holds no recording"),
        (lambda: zipped({"Location.csv": "x"}), "only side files"),
        (with_password, "password"),
        (lambda: b"7z\xbc\xaf\x27\x1c" + bytes(40), "7z"),
        (lambda: nested(limits.ARCHIVE_DEPTH + 1), "nested deeper"),
        (lambda: zipped({"a.csv": bytes(70 * 10**6)}), "unpacks to more"),
        (lambda: gzip.compress(bytes(10**6)) * 70, "unpacks to more"),
        (lambda: b"t,ax,ay,az\n0,1,2,3\n" + b"1" * 3 * 2**20, "A line is over the limit"),
        (lambda: b"1," * 3000 + b"\n", "2,000 columns"),
        (lambda: '[{"ax":' + "[" * 100 + "]" * 100 + "}]", "nesting"),
        (lambda: json.dumps([*exports.lr_records(DATA), {"a": "a" * 2**22}]), "JSON record"),
        (lambda: "device,ax,ay,az\n" + "".join(f"{n % 70},1,2,3\n" for n in range(999)), "64"),
    ],
)
def test_damage_and_limits_are_refused(tmp_path, make, reason):
    with pytest.raises(UploadError, match=reason):
        read(write(tmp_path / "a.zip", make()))


@pytest.mark.parametrize(("limit", "reason"), [("ROWS", "2 rows"), ("ARCHIVE_MEMBERS", "2 files")])
def test_limits_on_rows_and_members(tmp_path, monkeypatch, limit, reason):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(UploadError, match=f"limit of {reason}"):
        read(write(tmp_path / "a.zip", zipped(dict.fromkeys(["a.csv", "b.csv", "c.csv"], WALK))))


def test_a_file_over_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "a.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(UploadError, match="100,000,000,000 bytes"):
        read(tmp_path / "a.csv")
    (tmp_path / "a.csv").unlink()


@pytest.mark.parametrize("far_cell", ["AV1000000", "XFD20000", "A1048576"])
def test_a_stray_far_cell_does_not_fill_the_memory(tmp_path, far_cell):
    path = tmp_path / "a.xlsx"
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["t", "ax", "ay", "az"])
        for row in range(1, 101):
            sheet.write_row(row, 0, [row / 50, row, 0, 1])
        sheet.write(far_cell, "checked")
    loaded = fastexcel.read_excel(without_empty_stretches(path)).load_sheet(0, header_row=None)
    assert loaded.height * loaded.width <= 102 * 5
    (sensor,) = read(path).sensors
    assert (sensor.acc.xyz.read()[:, 0].tolist(), sensor.dropped_rows) == ([*range(1, 101)], 0)


def test_cells_strewn_all_over_a_sheet_are_refused(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for place in range(1500):
            sheet.write(place, place, 1)
    with pytest.raises(UploadError, match="cells"):
        read(tmp_path / "a.xlsx")


@pytest.mark.parametrize("name", ["a.zip", "a.xlsx"])
def test_a_full_temporary_folder_is_no_fault_of_the_upload(tmp_path, monkeypatch, name):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"in_memory": True}) as book:
        book.add_worksheet().write_row(0, 0, ["t", "ax", "ay", "az"])
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.csv", "t,ax,ay,az")

    def no_room(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(tempfile, "NamedTemporaryFile", no_room)
    with pytest.raises(OSError, match="No space"):
        read(tmp_path / name)


@pytest.mark.parametrize(
    ("compressed", "at", "reason"), [(False, 176, "no known kind"), (True, -2, "data check")]
)
def test_a_damaged_mat_file_does_not_reach_scipy(tmp_path, compressed, at, reason):
    scipy.io.savemat(tmp_path / "a.mat", {"a": DATA.acc}, do_compression=compressed)
    content = bytearray((tmp_path / "a.mat").read_bytes())
    content[at] ^= 0xF0
    with pytest.raises(UploadError, match=reason):
        read(write(tmp_path / "a.mat", content))


def test_a_mat_file_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAT_BYTES", 10**5)
    scipy.io.savemat(tmp_path / "a.mat", {"a": [[0.0] * 3] * 10**4}, do_compression=True)
    with pytest.raises(UploadError, match="unpacked MAT file"):
        read(tmp_path / "a.mat")
