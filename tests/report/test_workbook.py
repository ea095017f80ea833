import datetime as dt
import re
import zipfile

import duckdb
import polars as pl
import pytest

from schemas.errors import UsageError
from storage import workbook
from storage.export import write_result
from storage.sql_text import identifier, literal


def written(query, folder):
    write_result(duckdb.connect().sql(query), "xlsx", folder / "out.xlsx")
    return folder / "out.xlsx"


@pytest.mark.parametrize(
    "text", ["<b>", "=1+1", "{=A1}", "../x", "007", "mailto:a", "<r><t>x</t></r>", "<r>&</r>", "歩"]
)
def test_text_stays_text(tmp_path, text):
    file = written(f"SELECT {literal(text)} AS {identifier(text)}", tmp_path)
    assert pl.read_excel(file).to_dicts() == [{text: text}]
    with zipfile.ZipFile(file) as parts:
        sheet = parts.read("xl/worksheets/sheet1.xml").decode()
    assert not re.search("<f[ >]", sheet)
    assert "hyperlink" not in sheet


def test_values_keep_their_kind(tmp_path):
    query = """SELECT sum(3), 0.1::FLOAT, 1.5, true, DATE '2024-06-14',
        TIMESTAMP '2024-06-14 07:19:32', TIMESTAMPTZ '2024-06-14 07:00:00+02', ['a'],
        2::BIGINT << 60, DATE '1899-01-01', 'nan'::DOUBLE, NULL"""
    assert pl.read_excel(written(query, tmp_path), drop_empty_cols=False).row(0) == (
        *(3, 0.1, 1.5, True, dt.date(2024, 6, 14), dt.datetime(2024, 6, 14, 7, 19, 32)),
        *("2024-06-14 05:00:00.000000+00:00", '["a"]', str(2**61), "1899-01-01", None, None),
    )


@pytest.mark.parametrize("query", ["FROM range(5)", "SELECT repeat('x', 32768)"])
def test_what_does_not_fit_is_refused_rather_than_cut(tmp_path, monkeypatch, query):
    monkeypatch.setattr(workbook, "MOST_ROWS", 5)
    earlier = written("FROM range(4)", tmp_path).read_bytes()
    with pytest.raises(UsageError, match="at most"):
        written(query, tmp_path)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [earlier]
