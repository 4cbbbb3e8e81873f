import random
from datetime import date, datetime

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.core.tables.files import LIMITS, cells, ods, refusal, saved, xls, xls_book, xlsx, xlsx_book, zipped
from vitamadmin.core.limits import MB, Limits
from vitamadmin.core.tables import Row, TableError, is_workbook, read_table, workbook

each_format = pytest.mark.parametrize("make", [xlsx, xls, ods])


@each_format
def test_cells_come_as_text_at_their_place(make):
    data = make(Règles=[[], [None, " Œuvre\u00a0", 10.0, 0.1 + 0.2], [], [None, date(2019, 4, 3), -5, 1e16]])

    table = read_table(data, LIMITS)

    assert table.rows == [Row(2, ("", "Œuvre", "10", "0.3")), Row(4, ("", "2019-04-03", "-5", "10000000000000000"))]
    assert table.description == f"Classeur {make.__name__.upper()}, feuille « Règles »"
    assert is_workbook(data[:8])


@each_format
def test_dates_before_1900_and_times_of_day_are_kept(make):
    moment = datetime.fromisoformat("2019-04-03T08:30:00")

    assert cells(make(A=[["x", date(1850, 7, 14), moment]])) == [("x", "1850-07-14", "2019-04-03T08:30:00")]


def test_dates_of_a_mac_workbook_count_from_1904():
    book = xlsx_book(A=[[date(2019, 4, 3), date(1902, 5, 6), date(1850, 7, 14)]])
    book.epoch = CALENDAR_MAC_1904

    assert cells(saved(book)) == [("2019-04-03", "1902-05-06", "1850-07-14")]


def test_ods_text_keeps_its_breaks_and_spaces_but_not_its_comment():
    cell = (
        '<table:table-cell office:value-type="string"><office:annotation><text:p>Note</text:p></office:annotation>'
        '<text:p>a<text:s text:c="2"/><text:span>b</text:span><text:line-break/>c</text:p><text:p>d</text:p>'
        "</table:table-cell>"
    )

    assert cells(ods(A=[[cell]])) == [("a  b\nc\nd",)]


def test_sheet_is_the_one_with_the_expected_header_else_the_first_with_content():
    data = xlsx(Vide=[], Notice=[["Id"]], Règles=[["Titre"], ["ID", "Durée"]])

    assert read_table(data, LIMITS, expected=["Id", "Durée"]).sheet == "Règles"
    table = read_table(data, LIMITS)
    assert (table.sheet, table.sheets) == ("Notice", ("Vide", "Notice", "Règles"))


def test_sheets_that_fit_equally_need_a_choice():
    data = ods(Ancien=[["Id"], ["A"]], Notice=[["x"]], Nouveau=[["Id"], ["B"]])

    error = refusal(data, expected=["Id"])

    assert "« Ancien » et « Nouveau »" in error.message
    assert error.sheets == ("Ancien", "Nouveau")
    assert cells(data, expected=["Id"], sheet="Nouveau") == [("Id",), ("B",)]


def test_hidden_sheet_is_not_a_candidate():
    book = xlsx_book(Visible=[["Id"]], Masquée=[["Id"]])
    book["Masquée"].sheet_state = "hidden"

    assert read_table(saved(book), LIMITS, expected=["Id"]).sheets == ("Visible",)


@pytest.mark.parametrize(("sheet", "cause"), [("C", "Choisissez parmi : « A » et « B »"), ("B", "« B » est vide")])
def test_named_sheet_must_exist_and_hold_something(sheet, cause):
    assert cause in refusal(xlsx(A=[["x"]], B=[]), sheet=sheet).message


def merged_xlsx():
    book = xlsx_book(A=[["Factures", "10 ans"], ["Devis"], [], ["Notes"]])
    book["A"].merge_cells("B1:C3")
    return saved(book)


def merged_xls():
    book = xls_book(A=[["Factures"], ["Devis"], [], ["Notes"]])
    book.get_sheet(0).write_merge(0, 2, 1, 2, "10 ans")
    return saved(book)


def merged_ods():
    cell = '<table:table-cell table:number-rows-spanned="3" office:value-type="string" office:string-value="10 ans"/>'
    return ods(A=[["Factures", cell], ["Devis", "<table:covered-table-cell/>"], [], ["Notes"]])


@pytest.mark.parametrize("make", [merged_xlsx, merged_xls, merged_ods])
def test_cell_merged_downwards_holds_for_each_filled_row(make):
    assert cells(make()) == [("Factures", "10 ans"), ("Devis", "10 ans"), ("Notes",)]


def xls_with_error():
    book = xls_book(A=[["Id"], ["A"]])
    book.get_sheet(0).row(1).set_cell_error(1, "#REF!")
    return saved(book)


ODS_ERROR = (
    '<table:table-cell table:formula="of:=[.#REF!]" office:value-type="float" office:value="0">'
    "<text:p>#REF!</text:p></table:table-cell>"
)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: xlsx(A=[["Id"], ["A", "#REF!"]]), "erreur de formule (#REF!)"),
        (xls_with_error, "erreur de formule (#REF!)"),
        (lambda: ods(A=[["Id"], ["A", ODS_ERROR]]), "erreur de formule (#REF!)"),
        (lambda: xlsx(A=[["Id"], ["A", "=5+5"]]), "résultat n’est pas enregistré"),
        (lambda: ods(A=[["Id"], ["A", '<table:table-cell table:formula="of:=5+5"/>']]), "n’est pas enregistré"),
    ],
)
def test_formula_without_a_value_is_not_read_as_an_empty_cell(make, cause):
    error = refusal(make())

    assert "B2" in error.message
    assert cause in error.message
    assert error.line == 2


def test_refusal_of_a_sheet_offers_the_others():
    assert refusal(xlsx(Calculs=[["x", "#REF!"]], Règles=[["Id"]])).sheets == ("Calculs", "Règles")


def test_error_in_another_sheet_does_not_matter():
    assert cells(xlsx(Calculs=[["x", "#REF!"]], Règles=[["Id"]]), expected=["Id"]) == [("Id",)]


@pytest.mark.parametrize("corner", ["Z1000", "CQ1048576", "XFD1048576"])
def test_a_stray_cell_far_away_is_refused_and_kills_nothing(corner):
    book = xlsx_book(A=[["Id"]])
    book["A"][corner] = "x"

    assert "SHEET_CELLS" in refusal(saved(book), Limits(sheet_cells=25_000, workbook_bytes=MB)).message


@pytest.mark.parametrize("name", ["workbook_bytes", "table_rows", "cell_characters"])
def test_limits_apply_to_workbooks(name):
    assert name.upper() in refusal(xlsx(A=[["Id"], ["A"], ["B"]]), Limits(**{name: 1})).message


def test_reading_that_lasts_too_long_is_stopped(monkeypatch):
    monkeypatch.setattr(workbook, "TIME_LIMIT", 0)

    assert "secondes" in refusal(xlsx(A=[["Id"]])).message


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: zipped({"manifest.xml": "<a/>"}), "archive ZIP"),
        (lambda: zipped({"word/document.xml": "<a/>"}), "traitement de texte"),
        (lambda: zipped({"xl/workbook.xml": "<a"}), "endommagé"),
        (lambda: xlsx(A=[["Id"]])[:-100], "endommagé"),
        (lambda: xls(A=[["Id"]])[:600], "endommagé"),
        (lambda: xls(A=[["Id"]])[:512] + "EncryptedPackage\0".encode("utf-16-le"), "mot de passe"),
        (lambda: xlsx(A=[], B=[]), "vide"),
    ],
)
def test_container_without_a_readable_table_is_refused(make, cause):
    assert cause in refusal(make()).message


@each_format
def test_corrupted_workbook_gives_rows_or_a_refusal(make):
    chance = random.Random(1)
    for _ in range(3):
        data = bytearray(make(A=[["Id", "Durée"], ["A", 10]]))
        for _ in range(3):
            data[chance.randrange(8, len(data))] = chance.randrange(256)
        try:
            assert cells(bytes(data))
        except TableError as error:
            assert error.message.endswith(".")
