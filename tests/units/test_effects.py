"""A preview is the difference between the verdicts before and after, worked out here from the exported units alone."""

import io
import random
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import pytest

from rules.domain.entries import TRI, RuleEntry
from rules.domain.rule import Duration, Measurement
from rules.history import current_entries
from rules.models import referential
from rules.operations import assess
from tests.rules.builders import amendment, import_tableau
from tests.units.audit import expected_end
from tests.units.builders import (
    RULES,
    block,
    correct,
    exported,
    given_rules,
    load,
    stored,
    target,
    typed,
    unit,
    units_file,
)
from tests.units.tangles import STARTS, random_management, tangle
from tests.units.test_disposal import naive_entry
from units.domain.ends import is_date
from units.domain.inheritance import CATEGORIES
from units.effects import durations
from units.effects.service import EffectsService
from units.operations import committing
from units.operations.correcting import Correction, check_correction
from units.operations.following import FollowPlan
from units.operations.loading import check_units
from units.operations.mass_correcting import correct_units
from units.operations.mass_plan import MassCorrection
from units.operations.mass_planner import plan_mass_correction
from units.store.catalogue import catalogue_of
from units.store.contradictions import StoredContradictions
from vitamadmin.tenants.actors import OPERATOR

DAY = "2025-06-01"
EXPIRED = block("APP-5 2000-01-01", action="Destroy")
RUNNING = block("APP-10 2020-01-01", action="Destroy")
TYPOLOGIES = ["FIN-01", "FIN-02", "JUR-01"]
DELAYS = ["FIN-01-COM", "JUR-01-COM", "JUR-01-COM2"]
YEARS, EVENTS = ["1950", "1990-05", "2005-02-03", "2020"], ["Naissance", "Décès", "Clôture"]


@pytest.fixture(autouse=True)
def rules(store):
    given_rules()


class Naive(NamedTuple):
    ends: tuple = (None,) * len(CATEGORIES)
    destroyable: bool = False
    is_open: bool = False
    restrictions: frozenset = frozenset()


def naive_restrictions(inherited):
    for category in ("AccessRule", "DisseminationRule", "ReuseRule", "ClassificationRule", "HoldRule"):
        for rule in inherited[category]["Rules"]:
            if rule.get("EndDate", "never") > DAY:
                yield category, rule["Rule"] if category == "HoldRule" else ""
    for item in inherited["ClassificationRule"]["Properties"]:
        if item["PropertyName"] in ("ClassificationLevel", "ClassificationAudience"):
            yield item["PropertyName"], item["PropertyValue"]
    if any(item["PropertyValue"] for item in inherited["GlobalProperties"]):
        yield "NeedAuthorization", ""


def naive_verdicts():
    documents = exported()
    due = {guid for guid, item in documents.items() if (naive_entry(item, DAY) or {}).get("GlobalStatus") == "DESTROY"}
    held = {above for guid, item in documents.items() if guid not in due for above in item["#allunitups"]}
    found = {}
    for guid, document in documents.items():
        inherited = document["InheritedRules"]
        ends = {category: expected_end(inherited[category]["Rules"]) for category in CATEGORIES}
        is_open = (ends["AccessRule"] or "never") <= DAY
        found[guid] = Naive(tuple(ends.values()), guid in due - held, is_open, frozenset(naive_restrictions(inherited)))
    return found


def service():
    return EffectsService(catalogue_of(0), referential(0), DAY)


def assert_foretells(effects, change):
    """`effects` were asked for before `change` is made."""
    listed, totals, before = list(effects), effects.totals, naive_verdicts()
    change()
    after = naive_verdicts()
    before = dict.fromkeys(after, Naive()) | before
    guids = dict(catalogue_of(0).units.values_list("key", "guid"))
    told = {guids[key]: effect for key, effect in listed}

    def that(flag):
        return {guid for guid, effect in told.items() if getattr(effect, flag)}

    freed = {guid for guid in after if after[guid].destroyable and not before[guid].destroyable}
    retained = {guid for guid in after if before[guid].destroyable and not after[guid].destroyable}
    opened = {guid for guid in after if after[guid].is_open and not before[guid].is_open}
    lost = {
        (guid, restriction)
        for guid in after
        for restriction in before[guid].restrictions - after[guid].restrictions
        if not (guid in opened and restriction == ("AccessRule", ""))
    }
    assert (that("freed"), that("retained"), that("opened")) == (freed, retained, opened)
    assert {(guid, restriction) for guid, effect in told.items() for restriction in effect.lost} == lost
    assert {guid for guid in after if after[guid] != before[guid]} <= set(told)
    for guid, effect in told.items():
        for situation, naive in ((effect.before, before[guid]), (effect.after, after[guid])):
            assert tuple(end if is_date(end) else None for end in situation.ends) == naive.ends
            assert situation.restrictions == naive.restrictions
    assert (totals.listed, len(listed)) == (len(told), len(told))
    assert (totals.freed, totals.retained, totals.opened) == (len(freed), len(retained), len(opened))
    assert totals.lost.total() == len(lost)
    gravities = [effect.gravity for _, effect in listed]
    assert gravities == sorted(gravities)
    return {"freed": freed, "retained": retained, "opened": opened, "lost": lost}


def random_fonds(rng, count=40, **options):
    """Mostly due, so that verdicts hang on content."""
    units = tangle(rng, count, **options)
    for item in units:
        item["#originating_agency"] = "SP-1" if rng.random() < 0.95 else "SP-2"
        if not item["#unitups"] or "AppraisalRule" in item["#management"]:
            item["#management"]["AppraisalRule"] = rng.choice([EXPIRED, EXPIRED, EXPIRED, RUNNING])
    return units


def one_unit(rng, guids):
    guid = rng.choice(guids)
    management = dict.fromkeys(stored(guid).management) | random_management(rng, 0.3)
    management["AppraisalRule"] = rng.choice([None, EXPIRED, RUNNING])
    changes = {"management": management}
    if rng.random() < 0.5:
        changes["parents"] = rng.sample(guids, rng.randint(0, 2))
    plan = check_correction(OPERATOR, 0, Correction(guid, stored(guid).version, **changes))
    if plan.findings:
        return None
    revision = plan.revision
    return service().of_correction([revision.key], lambda keys: [revision]), lambda: correct(guid, **changes)


def many_units(rng, guids):
    chosen, start = target(*rng.sample(guids, rng.randint(1, 8))), rng.choice(STARTS[1:])
    verb, category, action = rng.choice(
        [
            ("add", "HoldRule", {"Rules": [{"Rule": "HOL-OPEN"}]}),
            ("add", "AccessRule", {"PreventInheritance": True, "PreventRulesId": []}),
            ("add", "AccessRule", {"Rules": [{"Rule": "ACC-25", "StartDate": start}]}),
            ("update", "AppraisalRule", {"Rules": [{"OldRule": "APP-10", "StartDate": start}]}),
            *(("delete", name, None) for name in ("AppraisalRule", "HoldRule", "AccessRule", "ClassificationRule")),
        ]
    )
    move = {"target": chosen, "add": rng.sample(guids, rng.randint(0, 1)), "pull": [], "replace": rng.random() < 0.7}
    correction = (
        MassCorrection(moves=[move]) if rng.random() < 0.4 else MassCorrection(chosen, {verb: [{category: action}]})
    )
    plan = plan_mass_correction(catalogue_of(0), correction, DAY)
    if plan.errors:
        return None
    effects = service().of_correction(list(plan.changed), plan.revise)
    return effects, lambda: correct_units(OPERATOR, 0, correction, lift_holds=True)


def new_durations(rng, guids):
    years = {
        name: rng.choice([0, 1, 8, 40]) for name in rng.sample(sorted(set(RULES) - {"HOL-OPEN"}), rng.choice([2, 11]))
    }
    present = {
        name: f"{rule.duration.amount} {rule.duration.measurement}".replace("None", "unlimited")
        if rule.duration
        else ""
        for name, rule in referential(0).items()
    }
    effects = service().of_durations({name: Duration(n, Measurement.YEAR) for name, n in years.items()})
    return effects, lambda: given_rules(present | {name: f"{n} YEAR" for name, n in years.items()})


def new_load(rng, guids):
    units = random_fonds(rng, 6, prefix=f"n{len(guids)}-", stored=guids)
    with check_units(OPERATOR, 0, io.BytesIO(units_file(units))) as plan:
        return service().of_load(plan), lambda: load(*units)


@pytest.mark.parametrize(
    ("draw", "share", "expected"),
    [
        (one_unit, None, {"freed", "retained", "opened", "lost"}),
        (many_units, None, {"freed", "retained", "opened", "lost"}),
        # Both ways of looking below.
        (new_durations, 0, {"freed", "retained", "opened", "lost"}),
        (new_durations, 1, {"freed", "retained", "opened", "lost"}),
        (new_load, None, {"freed", "retained", "opened"}),
    ],
)
@pytest.mark.parametrize("number", range(2))
def test_a_preview_is_the_difference_between_the_verdicts_before_and_after(monkeypatch, draw, share, expected, number):
    monkeypatch.setattr(durations, "MANY", share)
    rng, met = random.Random(number), set()
    load(*random_fonds(rng))

    # It goes on until every kind of effect has been met, so that no comparison above is between empty sets alone.
    for attempt in range(150):
        if drawn := draw(rng, sorted(catalogue_of(0).units.values_list("guid", flat=True))):
            met |= {name for name, units in assert_foretells(*drawn).items() if units}
        if attempt >= 10 and met == expected:
            break

    assert met == expected


def typed_fonds(rng):
    """Nearly every unit that declares a DUA has a typology. Dates fall on both sides of `DAY`."""
    units = tangle(rng, 30)
    for place, item in enumerate(units):
        events = [{"EventType": name, "EventDateTime": rng.choice(YEARS)} for name in rng.sample(EVENTS, 2)]
        guid, parents, fields = item["#id"], item["#unitups"], {"EndDate": rng.choice(YEARS), "Event": events}
        if not parents or rng.random() < 0.4:
            units[place] = typed(rng.choice(TYPOLOGIES), guid, *parents, fields=fields)
        else:
            own = {"AppraisalRule": EXPIRED} if rng.random() < 0.2 else {}
            units[place] = unit(guid, *parents, fields=fields if rng.random() < 0.3 else None, **own)
    return units


def new_typologies(rng):
    """With new durations, for their own rules and for one that is in no typology."""
    entries = current_entries(0)
    for rule_id in [*rng.sample(TYPOLOGIES, 2), rng.choice(DELAYS), "APP-5"]:
        rule, note = entries[rule_id].rule, entries[rule_id].note
        if rule_id != "APP-5":
            note = replace(note, trigger_kind=rng.choice(["closure", "year-end", "birth", "death"]))
        if rule_id in TYPOLOGIES:
            action = rng.choice(["Destroy", "Destroy", "Destroy", "Keep", TRI])
            note = replace(note, final_action=action, access_rule=rng.choice(["", *DELAYS[:2]]))
        yield RuleEntry(replace(rule, duration=Duration(rng.choice([1, 8, 40]), Measurement.YEAR)), note)


def barred_units():
    """Those that a contradiction alone keeps off a bordereau, as the disposal itself judges them."""
    documents, guids = exported(), dict(catalogue_of(0).units.values_list("key", "guid"))
    stopped = {guids[key] for key in StoredContradictions(0).stopping(guids)}
    return stopped.union(*(documents[guid]["#allunitups"] for guid in stopped))


def test_the_preview_of_changed_typologies_is_what_then_happens():
    rng, met = random.Random(1), set()
    import_tableau(0)
    load(*typed_fonds(rng))

    for attempt in range(150):
        changes = list(new_typologies(rng))
        plan = assess(OPERATOR, 0, amendment(0, *changes)).plan
        follow = FollowPlan(catalogue_of(0), plan.entries, plan.used.typologies)
        effects = service().of_typologies(plan.entries, follow.changed, follow.revise)
        told, barred, before = dict(effects), barred_units(), naive_verdicts()

        found = assert_foretells(effects, partial(import_tableau, 0, *changes))

        after = naive_verdicts()
        found["unbarred"] = {
            guid for guid in barred - barred_units() if before[guid].destroyable and after[guid].destroyable
        }
        assert {key for key in told if told[key].unbarred} == {stored(guid).key for guid in found["unbarred"]}
        assert not FollowPlan(catalogue_of(0), current_entries(0), TYPOLOGIES).changed
        met |= {name for name, units in found.items() if units}
        if attempt >= 8 and len(met) == len(found):
            break

    assert met == {"freed", "retained", "opened", "lost", "unbarred"}


def effects_of(guid, **changes):
    revision = check_correction(OPERATOR, 0, Correction(guid, stored(guid).version, **changes)).revision
    return service().of_correction([revision.key], lambda keys: [revision])


def test_the_folder_above_is_judged_rightly_while_the_index_is_stale(monkeypatch):
    load(unit("top", AppraisalRule=EXPIRED), unit("a", "top", AppraisalRule=RUNNING), unit("b", "top"))
    assert effects_of("a", management={"AppraisalRule": None}).totals.freed == 2
    monkeypatch.setattr(committing, "reindex", lambda execution, catalogue: catalogue.save())
    correct("b", management={"AppraisalRule": RUNNING})

    effects = effects_of("a", management={"AppraisalRule": None})

    assert catalogue_of(0).stale_units
    assert [key for key, effect in effects if effect.freed] == [stored("a").key]


def test_the_digest_changes_with_the_effects_and_with_nothing_else():
    def digests():
        shortened = service().of_durations({"APP-10": Duration(1, Measurement.YEAR)})
        return effects_of("a", management={"AppraisalRule": None}).digest, shortened.digest

    load(unit("top", AppraisalRule=EXPIRED), unit("a", "top", AppraisalRule=RUNNING))
    first = digests()

    load(unit("elsewhere", AppraisalRule=EXPIRED))
    correct("top", content={"Title": "Autre"})
    assert digests() == first

    load(unit("kept", "top", AppraisalRule=block(action="Keep")))
    assert all(now != then for now, then in zip(digests(), first, strict=True))
