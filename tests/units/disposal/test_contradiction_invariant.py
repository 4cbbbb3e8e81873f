"""Whatever changes between the steps of a disposal, no unit with an open contradiction is listed or destroyed."""

import random
from collections import Counter

import pytest
from django.utils import timezone

from tests.conftest import empty_store
from tests.rules.builders import entry, import_tableau
from tests.units.builders import block, correct, exported, load, move, stored, target, unit
from units.disposal.analysing import analyse_units
from units.disposal.bordereaux import annex_rows
from units.disposal.carrying_out import carry_out, check_bordereau
from units.disposal.content import BordereauHeader
from units.disposal.issuing import issue_bordereau
from units.disposal.overriding import OVERRIDE_UNITS, TAKE_BACK, override_correction, take_back_correction
from units.disposal.visas import cancel_bordereau, record_visa
from units.models import Bordereau
from units.operations.mass_correcting import correct_units
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from units.sorting.deciding import SORT, Decision
from units.store.contradictions import StoredContradictions
from vitamadmin.tenants.actors import OPERATOR

RULES, YEARS = ("A", "B", "C"), 5
# Each DUA starts on the last day of 2000 or 2004.
LATEST_YEARS = (None, None, None, 1999, 2000, 2003, 2007, 2012)


class History:
    """The oracle reads only the units' export, and remembers the tableau and the overrides that it asked for."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.tableau, self.overridden, self.guids = {}, {}, []
        self.change_tableau(*RULES)
        units = []
        for number in range(24):
            parents = self.random.sample(self.guids, min(number, self.random.choice((0, 1, 1, 2))))
            self.guids.append(guid := f"u{number}")
            declares = not parents or self.random.random() < 0.3
            management = {"AppraisalRule": self.dua()} if declares else {}
            units.append(unit(guid, *parents, fields=self.dates() if self.random.random() < 0.7 else {}, **management))
        load(*({name: value for name, value in item.items() if value is not None} for item in units))

    def dua(self):
        rule = f"{self.random.choice(RULES)} {self.random.choice((2000, 2004))}-12-31"
        return block(rule, action="Destroy" if self.random.random() < 0.9 else "Keep")

    def dates(self):
        year = self.random.choice(LATEST_YEARS)
        return {"EndDate": str(year) if year else None}

    def change_tableau(self, *rule_ids):
        for rule_id in rule_ids:
            says = self.random.choice(("Destroy", "Destroy", "", "Keep", "Tri", "Tri"))
            self.tableau[rule_id] = says, self.random.choice(("closure", "year-end", "birth", ""))
        notes = self.tableau.items()
        import_tableau(0, *(entry(name, YEARS, final_action=says, trigger_kind=kind) for name, (says, kind) in notes))

    def contradictions(self, document):
        """The first two kinds, each with its facts."""
        appraisal = document["InheritedRules"]["AppraisalRule"]
        actions = {item["PropertyValue"] for item in appraisal["Properties"]}
        own_action = document["#management"].get("AppraisalRule", {}).get("FinalAction")
        sorting = stored(document["#id"]).content.get("#sorting", {"FinalAction": "", "Rules": []})
        decided = sorting["Rules"] if sorting["FinalAction"] == own_action else []
        latest = f"{document['EndDate']}-12-31" if "EndDate" in document else ""
        found = set()
        for rule in appraisal["Rules"]:
            name, start, end = rule["Rule"], rule["StartDate"], rule["EndDate"]
            says, trigger = self.tableau[name]
            if actions == {"Destroy"} and (says == "Keep" or (says == "Tri" and name not in decided)):
                found.add(("sort-final-contredit", name, start, says))
            if (trigger in ("closure", "year-end") and start < latest) or end < latest:
                found.add(("dua-trop-tot", name, start, latest))
        return found

    def barred(self):
        units = exported()
        found = {guid for guid in units if self.contradictions(units[guid]) - self.overridden.get(guid, set())}
        to_climb = list(found)
        while to_climb:
            parents = set(units[to_climb.pop()]["#unitups"]) - found
            found |= parents
            to_climb += parents
        return found

    def override(self, guids):
        units = exported()
        correct_units(OPERATOR, 0, override_correction(target(*guids), "Copies", "Anne"), workflow=OVERRIDE_UNITS)
        for guid in guids:
            if (found := self.contradictions(units[guid])) - self.overridden.get(guid, set()):
                self.overridden[guid] = found

    def sort(self, guids):
        for rule_id in (name for name, (says, _) in self.tableau.items() if says == "Tri"):
            order = Decision(rule_id, "Destroy", is_ticked=True).correction(target(*guids))
            correct_units(OPERATOR, 0, order, workflow=SORT, confirms_questions=True)

    def some(self, count):
        return self.random.sample(self.guids, min(count, len(self.guids)))

    def disturb(self):
        first, second = sorted(self.some(2), key=self.guids.index)
        match self.random.randrange(7):
            case 0:
                self.change_tableau(self.random.choice(RULES))
            case 1:
                correct(second, content={"EndDate": str(self.random.choice(LATEST_YEARS[-3:]))})
            case 2:
                correct(first, management={"AppraisalRule": self.dua()})
            case 3:
                move(([second], [], [first]))
            case 4:
                self.override(self.some(8))
            case 5:
                self.sort(self.some(4))
            case 6:
                guids = self.some(6)
                correct_units(OPERATOR, 0, take_back_correction(target(*guids)), workflow=TAKE_BACK)
                self.overridden = {guid: found for guid, found in self.overridden.items() if guid not in guids}

    def run(self):
        today = timezone.localdate()
        self.sort(self.some(6))
        self.override(self.some(14))
        analysis = analyse_units(OPERATOR, 0, of_criteria(Criteria()), today)
        self.disturb()
        barred = self.barred()
        issue = issue_bordereau(OPERATOR, 0, analysis.id, BordereauHeader(*["x"] * 8))
        if issue.failed:
            assert issue.cause.startswith("Aucune unité")
            return Counter()
        listed = {row.guid for row in annex_rows(issue)}
        assert not listed & barred, "a contradicted unit is on a bordereau"
        bordereau = Bordereau.objects.get(id=issue.id)
        self.disturb()
        record_visa(OPERATOR, bordereau, today, "La directrice")
        self.disturb()
        check = check_bordereau(OPERATOR, bordereau)
        self.disturb()
        barred, before = self.barred(), exported()
        contradicted = {guid for guid in listed if self.contradictions(before[guid])}
        decided = {guid for guid in listed if "#sorting" in stored(guid).content}
        if carry_out(OPERATOR, check).failed and carry_out(OPERATOR, check_bordereau(OPERATOR, bordereau)).failed:
            cancel_bordereau(OPERATOR, Bordereau.objects.get(id=issue.id), "Plus rien à éliminer")
        destroyed = before.keys() - exported().keys()
        assert not destroyed & barred, "a contradicted unit is destroyed"
        return Counter(
            clean=len(destroyed - contradicted),
            overridden=len(destroyed & contradicted),
            sorted=len(destroyed & decided),
            kept_off=len(barred - listed),
            saved_late=len(barred & listed),
        )


def histories(seeds):
    reached = Counter()
    for seed in seeds:
        empty_store()
        print("Seed", seed)
        reached += History(seed).run()
    return reached


def test_no_open_contradiction_reaches_a_bordereau_or_a_destruction(store):
    assert set(histories(range(5))) == {"clean", "overridden", "sorted", "kept_off", "saved_late"}


@pytest.mark.exhaustive
def test_nor_in_many_more_histories(store):
    assert histories(range(5, 45))["saved_late"]


@pytest.mark.exhaustive
def test_the_histories_notice_that_the_guard_is_undone(store, monkeypatch):
    monkeypatch.setattr(StoredContradictions, "stopping", lambda *_: {})
    with pytest.raises(AssertionError, match="a contradicted unit"):
        histories(range(5))
