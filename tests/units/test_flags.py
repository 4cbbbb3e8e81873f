"""The index of contradictions follows every change, and is counted right on any day."""

import json
import random
from dataclasses import replace
from datetime import date
from itertools import combinations

import pytest

from tests.rules.builders import entry, import_tableau, typology
from tests.units.audit import assert_index_is_true
from tests.units.builders import block, correct, load, move, stored, target, try_load, unit
from units.anomalies.finding import Anomalies, Anomaly
from units.disposal.destroying import eliminate_units
from units.domain.description import COTE
from units.domain.flags import FLAG_RANKS
from units.models import Flag
from units.operations import committing, load_writer
from units.operations.index_audit import INDEX
from units.operations.mass_correcting import UPDATE_RULES
from units.search import flagged
from units.search.criteria import Criteria
from units.search.targets import keys_of, of_criteria
from units.store.catalogue import catalogue_of, names_of
from units.store.contradictions import read_own_facts
from units.store.revisions import UnitRevision
from vitamadmin.core.words import REFERENCE_KEY_LENGTH, reference_key, same_reference
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.verification.checks import Findings
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.tenants.actors import OPERATOR

DAY = "2026-06-15"


def dua(rule, action="Destroy"):
    return {"AppraisalRule": block(rule, action=action)}


def cote(guid, *cotes, **options):
    return unit(guid, fields={COTE: list(cotes)}, **options)


def guids(keys):
    return sorted(name.guid for name in names_of(keys).values())


def flags(day=DAY, tenant=0, **narrowing):
    """The lists that are not empty, once their counts and their pages are found to agree with them."""
    anomalies, found = Anomalies(catalogue_of(tenant), day, **narrowing), {}
    for kind in map(Anomaly, FLAG_RANKS):
        keys = list(anomalies.units(kind))
        assert (anomalies.count(kind), anomalies.units(kind)[0:100]) == (len(keys), keys)
        found |= {kind.value: guids(keys)} if keys else {}
    return found


@pytest.fixture
def tableau(store):
    import_tableau(0)
    import_tableau(0, entry("ACC-1", 25))


def test_cotes_sort_as_on_the_shelves():
    cotes = ["1 W 2", "2 W 1", "2 W 2", "2 W 10", "2 WW 1", "10 W 1", "30 W 3", "30 W 3/1", "30 W 31", "AB 1"]

    assert sorted(set(cotes), key=reference_key) == cotes


def test_a_run_of_articles_is_not_a_subdivision_of_its_first():
    assert reference_key("21 W 1-6") == reference_key("21w1 à 6") == reference_key("21-W-1 – 6")
    assert reference_key("21 W 1-6") not in map(reference_key, ("21 W 1/6", "21 W 1.6", "21 W 1 A 6", "21 W 16"))


def test_two_cotes_have_one_key_exactly_when_they_are_the_same():
    rng = random.Random(1)
    cotes = ["".join(rng.choices("01 9/-wWé", k=rng.randint(0, 5))) for _ in range(250)]
    cotes += [f"{start}{end}" for start in ("1 W " * 40, "7" * 150, "7" * 114) for end in ("1", "2", " 2", "02")]

    for one, other in combinations(cotes, 2):
        assert (reference_key(one) == reference_key(other)) == same_reference(one, other), (one, other)
    assert max(len(reference_key(text)) for text in cotes) == REFERENCE_KEY_LENGTH


@pytest.mark.parametrize("few", [0, 5000])
def test_a_contradiction_stands_for_its_period_with_no_work_in_between(tableau, monkeypatch, few):
    monkeypatch.setattr(flagged, "FEW", few)
    load(
        unit("grant", **dua("FIN-03 2016-06-15", "Keep")),
        unit("letter", fields={"EndDate": "2003-03-01"}, AccessRule=block("ACC-1 2001-06-15"), agency="SP-2"),
    )

    assert flags("2025-12-31") == flags("2026-06-14") == {}
    assert flags("2026-06-15") == flags("2028-02-29") == {"a-trier": ["grant"], "delai-trop-tot": ["letter"]}
    assert flags("2028-03-01") == flags("2029-01-01") == {"a-trier": ["grant"]}
    assert flags(agency="SP-2") == {"delai-trop-tot": ["letter"]}
    assert flags(load=(stored("grant").key,) * 2) == {"a-trier": ["grant"]}


def test_the_index_follows_dates_rules_moves_and_the_tableau(tableau):
    load(
        unit("series", **dua("FIN-01 2008-12-31")),
        unit("box", "series", fields={"EndDate": "2019"}),
        unit("other", "series"),
        unit("budgets", **dua("FIN-02 2008-12-31", "Keep")),
    )
    assert flags() == {"dua-trop-tot": ["box"]}

    correct("other", content={"EndDate": "2012"})
    correct("box", content={"EndDate": None})
    assert flags() == {"dua-trop-tot": ["other"]}

    correct("series", management=dua("FIN-01 2012-12-31"))
    correct("budgets", management=dua("FIN-02 2008-12-31"))
    move((["box"], ["series"], ["budgets"]))
    assert flags() == {"sort-final-contredit": ["box", "budgets"]}

    import_tableau(0, *typology("FIN-02", 5, "Destroy"), *typology("FIN-01", 10, "Keep"))
    assert flags() == {"sort-final-contredit": ["other", "series"]}
    assert_index_is_true()


def test_a_new_duration_flags_units_in_a_tenant_with_no_tableau(store):
    import_tableau(0, entry("APP-1", 10))
    load(unit("box", fields={"EndDate": "2015"}, **dua("APP-1 2010-01-01")))
    assert flags() == {}

    import_tableau(0, entry("APP-1", 2))

    assert flags() == {"dua-trop-tot": ["box"]}


def test_a_shared_cote_flags_both_units_until_one_changes(tableau):
    load(cote("a", "12 W 3"), cote("b", "12 W 4", "7 J 1"), cote("c", "12 W 3/1"), cote("blank", "-"))
    load(cote("elsewhere", "12 W 4"), tenant=1)
    load(cote("d", "12w3"), cote("e", "8 J 1", "7 J 1"), cote("twice", "9 W 1", "9W1"), cote("void", "-"))
    load(unit("theirs", fields={"OriginatingAgencyArchiveUnitIdentifier": "12 W 4"}))
    assert flags() == {"cote-en-double": ["a", "b", "d", "e"]}

    correct("d", content={COTE: "12 W 3/1"})
    correct("b", content={COTE: "12 W 4"})

    assert (flags(), flags(tenant=1)) == ({"cote-en-double": ["c", "d"]}, {})
    assert_index_is_true()


def test_a_load_that_repeats_very_many_cotes_flags_them_afterwards(tableau, monkeypatch):
    monkeypatch.setattr(load_writer, "CHUNK", 1)
    load(cote("a", "1 W 1"), cote("b", "1 W 2"))

    load(cote("c", "1 W 1"), cote("d", "1 W 2"))

    assert flags() == {"cote-en-double": ["a", "b", "c", "d"]}
    assert_index_is_true()


def test_a_load_that_is_not_published_flags_nothing(tableau, monkeypatch):
    load(cote("a", "1 W 1"))
    seen = []

    def crash(writer, entry):
        seen.append((flags(), Flag.objects.count()))
        raise RuntimeError("crash")

    monkeypatch.setattr(load_writer.LoadWriter, "publish", crash)
    assert not try_load([cote("b", "1 W 2", "1 W 1", **dua("FIN-02 2000-01-01"))]).outcome.succeeded

    assert (seen, Flag.objects.count()) == ([({}, 2)], 0)
    assert_index_is_true()


def test_a_list_combines_with_other_criteria_and_is_a_target(tableau):
    wrong = dua("FIN-02 2000-01-01")
    load(unit("a", **wrong), unit("a1", "a"), unit("b", agency="SP-2", **wrong), unit("c", **dua("FIN-03 2020-01-01")))

    def found(**criteria):
        target = of_criteria(Criteria(flagged=("sort-final-contredit", DAY), **criteria))
        return guids(keys_of(catalogue_of(0), json.loads(json.dumps(target))))

    assert found() == ["a", "a1", "b", "c"]
    assert found(rule="FIN-02", agency="SP-1") == found(branch=stored("a").key) == ["a", "a1"]
    assert found(words=("b",)) == ["b"]


def test_verification_names_a_unit_whose_flag_is_lost(tableau):
    load(unit("budget", **dua("FIN-02 2000-01-01")))
    Flag.objects.all().delete()

    INDEX.run(0, findings := Findings())

    assert len(findings.faults) == 1
    assert "Unité budget" in str(findings.faults[0])


def test_a_very_long_description_hides_no_contradiction(store):
    import_tableau(0, entry("APP-1", 2))
    load(unit("box", fields={"EndDate": "2015", "Note": "x" * 600_000}, **dua("APP-1 2010-01-01")))

    assert flags() == {"dua-trop-tot": ["box"]}
    assert [key for key, _ in read_own_facts([stored("box").key])] == [stored("box").key]


def test_an_interrupted_correction_of_descriptions_leaves_the_index_as_it_was(tableau, monkeypatch):
    load(*(cote(guid, f"1 W {guid}", **dua("FIN-01 2008-12-31")) for guid in "abc"))
    keys = [stored(guid).key for guid in "abc"]
    seen = []

    def revise(batch):
        if batch == keys[2:]:
            seen.append(flags())
            raise RuntimeError("crash")
        before = {"EndDate": None, COTE: [f"1 W {'ab'[keys.index(batch[0])]}"]}
        return [UnitRevision(batch[0], {"content": before}, {"content": {"EndDate": "2019", COTE: "1 W c"}})]

    def perform(execution):
        with committing.committed(execution, catalogue_of(0), keys, revise, inherited=False):
            pass

    monkeypatch.setattr(committing, "AT_ONCE", 1)
    monkeypatch.setitem(WORKFLOWS, UPDATE_RULES.code, replace(UPDATE_RULES, perform=perform))
    submit(WORKFLOWS[UPDATE_RULES.code], OPERATOR, 0)

    assert seen == [{"dua-trop-tot": ["a", "b"], "cote-en-double": ["a", "b", "c"]}]
    assert flags() == {}
    assert_index_is_true()


def test_destroying_one_of_two_units_clears_their_shared_cote(tableau):
    load(cote("gone", "1 W 1", "1 W 2", **dua("FIN-01 2000-12-31")), cote("kept", "1 W 2"))

    assert eliminate_units(OPERATOR, 0, target("gone"), date(2020, 1, 1)).result["count"] == 1

    assert (flags(), Flag.objects.count()) == ({}, 0)
    assert_index_is_true()
