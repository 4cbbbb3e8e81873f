"""Versions, notes, amendments, and the promise that a confirmation applies the plan of its preview."""

from datetime import date

import pytest
from django.utils import timezone

from rules import history
from rules.documents import documents
from rules.domain.entries import Note
from rules.domain.proposal import Amendment, Proposal
from rules.models import Version, referential
from rules.operations import apply, assess, import_rules, report_of
from rules.usage import Impact
from tests.rules.builders import row, rules_csv
from vitamadmin.core.tables import Row
from vitamadmin.logbook.previews import STALE_PLAN
from vitamadmin.tenants.models import Tenant

NOTE = Note("Tri", "Clôture du dossier", "Instruction 2009/018")


def amendment(since, *rows, removed=(), notes=None):
    return Proposal(amendment=Amendment(since, [Row(*pair) for pair in enumerate(rows, 2)], removed), notes=notes or {})


def test_every_earlier_state_can_be_read_back(archivist):
    states = []
    for rules in (["A", "B"], [row("A", 5), "C"], [], ["B"]):
        import_rules(archivist, 0, rules_csv(*rules))
        import_rules(archivist, 1, rules_csv(*rules, "Z"))
        states.append(history.current_entries(0))

    assert [history.entries_at(0, number) for number in (1, 2, 3, 4)] == states


def test_a_rules_history_says_who_why_and_by_which_import(archivist):
    import_rules(archivist, 0, rules_csv("A", "B"))
    import_rules(archivist, 0, rules_csv("A"))
    operation = import_rules(archivist, 0, rules_csv(row("A", 5)), reason="Nouvelle instruction")

    latest, first = history.history_of(0, ["A"])

    version = latest.version
    assert (version.author, version.reason, version.operation_id) == (
        "archiviste",
        "Nouvelle instruction",
        operation.id,
    )
    assert latest.change.fields == [("Durée", "10 ans", "5 ans")]
    assert (first.version.number, first.before) == (1, None)


def test_a_six_column_import_leaves_notes_in_place(archivist):
    apply(archivist, 0, Proposal(rules_csv("A", "B").getvalue(), notes={"A": NOTE, "B": NOTE}))

    import_rules(archivist, 0, rules_csv(row("A", 5)))

    assert history.notes(0) == {"A": NOTE}


def test_a_note_alone_makes_a_version_and_leaves_the_vitam_record_alone(archivist, units):
    import_rules(archivist, 0, rules_csv("A"))
    before, units.used = documents(0), {"A"}

    operation = apply(archivist, 0, amendment(1, notes={"A": NOTE}))
    apply(archivist, 0, amendment(2, notes={"A": Note()}))

    assert (operation.status, report_of(operation)["updatedRules"], documents(0)) == ("OK", [], before)
    assert (history.entries_at(0, 2)["A"].note, history.notes(0), Version.objects.count()) == (NOTE, {}, 3)


def test_an_amendment_keeps_what_others_did_to_other_rules(archivist):
    import_rules(archivist, 0, rules_csv("A", "B", "C"))
    apply(archivist, 0, amendment(1, row("B", 7)))

    apply(archivist, 0, amendment(1, row("A", 5), row("D", 1), removed=["C"]))

    assert {key: rule.duration.amount for key, rule in referential(0).items()} == {"A": 5, "B": 7, "D": 1}


@pytest.mark.parametrize(
    "late", [amendment(1, row("A", 5)), amendment(1, removed=["A"]), amendment(1, notes={"A": NOTE})]
)
def test_an_amendment_never_overwrites_a_change_that_its_author_did_not_see(archivist, late):
    import_rules(archivist, 0, rules_csv("A"))
    apply(archivist, 0, amendment(1, row("A", 7)))

    operation = apply(archivist, 0, late)

    assert (operation.status, history.latest_version(0)) == ("KO", 2)
    assert "La règle A a été modifiée par une autre opération" in report_of(operation)["Cause"]


def shortening(actor, units):
    """A correction that shortens a rule in use, and the digest of its preview."""
    import_rules(actor, 0, rules_csv("A", "B"))
    units.used = {"A"}
    proposal = Proposal(amendment=Amendment(1, [Row(2, ("A", "AppraisalRule", "Règle A", "", "5", "YEAR"))]))
    return proposal, str(assess(actor, 0, proposal).digest)


def free_a_unit(units):
    units.foreseen = Impact(affected=1, destroyable=1, digest="une unité éliminable")


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda actor, *_: import_rules(actor, 0, rules_csv(row("A", 20), "B")),
        lambda *_: Tenant.objects.update(minimums={"AppraisalRule": "6 year"}),
        lambda _, units, patch: (free_a_unit(units), patch.setattr(units, "current_revision", 1)),
        lambda _, units, patch: (free_a_unit(units), patch.setattr(timezone, "localdate", lambda: date(2099, 1, 1))),
    ],
    ids=["the rule", "its minimum", "its units", "a unit falls due overnight"],
)
def test_a_confirmation_is_refused_if_its_plan_would_now_differ(archivist, units, monkeypatch, meanwhile):
    proposal, previewed = shortening(archivist, units)
    meanwhile(archivist, units, monkeypatch)

    operation = apply(archivist, 0, proposal, previewed=previewed)

    assert (operation.status, operation.was_stale) == ("KO", True)
    assert referential(0)["A"].duration.amount != 5
    assert STALE_PLAN in report_of(operation)["Cause"]


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda actor, *_: import_rules(actor, 0, rules_csv("A", row("B", 20), "C")),
        lambda *_: Tenant.objects.update(minimums={"HoldRule": "1 day"}),
        lambda _, units, patch: patch.setattr(units, "current_revision", 1),
        lambda _, units, patch: patch.setattr(timezone, "localdate", lambda: date(2099, 1, 1)),
    ],
    ids=["other rules", "another minimum", "other units", "another day"],
)
def test_a_confirmation_outlasts_a_change_that_does_not_bear_on_its_plan(archivist, units, monkeypatch, meanwhile):
    proposal, previewed = shortening(archivist, units)
    meanwhile(archivist, units, monkeypatch)

    operation = apply(archivist, 0, proposal, previewed=previewed)

    assert (operation.status, referential(0)["A"].duration.amount) == ("WARNING", 5)
