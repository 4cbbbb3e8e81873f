import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rules.documents import EXPORT_TYPES, documents, export
from rules.domain.entries import cells_of
from rules.domain.proposal import Amendment, Proposal
from rules.domain.rule import Category, Duration, Measurement, Rule
from rules.history import latest_version
from rules.models import FileRule, referential
from rules.operations import apply, import_rules
from tests.rules.builders import row, rules_csv
from vitamadmin.core.tables import Row
from vitamadmin.core.tables.rows import trimmed, unify_line_ends

TRAPS = [
    "=1+1",
    "'=A1",
    "-5",
    "@x",
    "007",
    "1e5",
    "10,0",
    "01/02/2024",
    "#N/A",
    "_x0041_",
    "_x000B_",
    'a"b',
    "a;b,c\td",
]
texts = (st.text(max_size=12) | st.sampled_from([*TRAPS, "a\n\nb", "a  b", "RuleId", "sep=;", "é\ufffd\0"])).map(
    lambda text: trimmed(unify_line_ends(text))
)
durations = st.builds(Duration, st.none() | st.integers(0, 999), st.sampled_from(Measurement))
rules = st.builds(
    Rule, texts.filter(bool), st.sampled_from(Category), texts.filter(bool), texts, durations
) | st.builds(Rule, texts.filter(bool), st.just(Category.HOLD), texts.filter(bool), texts, st.none())


def documents_by_id():
    return sorted(documents(0), key=lambda document: document["_id"])


@pytest.mark.parametrize("format", EXPORT_TYPES)
@settings(max_examples=6)
@given(st.lists(rules, min_size=25, max_size=40, unique_by=lambda rule: rule.id))
def test_importing_any_export_of_any_referential_changes_nothing(archivist, format, wanted):
    FileRule.objects.all().delete()
    rows = [Row(line, cells_of(rule)) for line, rule in enumerate(wanted, 2)]
    apply(archivist, 0, Proposal(amendment=Amendment(latest_version(0), rows)))
    before, version = documents_by_id(), latest_version(0)

    operation = import_rules(archivist, 0, io.BytesIO(b"".join(export(0, format))))

    assert referential(0) == {rule.id: rule for rule in wanted}
    assert (operation.status, documents_by_id(), latest_version(0)) == ("OK", before, version)


@pytest.mark.parametrize("format", EXPORT_TYPES)
def test_the_export_of_an_empty_referential_can_be_imported(archivist, format):
    assert import_rules(archivist, 0, io.BytesIO(b"".join(export(0, format)))).status == "OK"


def test_the_export_saved_again_with_semicolons_changes_nothing(archivist):
    both = [row("A", description="un; deux,\ntrois"), row("HOL", None)]
    import_rules(archivist, 0, rules_csv(*both))
    before = documents_by_id()

    operation = import_rules(archivist, 0, rules_csv(*both, separator=";", encoding="cp1252"))

    assert (operation.status, documents_by_id()) == ("OK", before)


def test_the_csv_is_sorted_by_id_and_runs_no_formula(archivist):
    import_rules(archivist, 0, rules_csv(row("B", title="=1+1"), "A"))

    assert b"".join(export(0, "csv")) == rules_csv("A", row("B", title="'=1+1")).getvalue()
