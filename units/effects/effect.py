"""What a change does to one unit, and to all the units that it reaches. Every kind of change is told in these terms."""

import hashlib
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import NamedTuple

import orjson

from rules.domain.rule import Category
from units.domain.contradictions import ContradictionKind
from units.domain.situations import Restriction, Situation
from units.domain.verdicts import Reason


class Gravity(IntEnum):
    """The gravest thing that happens to a unit. Lists come in this order."""

    FREED = auto()
    OPENED = auto()
    UNRESTRICTED = auto()
    DUA_ENDED = auto()
    CONTRADICTED = auto()
    OTHER = auto()


class MovedEnd(NamedTuple):
    """The end of one rule, under its old duration and its new one."""

    rule_id: str
    slot: int
    before: str
    after: str


class Effect(NamedTuple):
    before: Situation
    after: Situation
    # With its content considered, the unit becomes destroyable; or it ceases to be.
    freed: bool = False
    retained: bool = False
    # Only for a change of durations.
    moved_ends: tuple[MovedEnd, ...] = ()
    # Its rules and its content let it go, but a contradiction, its own or below it, keeps it off a bordereau.
    was_barred: bool = False
    barred: bool = False

    @property
    def unbarred(self) -> bool:
        """Only a contradiction kept it off a bordereau, and none does any more."""
        return self.was_barred and not self.barred and not self.retained

    @property
    def doubt_lifted(self) -> bool:
        """Only a contradiction kept it from reading as open, and none does any more."""
        was_in_doubt = self.before.is_open and self.before.access_is_in_doubt
        return was_in_doubt and self.after.is_open and not self.after.access_is_in_doubt

    @property
    def appearing(self) -> set[ContradictionKind]:
        return self.after.contradiction_kinds - self.before.contradiction_kinds

    @property
    def remaining(self) -> set[ContradictionKind]:
        return self.after.contradiction_kinds & self.before.contradiction_kinds

    @property
    def going(self) -> set[ContradictionKind]:
        return self.before.contradiction_kinds - self.after.contradiction_kinds

    @property
    def changes_disposal(self) -> bool:
        return self.freed or self.retained or self.barred != self.was_barred

    @property
    def opened(self) -> bool:
        return self.after.is_open and not self.before.is_open

    @property
    def dua_ended(self) -> bool:
        return self.after.dua_has_ended and not self.before.dua_has_ended

    @property
    def unfrozen(self) -> bool:
        return bool(self.before.holds) and not self.after.holds

    @property
    def lost(self) -> frozenset[Restriction]:
        """An access delay that runs out is told as an opening. One that vanishes, leaving no rule, is lost."""
        lost = self.before.restrictions - self.after.restrictions
        return lost - {Restriction(Category.ACCESS)} if self.opened else lost

    @property
    def reasons(self) -> tuple[Reason, Reason] | None:
        """The disposal verdict before and after, with the unit's content considered. None if it does not change."""
        before, after = self.before.reason, self.after.reason
        if before is after and not (self.freed or self.retained):
            return None
        if before is Reason.DUE and not self.retained:
            before = Reason.CONTENT
        if after is Reason.DUE and not self.freed:
            after = Reason.CONTENT
        return before, after

    @property
    def gravity(self) -> Gravity:
        if self.freed or self.unbarred:
            return Gravity.FREED
        if self.opened or self.doubt_lifted:
            return Gravity.OPENED
        if self.lost:
            return Gravity.UNRESTRICTED
        if self.dua_ended:
            return Gravity.DUA_ENDED
        if self.after.contradictions and self.appearing:
            return Gravity.CONTRADICTED
        return Gravity.OTHER


class UnitEffect(NamedTuple):
    key: int
    effect: Effect


@dataclass(slots=True)
class Totals:
    """Numbers of units. `listed` is the length of the list of effects."""

    listed: int = 0
    freed: int = 0
    retained: int = 0
    opened: int = 0
    dua_ended: int = 0
    unfrozen: int = 0
    lost: Counter[Restriction] = field(default_factory=Counter)
    # Among the freed, and among the opened: those that a contradiction holds back.
    freed_but_barred: int = 0
    opened_in_doubt: int = 0
    # Those that the lifting of a contradiction frees, or opens.
    unbarred: int = 0
    doubt_lifted: int = 0
    appearing: Counter[ContradictionKind] = field(default_factory=Counter)
    remaining: Counter[ContradictionKind] = field(default_factory=Counter)
    going: Counter[ContradictionKind] = field(default_factory=Counter)

    def add(self, effect: Effect, units: int = 1) -> None:
        self.listed += units
        if effect.freed:
            self.freed += units
        if effect.retained:
            self.retained += units
        if effect.opened:
            self.opened += units
        if effect.dua_ended:
            self.dua_ended += units
        if effect.unfrozen:
            self.unfrozen += units
        for restriction in effect.lost:
            self.lost[restriction] += units
        if effect.freed and effect.barred:
            self.freed_but_barred += units
        if effect.unbarred:
            self.unbarred += units
        if effect.before.contradictions or effect.after.contradictions:
            self._add_contradictions(effect, units)

    def _add_contradictions(self, effect: Effect, units: int) -> None:
        if effect.opened and effect.after.access_is_in_doubt:
            self.opened_in_doubt += units
        if effect.doubt_lifted:
            self.doubt_lifted += units
        self.appearing.update(dict.fromkeys(effect.appearing, units))
        self.remaining.update(dict.fromkeys(effect.remaining, units))
        self.going.update(dict.fromkeys(effect.going, units))


class Effects(ABC):
    """On the units changed, on all below them, and on the folders above them that wait for their content."""

    totals: Totals

    def __len__(self) -> int:
        return self.totals.listed

    @abstractmethod
    def __iter__(self) -> Iterator[UnitEffect]:
        """Each unit once, the gravest first."""

    @property
    def digest(self) -> str:
        """The same for as long as the change would do the same, whatever else happens to the tenant."""
        digest = hashlib.sha256()
        for part in self._digested():
            digest.update(orjson.dumps(part, default=_plain))
        return digest.hexdigest()

    @abstractmethod
    def _digested(self) -> Iterable[object]:
        """In an order that does not depend on the database."""


def _plain(value: Iterable[object]) -> list[object]:
    return sorted(value) if isinstance(value, frozenset) else list(value)
