"""Each text format, saved again as people, Windows and spreadsheets save it, reads the same."""

import datetime as dt
import json
import re

import numpy as np
import pytest
import xlsxwriter

from schemas.errors import UploadError
from tests.read import exports
from tests.read.exports import JSONS, LR_JSON, TABLES, read, samples, write

DATA = samples()
SPLITTABLE = [dialect for dialect in TABLES if dialect.separator]
NUMBER = re.compile(r" ?-?\d+(\.\d+)?(E[+-]\d+)?")

BYTES = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16_big_endian_unmarked": lambda text: text.encode("utf-16-be"),
    "utf32": lambda text: text.encode("utf-32"),
    "gbk": lambda text: text.encode("gbk", "replace"),
    "crlf": lambda text: "\r\n".join(text.splitlines()) + "\r\n",
    "cr": lambda text: "\r".join(text.splitlines()) + "\r",
    "doubled_cr": lambda text: "\r\r\n".join(text.splitlines()),
    "no_last_line_end": str.rstrip,
    "blank_lines": lambda text: "\n \n" + text.replace("\n", "\n\n") + "\n\n",
    "code_fence": lambda text: f"```\n{text}\n```\n",
    "zeros_after": lambda text: text + "\0" * 3000,
}


@pytest.mark.parametrize("dialect", TABLES + JSONS, ids=str)
@pytest.mark.parametrize("change", BYTES)
def test_encodings_and_line_ends(tmp_path, dialect, change):
    dialect.check(read(write(tmp_path / "a.txt", BYTES[change](dialect.write(DATA)))), DATA)


@pytest.mark.parametrize("code_page", ["cp1252", "cp1251", "cp932", "cp949", "cp950", "ascii"])
def test_a_code_page_may_damage_the_degree_sign(tmp_path, code_page):
    content = exports.witmotion_pc(DATA).encode(code_page, "replace")
    assert read(write(tmp_path / "a.csv", content)).sensors[0].gyro.unit == "deg/s"


class Sheet:
    """A table taken apart into titles, header and rows."""

    def __init__(self, dialect):
        lines = dialect.write(DATA).splitlines()
        self.titles = [line for line in lines if line.startswith(("#", "StartTime"))]
        cells = [
            line.replace('"', "").split(dialect.separator) for line in lines[len(self.titles) :]
        ]
        self.header, self.rows = cells[: -len(DATA.times)], cells[-len(DATA.times) :]
        self.separator = dialect.separator

    def text(self, separator=None, above=(), header=None, rows=None, cell=str):
        lines = (self.header if header is None else header) + (rows or self.rows)
        joined = [(separator or self.separator).join(map(cell, line)) for line in lines]
        return "\n".join([*above, *self.titles, *joined, ""])

    def numbers(self, change):
        return [
            [change(c) if NUMBER.fullmatch(c) and "." in c else c for c in r] for r in self.rows
        ]

    def names(self, change):
        return [[change(name) for name in line] for line in self.header]

    def with_lines(self, *lines):
        return self.text(rows=self.rows[:70] + list(lines) + self.rows[70:])


def decimal_comma(cell):
    return cell.replace(".", ",")


CELLS = {
    "semicolons": lambda s: s.text(";"),
    "tabs": lambda s: s.text("\t"),
    "commas": lambda s: s.text(","),
    "bars": lambda s: s.text(" | "),
    "space_after_commas": lambda s: s.text(", "),
    "sep_line": lambda s: s.text(";", above=["sep=;"]),
    "decimal_commas": lambda s: s.text(";", rows=s.numbers(decimal_comma)),
    "decimal_commas_in_stamps_too": lambda s: s.text("\t", cell=decimal_comma),
    "quoted_decimal_commas": lambda s: s.text(
        ",", rows=s.numbers(lambda cell: f'"{decimal_comma(cell)}"')
    ),
    "all_quoted": lambda s: s.text(cell=lambda cell: f'"{cell}"'),
    "lines_quoted": lambda s: "\n".join(f'"{line}"' for line in s.text(",").splitlines()),
    "exponents": lambda s: s.text(rows=s.numbers(lambda cell: f"{float(cell):+.8e}")),
    "typographic_minus": lambda s: s.text(rows=s.numbers(lambda c: re.sub("^ ?-", "−", c))),
    "bracketed_minus": lambda s: s.text(rows=s.numbers(lambda c: re.sub("^ ?-(.*)", r"(\1)", c))),
    "no_break_spaces": lambda s: s.text(cell=lambda cell: cell.replace(" ", "\xa0")),
    "upper_case": lambda s: s.text(header=s.names(str.upper)),
    "lower_case": lambda s: s.text(header=s.names(str.lower)),
    "spaced_names": lambda s: s.text(header=s.names(lambda n: f" {n.replace('(', ' (')} ")),
    "titles": lambda s: s.text(above=["Walk test, second visit", "", "Exported,2024-06-14", ""]),
    "numbers_above": lambda s: s.text(above=["Subject,7", "# offsets,0.1,0.2,0.3"]),
    "empty_rows": lambda s: s.with_lines([""], [""] * len(s.rows[0]), ["   "]),
    "comment_inside": lambda s: s.with_lines(["# paused for 2 s"]),
    "repeated_header": lambda s: s.with_lines(*s.header),
    "trailing_separators": lambda s: s.text(rows=[[*row, "", ""] for row in s.rows]),
}
NAMED_CELLS = {
    "reversed_columns": lambda s: s.text(
        header=[s.header[0][::-1]], rows=[row[: len(s.header[0])][::-1] for row in s.rows]
    ),
    "notes_column": lambda s: s.text(
        header=[["notes", *s.header[0]]], rows=[['"fine, 2; ""ok"""', *row] for row in s.rows]
    ),
    "index_column": lambda s: s.text(
        header=[["", *s.header[0]]], rows=[[str(n), *row] for n, row in enumerate(s.rows)]
    ),
}


@pytest.mark.parametrize("dialect", SPLITTABLE, ids=str)
@pytest.mark.parametrize("change", CELLS)
def test_separators_numbers_names_and_stray_lines(tmp_path, dialect, change):
    dialect.check(read(write(tmp_path / "a.csv", CELLS[change](Sheet(dialect)))), DATA)


@pytest.mark.parametrize("dialect", [d for d in SPLITTABLE if d.clock != "none"], ids=str)
@pytest.mark.parametrize("change", NAMED_CELLS)
def test_columns_are_found_by_name(tmp_path, dialect, change):
    dialect.check(read(write(tmp_path / "a.csv", NAMED_CELLS[change](Sheet(dialect)))), DATA)


@pytest.mark.parametrize("dialect", SPLITTABLE, ids=str)
@pytest.mark.parametrize("one_column", [False, True])
def test_saved_as_a_workbook(tmp_path, dialect, one_column):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(Sheet(dialect).text(";").splitlines()):
            sheet.write_row(row, 0, [line] if one_column else line.split(";"))
    dialect.check(read(tmp_path / "a.xlsx"), DATA)


@pytest.mark.parametrize("clock", ["local", "time_of_day"])
def test_a_workbook_with_real_times_and_a_sheet_of_notes(tmp_path, clock):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx", {"default_date_format": "mm:ss.0"}) as book:
        book.add_worksheet("About").write_row(0, 0, ["Recorded in the hall", "by Kim"])
        sheet = book.add_worksheet("Walk")
        sheet.write_row(2, 1, ["time", "ax", "ay", "az"])
        for row, (time, acc, _) in enumerate(DATA, 3):
            sheet.write_row(row, 1, [time if clock == "local" else time.time(), *acc])
    exports.Dialect(None, "table", clock, None, has_gyro=False).check(
        read(tmp_path / "a.xlsx"), DATA
    )


@pytest.mark.parametrize("dialect", SPLITTABLE, ids=str)
@pytest.mark.parametrize("value", ["", "NaN", "inf", "null", "#DIV/0!", "about 3", "1e999"])
def test_a_row_with_a_missing_value_is_dropped_and_counted(tmp_path, dialect, value):
    sheet = Sheet(dialect)
    numbers = [float(cell) if NUMBER.fullmatch(cell) else None for cell in sheet.rows[5]]
    sheet.rows[5][numbers.index(DATA.acc[5, 1])] = value
    (sensor,) = read(write(tmp_path / "a.csv", sheet.text())).sensors
    assert sensor.dropped_rows == 1
    np.testing.assert_allclose(sensor.acc.xyz.read(), np.delete(DATA.acc, 5, axis=0))


@pytest.mark.parametrize("dialect", TABLES, ids=str)
@pytest.mark.parametrize("damage", ["cut_off", "run_together"])
def test_a_damaged_row_shifts_no_values(tmp_path, dialect, damage):
    *lines, before, last = dialect.write(DATA).splitlines()
    ending = [before, last[: len(last) // 2]] if damage == "cut_off" else [before[:-9] + last, ""]
    (sensor,) = read(write(tmp_path / "a.csv", "\n".join(lines + ending))).sensors
    assert sensor.dropped_rows == 1
    np.testing.assert_allclose(sensor.acc.xyz.read(), DATA.acc[: -1 if damage == "cut_off" else -2])


def test_a_file_cut_inside_its_last_number(tmp_path):
    (sensor,) = read(write(tmp_path / "a.csv", exports.phyphox(DATA)[:-5])).sensors
    assert (len(sensor.acc.xyz), sensor.dropped_rows) == (149, 1)


def test_a_spreadsheet_error_in_the_first_cell_is_no_comment(tmp_path):
    content = exports.plain(DATA).replace("\n0.017,", "\n#N/A,")
    assert read(write(tmp_path / "a.csv", content)).sensors[0].dropped_rows == 1


def test_a_second_header_in_another_order_is_refused(tmp_path):
    content = exports.plain(DATA) + exports.plain(DATA).replace(
        "ax,ay,az,gx,gy,gz", "gx,gy,gz,ax,ay,az"
    )
    with pytest.raises(UploadError, match="second header"):
        read(write(tmp_path / "a.csv", content))


def test_commas_for_both_separator_and_decimals_are_refused(tmp_path):
    with pytest.raises(UploadError, match="both the separator and the decimal mark"):
        read(write(tmp_path / "a.csv", decimal_comma(exports.matlab_sensorlog(DATA))))


RECORDS = exports.lr_records(DATA)


def flat(record, side="L"):
    return {key: value for key, value in record.items() if key != "metadata"} | {"side": side}


def each(change, **options):
    return json.dumps([change(record) for record in RECORDS], **options)


JSON_FORMS = {
    "minified": each(dict, separators=(",", ":")),
    "tabs": each(dict, indent="\t"),
    "lines": "".join(json.dumps(record) + "\n" for record in RECORDS),
    "indented_records_without_a_list": "\n".join(json.dumps(r, indent=2) for r in RECORDS),
    "two_lists": json.dumps(RECORDS[:50]) + "\n" + json.dumps(RECORDS[50:]),
    "wrapped": json.dumps({"id": "x", "data": RECORDS, "after": {"ax": 1}}),
    "flat_side": each(flat),
    "flat_and_nested_side": each(lambda r: flat(r) | r),
    "side_now_flat_now_nested": each(lambda r: flat(r) if r["ax"] > 0 else r),
    "side_as_a_word": each(lambda r: flat(r, "left" if r["ax"] > 0 else " LEFT ")),
    "numbers_as_strings": each(lambda r: {k: str(v) for k, v in flat(r).items()}),
    "decimal_commas": each(lambda r: {k: decimal_comma(str(v)) for k, v in flat(r).items()}),
    "upper_case_keys": each(lambda r: {k.upper(): v for k, v in r.items()}),
    "keys_in_any_order": each(lambda r: dict(sorted(r.items(), key=lambda item: str(item[1])))),
    "other_keys": each(lambda r: {"note": 'a "}], \\', "q": [1, [2], {"ax": 9}], **r, "ok": True}),
    "escaped_slashes": each(lambda r: r | {"time": r["time"].replace("-", "/")}).replace(
        "/", "\\/"
    ),
    "trailing_commas": each(dict).replace("}", ",}").replace("]", ",]"),
    "comments": "// exported\n" + each(dict, indent=1).replace(" {\n", " { // row\n"),
}


@pytest.mark.parametrize("form", JSON_FORMS)
def test_json_forms(tmp_path, form):
    recording = read(write(tmp_path / "a.json", JSON_FORMS[form]))
    LR_JSON.check(recording, DATA)
    assert (recording.sensors[0].side, recording.sensors[0].device_kind) == ("L", "foot_sensor")


@pytest.mark.parametrize(
    "change",
    [{"ax": None}, {"gz": float("nan")}, {"ay": [1]}, {"time": "soon"}, {"metadata": {}}],
    ids=str,
)
@pytest.mark.parametrize("row", [0, 80])
def test_a_json_record_with_a_missing_value_is_dropped_and_counted(tmp_path, change, row):
    records = [record | change if n == row else record for n, record in enumerate(RECORDS)]
    (sensor,) = read(write(tmp_path / "a.json", json.dumps(records))).sensors
    assert sensor.dropped_rows == 1
    np.testing.assert_array_equal(sensor.acc.xyz.read(), np.delete(DATA.acc, row, axis=0))


def test_json_that_is_cut_off_is_read_with_a_warning(tmp_path):
    recording = read(write(tmp_path / "a.json", exports.lr_json(DATA)[:-40]))
    assert "cut off" in recording.warnings[0]
    assert (len(recording.sensors[0].acc.xyz), recording.sensors[0].dropped_rows) == (149, 1)


@pytest.mark.parametrize("lost", ["    },\n", "    },\n    {\n"])
def test_json_with_lines_lost_is_refused(tmp_path, lost):
    head, _, tail = exports.lr_json(DATA).rpartition(f"\n{lost}")
    with pytest.raises(UploadError, match=r"damaged on line 17\d\d"):
        read(write(tmp_path / "a.json", f"{head},\n{tail}"))


def test_json_with_a_list_per_foot_is_not_read_as_one_foot(tmp_path):
    with pytest.raises(UploadError, match="several lists"):
        read(write(tmp_path / "a.json", json.dumps({"left": RECORDS, "right": RECORDS})))


def test_both_sides_keep_their_own_rows(tmp_path):
    right = samples(seed=1, start=exports.START - dt.timedelta(seconds=1))
    others = exports.lr_records(right, "R")
    content = json.dumps(others[:60] + RECORDS[:90] + others[60:] + RECORDS[90:])
    sensors = read(write(tmp_path / "a.json", content)).sensors
    assert [sensor.side for sensor in sensors] == ["L", "R"]
    for sensor, data in zip(sensors, (DATA, right), strict=True):
        np.testing.assert_array_equal(sensor.gyro.xyz.read(), data.gyro)
        assert sensor.gyro.time_ns is sensor.acc.time_ns
