"""Each logger's format gives back its samples, however it is cut in blocks, packed or saved."""

import gzip
import re

import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.errors import UploadError
from tasks.files import limits, text
from tasks.read.formats.loggers import decoded
from tests.loggers import binary, exports
from tests.loggers.exports import BINARIES, EXPORTS, TEXTS, motion
from tests.read.exports import read, write
from tests.read.test_variants import BYTES

MOTION = motion(300)
DECIMAL = re.compile(r"(?<![\d:.])(-?\d+)\.(\d+(?:[eE]-?\d+)?)(?=[,\n])")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("loggers")


@pytest.mark.parametrize("export", EXPORTS, ids=str)
@settings(max_examples=8)
@given(pages=st.integers(1, 3), seed=st.integers(0, 2**32))
def test_a_file_gives_back_its_samples_whatever_it_is_called(folder, export, pages, seed):
    m = motion(300 * pages, seed)
    export.check(read(write(folder / "upload.dat", export.write(m))), m)


@pytest.mark.parametrize("export", EXPORTS, ids=str)
def test_block_boundaries_change_nothing(tmp_path, monkeypatch, export):
    monkeypatch.setattr(text, "BLOCK_BYTES", 4099)
    monkeypatch.setattr(decoded, "READ_BYTES", 1031)
    m = motion(90_000 if export in BINARIES else 900)
    export.check(read(write(tmp_path / "upload", export.write(m))), m)


@pytest.mark.parametrize("export", BINARIES, ids=str)
@pytest.mark.parametrize("pack", [gzip.compress, lambda file: binary.zipped({"a/b.bin": file})])
def test_inside_an_archive(tmp_path, export, pack):
    export.check(read(write(tmp_path / "upload", pack(export.write(MOTION)))), MOTION)


@pytest.mark.parametrize("export", EXPORTS, ids=str)
def test_the_limit_on_rows(tmp_path, monkeypatch, export):
    monkeypatch.setattr(limits, "ROWS", 299)
    with pytest.raises(UploadError, match="over the limit of 299 rows"):
        read(write(tmp_path / "upload", export.write(MOTION)))


@pytest.mark.parametrize("export", [*TEXTS, BINARIES[-1]], ids=str)
@pytest.mark.parametrize("change", BYTES)
def test_encodings_and_line_ends(tmp_path, export, change):
    content = export.write(MOTION)
    content = content if isinstance(content, str) else content.decode()
    export.check(read(write(tmp_path / "a.txt", BYTES[change](content))), MOTION)


def padded(content):
    width = max(line.count(",") for line in content.splitlines())
    return "".join(line + "," * (width - line.count(",")) + "\n" for line in content.splitlines())


def decimal_commas(content, separator, quote=""):
    marked = DECIMAL.sub(rf"{quote}\1@\2{quote}", content)
    return marked.replace(",", separator).replace("@", ",")


def quoted(content):
    return "".join('"' + line.replace(",", '","') + '"\n' for line in content.splitlines())


SAVED = {
    "semicolons": lambda content: content.replace(",", ";"),
    "tabs": lambda content: content.replace(",", "\t"),
    "space_after_commas": lambda content: content.replace(",", ", "),
    "sep_line": lambda content: '"sep=\t"\n' + content.replace(",", "\t"),
    "padded": padded,
    "trailing_separators": lambda content: content.replace("\n", ",\n"),
    "decimal_commas": lambda content: decimal_commas(content, ";"),
    "quoted_decimal_commas": lambda content: decimal_commas(content, ",", '"'),
    "all_quoted": quoted,
    "upper_case": str.upper,
    "lower_case": str.lower,
    "no_break_spaces": lambda content: content.replace(" ", "\xa0"),
    "title": lambda content: "Walk test, second visit\n\n" + content,
}


@pytest.mark.parametrize("export", TEXTS, ids=str)
@pytest.mark.parametrize("change", SAVED)
def test_separators_numbers_and_names(tmp_path, export, change):
    export.check(read(write(tmp_path / "a.csv", SAVED[change](export.write(MOTION)))), MOTION)


@pytest.mark.parametrize("export", TEXTS, ids=str)
def test_saved_as_a_workbook(tmp_path, export):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(export.write(MOTION).splitlines()):
            sheet.write_row(row, 0, line.split(","))
    export.check(read(tmp_path / "a.xlsx"), MOTION)


@pytest.mark.parametrize("export", TEXTS, ids=str)
def test_a_row_that_is_cut_off_is_dropped_and_counted(tmp_path, export):
    *lines, last = export.write(MOTION).splitlines()
    (sensor,) = read(write(tmp_path / "a.csv", "\n".join([*lines, last[: len(last) // 2]]))).sensors
    assert (len(sensor.acc.xyz), sensor.dropped_rows) == (299, 1)


@pytest.mark.parametrize(
    "writer", [exports.actilife, exports.actilife_unnamed, exports.geneactiv_csv, exports.shimmer]
)
def test_commas_for_both_separator_and_decimals_are_refused(tmp_path, writer):
    with pytest.raises(UploadError, match="both the separator and the decimal mark"):
        read(write(tmp_path / "a.csv", decimal_commas(writer(MOTION), ",")))
