"""The checks on a file, with no store."""

import pytest

from rules.domain.lengths import parse_minimums
from rules.domain.proposal import Proposal
from rules.domain.reading import read_proposal
from rules.domain.rule import Category, Duration, Measurement
from tests.rules.builders import row, rules_csv
from vitamadmin.core.limits import Limits

HEADER = "RuleId,RuleType,RuleValue,RuleDescription,RuleDuration,RuleMeasurement"
TITLE = "Œuvres d’art, 5 €, durée"


def read(source, minimums=None, **limits):
    data = source.encode() if isinstance(source, str) else source if isinstance(source, bytes) else source.getvalue()
    return read_proposal(Proposal(data), parse_minimums(minimums or {}), Limits(**limits))


def errors(reading):
    return {fault.line: [(error.check, error.information) for error in fault.errors] for fault in reading.faults}


def first_fix(reading):
    return reading.faults[0].errors[0].fix


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (row("", title=""), [("MISSING_INFORMATION", "RuleId, RuleValue")]),
        (row("A", None), [("MISSING_INFORMATION", "RuleDuration, RuleMeasurement")]),
        (row("HOL", 1, ""), [("MISSING_INFORMATION", "RuleMeasurement")]),
        (row("HOL", "", "YEAR"), [("MISSING_INFORMATION", "RuleDuration")]),
        (row("A", "unlimited", ""), [("MISSING_INFORMATION", "RuleMeasurement")]),
        (row("A", category=""), [("MISSING_INFORMATION", "RuleType"), ("WRONG_RULETYPE_UNKNOW", "")]),
        (row("A", -1), [("WRONG_RULEDURATION", "-1")]),
        (row("A", "dix"), [("WRONG_RULEDURATION", "dix"), ("WRONG_TOTALDURATION", "dix YEAR")]),
        (row("A", "1,000"), [("WRONG_RULEDURATION", "1,000"), ("WRONG_TOTALDURATION", "1,000 YEAR")]),
        (row("A", "SS", "Année"), [("WRONG_RULEDURATION", "SS"), ("WRONG_RULEMEASUREMENT", "Année")]),
        (row("A", 90000, category="Anarchy"), [("WRONG_RULETYPE_UNKNOW", "Anarchy")]),
    ],
)
def test_a_row_lists_all_its_errors_in_vitams_order(cells, expected):
    assert errors(read(rules_csv(cells))) == {2: expected}


@pytest.mark.parametrize(
    ("longest", "unit"), [(999, "YEAR"), (11988, "MONTH"), (359640, "DAY"), (31072982399, "SECOND")]
)
def test_the_limit_of_999_years_is_inclusive(longest, unit):
    reading = read(rules_csv(row("A", longest, unit), row("B", longest + 1, unit)))

    assert errors(reading) == {3: [("WRONG_TOTALDURATION", f"{longest + 1} {unit}")]}


@pytest.mark.parametrize(
    ("minimum", "passes", "fails"),
    [
        ("1 year", (12, "MONTH"), (11, "MONTH")),
        ("1 year", (365, "DAY"), (364, "DAY")),
        ("24 month", (2, "YEAR"), (1, "YEAR")),
        ("31 day", (2, "MONTH"), (1, "MONTH")),
        ("1 day", (86400, "SECOND"), (86399, "SECOND")),
        ("999 year", ("unlimited", "DAY"), (998, "YEAR")),
    ],
)
def test_a_duration_equal_to_the_minimum_passes(minimum, passes, fails):
    file = rules_csv(row("HOL-1", *passes), row("HOL-2", *fails), row("HOL-3", None), row("A", 0))

    assert errors(read(file, {"HoldRule": minimum})) == {
        3: [("RULEDURATION_EXCEED", {"RuleType": "HoldRule", "RuleDurationMin": minimum})]
    }


@pytest.mark.parametrize(
    ("cells", "column", "fix"),
    [
        (row("A", category="AccessRulez"), "RuleType", "AccessRulez : vouliez-vous dire AccessRule ?"),
        (row("A", category="DUA"), "RuleType", "DUA : vouliez-vous dire AppraisalRule ?"),
        (row("A", 1, "Années"), "RuleMeasurement", "Années : vouliez-vous dire YEAR ?"),
        (row("A", "illimité"), "RuleDuration", "illimité : vouliez-vous dire unlimited ?"),
        (row("A", "6 mois"), "RuleDuration", "6 mois : écrivez 6 dans RuleDuration et MONTH dans RuleMeasurement."),
    ],
)
def test_an_error_knows_its_cell_and_proposes_a_fix(cells, column, fix):
    error = read(rules_csv(cells)).faults[0].errors[0]

    assert (error.columns, error.fix) == ((column,), fix)


def test_a_duplicate_names_both_rows_even_if_the_first_is_faulty():
    reading = read(rules_csv(row("A", -1), "a", "A"))

    assert errors(reading)[4] == [("RULEID_DUPLICATION", "A")]
    assert "lignes 2 et 4" in reading.faults[1].errors[0].fix
    assert list(reading.rules) == ["a"]


def test_lines_are_those_of_the_spreadsheet():
    reading = read(f'{HEADER}\nA,AccessRule,Titre,"deux\nlignes",1,YEAR\n\nB,AccessRule,Titre,,1\n')

    assert errors(reading) == {4: [("MISSING_INFORMATION", "RuleMeasurement")]}


def test_a_row_with_an_extra_cell_has_that_error_alone():
    reading = read(f"{HEADER}\nA,AccessRule,Un,titre,,1,YEAR\nB,AccessRule,Titre,,1,YEAR,,\n")

    assert [(fault.line, [error.check for error in fault.errors]) for fault in reading.faults] == [
        (2, ["NOT_CSV_FORMAT"])
    ]


def test_a_wrong_header_stops_the_reading_and_names_the_columns():
    reading = read(HEADER.replace("RuleType", "RuleTyp") + ",Notes\nA,,,,,\n")

    assert errors(reading) == {2: [("NOT_CSV_FORMAT", "RuleType, RuleTyp, Notes")]}
    assert "RuleTyp : vouliez-vous dire RuleType ?" in first_fix(reading)
    assert not reading.readable


def test_a_file_as_a_spreadsheet_leaves_it_reads_like_the_clean_one():
    reading = read(
        "Référentiel 2026;;\r\n\r\n;rule measurement;RULEID ;RuleType;RuleValue;RuleDuration;RuleDescription\r\n"
        ";year ;\u00a0A;accessrule;Titre;10,0;\r\n"
    )

    rule = reading.rules["A"]
    assert (rule.category, rule.duration) == (Category.ACCESS, Duration(10, Measurement.YEAR))
    assert (reading.lines, reading.letters["RuleId"]) == ({"A": 4}, "C")


@pytest.mark.parametrize(
    ("codec", "name"),
    [("cp1252", "Windows-1252"), ("utf-8-sig", "UTF-8"), ("utf-16", "UTF-16"), ("mac-roman", "Mac Roman")],
)
def test_a_title_is_read_exactly_and_its_encoding_is_named(codec, name):
    reading = read(rules_csv(row("A", title=TITLE), encoding=codec))

    assert reading.rules["A"].title == TITLE
    assert reading.description == f"CSV, séparateur virgule, encodage {name}"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "vide"),
        (b"%PDF-1.7\n", "un document PDF"),
        (bytes(range(256)), "binaire"),
        (b'[{"RuleId": ', "mal formé"),
        (b'{"a": 1}', "une liste de règles"),
        (b"[{}]", "n’est pas une règle"),
        (b'[{"RuleId": ["A"]}]', "RuleId doit être un texte"),
    ],
)
def test_what_is_no_referential_is_refused_with_its_cause(data, cause):
    reading = read(data)

    assert [(fault.line, fault.errors[0].check) for fault in reading.faults] == [(2, "NOT_CSV_FORMAT")]
    assert cause in first_fix(reading)


JSON_RULES = (
    "[" + ",".join(f'{{"RuleId":"{key}","RuleType":"HoldRule","RuleValue":"{"x" * 30}"}}' for key in "AB") + "]"
)


@pytest.mark.parametrize("data", [rules_csv(row("A", title="x" * 30), "B").getvalue(), JSON_RULES.encode()])
@pytest.mark.parametrize("limit", ["table_bytes", "table_rows", "cell_characters"])
def test_a_file_at_a_limit_passes_and_past_it_is_refused_by_name(data, limit):
    value = {"table_bytes": len(data), "table_rows": 2, "cell_characters": 30}[limit]

    assert list(read(data, **{limit: value}).rules) == ["A", "B"]
    assert f"VITAMADMIN_LIMIT_{limit.upper()}" in first_fix(read(data, **{limit: value - 1}))


def test_a_rule_sorted_above_the_header_is_not_taken_for_a_title():
    reading = read(f"Référentiel\nACC-1,AccessRule,Titre,,1,YEAR\n{HEADER}\nSTO-1,StorageRule,Titre,,1,YEAR\n")

    assert errors(reading) == {2: [("NOT_CSV_FORMAT", "La règle est au-dessus de l’en-tête")]}
    assert reading.lines == {"ACC-1": 2, "STO-1": 4}


def test_french_headings_above_the_header_are_skipped_and_the_screen_says_so():
    reading = read(f"Identifiant,Type,Intitulé,Description,Durée,Unité\n{HEADER}\nA,AccessRule,Titre,,1,YEAR\n")

    assert (list(reading.rules), reading.faults) == (["A"], [])
    assert reading.description == "CSV, séparateur virgule, encodage UTF-8, en-tête à la ligne 2"


@pytest.mark.parametrize(
    ("header", "fix"),
    [
        (f'"{HEADER}"', "Les six colonnes sont réunies dans une seule"),
        (",".join(f"'{name}'" for name in HEADER.split(",")), "'RuleId' : vouliez-vous dire RuleId ?"),
        ("A,AccessRule,Titre,,1,YEAR", "Aucune ligne d’en-tête"),
    ],
)
def test_a_header_with_no_known_column_is_refused_with_its_cause(header, fix):
    assert fix in first_fix(read(header))
