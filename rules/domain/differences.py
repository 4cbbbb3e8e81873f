"""What separates two states of the referential."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rules.domain.entries import Entries, RuleEntry


@dataclass(frozen=True, slots=True)
class RuleChange:
    before: RuleEntry
    after: RuleEntry

    @property
    def id(self) -> str:
        return self.after.rule.id

    @property
    def alters_rule(self) -> bool:
        """False if only the note changes, which Vitam knows nothing of."""
        return self.before.rule != self.after.rule

    @property
    def bears_on_units(self) -> bool:
        """False if only words change: a title, a source, conditions."""
        before, after = self.before, self.after
        return before.rule.duration != after.rule.duration or before.note.deciding != after.note.deciding

    @property
    def fields(self) -> list[tuple[str, str, str]]:
        """The label, the old value and the new value of each field that differs."""
        old, new = self.before.labelled, self.after.labelled
        differing = [(label, old[label], new[label]) for label in old if old[label] != new[label]]
        first, second = self.before.rule.duration, self.after.rule.duration
        if first and second and first != second and first.label == second.label:
            differing.append(("Unité de mesure", first.measurement.label, second.measurement.label))
        return differing


@dataclass(frozen=True, slots=True)
class Differences:
    """Each list is sorted by id."""

    added: Sequence[RuleEntry] = ()
    changed: Sequence[RuleChange] = ()
    removed: Sequence[RuleEntry] = ()
    unchanged: Sequence[RuleEntry] = ()

    def __bool__(self) -> bool:
        return bool(self.added or self.changed or self.removed)

    @property
    def updated(self) -> list[RuleChange]:
        return [change for change in self.changed if change.alters_rule]

    @property
    def size_before(self) -> int:
        return len(self.changed) + len(self.removed) + len(self.unchanged)

    @property
    def removes_all(self) -> bool:
        return 0 < len(self.removed) == self.size_before

    @property
    def removes_many(self) -> bool:
        """The mark of a file that holds only the new rules, whose author took the import for an addition."""
        count = len(self.removed)
        return self.removes_all or count >= 10 or (count > 1 and count * 4 >= self.size_before)


def ids(entries: Iterable[RuleEntry]) -> list[str]:
    return [entry.rule.id for entry in entries]


def compare(before: Entries, after: Entries) -> Differences:
    added, changed, unchanged = [], [], []
    for rule_id in sorted(after):
        old, new = before.get(rule_id), after[rule_id]
        if old is None:
            added.append(new)
        elif old == new:
            unchanged.append(new)
        else:
            changed.append(RuleChange(old, new))
    removed = [before[rule_id] for rule_id in sorted(before.keys() - after.keys())]
    return Differences(added, changed, removed, unchanged)
