from tests.core.tables.files import LIMITS
from vitamadmin.core.tables import find_header, read_table

NAMES = ["RuleId", "RuleType", "RuleValue"]


def header_of(text):
    return find_header(read_table(text.encode(), LIMITS, expected=NAMES), NAMES)


def test_header_is_found_under_titles_in_any_order_case_or_spacing():
    header = header_of("Règles 2024\nRuleId;obligatoire\n\n; rulevalue ;;RULE_TYPE;Rule\u00a0Id\n;Titre;;AccessRule;A")

    assert header.number == 4
    assert (header.missing, header.unknown, header.repeated) == ([], [], [])
    assert [header.values(row) for row in header.body] == [
        {"RuleId": "A", "RuleType": "AccessRule", "RuleValue": "Titre"}
    ]


def test_missing_unknown_and_repeated_columns_are_listed():
    header = header_of("RuleId,Note,ruleid,RuleValue,RULEID")

    assert header.columns == {"RuleId": 0, "RuleValue": 3}
    assert (header.missing, header.unknown, header.repeated) == (["RuleType"], ["Note"], ["RuleId"])


def test_first_row_stands_in_when_none_looks_like_the_header():
    header = header_of("\na,b\nc,d")

    assert (header.number, header.missing, header.unknown) == (2, NAMES, ["a", "b"])


def test_missing_last_cells_are_empty():
    header = header_of("RuleId,RuleType,RuleValue\nA")

    assert header.values(header.body[0]) == {"RuleId": "A", "RuleType": "", "RuleValue": ""}


def test_cells_under_no_heading_are_stray():
    header = header_of("RuleId,,Note\nA,x,connue,,y,")

    assert header.stray(header.body[0]) == ["x", "y"]
