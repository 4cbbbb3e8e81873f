"""What an import would do, and whether it may. The preview shows this plan, and the workflow applies it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from rules.domain.differences import Differences, RuleChange, compare, ids
from rules.domain.entries import NO_NOTE, Entries, RuleEntry
from rules.domain.notes import NoteFault, note_faults, notices
from rules.domain.proposal import Proposal
from rules.domain.reading import Reading
from rules.domain.rule import Duration
from rules.domain.typologies import rewritten
from vitamadmin.core.french import counted, shortened
from vitamadmin.core.limits import Limits
from vitamadmin.core.outcomes import Status

_MOST_TOLD = 20


@dataclass(frozen=True, slots=True)
class Consequences:
    """The changes that touch rules which units carry."""

    # These three refuse the import.
    deleted: Sequence[RuleEntry] = ()
    retyped: Sequence[RuleChange] = ()
    # Holds that would gain or lose their duration.
    mode_changed: Sequence[RuleChange] = ()
    # These only warn.
    updated: Sequence[RuleChange] = ()
    # A new duration, sort final, trigger or companion: what units hold of these rules must be worked out again.
    bearing: Sequence[RuleChange] = ()
    # The ids of the DUAs whose typology changes, be it through a companion that no unit carries.
    typologies: Sequence[str] = ()

    @property
    def forbidden(self) -> bool:
        return bool(self.deleted or self.retyped or self.mode_changed)

    @property
    def ids(self) -> dict[str, list[str]]:
        changes = {"retyped": self.retyped, "mode_changed": self.mode_changed, "updated": self.updated}
        return {"deleted": ids(self.deleted)} | {key: [change.id for change in changes[key]] for key in changes}

    @property
    def lost(self) -> list[RuleEntry]:
        """For its units, a rule that changes type is deleted from the old one."""
        return sorted([*self.deleted, *(change.before for change in self.retyped)], key=lambda entry: entry.rule.id)

    @property
    def renoted(self) -> list[str]:
        """The ids of the rules that the tableau now says something else of, which can make or lift a contradiction."""
        return [change.id for change in self.bearing if change.before.note.deciding != change.after.note.deciding]

    @property
    def durations(self) -> dict[str, Duration | None]:
        """The new durations that would move end dates."""
        return {
            change.id: change.after.rule.duration
            for change in self.updated
            if change.before.rule.duration != change.after.rule.duration
        }


@dataclass(frozen=True, slots=True)
class Plan:
    reading: Reading
    # The referential as it would be.
    entries: Entries
    differences: Differences
    used: Consequences
    # Reasons to refuse that belong to no row, in French.
    obstacles: Sequence[str] = ()
    # Those of the obstacles that a form can show beside a field.
    note_faults: Sequence[NoteFault] = ()
    # What the author should know, and which changes nothing to the outcome.
    notices: Sequence[str] = ()

    @property
    def status(self) -> Status:
        if self.reading.faults or self.used.forbidden or self.obstacles:
            return Status.KO
        return Status.WARNING if self.used.updated else Status.OK


def make_plan(
    current: Entries, proposal: Proposal, reading: Reading, used_among: Callable[[list[str]], Collection[str]]
) -> Plan:
    """`used_among` tells which of some rule ids are carried by a unit."""
    entries = proposed_entries(current, proposal, reading)
    differences = compare(current, entries)
    typologies = rewritten(current, entries) if differences else []
    touched = [*ids(differences.removed), *(change.id for change in differences.changed), *typologies]
    used = used_among(touched) if touched else ()
    return Plan(reading, entries, differences, consequences(differences, typologies, used))


def with_notes_checked(plan: Plan, current: Entries, proposal: Proposal, limits: Limits) -> Plan:
    """Faulty rows come first: the rules that they should give would pass for missing."""
    if plan.reading.faults or not plan.differences:
        return plan
    faults = [] if proposal.is_restoration else note_faults(current, plan.entries, proposal.notes, limits)
    return replace(
        plan,
        obstacles=_first([str(fault) for fault in faults], "autre erreur", "autres erreurs"),
        note_faults=faults,
        notices=_first(notices(current, plan.entries, plan.differences), "autre remarque", "autres remarques"),
    )


def _first(sentences: list[str], singular: str, plural: str) -> list[str]:
    others = len(sentences) - _MOST_TOLD
    return [*sentences[:_MOST_TOLD], f"… et {counted(others, singular, plural)}."] if others > 0 else sentences


def too_late(rule_id: str, title: str, unit_id: str) -> str:
    """The obstacle of a duration that would take an end date out of range."""
    return (
        f"Avec sa nouvelle durée, la règle {shortened(rule_id)} prendrait fin en l’an 9000 ou plus tard pour "
        f"l’unité « {shortened(title)} » ({unit_id}). Corrigez la durée, ou la date de début de l’unité."
    )


def proposed_entries(current: Entries, proposal: Proposal, reading: Reading) -> Entries:
    """An id on a faulty row is not a deletion: its rule stays as it is."""
    if not reading.readable:
        return current
    if proposal.amendment:
        staying = current.keys() - set(proposal.amendment.removed)
    else:
        staying = current.keys() & reading.lines.keys()
    rules = {rule_id: current[rule_id].rule for rule_id in staying} | reading.rules
    notes = {rule_id: entry.note for rule_id, entry in current.items()} | dict(proposal.notes)
    return {rule_id: RuleEntry(rule, notes.get(rule_id, NO_NOTE)) for rule_id, rule in rules.items()}


def consequences(differences: Differences, typologies: Sequence[str], used: Collection[str]) -> Consequences:
    retyped, mode_changed, updated = [], [], []
    for change in differences.updated:
        if change.id not in used:
            continue
        old, new = change.before.rule, change.after.rule
        if old.category is not new.category:
            retyped.append(change)
        elif (old.duration is None) != (new.duration is None):
            mode_changed.append(change)
        else:
            updated.append(change)
    deleted = [entry for entry in differences.removed if entry.rule.id in used]
    bearing = [change for change in differences.changed if change.id in used and change.bears_on_units]
    applied = [rule_id for rule_id in typologies if rule_id in used]
    return Consequences(deleted, retyped, mode_changed, updated, bearing, applied)
