"""Making units follow a changed typology. It is part of the import of rules that changes it, and commits with it."""

import hashlib
from collections.abc import Collection, Iterator
from typing import NamedTuple

import orjson
from django.conf import settings

from rules.domain.entries import Entries
from units.domain.checks import Finding, ManagementChecker
from units.domain.inheritance import FINAL_ACTION
from units.domain.sorting import sorted_rules
from units.domain.typologies import TYPOLOGY, followed, typology_id
from units.models import Catalogue, Unit
from units.planning.corrections import difference, replacing, revised_management
from units.store.catalogue import declaring_keys, names_of
from units.store.keysets import KeySet
from units.store.lineages import read_management
from units.store.revisions import KeptRevisions, UnitRevision
from units.store.rows import UnitDocuments
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, shortened

# The refused units that are named. The others are counted.
NAMED = 5


class _Followed(NamedTuple):
    revision: UnitRevision
    findings: list[Finding]
    is_sorted: bool
    has_typed_values: bool


class FollowPlan:
    """What these typologies, as `entries` have them, would write on the units that they were applied to."""

    def __init__(self, catalogue: Catalogue, entries: Entries, typology_ids: Collection[str]) -> None:
        self._entries, self._typology_ids = entries, set(typology_ids)
        rules = {rule_id: entry.rule for rule_id, entry in entries.items()}
        self._checker = ManagementChecker(rules, settings.CLASSIFICATION_LEVELS)
        # The units to write. On some, only the record of what was typed by hand changes.
        self.changed = KeySet(catalogue)
        self.revise = KeptRevisions()
        # Numbers of units: all those that have one of these typologies; then those whose declarations follow, that
        # keep something typed by hand, that keep the decision of a Tri, and that the checks refuse.
        self.applied = self.following = self.by_hand = self.sorted = self.refused = 0
        self._named: dict[int, list[Finding]] = {}
        digest = hashlib.sha256()
        for batch in batches(declaring_keys(catalogue, typology_ids)):
            for unit in self._followed(batch):
                self._count(unit)
                if unit.revision.after:
                    self.changed.update([unit.revision.key])
                    self.revise.add(*unit.revision)
                    digest.update(orjson.dumps(unit.revision, default=tuple))
        digest.update(orjson.dumps([self.by_hand, self.sorted]))
        self.digest = digest.hexdigest()

    def refusals(self) -> list[str]:
        """In French. Any of them refuses the whole change."""
        names = names_of(self._named)
        sentences = [
            f"L’unité « {shortened(names[key].title)} » ({names[key].guid}) ne pourrait pas suivre sa typologie. "
            + " ".join(dict.fromkeys(message for _, message in findings))
            + " Corrigez l’unité, ou la typologie."
            for key, findings in self._named.items()
            if key in names
        ]
        if others := self.refused - len(self._named):
            sentences.append(f"Il en va de même pour {counted(others, 'autre unité', 'autres unités')}.")
        return sentences

    def _count(self, unit: _Followed) -> None:
        if unit.findings and len(self._named) < NAMED:
            self._named[unit.revision.key] = unit.findings
        self.applied += 1
        self.refused += bool(unit.findings)
        self.following += unit.revision.changes_inheritance
        self.by_hand += unit.has_typed_values
        self.sorted += unit.is_sorted

    def _followed(self, keys: list[int]) -> Iterator[_Followed]:
        """In order of key. A unit that carries the DUA with no typology applied is left out."""
        candidates = Unit.objects.with_keys(keys).with_text_in_description(TYPOLOGY)
        for unit in sorted(candidates.rows(UnitDocuments)):
            content, stored = orjson.loads(unit.content), read_management(unit.management)
            if typology_id(content) not in self._typology_ids:
                continue
            written = followed(self._entries, content, stored)
            management = stored
            findings: list[Finding] = []
            if written.management != stored:
                changes = replacing(stored, written.management)
                management, findings = revised_management(stored, changes, self._checker)
            sides = difference(content=(content, written.content), management=(stored, management))
            is_sorted = bool(sorted_rules(content, stored))
            typed = set(written.by_hand) - {FINAL_ACTION} if is_sorted else written.by_hand
            yield _Followed(UnitRevision(unit.key, *sides), findings, is_sorted, bool(typed))
