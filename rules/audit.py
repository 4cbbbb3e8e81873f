"""Vitam's audit of the rules, against their last JSON backup; and their notes against their history."""

from rules.documents import documents
from rules.domain.entries import ID
from rules.domain.messages import IMPORT
from rules.history import current_entries, entries_at, latest_version
from vitamadmin.core.french import shortened
from vitamadmin.logbook.verification.backups import compare, saved_documents
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.storage.snapshots import snapshot


def _check(tenant: int, findings: Findings) -> None:
    with snapshot():
        compare(findings, "La règle", ID, saved_documents(tenant, [IMPORT]), documents(tenant))
        if findings.fault_count:
            return
        stored, replayed = current_entries(tenant), entries_at(tenant, latest_version(tenant))
    for rule_id in sorted(stored.keys() | replayed.keys()):
        if stored.get(rule_id) != replayed.get(rule_id):
            findings.add(f"La règle « {shortened(rule_id)} », ou sa note, ne correspond plus à son historique.")


RULES = Check("rules", "Règles, d’après la copie de leur dernier import", ("règle", "règles"), _check, 30)
