"""Vitam's audit of the rules, against their last JSON backup; and their notes against their history."""

from rules.documents import documents
from rules.domain.entries import ID, NO_NOTE
from rules.domain.messages import IMPORT
from rules.history import entries_at, latest_version, note_cells
from rules.models import referential
from vitamadmin.core.french import shortened
from vitamadmin.logbook.verification.backups import compare, saved_documents
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.storage.snapshots import snapshot


def _check(tenant: int, findings: Findings) -> None:
    with snapshot():
        compare(findings, "La règle", ID, saved_documents(tenant, [IMPORT]), documents(tenant))
        if findings.fault_count:
            return
        # As plain cells: an altered note may hold what no `Note` can.
        stored = note_cells(tenant)
        rules, replayed = referential(tenant), entries_at(tenant, latest_version(tenant))
    for rule_id in sorted({*stored, *rules, *replayed}):
        entry = replayed.get(rule_id)
        if not entry or (entry.rule, entry.note.cells) != (rules.get(rule_id), stored.get(rule_id, NO_NOTE.cells)):
            findings.add(f"La règle « {shortened(rule_id)} », ou sa note, ne correspond plus à son historique.")


RULES = Check("rules", "Règles, d’après la copie de leur dernier import", ("règle", "règles"), _check, 30)
