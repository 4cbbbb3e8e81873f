import io
import random
import zipfile
from datetime import date

import openpyxl
import pytest
from lxml import etree
from openpyxl.utils.escape import unescape

from tests.core.tables.files import LIMITS, cells
from vitamadmin.core.tables import CONTENT_TYPES, TableError, layout, read_table, write_table

each_format = pytest.mark.parametrize("format", CONTENT_TYPES)
PIECES = [*"'=+-@\",;|\t\n <&_éŒ😀\x00\x01\x0b\x1a\x85\u2028\ufffd\uffff", "a", "10", "  ", "#N/A", "&amp;", "]]>"]
PIECES += ["_x0001_", "_x005F_", "x0041_", "_x000d_", "sep=;"]


def written(format, rows, header=("Id", "Texte"), title="Règles", **options):
    return b"".join(write_table(format, header, rows, title=title, **options))


@pytest.mark.parametrize(
    ("format", "options"),
    [("csv", {}), ("csv", {"separator": ";", "bom": True}), ("csv", {"separator": "\t"}), ("xlsx", {}), ("ods", {})],
)
def test_any_trimmed_text_comes_back(format, options):
    chance = random.Random(1)

    def text():
        pieces = [*PIECES, chr(chance.randrange(0x20, 0x2000)), chr(chance.randrange(0x10000, 0x110000))]
        return "".join(chance.choices(pieces, k=chance.randint(1, 6))).strip() or "x"

    rows = [(text(), text()) for _ in range(2000)]

    assert cells(written(format, rows, **options)) == [("Id", "Texte"), *rows]


@each_format
def test_numbers_dates_and_gaps_come_back(format):
    row = [0, -5, 10**17 + 1, None, "007", date(2024, 2, 29), date(1900, 2, 28), date(987, 7, 3)]

    assert cells(written(format, [row]))[1] == (
        *("0", "-5", "100000000000000001", "", "007"),
        *("2024-02-29", "1900-02-28", "0987-07-03"),
    )


@each_format
def test_half_a_character_stays_visible(format):
    assert cells(written(format, [["a\ud800"]]))[1] == (r"a\ud800",)


def test_csv_cell_that_a_spreadsheet_would_run_gets_an_apostrophe():
    rows = [["=1+1", "+33"], ["-x", "@y"], [" =1", "'=1"], ["'t Hooft", -5]]

    assert written("csv", rows) == b"Id,Texte\r\n'=1+1,'+33\r\n'-x,'@y\r\n' =1,''=1\r\n't Hooft,-5\r\n"


def test_xlsx_has_typed_cells_no_formula_and_a_bold_frozen_header():
    data = written("xlsx", [["=1+1", "x" * 500, 10, date(2019, 4, 3)]])

    sheet = openpyxl.load_workbook(io.BytesIO(data))["Règles"]

    assert [cell.data_type for cell in sheet[2]] == ["s", "s", "n", "d"]
    assert (sheet["A1"].font.b, sheet["A2"].font.b, sheet.freeze_panes) == (True, False, "A2")
    assert [sheet.column_dimensions[letter].width for letter in "AB"] == [12, 60]


def test_ods_is_a_sound_package_with_no_formula():
    data = written("ods", [["=1+1"]])

    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = [etree.fromstring(archive.read(name)) for name in archive.namelist()[1:]]

    assert data[30:].startswith(b"mimetype" + CONTENT_TYPES["ods"].encode())
    assert archive.testzip() is None
    assert not any(part.xpath("//@*[local-name() = 'formula']") for part in parts)


@pytest.mark.parametrize("format", ["xlsx", "ods"])
def test_rows_go_on_in_a_further_sheet_with_a_valid_name(format, monkeypatch):
    monkeypatch.setattr(layout, "SHEET_ROWS", 3)
    data = written(format, [[1], [2], [3], [4]], header=["N"], title="A/B & <C>")

    table = read_table(data, LIMITS, sheet="A B & <C> (2)")

    assert table.sheets == ("A B & <C>", "A B & <C> (2)")
    assert [row.cells for row in table.rows] == [("N",), ("3",), ("4",)]


@each_format
def test_bytes_leave_before_the_rows_run_out(format):
    chance = random.Random(1)
    rows = ([chance.randbytes(100).hex()] for _ in range(10_000))

    sent = 0
    for chunk in write_table(format, ["Id"], rows, title="Unités"):
        if (sent := sent + len(chunk)) > 100_000:
            break

    assert len(list(rows)) > 5_000


def test_a_text_too_long_for_excel_goes_on_in_another_sheet_and_comes_back_whole():
    lookalike = "Voir [suite n° 1, dans la feuille « Suite des textes longs »]"
    texts = [
        "a" * 32_767,
        "b" * 32_768,
        "😀" * 16_384,
        "c" + " \n_x0041_\x01" * 9_000,
        "d" + " " * 50_000 + "d",
        lookalike,
    ]
    data = written("xlsx", enumerate(texts))

    workbook, table = openpyxl.load_workbook(io.BytesIO(data)), read_table(data, LIMITS)

    # Not through openpyxl, which cuts what it reads to Excel's limit.
    archive = zipfile.ZipFile(io.BytesIO(data))
    sheets = [etree.fromstring(archive.read(name)) for name in archive.namelist() if "worksheets/" in name]
    shown = [unescape(node.text) for sheet in sheets for node in sheet.iter("{*}t")]
    assert max(len(text.encode("utf-16-le")) // 2 for text in shown) == 32_767
    assert (workbook.sheetnames, table.sheets) == (["Règles", "Suite des textes longs"], ("Règles",))
    assert [row.cell(1) for row in table.rows[1:]] == texts


def test_a_cut_text_is_refused_without_its_remainder():
    workbook, saved = openpyxl.load_workbook(io.BytesIO(written("xlsx", [[1, "a" * 40_000]]))), io.BytesIO()
    del workbook["Suite des textes longs"]
    workbook.save(saved)

    with pytest.raises(TableError, match="B2 est coupé"):
        read_table(saved.getvalue(), LIMITS)
