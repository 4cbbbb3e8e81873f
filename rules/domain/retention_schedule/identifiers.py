"""Giving each rule its id, so that a second import finds the same rules and no other rule is overwritten."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import chain, count

from rules.domain.entries import Entries, RuleEntry
from rules.domain.retention_schedule.candidates import Candidate, subject_of
from rules.domain.rule import Category

_COPY = re.compile(r"_[0-9]+$")


class Decision(StrEnum):
    ADD = "add"
    REPLACE = "replace"


@dataclass(frozen=True, slots=True)
class Clash:
    """A rule of the tableau whose id, or whose title if it has no id, is already that of another."""

    candidate: Candidate
    rival: RuleEntry
    # The line of the rival, if it is in the tableau too.
    rival_line: int = 0

    @property
    def key(self) -> str:
        """A decision holds for the rival that was shown, and lapses if that one changes."""
        parts = (self.candidate.line.number, self.candidate.entry.cells, self.rival.cells)
        return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]

    @property
    def by_title(self) -> bool:
        return subject_of(self.rival.rule) == subject_of(self.candidate.entry.rule)

    @property
    def replaceable(self) -> bool:
        return not self.rival_line and self.rival.rule.category is self.candidate.entry.rule.category


def _joined(*parts: str) -> str:
    return "-".join(filter(None, parts))


class Naming:
    """`ids` gives, by position, the id of each candidate that is not in `clashes`."""

    def __init__(
        self,
        candidates: Sequence[Candidate],
        current: Entries,
        retired: Collection[str],
        prefix: str,
        decisions: Mapping[str, Decision],
    ) -> None:
        self.ids: dict[int, str] = {}
        self.clashes: list[Clash] = []
        self._candidates, self._current, self._prefix, self._decisions = candidates, current, prefix, decisions
        self._owners: dict[str, Candidate] = {}
        self._wanted = [candidate.typed_id and _joined(prefix, candidate.typed_id) for candidate in candidates]
        self._reserved = set(self._wanted)
        self._taken = {rule_id.upper() for rule_id in (*current, *retired, *self._wanted)}
        self._series: dict[tuple[str, bool], Iterator[str]] = {}
        # The existing rules of each title, all together and by the id that they derive from.
        self._namesakes: dict[tuple[Category, str, str], dict[str, RuleEntry]] = defaultdict(dict)
        for rule_id, entry in sorted(current.items()):
            for stem in {"", rule_id, _COPY.sub("", rule_id)}:
                self._namesakes[*subject_of(entry.rule), stem][rule_id] = entry
        # Rules that are there already go first, so that none is taken by a line that merely resembles it.
        positions = sorted(range(len(candidates)), key=lambda position: not self._wanted[position])
        for settle in (self._recognise, self._settle):
            for position in positions:
                if position not in self.ids and (rule_id := settle(position)):
                    self.ids[position] = rule_id
                    self._owners[rule_id] = candidates[position]
        self.clashes.sort(key=lambda clash: clash.candidate.line.number)

    def _relatives(self, position: int) -> Iterator[RuleEntry]:
        """The existing rules that this candidate may be, and that no other line has or asks for."""
        wanted = self._wanted[position]
        for rule_id, entry in self._namesakes[*subject_of(self._candidates[position].entry.rule), wanted].items():
            free = rule_id not in self._owners and (rule_id == wanted or rule_id not in self._reserved)
            if free and (not self._prefix or rule_id.startswith(f"{self._prefix}-")):
                yield entry

    def _recognise(self, position: int) -> str:
        """The same rule; else one that the tableau says less of; else one that was read before triggers had a kind."""
        candidate, relatives = self._candidates[position], list(self._relatives(position))

        def read(entry: RuleEntry, existing: RuleEntry | None) -> RuleEntry:
            # Its companions have no id yet: those of the existing rule stand in for them.
            ids = {key: getattr(entry.note, name) for name, key in candidate.links.items()}
            return candidate.named(entry.rule.id, existing, ids)

        same = (entry for entry in relatives if read(entry, None) == entry)
        completed = (entry for entry in relatives if read(entry, entry) == entry)
        older = (
            entry
            for entry in relatives
            if not entry.note.trigger_kind
            and read(entry, entry).rule == entry.rule
            and read(entry, entry).note.final_action == entry.note.final_action
        )
        return next((entry.rule.id for entry in chain(same, completed, older)), "")

    def _settle(self, position: int) -> str:
        candidate, wanted = self._candidates[position], self._wanted[position]
        relative = next(self._relatives(position), None)
        if wanted and relative:
            return relative.rule.id
        if owner := self._owners.get(wanted):
            clash = Clash(candidate, owner.named(wanted, None, {}), owner.line.number)
        elif rival := relative or self._current.get(wanted):
            clash = Clash(candidate, rival)
        else:
            return wanted or self._new_id(position)
        decision = self._decisions.get(clash.key)
        if decision is Decision.ADD:
            return self._new_id(position)
        if decision is Decision.REPLACE and clash.replaceable:
            return clash.rival.rule.id
        self.clashes.append(clash)
        return ""

    def _new_id(self, position: int) -> str:
        """« 1.2_2 » beside « 1.2 »; with no id, the next free APP-00001. That of a deleted rule is never free."""
        wanted = self._wanted[position]
        stem = wanted or _joined(self._prefix, self._candidates[position].entry.rule.category[:3].upper())
        ids = (f"{stem}_{number + 1}" if wanted else f"{stem}-{number:05}" for number in count(1))
        series = self._series.setdefault((stem, bool(wanted)), ids)
        return next(rule_id for rule_id in series if rule_id.upper() not in self._taken)
