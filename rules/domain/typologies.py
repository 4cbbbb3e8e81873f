"""A typology: a DUA with what the tableau de gestion says beside it, and the rules that go with it."""

from collections.abc import Iterator
from dataclasses import dataclass

from rules.domain.entries import NO_NOTE, Entries, RuleEntry
from rules.domain.rule import Category

# The fields of a note that name another rule, and the type that it must have.
COMPANIONS = {"access_rule": Category.ACCESS, "storage_rule": Category.STORAGE, "alternative_rule": Category.ACCESS}


@dataclass(frozen=True, slots=True)
class Typology:
    dua: RuleEntry
    access: RuleEntry | None = None
    # The access rule that may replace `access`, whose note says when.
    alternative: RuleEntry | None = None
    storage: RuleEntry | None = None
    # The ids of the companions that were deleted, or given another type. It cannot be applied while there is one.
    missing: tuple[str, ...] = ()

    @property
    def id(self) -> str:
        return self.dua.rule.id

    @property
    def entries(self) -> list[RuleEntry]:
        return [entry for entry in (self.dua, self.access, self.alternative, self.storage) if entry]


def typology_of(entries: Entries, rule_id: str) -> Typology | None:
    """None unless that is a DUA. One with no note is a typology that says nothing more."""
    dua = entries.get(rule_id)
    if dua is None or dua.rule.category is not Category.APPRAISAL:
        return None
    access, storage = companion_of(entries, dua, "access_rule"), companion_of(entries, dua, "storage_rule")
    alternative = companion_of(entries, access, "alternative_rule") if access else None
    wanted = [
        (dua.note.access_rule, access),
        (access.note.alternative_rule if access else "", alternative),
        (dua.note.storage_rule, storage),
    ]
    return Typology(dua, access, alternative, storage, tuple(key for key, found in wanted if key and not found))


def companion_of(entries: Entries, entry: RuleEntry, field: str) -> RuleEntry | None:
    """The rule that this field of the note names, if it exists and has the right type."""
    found = entries.get(getattr(entry.note, field))
    return found if found and found.rule.category is COMPANIONS[field] else None


def missing_companions(entries: Entries, rule_id: str) -> tuple[str, ...]:
    """Those of a typology, or the alternative of an access rule."""
    entry = entries.get(rule_id)
    if entry is None or entry.note is NO_NOTE:
        return ()
    if entry.rule.category is Category.ACCESS and (wanted := entry.note.alternative_rule):
        return () if companion_of(entries, entry, "alternative_rule") else (wanted,)
    typology = typology_of(entries, rule_id)
    return typology.missing if typology else ()


def rewritten(before: Entries, after: Entries) -> list[str]:
    """The ids of the typologies that might now write something else on a unit. A broken one writes nothing."""
    noted = (rule_id for rule_id in after if rule_id in before and (after[rule_id].note or before[rule_id].note))
    found = []
    for rule_id in noted:
        old, new = typology_of(before, rule_id), typology_of(after, rule_id)
        if old and new and not new.missing and _what_it_writes(old) != _what_it_writes(new):
            found.append(rule_id)
    return sorted(found)


def _what_it_writes(typology: Typology) -> list[object]:
    terms: list[object] = [(entry.rule.id, entry.note.deciding) for entry in typology.entries]
    # A duration is written on no unit, but it can decide which of two delays is.
    if typology.access and typology.alternative:
        terms += [typology.access.rule.duration, typology.alternative.rule.duration]
    return terms


def typologies(entries: Entries) -> Iterator[Typology]:
    return filter(None, (typology_of(entries, rule_id) for rule_id in entries))


def users_of(entries: Entries, rule_id: str) -> list[RuleEntry]:
    """The DUAs whose typology has this rule as its access rule, the alternative to it, or its DUC."""
    linked = (key for key, entry in entries.items() if entry.note.access_rule or entry.note.storage_rule)
    found = filter(None, (typology_of(entries, key) for key in linked))
    return [typology.dua for typology in found if any(entry.rule.id == rule_id for entry in typology.entries[1:])]
