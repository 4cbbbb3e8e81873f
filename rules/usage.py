"""What the referential needs to know of the units that use it. `units` answers, and registers itself at start-up."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from datetime import date
from typing import Protocol

from django.core.exceptions import ImproperlyConfigured

from rules.domain.plan import Plan
from rules.domain.rule import Duration
from vitamadmin.logbook.execution import Execution

# New durations, by rule id.
Durations = Mapping[str, Duration | None]


@dataclass(frozen=True, slots=True)
class Usage:
    # Units that carry the rule themselves. This alone makes a rule "used".
    declaring: int = 0
    # Units that it applies to, carried or inherited.
    covered: int = 0


@dataclass(frozen=True, slots=True)
class Shift:
    """How one end date of one unit would move. An end is an ISO date, or the French words for its absence."""

    unit_id: str
    title: str
    url: str
    rule_id: str
    before: str
    after: str
    # For a unit that would fall due only because of the change: AppraisalRule or AccessRule, and its final action.
    falls_due: str = ""
    final_action: str = ""
    # True for a unit that would become destroyable today only because of the change, its content considered.
    destroyable: bool = False
    # True for one that would cease to be.
    retained: bool = False
    # In French, each restriction or hold that the unit would lose today.
    lost: tuple[str, ...] = ()
    # In French, for a changed typology: what a lifted contradiction would allow today; then its other effects.
    allowed: tuple[str, ...] = ()
    others: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Impact:
    # Units to which a rule whose duration changes applies, carried or inherited. If a typology changes, all that are
    # listed: those whose dates, sort final or verdict would change, or that have a contradiction.
    affected: int = 0
    # Other units, whose verdict would change with that of their content. The full list has them too.
    folders: int = 0
    # Units whose retention, or access delay, would have run out today only because of the change.
    retention_ended: int = 0
    access_opened: int = 0
    # Units that would become destroyable, as `Shift.destroyable` says; and those that would cease to be.
    destroyable: int = 0
    retained: int = 0
    # Each of `Shift.lost`, with the number of units that would lose it.
    lost: tuple[tuple[str, int], ...] = ()
    # Units that only a contradiction keeps off a bordereau, or marks « Communicabilité à vérifier », and would no more.
    unbarred: int = 0
    doubt_lifted: int = 0
    # Each kind of contradiction, in French, with the number of units that would gain it.
    contradicted: tuple[tuple[str, int], ...] = ()
    # True if new durations alone reach too many units for those three to be counted.
    lacks_contradictions: bool = False
    # The first few units, the gravest first.
    sample: tuple[Shift, ...] = ()
    # Units whose end date would be in year 9000 or later, which refuses the change; the first few.
    out_of_range: tuple[Shift, ...] = ()
    # True while a large correction of units is still being indexed: its units may be missing from the counts.
    provisional: bool = False
    # The same for as long as the change would do the same to the units.
    digest: str = ""

    @property
    def listed(self) -> int:
        return self.affected + self.folders


class Following(Protocol):
    """What the units make of an import that changes a typology which they use. It answers for new durations too."""

    # Units whose declarations would follow; that would keep something typed by hand; that would keep their Tri.
    count: int
    by_hand: int
    sorted: int
    # In French, why some units could not follow. The import is then refused.
    refusals: Sequence[str]

    def impact(self, today: date) -> Impact: ...

    def shifts(self, today: date) -> Iterator[Shift]: ...

    def committed(self, execution: Execution) -> AbstractContextManager[None]:
        """Writes the units. The block runs in the last transaction: with no new referential, they are all undone."""


class RuleUsers(Protocol):
    def usage(self, tenant: int) -> Mapping[str, Usage]:
        """By rule id, in a time that does not depend on the number of units. Unused rules are left out."""

    def settle(self, execution: Execution) -> None:
        """Finishes or undoes what corrections of units have left to do. An import calls it before it asks anything."""

    def undo(self, execution: Execution) -> None:
        """After a crash: takes back what `Following.committed` had written."""

    def used_among(self, tenant: int, rule_ids: Collection[str]) -> set[str]:
        """Exact, under the tenant's write lock."""

    def revision(self, tenant: int) -> int:
        """Changes whenever a unit does, so that a confirmation can tell that its preview is out of date."""

    def out_of_range(self, tenant: int, durations: Durations) -> tuple[Shift, ...]:
        """The part of `impact` that an import itself needs, and that is quick."""

    def impact(self, tenant: int, durations: Durations, today: date) -> Impact: ...

    def shifts(self, tenant: int, durations: Durations, today: date) -> Iterator[Shift]:
        """Every line of which `Impact.sample` is the start, streamed. Those of one unit follow each other."""

    def following(self, tenant: int, plan: Plan) -> Following | None:
        """None if new durations are all that the units would see of this plan."""

    def rules_changed(self, execution: Execution, rule_ids: Collection[str]) -> None:
        """In the import's transaction, for `Consequences.bearing`: marks the index stale, and has it rebuilt."""

    def list_url(self, rule_id: str, *, declaring: bool) -> str:
        """The page that lists the units that carry the rule, or all those that it applies to."""


_registered: list[RuleUsers] = []


def register(users: RuleUsers) -> None:
    _registered[:] = [users]


def rule_users() -> RuleUsers:
    if not _registered:
        raise ImproperlyConfigured("No application answers for the use of rules.")
    return _registered[0]
