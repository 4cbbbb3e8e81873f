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


def typologies(entries: Entries) -> Iterator[Typology]:
    return filter(None, (typology_of(entries, rule_id) for rule_id in entries))


def users_of(entries: Entries, rule_id: str) -> list[RuleEntry]:
    """The DUAs whose typology has this rule as its access rule, the alternative to it, or its DUC."""
    linked = (key for key, entry in entries.items() if entry.note.access_rule or entry.note.storage_rule)
    found = filter(None, (typology_of(entries, key) for key in linked))
    return [typology.dua for typology in found if any(entry.rule.id == rule_id for entry in typology.entries[1:])]
