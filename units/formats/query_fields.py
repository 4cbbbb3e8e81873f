"""The system fields that a query on units may name, and the fields that hold dates."""

import re
from collections.abc import Iterable

from units.formats.content import DATE_FIELDS
from vitamadmin.core.query import DslRequest, QueryError, Select
from vitamadmin.core.query.tree import Condition, Within, leaves
from vitamadmin.core.quoting import quoted

# Each has a column of its own.
PLAIN = {
    "#id": "guid",
    "#unitType": "unit_type",
    "#opi": "load",
    "#version": "version",
    "#object": "object_group",
    "#sedaVersion": "seda_version",
    "#originating_agency": "agency",
}
# These take the unit's ancestors, or are too rare to deserve a short cut.
RESOLVED = {
    *("#unitups", "#allunitups", "#min", "#max", "#originating_agencies", "#operations", "#tenant"),
    *("#computedInheritedRules", "#validComputedInheritedRules", "#elimination"),
}
_ADDED_TO_RESULTS = ("InheritedRules", "inheritedRule")
_DATED = re.compile(
    "|".join(DATE_FIELDS) + r"|.*\.(BirthDate|DeathDate|evDateTime|EventDateTime|SigningTime|ValidationTime)"
    r"|#(management|computedInheritedRules)\..*Date"
)
_ISO_DATE = re.compile(
    r"\d{4}(-(0[1-9]|1[0-2])(-(0[1-9]|[12]\d|3[01])(T\d\d(:\d\d){0,2}(\.\d+)?)?)?)?(Z|[+-]\d\d(:?\d\d)?)?", re.ASCII
)


def check_fields(fields: Iterable[str]) -> None:
    """An empty answer about a field that is not kept here would be a wrong one."""
    for name in {field.partition(".")[0] for field in fields} - {*PLAIN, *RESOLVED, "#management"}:
        if name in _ADDED_TO_RESULTS:
            raise QueryError(f"{name} ne peut être ni cherché ni trié : utilisez #computedInheritedRules.")
        if name.startswith("#"):
            raise QueryError(f"Le champ {quoted(name)} n’est pas pris en charge.")


def check_selection(selection: DslRequest) -> None:
    _check_conditions(step.condition for step in selection.steps)


def check_select(select: Select) -> None:
    """What a search names beside its selection."""
    check_fields([*(order.field for order in select.order), *select.counted_fields])
    _check_conditions(select.facet_conditions)


def _check_conditions(conditions: Iterable[Condition]) -> None:
    found = [leaf for condition in conditions for leaf in leaves(condition)]
    check_fields(leaf.field for leaf in found)
    for leaf in found:
        if isinstance(leaf, Within) and _DATED.fullmatch(leaf.field):
            for bound in leaf.bounds:
                # As text, « 31/12/1990 » would come after every date.
                if not (isinstance(bound.value, str) and _ISO_DATE.fullmatch(bound.value)):
                    raise QueryError(
                        f'{quoted(leaf.field)} se compare à une date comme "2025-12-31" ou "2025-12-31T18:30:00", '
                        f"et non à {quoted(str(bound.value))}."
                    )
