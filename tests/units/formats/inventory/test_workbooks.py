"""What a spreadsheet shows and does not store: formats, trailing zeros, and rows that go together."""

from dataclasses import replace
from datetime import date

import pytest
import xlwt

from rules.domain.retention_schedule.columns import propose_layout
from rules.domain.retention_schedule.conversion import Answers, convert
from tests.core.tables.files import LIMITS, ods, saved, xls, xls_book, xlsx, xlsx_book
from tests.rules.builders import TABLEAU
from tests.units.formats.inventory.reading import declared, question, read, records
from units.domain.events import last_day
from units.domain.physical import Physical
from vitamadmin.core.tables import read_table

HEADER = ["Cote", "Analyse", "Dates", "Typologie"]


def tableau(*ids):
    entry = TABLEAU["FIN-01"]
    return TABLEAU | {key: replace(entry, rule=replace(entry.rule, id=key, title=f"Pièces {key}")) for key in ids}


@pytest.mark.parametrize(
    ("day", "code", "end"),
    [
        (date(2013, 12, 1), "mmm-yy", "2013-12-31"),
        (date(2013, 1, 1), "YYYY", "2013-12-31"),
        (date(2013, 12, 1), "DD/MM/YYYY", "2013-12-01"),
    ],
)
def test_an_xls_date_ends_with_the_period_that_its_cell_shows(day, code, end):
    book = xls_book(Feuille=[HEADER, ["1 W 1", "Factures", None, "FIN-01"]])
    book.get_sheet(0).write(1, 2, day, xlwt.easyxf(num_format_str=code))
    [record] = records(saved(book))
    assert last_day(record.content["EndDate"]) == end


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_number_that_fits_two_typologies_is_asked_for_its_line_alone(write):
    data = write(Feuille=[HEADER, ["1 W 1", "A", 2013, 1.10], ["1 W 2", "B", 2013, "1.1"], ["1 W 3", "C", 2013, 1.2]])
    entries = tableau("1.1", "1.10", "1.2")
    asked = question(data, entries=entries)
    assert (asked.lines, [value for value, _ in asked.choices]) == ([2], ["1.1", "1.10"])
    found = records(data, entries=entries, answers={asked.key: "1.10"})
    assert [declared(record).split()[0] for record in found] == ["1.10", "1.1", "1.2"]


def test_a_number_is_asked_too_where_the_tableau_had_lost_its_zero():
    asked = question(xlsx(Feuille=[HEADER, ["1 W 1", "A", 2013, 1.10]]), entries=tableau("1.1", "1.1_2"))
    assert [value for value, _ in asked.choices] == ["1.1", "1.1_2"]


def test_a_row_with_no_cote_lies_in_the_box_above_and_is_kept_unless_it_names_its_typology():
    lines = ("1 W 1;Factures;2005;FIN-01", ";Suite;2019;", "1 W 2;Mandats;2006;FIN-01", "VOIRIE;;;", ";Plans;2001;")
    package, found = read(";".join(HEADER), *lines, "")
    assert [record.parents for record in found] == [[], [found[0].name], [], []]
    assert declared(found[1]) == "Keep"
    assert declared(records(";".join(HEADER), lines[0], ";Suite;2019;FIN-01", "")[1]) == "FIN-01 2019-12-31 Destroy"
    assert any(notice.startswith("Ligne 3") and "classée sous" in notice for notice in package.notices)


def test_rows_that_share_merged_cells_are_one_box_whose_metres_count_once():
    rows = [["1 W 1", "Factures", 2005, "FIN-01", 0.4], [None, "Suite", 2019], ["1 W 2", "Mandats", 2006, None, 0.1]]
    book = xlsx_book(Feuille=[[*HEADER, "Métrage"], *rows])
    book["Feuille"].merge_cells("A2:A3")
    book["Feuille"].merge_cells("E2:E3")
    package, found = read(saved(book))
    assert [record.parents for record in found] == [[], [found[0].name], []]
    assert [Physical.of(record.content).metres for record in found] == [0.4, None, 0.1]
    assert declared(found[1]) == "FIN-01 2019-12-31 Destroy"
    assert any("ne compte qu’une fois" in notice for notice in package.notices)


def test_a_continuation_of_a_typology_that_the_tableau_lacks_is_kept():
    lines = (";".join(HEADER), "1 W 1;Factures;2005;FIN-01", ";Suite;2019;Inconnue", "")
    assert declared(records(*lines, answers={question(*lines).key: "(aucune)"})[1]) == "Keep"


def test_two_ids_of_a_tableau_that_are_the_same_number_clash():
    lines = [["N°", "Typologie", "DUA", "Sort final"], [1.1, "Devis", "5 ans", "D"], [1.10, "Budgets", "10 ans", "C"]]
    rows = read_table(xlsx(Feuille=lines), LIMITS).rows
    [clash] = convert(rows, propose_layout(rows), Answers(), {}).clashes
    assert (clash.rival_line, clash.candidate.line.number) == (2, 3)
