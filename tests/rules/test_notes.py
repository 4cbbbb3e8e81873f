"""The checks that a note meets in the plan, whatever the way in, and the notices of an import that succeeds."""

from dataclasses import replace

import pytest

from rules.domain.differences import RuleChange
from rules.domain.entries import NOTE_FIELDS, RuleEntry
from rules.domain.plan import make_plan, with_notes_checked
from rules.domain.proposal import Amendment, Proposal
from rules.domain.reading import read_proposal
from tests.rules.builders import TABLEAU, entry, row, rules_csv
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import Row
from vitamadmin.core.words import human_order

LIMITS = Limits(cell_characters=300)
SOONER = {"alternative": "if-sooner", "trigger_kind": "closure"}


def planned(proposal, current=TABLEAU):
    plan = make_plan(current, proposal, read_proposal(proposal, {}, LIMITS), lambda rule_ids: ())
    return with_notes_checked(plan, current, proposal, LIMITS)


def amended(*entries, removed=(), current=TABLEAU, **options):
    amendment = Amendment(0, [Row(number, item.cells[:6]) for number, item in enumerate(entries, 2)], removed)
    return planned(Proposal(amendment=amendment, notes={e.rule.id: e.note for e in entries}, **options), current)


def renoted(rule_id, current=TABLEAU, **fields):
    return RuleEntry(current[rule_id].rule, replace(current[rule_id].note, **fields))


def test_a_whole_tableau_passes_with_nothing_to_say():
    plan = amended(*TABLEAU.values(), current={})

    assert (plan.status, plan.notices, plan.entries) == ("OK", [], TABLEAU)


@pytest.mark.parametrize(
    ("proposed", "field", "cause"),
    [
        (entry("A", access_rule="X-COM"), "access_rule", "X-COM n’existe pas"),
        (entry("A", access_rule="FIN-01"), "access_rule", "n’est pas un délai de communicabilité"),
        (entry("A", storage_rule="FIN-01-COM"), "storage_rule", "n’est pas une DUC"),
        (entry("A", trigger_kind="event", event=" - "), "event", "Nommez l’événement"),
        (entry("A", trigger_kind="event", event="x" * 201), "event", "200 caractères"),
        (entry("A", conditions="x" * 301), "conditions", "VITAMADMIN_LIMIT_CELL_CHARACTERS"),
        (entry("A-COM", final_action="Destroy"), "final_action", "que pour une DUA"),
        (entry("A", alternative_rule="FIN-01-COM", **SOONER), "alternative_rule", "que pour un délai"),
        (entry("A-COM", **SOONER), "alternative_rule", "Choisissez l’autre délai"),
        (renoted("JUR-01-COM", alternative=""), "alternative", "dans quel cas"),
        (entry("A-COM", alternative_rule="A-COM", **SOONER), "alternative_rule", "lui-même"),
        (entry("A-COM", alternative_rule="JUR-01-COM", **SOONER), "alternative_rule", "ne s’enchaînent pas"),
        (renoted("JUR-01-COM2", alternative_rule="FIN-01-COM", **SOONER), "alternative_rule", "ne s’enchaînent pas"),
        (renoted("JUR-01-COM2", alternative_rule="JUR-01-COM", **SOONER), "alternative_rule", "ne s’enchaînent pas"),
        (renoted("RH-02-COM", trigger_kind=""), "trigger_kind", "un point de départ à RH-02-COM."),
        (renoted("RH-02-COM2", trigger_kind=""), "trigger_kind", "un point de départ à RH-02-COM2."),
    ],
)
def test_an_unsound_note_refuses_the_import_and_names_its_field(proposed, field, cause):
    plan = amended(proposed)

    assert plan.status == "KO"
    assert plan.note_faults[0][:2] == (proposed.rule.id, field)
    assert cause in plan.obstacles[0]


def test_what_was_stored_blocks_neither_another_correction_nor_its_restoration():
    stored = {"A-COM": entry("A-COM", final_action="Keep"), "B": entry("B", access_rule="GONE")}

    assert amended(*(renoted(key, stored, source="Loi") for key in stored), current=stored).status == "OK"
    assert amended(*stored.values(), is_restoration=True).status == "OK"


def test_losing_a_companion_succeeds_with_a_notice_given_once():
    plan = amended(removed=["FIN-01-COM", "RH-02-COM2"])

    assert plan.status == "OK"
    assert [notice.partition(" : ")[0] for notice in plan.notices] == [
        "La typologie FIN-01 est à réparer",
        "La typologie RH-02 est à réparer",
        "Le délai RH-02-COM est à réparer",
    ]
    assert amended(entry("Z"), current=plan.entries).notices == []


def test_notices_are_counted_past_the_first_twenty():
    current = {f"A{n}": entry(f"A{n}", access_rule="A-COM") for n in range(25)} | {"A-COM": entry("A-COM")}

    assert amended(removed=["A-COM"], current=current).notices[20:] == ["… et 5 autres remarques."]


@pytest.mark.parametrize("field", NOTE_FIELDS)
def test_each_field_of_a_note_is_compared_and_searched(field):
    coded = {"final_action": ("Tri", "tri"), "trigger_kind": ("death", "deces"), "alternative": ("if-sooner", "tot")}
    value, word = coded.get(field, ("Zéphyr", "zephyr"))
    plain, noted = entry("A"), entry("A", **{field: value})

    assert len(RuleChange(plain, noted).fields) == 1
    assert noted.matches([word]) and not plain.matches([word])


def test_a_short_row_says_so_beside_vitams_own_errors():
    data = rules_csv(("B", "AppraisalRule", "Devis", "5", "YEAR"), row("C", 5, "")).getvalue()

    short, whole = planned(Proposal(data)).reading.faults

    assert [error.check.name for error in short.errors] == ["MISSING", "DURATION"]
    assert "5 cellules pour 6 colonnes" in short.errors[0].fix
    assert "cellules" not in whole.errors[0].fix


def test_ids_sort_as_people_read_them():
    ids = ["1.1", "1.2", "1.10", "2", "10", "a-2", "É-1", "F-9", "F-9-COM", "F-10"]

    assert sorted(set(ids), key=human_order) == ids
