"""A typology: a DUA with what the tableau de gestion says beside it, and the rules that go with it."""

from collections.abc import Iterator
from dataclasses import dataclass

from rules.domain.entries import Entries, RuleEntry
from rules.domain.rule import Category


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
    missing = []

    def companion(companion_id: str, category: Category) -> RuleEntry | None:
        entry = entries.get(companion_id)
        if entry and entry.rule.category is category:
            return entry
        if companion_id:
            missing.append(companion_id)
        return None

    access = companion(dua.note.access_rule, Category.ACCESS)
    alternative = companion(access.note.alternative_rule, Category.ACCESS) if access else None
    storage = companion(dua.note.storage_rule, Category.STORAGE)
    return Typology(dua, access, alternative, storage, tuple(missing))


def typologies(entries: Entries) -> Iterator[Typology]:
    return filter(None, (typology_of(entries, rule_id) for rule_id in entries))
