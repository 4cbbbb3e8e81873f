"""Checks all that is derived from units against their exported form, which reads none of it."""

from collections import Counter

from tests.units.builders import TYPES, exported
from units.disposal.audit import MOVEMENTS
from units.domain.ends import is_date
from units.domain.tallies import TallyKind
from units.models import Declaration, Link, State, Unit
from units.operations.index_audit import INDEX
from units.store.catalogue import catalogue_of, whole_range
from units.store.tallies import read_tallies
from vitamadmin.logbook.verification.checks import Findings
from vitamadmin.logbook.verification.rows import ROWS


def expected_end(rules):
    """None when any rule has no end, or when there is no rule."""
    ends = [rule.get("EndDate") for rule in rules]
    return max(ends) if ends and None not in ends else None


def expected_action(inherited, documents):
    rules, properties = inherited["AppraisalRule"]["Rules"], inherited["AppraisalRule"]["Properties"]
    actions, end = {entry["PropertyValue"] for entry in properties}, expected_end(rules)
    declaring = (documents[entry["UnitId"]]["#management"].get("AppraisalRule", {}) for entry in properties)
    if not any("FinalAction" in block for block in declaring):
        return ""
    if actions != {"Destroy"}:
        return "Conflict" if len(actions) > 1 else "".join(actions)
    if rules and {rule.get("OriginatingAgency") for rule in rules} != {e.get("OriginatingAgency") for e in properties}:
        return "Conflict"
    return (
        "Held" if end and any(hold.get("EndDate", "x") > end for hold in inherited["HoldRule"]["Rules"]) else "Destroy"
    )


def assert_index_is_true(tenant=0):
    documents, catalogue, keys = exported(tenant), catalogue_of(tenant), whole_range(tenant)
    units = list(Unit.objects.filter(key__range=keys))
    states = {state.key: state for state in State.objects.filter(key__range=keys)}
    assert not catalogue.is_stale
    assert len(units) == len(documents) == catalogue.unit_count
    assert {key: state.unit_count for key, state in states.items()} == Counter(unit.state for unit in units)

    tallies, declarations = Counter(), []
    for unit in units:
        document, state = documents[unit.guid], states[unit.state]
        inherited = document["InheritedRules"]
        assert state.final_action == expected_action(inherited, documents)
        assert state.agency == document.get("#originating_agency", "")
        for kind, category, end in (
            ("appraisal", "AppraisalRule", state.appraisal_end),
            ("access", "AccessRule", state.access_end),
        ):
            assert (end if is_date(end) else None) == expected_end(inherited[category]["Rules"]), unit.guid
            tallies[
                kind, state.agency, state.final_action * (kind == "appraisal"), end[:4] if is_date(end) else end
            ] += 1
        rules = [rule for category in TYPES.values() for rule in inherited[category]["Rules"]]
        own = {rule["Rule"] for rule in rules if rule["UnitId"] == unit.guid}
        tallies.update(("covered", name, "", "") for name in {rule["Rule"] for rule in rules})
        tallies.update(("declaring", name, "", "") for name in own)
        declarations += [(unit.key, name) for name in own]
    assert read_tallies(tenant, set(TallyKind) - {TallyKind.FLAGGED, TallyKind.DATED}) == dict(tallies)
    assert sorted(Declaration.objects.filter(key__range=keys).values_list("unit", "rule")) == sorted(declarations)
    links = [(unit.key, parent) for unit in units for parent in unit.parents[1:]]
    assert sorted(Link.objects.filter(key__range=keys).values_list("unit", "parent")) == sorted(links)
    assert all(unit.parent == (unit.parents or [keys[0]])[0] for unit in units)

    # The product's own check must raise no false alarm on any store that a test leads to.
    INDEX.run(tenant, findings := Findings())
    assert findings == Findings(checked=len(units))
    MOVEMENTS.run(tenant, findings)
    ROWS.run(tenant, findings)
    assert findings.faults == []
