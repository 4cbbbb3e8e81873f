"""Applying a typology and recording events, through the mass correction."""

import io

import pytest

from rules.domain.entries import write_rules
from rules.operations import apply
from rules.operations.importing import import_rules
from tests.rules.builders import TABLEAU, amendment, entry, import_tableau
from tests.units.audit import assert_index_is_true
from tests.units.builders import block, correct, exported, load, stored, target, unit
from units.operations.mass_correcting import check_mass_correction, correct_units
from units.store.contradictions import StoredContradictions
from units.typologies.applying import HOLDING, NO_LONGER_KEPT, OVERWRITTEN, application
from units.typologies.events import ALREADY_DATED, NOT_AWAITED, SEVERAL_UNITS, recording
from units.typologies.remarks import SEVERAL_FILES
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Tenant


@pytest.fixture(autouse=True)
def tableau(store):
    import_tableau(0)


def dated(guid, end, *parents, **others):
    return unit(guid, *parents, fields={"EndDate": end}, **others)


def born(guid, day, *parents, **fields):
    return unit(guid, *parents, fields={"Event": [{"EventType": "Naissance", "EventDateTime": day}], **fields})


def run(order, **options):
    operation = correct_units(OPERATOR, 0, order, **options)
    assert operation.outcome.succeeded, operation.result
    return operation


def said(order, part="remarks"):
    """The ids of the units of each sentence of the preview."""
    plan = check_mass_correction(OPERATOR, 0, order).plan
    guids = {stored(guid).key: guid for guid in exported()}
    return {text.replace("\xa0", " "): [guids[key] for key in keys] for text, keys in getattr(plan, part).items()}


def units_of(sentences, words):
    return [guid for text, guids in sentences.items() if words.replace("\xa0", " ") in text for guid in guids]


def test_each_unit_gets_its_own_dates_and_those_left_undated_are_named():
    load(dated("a", "2008"), dated("b", "2019-03"), unit("c"))
    order = application(target("a", "b", "c"), "FIN-01")

    assert units_of(said(order), "pour la DUA : l’unité n’a ni clôture ni date") == ["c"]
    run(order)

    assert stored("b").management == {
        "AppraisalRule": block("FIN-01 2019-12-31", action="Destroy"),
        "AccessRule": block("FIN-01-COM 2019-03-31"),
    }
    assert stored("a").management["AppraisalRule"] == block("FIN-01 2008-12-31", action="Destroy")
    assert stored("c").management["AppraisalRule"] == block("FIN-01", action="Destroy")
    assert run(order).result["changed"] == 0


def test_what_was_typed_by_hand_stays_unless_its_replacement_is_asked_for():
    load(dated("a", "2008", AppraisalRule=block("FIN-01 2012-01-01", action="Keep")))
    sparing, replacing = (application(target("a"), "FIN-01", overwrite=asked) for asked in (False, True))

    assert units_of(said(sparing), "à la main est gardé") == ["a", "a"]
    run(sparing)
    assert stored("a").management["AppraisalRule"] == block("FIN-01 2012-01-01", action="Keep")

    assert units_of(said(replacing), OVERWRITTEN) == ["a"]
    assert units_of(said(replacing, "questions"), NO_LONGER_KEPT) == ["a"]
    assert not correct_units(OPERATOR, 0, replacing).outcome.succeeded
    run(replacing, confirms_questions=True)
    assert stored("a").management["AppraisalRule"] == block("FIN-01 2008-12-31", action="Destroy")


def test_the_preview_names_the_inherited_rules_that_stay_and_a_conflict_between_producers():
    load(unit("top", agency="SP-2", AppraisalRule=block("FIN-02 2000-01-01", action="Keep")), dated("a", "2008", "top"))

    sentences = said(application(target("a"), "FIN-01"))

    assert units_of(sentences, "(FIN-02), héritée") == units_of(sentences, "une DUA vient aussi de « SP-2 »") == ["a"]


def test_a_rule_that_a_selected_folder_is_about_to_lose_is_not_said_to_stay():
    load(dated("a", "2008", "top"), dated("top", "2010"))
    run(application(target("top"), "FIN-02"))

    sentences = said(application(target("a", "top"), "FIN-01"))

    assert units_of(sentences, "héritée") == []
    assert units_of(sentences, "(FIN-02) est remplacée") == ["top"]


def test_a_broken_typology_is_refused_with_its_missing_companion():
    load(dated("a", "2008"))
    rules = write_rules("csv", [item.rule for rule_id, item in TABLEAU.items() if rule_id != "FIN-01-COM"])
    assert import_rules(OPERATOR, 0, io.BytesIO(b"".join(rules))).outcome.succeeded

    operation = correct_units(OPERATOR, 0, application(target("a"), "FIN-01"))

    assert operation.status == "KO"
    assert "FIN-01-COM" in operation.cause
    assert stored("a").management == {}


def test_a_holding_unit_takes_no_typology():
    load(unit("tree", agency=None), workflow="HOLDING_SCHEME")

    assert units_of(said(application(target("tree"), "FIN-01"), "refused"), HOLDING) == ["tree"]


def test_a_rule_with_no_trigger_starts_on_the_typed_date():
    assert apply(OPERATOR, 0, amendment(0, entry("OLD", 5, final_action="Destroy"))).outcome.succeeded
    load(dated("a", "2008"))
    order = application(target("a"), "OLD", start="2011-02-03")

    assert said(order) == {}
    run(order)

    assert stored("a").management == {"AppraisalRule": block("OLD 2011-02-03", action="Destroy")}


def test_the_dates_follow_a_closure_its_removal_and_a_corrected_latest_date():
    load(dated("a", "2008"))
    run(application(target("a"), "FIN-02"))

    run(recording(target("a"), "Clôture", "2012-05-04"))
    assert stored("a").management["AppraisalRule"] == block("FIN-02 2012-05-04", action="Keep")
    run(recording(target("a"), "cloture", ""))
    assert stored("a").management["AppraisalRule"] == block("FIN-02 2008-12-31", action="Keep")
    assert "Event" not in stored("a").content
    correct("a", content={"EndDate": "2015-06"})
    assert stored("a").management["AccessRule"] == block("FIN-02-COM 2015-06-30")


@pytest.mark.parametrize("fields", [{}, {"EndDate": "2008"}])
def test_a_file_closed_after_the_dua_that_it_inherits_began_stays_off_a_bordereau(fields):
    load(dated("year", "2008"), unit("file", "year", fields=fields))
    run(application(target("year"), "FIN-01"))
    closing, key = recording(target("file"), "Clôture", "2024"), stored("file").key

    assert check_mass_correction(OPERATOR, 0, closing).effects.totals.appearing["dua-trop-tot"] == 1
    run(closing)

    assert StoredContradictions(0).stopping([key])[key].own_end == "2034-12-31"
    assert_index_is_true()
    run(application(target("file"), "FIN-01"))
    assert not StoredContradictions(0).stopping([key])


def test_a_death_gives_the_delay_that_runs_from_it():
    load(born("a", "1930-03-12"))
    run(application(target("a"), "RH-02"))
    assert stored("a").management["AccessRule"] == block("RH-02-COM2 1930-03-12", blocked=["RH-02-COM"])

    run(recording(target("a"), "Décès", "1990"))

    assert stored("a").management["AccessRule"] == block("RH-02-COM 1990-12-31", blocked=["RH-02-COM2"])


def test_one_persons_date_never_opens_other_files_unless_confirmed():
    load(born("box", "1901-01-01"), unit("file", "box"), born("alone", "1901-01-01"))
    death = recording(target("box"), "DECES", "1950-01-01")
    applying = application(target("box", "alone"), "RH-02")

    assert units_of(said(applying, "questions"), SEVERAL_FILES) == ["box"]
    assert units_of(said(death, "questions"), SEVERAL_FILES) == ["box"]
    several = said(recording(target("file", "alone"), "Décès", "1950"), "questions")
    assert units_of(several, SEVERAL_UNITS) == ["file", "alone"]
    assert [correct_units(OPERATOR, 0, order).status for order in (death, applying)] == ["KO", "KO"]
    assert stored("box").version == 0

    run(death, confirms_questions=True)
    assert stored("box").version == 1


def test_a_unit_of_several_articles_raises_the_same_question():
    load(unit("box"))
    correct("box", content={"#physical": {"Articles": 6}})

    assert units_of(said(recording(target("box"), "Naissance", "1950"), "questions"), SEVERAL_FILES) == ["box"]


def test_impossible_dates_are_refused_and_unlikely_ones_asked_about():
    load(born("a", "1950-06-01", StartDate="1975", EndDate="2015"))

    assert "à venir" in correct_units(OPERATOR, 0, recording(target("a"), "Clôture", "8000-01-01")).cause
    for name, day, part, words in [
        ("Décès", "1949", "refused", "précéderait la naissance"),
        ("Décès", "1960", "questions", "précéderait la date la plus ancienne"),
        ("Clôture", "1974-12-31", "refused", "précéderait la date la plus ancienne"),
        ("Clôture", "2014-12-31", "questions", "précéderait la date la plus récente"),
        ("Naissance", "1850-06-01", "questions", "aurait vécu plus de"),
        ("Fin de validité", "8000-01-01", "remarks", "à venir"),
        ("Fin de validité", "2001-01-01", "remarks", NOT_AWAITED),
    ]:
        assert units_of(said(recording(target("a"), name, day), part), words) == ["a"], (name, day)
    assert said(recording(target("a"), "Clôture", "2015-03-01"), "questions") == {}


def test_closing_many_units_asks_before_it_redates_one_already_closed():
    load(unit("a"), unit("b"))
    run(recording(target("a"), "Clôture", "2019-01-01"))

    assert units_of(said(recording(target("a", "b"), "Clôture", "2001"), "questions"), ALREADY_DATED) == ["a"]


def test_an_export_loads_whole_into_a_store_with_only_six_column_rules_and_keeps_its_dates_there():
    load(dated("a", "2008"), born("b", "1930-03-12"))
    run(application(target("a"), "FIN-01"))
    run(application(target("b"), "RH-02"))
    Tenant.objects.get_or_create(number=1)
    rules = b"".join(write_rules("csv", [item.rule for item in TABLEAU.values()]))
    assert import_rules(OPERATOR, 1, io.BytesIO(rules)).outcome.succeeded

    load(*exported().values(), tenant=1)
    assert [stored(guid, 1).content for guid in "ab"] == [stored(guid).content for guid in "ab"]
    for guid in "ab":
        assert correct(guid, 1, content={"Title": "Autre"}).status == "OK"
        assert exported(1)[guid]["#management"] == exported()[guid]["#management"]
