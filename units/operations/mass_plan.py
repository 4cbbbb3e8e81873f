"""A correction of many units as it is ordered, and the plan that says what it would do."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from rules.domain.rule import Rule
from units.domain.inheritance import Entry
from units.domain.rule_actions import ActionError
from units.models import Catalogue, Unit
from units.operations.edits import Editor
from units.search.targets import Target
from units.store.keysets import KeySet
from units.store.revisions import Reviser
from units.store.rows import UnitName
from vitamadmin.core.batches import batches

Json = dict[str, Any]


@dataclass(frozen=True, slots=True)
class MassCorrection:
    """A target with Vitam's `ruleActions` or with an edit, or some moves. It is JSON, so it can wait in the queue."""

    target: Target = field(default_factory=dict)
    rule_actions: Json = field(default_factory=dict)
    # Each is {"target", "add": ids, "pull": ids}; with "replace", the units leave all their other parents.
    moves: list[Json] = field(default_factory=list)
    threshold: int | None = None
    # For `rule_actions` that add one hold: it must also cover the units, here and below, that carry its rule already.
    covers: bool = False
    # {"kind": one that `edits.register` was given, ...}
    edit: Json = field(default_factory=dict)


KeysByText = dict[str, "array[int]"]


def _keys_by_text() -> KeysByText:
    return defaultdict(lambda: array("q"))


class TooManyError(ActionError):
    """The request is past its own threshold, or past a limit of the platform."""


@dataclass(slots=True)
class MassPlan:
    catalogue: Catalogue
    rules: Mapping[str, Rule]
    changed: KeySet
    revise: Reviser = lambda keys: []
    selected: int = 0
    # What refuses the whole of it.
    errors: list[str] = field(default_factory=list)
    # The error that gave the first of those, if a check of the request did.
    failed_check: type[ActionError] | None = None
    # Whether the access contract is what refuses it.
    is_out_of_reach: bool = False
    # The keys of the units that cannot be corrected, by cause.
    refused: KeysByText = field(default_factory=_keys_by_text)
    editor: Editor | None = None
    # For an edit: the units of each remark, and of each question that must be confirmed.
    remarks: KeysByText = field(default_factory=_keys_by_text)
    questions: KeysByText = field(default_factory=_keys_by_text)
    # How many units have new rules only because their typology followed their description.
    followed: int = 0
    # By new producer, the units that get it.
    handed_over: KeysByText = field(default_factory=_keys_by_text)
    # For a hold that `covers`: the keys of the units below that block it, and so stay uncovered.
    stoppers: list[int] = field(default_factory=list)
    # And how many units below carry it already, ended or shorter.
    carriers: int = 0
    # For each hold that would be lifted, the number of changed units that lose it.
    lifted: Counter[Entry] = field(default_factory=Counter)

    @property
    def refused_count(self) -> int:
        return sum(map(len, self.refused.values()))

    @property
    def unchanged_count(self) -> int:
        return self.selected - len(self.changed) - self.refused_count

    def refusals(self) -> Iterator[tuple[str, str, str]]:
        """The id and title of each refused unit, and the cause."""
        return named_units(self.refused)


def named_units(groups: KeysByText) -> Iterator[tuple[str, str, str]]:
    for text, keys in groups.items():
        for batch in batches(sorted(keys)):
            yield from ((unit.guid, unit.title, text) for unit in sorted(Unit.objects.read(batch, UnitName)))
