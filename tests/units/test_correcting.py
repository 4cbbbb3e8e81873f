import dataclasses

import pytest

from tests.units.audit import assert_index_is_true
from tests.units.builders import RULES, block, correct, exported, given_rules, load, stored, unit
from units.models import Change
from units.operations import committing
from units.operations.correcting import Correction, correct_unit
from units.store.catalogue import catalogue_of
from vitamadmin.core.words import search_words
from vitamadmin.storage.text import with_words


@pytest.fixture(autouse=True)
def fonds(store):
    given_rules()
    load(
        unit("plan", fields={"#unitType": "FILING_UNIT"}),
        unit("series", "plan", AppraisalRule=block("APP-5 2010-06-01", action="Destroy")),
        unit("file", "series"),
        unit("elsewhere"),
    )


def ends(guid):
    return [rule["EndDate"] for rule in exported()[guid]["InheritedRules"]["AppraisalRule"]["Rules"]]


def found(text):
    return [item.guid for item in with_words(catalogue_of(0).units, search_words(text))]


def test_new_rule_then_new_start_reach_the_unit_and_all_below_it():
    correct("series", management={"AppraisalRule": block("APP-10 2010-06-01", action="Destroy")})
    assert ends("series") == ends("file") == ["2020-06-01"]

    correct("series", management={"AppraisalRule": block("APP-10 2012-02-29", action="Destroy")})
    assert ends("series") == ends("file") == ["2022-02-28"]
    assert_index_is_true()


def test_correction_is_logged_versioned_and_searchable():
    operation = correct("series", content={"Title": "$title Œuvres d’été"}, reason="Coquille")

    document, change = exported()["series"], Change.objects.get()
    assert (document["#version"], document["#operations"][1:]) == (1, [operation.id])
    assert (change.before, change.after) == (
        {"content": {"Title": "Unité series"}},
        {"content": {"Title": "$title Œuvres d’été"}},
    )
    assert (change.author, change.reason) == ("ligne de commande", "Coquille")
    assert (found("l'oeuvre ETE"), found("series"), stored("series").title) == (["series"], [], "$title Œuvres d’été")
    assert ends("series") == ["2015-06-01"]


def test_correction_that_changes_nothing_leaves_no_version():
    assert correct("file", content={"Title": "Unité file"}, parents=["series"]).status == "OK"
    assert (stored("file").version, Change.objects.count()) == (0, 0)


@pytest.mark.parametrize(
    ("guid", "changes", "words"),
    [
        ("file", {"content": {"Title": None}}, "intitulé"),
        ("file", {"content": {"Title": 3}}, "texte"),
        ("file", {"content": {"DescriptionLevel": "Boîte"}}, "Boîte"),
        ("file", {"management": {"AccessRule": block("ACC-99")}}, "ACC-99"),
        ("file", {"management": {"AppraisalRule": block("APP-5")}}, "FinalAction"),
        ("file", {"parents": ["nowhere"]}, "nowhere"),
        ("series", {"parents": ["file"]}, "sa propre ancêtre"),
        ("series", {"parents": ["series"]}, "sa propre ancêtre"),
        ("plan", {"parents": ["elsewhere"]}, "plan de classement"),
    ],
)
def test_correction_gets_the_checks_of_a_load(guid, changes, words):
    before = exported()

    operation = correct(guid, **changes)

    assert operation.status == "KO"
    assert words in operation.result["cause"]
    assert exported() == before


def test_second_editor_is_told_and_overwrites_nothing(archivist):
    first, second = (Correction("file", 0, content={"Title": title}) for title in ("Premier", "Second"))

    statuses = [correct_unit(archivist, 0, correction).status for correction in (first, second)]

    assert (statuses, stored("file").title) == (["OK", "KO"], "Premier")


def test_move_may_not_push_a_descendant_past_the_depth_limit(settings):
    load(unit("deeper", "elsewhere"))
    settings.LIMITS = dataclasses.replace(settings.LIMITS, hierarchy_depth=3)

    assert correct("series", parents=["deeper"]).status == "KO"
    assert correct("file", parents=["deeper"]).status == "OK"


@pytest.mark.parametrize(("end", "status"), [("2001-01-01", "OK"), ("8000-01-01", "KO")])
def test_inherited_hold_forbids_a_move_while_it_lasts(end, status):
    hold = {"Rule": "HOL-OPEN", "HoldEndDate": end, "PreventRearrangement": True}
    correct("series", management={"HoldRule": block(hold)})

    assert correct("file", parents=["elsewhere"]).status == status


def test_blocked_rule_that_was_since_deleted_does_not_bar_other_corrections():
    correct("file", management={"AccessRule": block(blocked=["ACC-50"])})
    given_rules({name: length for name, length in RULES.items() if name != "ACC-50"})

    assert correct("file", management={"ReuseRule": block("REU-30")}).status == "OK"


def test_crash_while_saving_rolls_everything_back(monkeypatch):
    before, reindex = exported(), committing.reindex

    def crashing(*arguments):
        reindex(*arguments)
        raise RuntimeError

    monkeypatch.setattr(committing, "reindex", crashing)
    operation = correct("file", content={"Title": "Perdu"}, management={"AccessRule": block("ACC-0")})

    assert (operation.status, exported(), found("perdu")) == ("FATAL", before, [])
    assert_index_is_true()
