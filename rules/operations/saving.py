"""Writing a plan to the store: the rules, their notes, their history, and the JSON backup."""

from collections import defaultdict
from operator import itemgetter

import orjson

from rules.documents import documents
from rules.domain.differences import ids
from rules.domain.entries import NOTE_FIELDS, RuleEntry, cells_of
from rules.domain.messages import IMPORT
from rules.domain.plan import Plan
from rules.history import REVISIONS, RULE_FIELDS, VERSIONS
from rules.models import FileRule, Revision, RuleNote, Version
from vitamadmin.core.batches import batches
from vitamadmin.core.guid import Kind, guid_stream
from vitamadmin.core.outcomes import Status
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.fingerprints import Fingerprints
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.bulk import insert_rows, read_rows, update_rows


class Writes:
    """Every row is built beforehand, so that the transaction, which holds up other writers, does nothing but write."""

    def __init__(self, operation: Operation, plan: Plan, number: int) -> None:
        tenant, now, differences = operation.tenant, stamp(), plan.differences
        fresh = guid_stream(Kind.NONE, tenant)
        records = read_rows(FileRule.objects.filter(tenant=tenant), ("rule_id", "id", "version"))
        versions = {rule_id: version for rule_id, _, version in records}
        guids = {rule_id: guid for rule_id, guid, _ in records} | dict(zip(ids(differences.added), fresh, strict=False))

        self.deleted = [guids[rule_id] for rule_id in ids(differences.removed)]
        self.inserted = [(*cells_of(new.rule), now, now, 0, tenant, guids[new.rule.id]) for new in differences.added]
        # By the fields that change: MongoDB then writes at once all the rules that get the same values.
        self.updated = defaultdict(list)
        for change in differences.updated:
            cells = zip(RULE_FIELDS, cells_of(change.before.rule), cells_of(change.after.rule), strict=True)
            values = {name: new for name, old, new in cells if old != new}
            self.updated[tuple(values)].append((*values.values(), now, versions[change.id] + 1, guids[change.id]))

        renoted = [change for change in differences.changed if change.before.note != change.after.note]
        self.old_notes = [*self.deleted, *(guids[change.id] for change in renoted)]
        self.new_notes = [
            (*entry.note.cells, guids[entry.rule.id], tenant, entry.rule.id)
            for entry in [*differences.added, *(change.after for change in renoted)]
            if entry.note
        ]

        steps = [
            *((entry.rule.id, None, entry) for entry in differences.added),
            *((change.id, change.before, change.after) for change in differences.changed),
            *((entry.rule.id, entry, None) for entry in differences.removed),
        ]
        self.revisions = [(next(fresh), tenant, key, number, _text(old), _text(new)) for key, old, new in steps]
        self.version = Version(
            operation_id=operation.id,
            tenant=tenant,
            number=number,
            created=now,
            author=operation.author,
            subject=operation.subject,
            reason=operation.reason,
            size=len(plan.entries),
            added=len(differences.added),
            changed=len(differences.changed),
            removed=len(differences.removed),
        )

    def commit(self, fingerprints: Fingerprints) -> Json:
        """Returns the evDetData of COMMIT_RULES."""
        for guids in batches(self.deleted):
            FileRule.objects.filter(id__in=guids).delete()
        for guids in batches(self.old_notes):
            RuleNote.objects.filter(id__in=guids).delete()
        for fields, rows in self.updated.items():
            update_rows(FileRule, (*fields, "updated", "version"), rows)
        insert_rows(FileRule, (*RULE_FIELDS, "created", "updated", "version", "tenant", "id"), self.inserted)
        insert_rows(RuleNote, (*NOTE_FIELDS, "id", "tenant", "rule_id"), self.new_notes)
        insert_rows(Revision, REVISIONS.fields, self.revisions)
        fingerprints.inserted(REVISIONS, REVISIONS.fields, self.revisions)
        if self.revisions:
            self.version.save(force_insert=True)
            fingerprints.added(VERSIONS, [self.version.operation_id])
        updated = sum(map(len, self.updated.values()))
        return {"nbDeleted": len(self.deleted), "nbUpdated": updated, "nbInserted": len(self.inserted)}


def _text(entry: RuleEntry | None) -> str:
    return orjson.dumps(entry.cells if entry else ()).decode()


def backup(tenant: int) -> tuple[str, bytes]:
    """The name and the content of the JSON backup, read back from the store by the import that has just written it."""
    earlier = Operation.objects.filter(tenant=tenant, workflow=IMPORT, status__in=[Status.OK, Status.WARNING])
    number = earlier.count() + 1
    insertions = Version.objects.filter(tenant=tenant, added__gt=0).count()
    content = {
        "collection": sorted(documents(tenant), key=itemgetter("_id")),
        "sequence": {"Name": "RULE", "Counter": insertions, "_tenant": tenant},
        "backup_sequence": {"Name": "BACKUP_RULE", "Counter": number, "_tenant": tenant},
    }
    return f"{tenant}_FileRules_{number}.json", orjson.dumps(content)
