"""What the tableau de gestion has to say to a bordereau: the units that it keeps off, and what must be printed."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import orjson

from units.domain.contradictions import Contradiction
from units.domain.overrides import OVERRIDE
from units.domain.sorting import SORTING, Sorting, sorted_rules
from units.domain.terms import read_terms
from units.models import State, Unit
from units.store.contradictions import StoredContradictions
from units.store.lineages import read_management
from units.store.rows import StateAppraisal, UnitParents
from units.store.staying import held_above
from vitamadmin.core.batches import batches
from vitamadmin.core.french import day, enumeration

CONTAINS_CONTRADICTED = "Contient une unité en contradiction"


class ContradictedUnits(NamedTuple):
    """The units that an open contradiction keeps off every bordereau."""

    own: dict[int, Contradiction]
    # Their ancestors, each with one of them.
    above: dict[int, int]

    @classmethod
    def among(cls, tenant: int, keys: Iterable[int]) -> "ContradictedUnits":
        own = StoredContradictions(tenant).stopping(keys)
        return cls(own, held_above(list(Unit.objects.read(own, UnitParents)), own))

    def why(self, key: int) -> str:
        """Empty if no contradiction keeps the unit."""
        if key in self.own:
            return contradicted_cause(self.own[key])
        return CONTAINS_CONTRADICTED if key in self.above else ""


def contradicted_cause(contradiction: Contradiction) -> str:
    return f"En contradiction\xa0: {contradiction.kind.label}"


class Grounds(NamedTuple):
    """The decisions that let a unit go, in the words of a bordereau. Empty where none was needed."""

    sorting: str = ""
    override: str = ""

    def are_among(self, printed: "Grounds") -> bool:
        return self.sorting in ("", printed.sorting) and self.override in ("", printed.override)


NO_GROUNDS = Grounds()


class _SortedUnit(NamedTuple):
    key: int
    state: int
    content: str
    management: str


def grounds_of(tenant: int, keys: Collection[int]) -> dict[int, Grounds]:
    """For the units that have any. A decision that has lapsed, or that settles nothing any more, is none."""
    methods: dict[int, str] = {}
    overriding: list[int] = []
    for batch in batches(keys):
        units = Unit.objects.with_keys(batch)
        methods |= _methods(units.with_text_in_description(SORTING).rows(_SortedUnit))
        overriding += units.with_text_in_description(OVERRIDE).column("key")
    overrides: dict[int, str] = {}
    for unit in StoredContradictions(tenant).among(overriding):
        override = unit.override
        if override and (kinds := {found.kind.label for found in unit.contradictions if override.covers(found)}):
            signature = f"le {day(override.day)} par {override.author}"
            overrides[unit.key] = f"{enumeration(sorted(kinds))}, {signature}. Motif\xa0: {override.reason}"
    return {key: Grounds(methods.get(key, ""), overrides.get(key, "")) for key in methods.keys() | overrides.keys()}


def _methods(units: list[_SortedUnit]) -> dict[int, str]:
    states = State.objects.by_key({unit.state for unit in units}, StateAppraisal)
    methods = {}
    for unit in units:
        content = orjson.loads(unit.content)
        decided = sorted_rules(content, read_management(unit.management))
        sorting = Sorting.of(content)
        if sorting and any(term.rule_id in decided for term in read_terms(states[unit.state].appraisal)):
            methods[unit.key] = sorting.method
    return methods
