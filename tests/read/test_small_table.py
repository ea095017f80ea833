import pytest
import xlsxwriter

from schemas.errors import UploadError
from tasks.files.text_table import read_small_table
from tests.read.exports import write

CLEAN = "path,participant,side\na.csv,007,L\nb c.csv,Kim,\n"
ROWS = [
    {"path": "a.csv", "participant": "007", "side": "L"},
    {"path": "b c.csv", "participant": "Kim", "side": ""},
]
FORMS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "excel_unicode_text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cr": CLEAN.replace("\n", "\r"),
    "sep_line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces": CLEAN.replace(",", " , ").replace("b c", "b\xa0c"),
    "quotes": '"path","participant","side"\n"a.csv", "007","L"\n"b c.csv","Kim",""',
    "titles": "Study 4,,\nExported,2024-06-14,\n,,\n# by hand, twice, really\n" + CLEAN,
    "empty_rows_and_columns": CLEAN.replace("\n", ",,\n,,,,\n\n"),
    "repeated_header": CLEAN + "PATH,participant,side\n",
    "short_row": CLEAN.replace("Kim,", "Kim"),
    "code_fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, form):
    assert read_small_table(write(tmp_path / "s.csv", FORMS[form])) == ROWS


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("Zoë Müller", "cp1252"),
        ("Michał", "cp1250"),
        ("Анна Иванова", "cp1251"),
        ("Dvořák", "cp1250"),
        ("Łukasz Wiśniewski", "cp1250"),
        ("Peña 5 °C m³ O’Brien linksFuß", "cp1252"),
        ("Ayşe Yılmaz", "cp1254"),
        ("Пётр", "cp1251"),
        ("Μαρία", "cp1253"),
        ("张三丰 王芳", "gbk"),
        ("卢琪 梁静文 马晖轩", "gbk"),
        ("B组 是 否", "gbk"),
        ("张三丰 王芳 刘䶮", "gb18030"),
        ("张三丰 王芳 李㛃", "gb18030"),
        ("第1组2号 王𬀩", "gb18030"),
        ("林君建", "cp950"),
        ("山本 タナカ", "cp932"),
        ("田中さくら", "cp932"),
        ("김민수 박지영 최현우", "cp949"),
    ],
)
def test_names_in_a_code_page(tmp_path, name, code_page):
    path = write(tmp_path / "s.csv", CLEAN.replace("Kim", name).encode(code_page))
    assert read_small_table(path)[1]["participant"] == name


@pytest.mark.parametrize(
    ("name", "code_page"),
    [
        ("李明", "gb18030"),
        ("受试者01", "gb18030"),
        ("男", "gb18030"),
        ("김민", "cp949"),
        ("Doğan", "cp1254"),
    ],
)
def test_a_code_page_that_cannot_be_told_is_settled_by_the_setting(tmp_path, name, code_page):
    path = write(tmp_path / "s.csv", CLEAN.replace("Kim", name).encode(code_page))
    with pytest.raises(UploadError, match=rf'{name.rstrip("01")} in "{code_page}".*encoding'):
        read_small_table(path)
    assert read_small_table(path, code_page)[1]["participant"] == name


def test_cells_keep_their_separators_line_breaks_and_hashes(tmp_path):
    path = write(tmp_path / "s.csv", 'path,note\n#3.csv,"slow; then,\nfast"\n')
    assert read_small_table(path) == [{"path": "#3.csv", "note": "slow; then,\nfast"}]


def test_a_workbook(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "s.xlsx") as book:
        sheet = book.add_worksheet()
        for row, line in enumerate(CLEAN.splitlines()):
            sheet.write_row(row, 0, line.split(","))
    assert read_small_table(tmp_path / "s.xlsx") == ROWS


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        (CLEAN + "c.csv,Lee, Ann,R\n", "Line 4 has more cells"),
        (CLEAN.replace("007", '"007'), "quote on line 2"),
        ("path,side,Side\na,L,R\n", "Two columns"),
        (bytes(range(256)), "not a text table"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, content, reason):
    with pytest.raises(UploadError, match=reason):
        read_small_table(write(tmp_path / "s.csv", content))
