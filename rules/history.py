"""Reading the referential with its notes: as it is, and as it was."""

from collections.abc import Iterable
from dataclasses import dataclass
from operator import itemgetter
from typing import cast

from django.db.models import QuerySet

from rules.domain.differences import Differences, RuleChange
from rules.domain.entries import NO_NOTE, NOTE_FIELDS, Note, RuleEntry, rule_of
from rules.domain.rule import Rule
from rules.domain.typologies import COMPANIONS
from rules.models import FileRule, Revision, RuleNote, Version
from vitamadmin.core.french import shortened
from vitamadmin.logbook.fingerprints import SealedTable
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among

RULE_FIELDS = ("rule_id", "category", "title", "description", "duration", "measurement")


VERSIONS = SealedTable(
    Version,
    label="Version des règles",
    name_of=lambda version: f"Version {version.number} des règles",
    committed=lambda tenant: Version.objects.filter(tenant=tenant),
    fields=(
        *("operation_id", "tenant", "number", "created", "author", "subject", "reason"),
        *("size", "added", "changed", "removed"),
    ),
)
REVISIONS = SealedTable(
    Revision,
    label="Historique d’une règle",
    name_of=lambda revision: f"Historique de la règle « {shortened(revision.rule_id)} »",
    committed=lambda tenant: Revision.objects.filter(tenant=tenant),
    fields=("id", "tenant", "rule_id", "version", "before", "after"),
)


def note_cells(tenant: int) -> dict[str, tuple[str, ...]]:
    rows = RuleNote.objects.filter(tenant=tenant).values_list("rule_id", *NOTE_FIELDS)
    return {row[0]: row[1:] for row in rows}


def notes(tenant: int) -> dict[str, Note]:
    return {rule_id: Note(*cells) for rule_id, cells in note_cells(tenant).items()}


def entry_of(stored: FileRule) -> RuleEntry:
    cells = RuleNote.objects.filter(id=stored.id).values_list(*NOTE_FIELDS).first()
    return RuleEntry(stored.rule, Note(*cells) if cells else NO_NOTE)


def current_entries(tenant: int) -> dict[str, RuleEntry]:
    return _entries(FileRule.objects.filter(tenant=tenant), notes(tenant))


def some_entries(tenant: int, rules: QuerySet[FileRule]) -> dict[str, RuleEntry]:
    """Of the notes, only theirs are read."""
    found = {cells[0]: rule_of(cells) for cells in read_rows(rules, RULE_FIELDS)}
    theirs = RuleNote.objects.filter(Among("rule_id", found), tenant=tenant).values_list("rule_id", *NOTE_FIELDS)
    noted = {rule_id: Note(*cells) for rule_id, *cells in theirs} if found else {}
    return {rule_id: RuleEntry(rule, noted.get(rule_id, NO_NOTE)) for rule_id, rule in found.items()}


def linked_entries(tenant: int, rule_id: str) -> dict[str, RuleEntry]:
    """This rule, and those that have or are a companion: enough for a rule's page, however long the referential."""
    noted, wanted = notes(tenant), {rule_id}
    for key, note in noted.items():
        if companions := {getattr(note, field) for field in COMPANIONS} - {""}:
            wanted |= {key, *companions}
    return _entries(FileRule.objects.filter(Among("rule_id", wanted), tenant=tenant), noted)


def _entries(rules: QuerySet[FileRule], noted: dict[str, Note]) -> dict[str, RuleEntry]:
    return {
        cells[0]: RuleEntry(rule_of(cells), noted.get(cells[0], NO_NOTE)) for cells in read_rows(rules, RULE_FIELDS)
    }


def latest_version(tenant: int) -> int:
    """0 before the first import."""
    return Version.objects.filter(tenant=tenant).order_by("-number").values_list("number", flat=True).first() or 0


def entries_at(tenant: int, version: int) -> dict[str, RuleEntry]:
    rows = Revision.objects.filter(tenant=tenant, version__range=(1, version)).values_list(
        "version", "rule_id", "after"
    )
    latest = {rule_id: cells for _, rule_id, cells in sorted(rows, key=itemgetter(0))}
    return {rule_id: RuleEntry.of(cells) for rule_id, cells in latest.items() if cells}


def made_by(version: Version) -> Differences:
    """What a version added, changed and removed. `unchanged` is left empty."""
    rows = Revision.objects.filter(tenant=version.tenant, version=version.number)
    pairs = [(before, after) for _, before, after in sorted(rows.values_list("rule_id", "before", "after"))]
    return Differences(
        added=[RuleEntry.of(after) for before, after in pairs if not before],
        changed=[RuleChange(RuleEntry.of(before), RuleEntry.of(after)) for before, after in pairs if before and after],
        removed=[RuleEntry.of(before) for before, after in pairs if not after],
    )


def changed_since(tenant: int, version: int) -> set[str]:
    return set(Revision.objects.filter(tenant=tenant, version__gt=version).values_list("rule_id", flat=True))


@dataclass(frozen=True, slots=True)
class Episode:
    """One step in the life of a rule. Its version says who, when, why and by which import."""

    version: Version
    before: RuleEntry | None
    after: RuleEntry | None

    @property
    def rule(self) -> Rule:
        """As the step left it; for a removal, as it was."""
        return cast("RuleEntry", self.after or self.before).rule

    @property
    def changes_duration(self) -> bool:
        return self.change is not None and self.change.before.rule.duration != self.change.after.rule.duration

    @property
    def change(self) -> RuleChange | None:
        return RuleChange(self.before, self.after) if self.before and self.after else None


def history_of(tenant: int, rule_ids: Iterable[str]) -> list[Episode]:
    """Latest first."""
    revisions = sorted(Revision.objects.filter(tenant=tenant, rule_id__in=list(rule_ids)), key=lambda row: -row.version)
    found = Version.objects.filter(tenant=tenant, number__in={revision.version for revision in revisions})
    versions = {version.number: version for version in found}
    return [
        Episode(versions[row.version], *(RuleEntry.of(cells) if cells else None for cells in (row.before, row.after)))
        for row in revisions
    ]
