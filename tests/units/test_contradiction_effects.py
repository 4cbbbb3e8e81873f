"""What a preview says of contradictions, against what the exported units show once the change is made."""

import io
import random

from rules.domain.entries import Note, RuleEntry
from rules.models import referential
from tests.rules.builders import import_tableau
from tests.units.builders import block, correct, exported, given_rules, load, stored, unit, units_file
from tests.units.test_effects import EXPIRED, RUNNING, effects_of, naive_verdicts, service
from units.operations.correcting import Correction, check_correction
from units.operations.loading import check_units
from units.store.catalogue import catalogue_of
from vitamadmin.tenants.actors import OPERATOR

NOTES = {"APP-10": Note(final_action="Keep"), "ACC-25": Note(trigger_kind="closure")}
END_DATES = (None, None, None, "1990-12-31", "2003-12-31", "2019-12-31")
ENDED_BUDGET = block("APP-10 2000-01-01", action="Destroy")


def naive_contradictions(document):
    """Under `NOTES`, and with no access rule but ACC-25."""
    inherited, latest = document["InheritedRules"], document.get("EndDate", "")
    duas, actions = inherited["AppraisalRule"]["Rules"], inherited["AppraisalRule"]["Properties"]
    if {item["PropertyValue"] for item in actions} == {"Destroy"} and any(rule["Rule"] == "APP-10" for rule in duas):
        yield "sort-final-contredit"
    if any(rule["EndDate"] < latest for rule in duas):
        yield "dua-trop-tot"
    if any(rule["StartDate"] < latest for rule in inherited["AccessRule"]["Rules"]):
        yield "delai-trop-tot"


def naive_guards():
    """The contradictions, as pairs; then the units that may go on a bordereau, and those that read as open."""
    documents, verdicts = exported(), naive_verdicts()
    found = {(guid, kind) for guid, item in documents.items() for kind in naive_contradictions(item)}
    stopped = {guid for guid, kind in found if kind != "delai-trop-tot"}
    stopped |= {above for guid in stopped for above in documents[guid]["#allunitups"]}
    free = {guid for guid, naive in verdicts.items() if naive.destroyable} - stopped
    is_open = {guid for guid, naive in verdicts.items() if naive.is_open and (guid, "delai-trop-tot") not in found}
    return found, free, is_open


def contradictory_rules(rng):
    return {
        "AppraisalRule": rng.choice([None, EXPIRED, EXPIRED, EXPIRED, ENDED_BUDGET, RUNNING]),
        "AccessRule": rng.choice([None, block("ACC-25 1995-01-01"), block("ACC-25 2020-01-01")]),
    }


def contradictory_fonds(rng, count, older=()):
    guids = list(older)
    for number in range(len(guids), len(guids) + count):
        parents = rng.sample(guids, min(len(guids), rng.choice([0, 1, 1, 1, 2])))
        rules = {name: value for name, value in contradictory_rules(rng).items() if value and rng.random() < 0.4}
        end = rng.choice(END_DATES)
        yield unit(
            f"u{number}",
            *parents,
            fields={"EndDate": end} if end else {},
            **{"AppraisalRule": EXPIRED} | rules if not parents else rules,
        )
        guids.append(f"u{number}")


def contradictory_change(rng, guids):
    """New units; or for one of them new dates, new rules or new parents."""
    if rng.random() < 0.1:
        units = list(contradictory_fonds(rng, 2, guids))
        with check_units(OPERATOR, 0, io.BytesIO(units_file(units))) as plan:
            return service().of_load(plan), lambda: load(*units), ()
    guid = rng.choice(guids)
    dates = {"content": {"EndDate": rng.choice(END_DATES)}}
    changes = rng.choice([dates, dates, {"management": contradictory_rules(rng)}, {"parents": rng.sample(guids, 1)}])
    if check_correction(OPERATOR, 0, Correction(guid, stored(guid).version, **changes)).findings:
        return None
    branch = {name for name, item in exported().items() if guid in (name, *item["#allunitups"])}
    return effects_of(guid, **changes), lambda: correct(guid, **changes), branch


def test_a_preview_says_which_contradictions_appear_remain_and_go_and_what_they_hold_back(store):
    given_rules()
    import_tableau(0, *(RuleEntry(referential(0)[name], note) for name, note in NOTES.items()))
    rng, met = random.Random(1), set()
    load(*contradictory_fonds(rng, 14))
    old, was_free, was_open = naive_guards()
    expected = {"appearing", "remaining", "going", "barred", "unbarred", "doubt_lifted"}

    for attempt in range(200):
        if not (drawn := contradictory_change(rng, sorted(catalogue_of(0).units.values_list("guid", flat=True)))):
            continue
        effects, change, branch = drawn
        listed = list(effects)
        change()
        new, free, is_open = naive_guards()
        guids = dict(catalogue_of(0).units.values_list("key", "guid"))
        told = {guids[key]: effect for key, effect in listed}

        for name, pairs in (("appearing", new - old), ("going", old - new), ("remaining", old & new)):
            said = {(guid, kind) for guid, effect in told.items() for kind in getattr(effect, name)}
            # Outside the branch, only the folders whose verdict changes are told.
            assert said == {pair for pair in pairs if name != "remaining" or pair[0] in {*branch, *told}}
            assert getattr(effects.totals, name).total() == len(said)
        announced = {guid for guid, it in told.items() if (it.freed and not it.barred) or it.unbarred}
        assert announced == free - was_free
        assert was_free - free <= {guid for guid, it in told.items() if it.retained or it.barred}
        opened = {
            guid for guid, it in told.items() if (it.opened and not it.after.access_is_in_doubt) or it.doubt_lifted
        }
        assert opened == is_open - was_open

        met |= {name for name in expected for effect in told.values() if getattr(effect, name)}
        old, was_free, was_open = new, free, is_open
        if attempt >= 25 and met == expected:
            break

    assert met == expected
