"""Each referential against the JSON backup of its last change."""

from vitamadmin.core.french import shortened
from vitamadmin.logbook.verification.backups import compare, saved_documents
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.referentials import store
from vitamadmin.referentials.domain.formats import FORMATS
from vitamadmin.referentials.domain.kind import ADMIN_TENANT
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.domain.profiles import PROFILES
from vitamadmin.referentials.formats.operations import EMPTY
from vitamadmin.referentials.profiles.operations import ATTACH
from vitamadmin.storage.snapshots import snapshot

_OTHER_WRITERS = {FORMATS.name: EMPTY.code, PROFILES.name: ATTACH.code}


def _check(tenant: int, findings: Findings) -> None:
    for kind in KINDS.values():
        if kind.shared and tenant != ADMIN_TENANT:
            continue
        writers = [code for code in (kind.import_event, kind.update_event, _OTHER_WRITERS.get(kind.name)) if code]
        with snapshot():
            saved = saved_documents(tenant, writers)
            stored = store.documents(kind.name, tenant)
            records = store.records(kind.name, tenant)
            listed_names = store.names(kind.name, tenant)
        # Until it is changed, a built-in record is the product's own and may differ from one release to the next.
        built_in = {record["Identifier"] for record in kind.built_in}
        saved = [item for item in saved if item["_id"] not in built_in]
        stored = [item for item in stored if item["_id"] not in built_in]
        noun = f"{kind.title} : la notice"
        compare(findings, noun, kind.key, saved, stored)
        for code, record in records.items():
            if record.get(kind.key) != code:
                findings.add(f"{noun} « {shortened(code)} » est rangée sous un identifiant qui n’est pas le sien.")
            if record.get("Name") != listed_names[code]:
                findings.add(f"{noun} « {shortened(code)} » est listée sous un nom qui n’est pas le sien.")


RECORDS = Check(
    "referentials",
    "Autres référentiels, d’après la copie de leur dernier changement",
    ("notice", "notices"),
    _check,
    40,
)
