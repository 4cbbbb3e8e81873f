"""The system fields that a query on units may name."""

from collections.abc import Iterable

from vitamadmin.core.french import shortened
from vitamadmin.core.query import DslRequest, QueryError
from vitamadmin.core.query.tree import leaves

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


def check_fields(fields: Iterable[str]) -> None:
    """An empty answer about a field that is not kept here would be a wrong one."""
    for name in {field.partition(".")[0] for field in fields} - {*PLAIN, *RESOLVED, "#management"}:
        if name in _ADDED_TO_RESULTS:
            raise QueryError(f"{name} ne peut être ni cherché ni trié : utilisez #computedInheritedRules.")
        if name.startswith("#"):
            raise QueryError(f"Le champ « {shortened(name)} » n’est pas pris en charge.")


def check_selection(selection: DslRequest) -> None:
    check_fields(leaf.field for step in selection.steps for leaf in leaves(step.condition))
