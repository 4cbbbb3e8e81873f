"""What a typology wrote on units follows it when it changes, in the preview and the operation of that change."""

import io
from dataclasses import replace

import pytest
from django.urls import reverse

from rules import history
from rules.domain.entries import RuleEntry, Trigger, write_rules
from rules.domain.rule import Duration, Measurement
from rules.operations import apply, assess, import_rules
from rules.operations.reports import check_report
from rules.operations.saving import Writes
from tests.rules.builders import TABLEAU, amendment, entry, import_tableau
from tests.units.audit import assert_index_is_true
from tests.units.builders import block, correct, exported, load, stored, typed, unit
from units.domain.sorting import SORTING, Sorting
from units.models import Change
from units.operations import committing
from vitamadmin.logbook.drafts import Drafts
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import OPERATOR, Actor

OLD = {"EndDate": "2001-03-04"}


@pytest.fixture(autouse=True)
def tableau(store):
    import_tableau(0)


def changed(rule_id, years=None, **note):
    old = history.current_entries(0)[rule_id]
    rule = old.rule if years is None else replace(old.rule, duration=Duration(years, Measurement.YEAR))
    return RuleEntry(rule, replace(old.note, **note))


def preview(*entries):
    return assess(OPERATOR, 0, amendment(0, *entries))


def six_columns(entries):
    return import_rules(OPERATOR, 0, io.BytesIO(b"".join(write_rules("csv", (item.rule for item in entries)))))


def declared(guid, category="AppraisalRule"):
    return stored(guid).management.get(category)


def test_a_new_sort_final_and_trigger_are_written_with_their_author_and_reason(archivist):
    load(typed("FIN-02", "budget", fields=OLD), unit("piece", "budget"), typed("FIN-01", "other", fields=OLD))
    proposal = amendment(0, changed("FIN-02", final_action="Destroy", trigger_kind=Trigger.YEAR_END.value))
    assessment = assess(archivist, 0, proposal)
    assert (assessment.following.count, assessment.impact().destroyable) == (1, 2)

    operation = apply(archivist, 0, proposal, reason="Circulaire", previewed=str(assessment.digest))

    assert declared("budget") == block("FIN-02 2001-12-31", action="Destroy")
    [change] = Change.objects.all()
    assert (change.operation_id, change.author, change.reason) == (operation.id, "archiviste", "Circulaire")
    assert_index_is_true()


def test_what_was_typed_or_decided_by_a_tri_stays_and_is_counted():
    load(*(typed("FIN-03", guid, fields=OLD) for guid in ("plain", "typed", "sorted")))
    correct("typed", management={"AppraisalRule": block("FIN-03 2020-01-01", action="Keep")})
    correct("sorted", content={SORTING: Sorting(("FIN-03",), "Keep", "Une sur dix").stored})
    change = changed("FIN-03", final_action="Destroy", trigger_kind=Trigger.YEAR_END.value)

    following = preview(change).following
    import_tableau(0, change)

    assert (following.count, following.by_hand, following.sorted) == (3, 1, 1)
    assert declared("plain") == block("FIN-03 2001-12-31", action="Destroy")
    assert declared("typed") == block("FIN-03 2020-01-01", action="Destroy")
    assert declared("sorted") == block("FIN-03 2001-12-31", action="Keep")


def test_six_columns_change_the_winner_of_an_alternative_through_a_rule_that_no_unit_carries():
    death = {"Event": [{"EventType": "Décès", "EventDateTime": "2005-01-01"}]}
    load(typed("JUR-01", "file", fields={"EndDate": "1950"} | death))
    assert declared("file", "AccessRule") == block("JUR-01-COM 1950-12-31", blocked=["JUR-01-COM2"])

    operation = six_columns((TABLEAU | {"JUR-01-COM2": changed("JUR-01-COM2", 5)}).values())

    assert operation.result["following"]["count"] == 1
    assert declared("file", "AccessRule") == block("JUR-01-COM2 2005-01-01", blocked=["JUR-01-COM"])
    assert_index_is_true()


def test_a_broken_typology_writes_nothing_until_it_is_repaired():
    load(typed("JUR-01", "file", fields=OLD))
    assert six_columns(item for item in TABLEAU.values() if item.rule.id != "JUR-01-COM").status == "KO"
    assert six_columns(item for item in TABLEAU.values() if item.rule.id != "JUR-01-COM2").status == "OK"
    correct("file", content={"EndDate": "2010-05-06"})
    assert declared("file") == block("JUR-01 2001-03-04", action="Keep")

    import_tableau(0, TABLEAU["JUR-01-COM2"])

    assert declared("file") == block("JUR-01 2010-05-06", action="Keep")


def test_a_companion_that_the_same_import_adds_replaces_the_former_one():
    load(typed("FIN-02", "budget", fields=OLD))
    companion = entry("NEW-COM", 50, trigger_kind=Trigger.CLOSURE.value)

    import_tableau(0, companion, changed("FIN-02", access_rule="NEW-COM"))

    assert declared("budget", "AccessRule") == block("NEW-COM 2001-03-04")
    assert_index_is_true()


def test_the_restoration_of_a_version_is_followed_too(visitor):
    load(typed("FIN-02", "budget", fields=OLD))
    import_tableau(0, changed("FIN-02", final_action="Destroy"))
    client = visitor()

    page = client.post(reverse("rules:restore", args=[1]), follow=True)
    client.post(page.request["PATH_INFO"], {"reason": "Erreur", "previewed": page.context["form"]["previewed"].value()})

    assert page.context["impact"].retained == 1
    assert declared("budget") == block("FIN-02 2001-03-04", action="Keep")


def test_a_unit_that_could_not_follow_refuses_the_import_and_is_named():
    late = {"Event": [{"EventType": "Naissance", "EventDateTime": "9999-01-01"}]}
    load(typed("FIN-02", "sound", fields=OLD), typed("FIN-02", "late", fields=OLD | late))
    before, proposal = exported(), amendment(0, changed("FIN-02", trigger_kind=Trigger.BIRTH.value))

    operation = apply(OPERATOR, 0, proposal, previewed=str(assess(OPERATOR, 0, proposal).digest))

    assert operation.status == "KO"
    assert "« Unité late » (late) ne pourrait pas suivre" in operation.result["cause"]
    assert (exported(), history.current_entries(0)) == (before, TABLEAU)


def test_new_durations_alone_count_the_contradictions_that_they_make_or_say_that_they_cannot(monkeypatch):
    load(typed("FIN-03", "grants", fields={"EndDate": "2020"}))
    shorter = changed("FIN-03", years=1)

    assert preview(shorter).impact().contradicted == (("À trier", 1),)
    monkeypatch.setattr("units.usage.rules.MOST_JUDGED", 0)
    assert preview(shorter).impact().lacks_contradictions


def test_lifted_contradictions_are_counted_though_no_declaration_changes():
    rules = {"AppraisalRule": block("FIN-02 2001-03-04", action="Destroy"), "AccessRule": block("MP-03-COM 1960-01-01")}
    load(unit("box", fields={"EndDate": "1970"}, **rules), unit("piece", "box"))

    assessment = preview(changed("FIN-02", final_action="Destroy"), changed("MP-03-COM", trigger_kind=""))

    impact = assessment.impact()
    assert (assessment.following.count, impact.destroyable, impact.unbarred, impact.doubt_lifted) == (0, 0, 2, 1)
    assert check_report(assessment)["Impact"]["unitsNoLongerKeptOffDisposal"] == 2


@pytest.mark.parametrize(
    "meanwhile",
    [
        lambda: load(typed("FIN-02", "another")),
        lambda: correct("budget", content={"EndDate": "2001-03-05"}),
        # No unit carries it yet, so none is written.
        lambda: import_tableau(0, changed("MP-03-COM", trigger_kind=Trigger.YEAR_END.value)),
    ],
)
def test_a_confirmation_is_refused_if_other_declarations_would_follow(meanwhile):
    load(typed("FIN-02", "budget", fields=OLD))
    proposal = amendment(0, changed("FIN-02", access_rule="MP-03-COM"))
    previewed = str(assess(OPERATOR, 0, proposal).digest)
    meanwhile()

    assert apply(OPERATOR, 0, proposal, previewed=previewed).was_stale


def test_units_written_in_chunks_are_undone_if_the_rules_cannot_be_saved(monkeypatch):
    load(*(typed("FIN-02", f"budget-{number}", fields=OLD) for number in range(5)))
    before = exported()
    monkeypatch.setattr(committing, "AT_ONCE", 2)
    monkeypatch.setattr(Writes, "commit", lambda self, fingerprints: 1 / 0)

    operation = apply(OPERATOR, 0, amendment(0, changed("FIN-02", final_action="Destroy")))

    assert (operation.status, exported(), Change.objects.count()) == ("FATAL", before, 0)
    assert_index_is_true()


def test_new_words_alone_reach_no_unit_and_open_no_other_operation():
    load(typed("FIN-02", "budget", fields=OLD))

    operation = import_tableau(0, changed("FIN-02", source="Instruction", conditions="Garder un exemplaire"))

    assert "following" not in operation.result
    assert Operation.objects.filter(request=operation.id).count() == 1


def test_the_preview_its_export_the_report_and_the_history_tell_of_it(visitor):
    load(typed("FIN-02", "budget", fields=OLD))
    client, proposal = visitor(), amendment(0, changed("FIN-02", 1, final_action="Destroy"))
    address = reverse("rules:preview", args=[Drafts("rules", Actor.of(client.user), 0).add(proposal.packed())])

    page = client.get(address)
    export = b"".join(client.get(address, {"list": "impact", "export": "csv"})).decode()
    confirmation = {"reason": "Circulaire", "previewed": page.context["form"]["previewed"].value()}
    report = client.post(address, confirmation, follow=True)

    assert "1 unité suivrait sa typologie" in " ".join(page.text.split())
    assert "Unité budget" in export and "Devient éliminable" in export and "Conservation → Élimination" in export
    assert "1 unité a suivi sa typologie" in " ".join(report.text.split())
    unit_page = client.get(reverse("units:detail", args=["budget"])).text
    assert "Circulaire" in unit_page and (unit_page.count("Typologie modifiée"), unit_page.count("Durée modifiée")) == (
        1,
        0,
    )
