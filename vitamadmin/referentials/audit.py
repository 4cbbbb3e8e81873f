"""Each referential against the JSON backup of its last change."""

from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification.backups import compare, saved_documents
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.referentials import store
from vitamadmin.referentials.domain.formats import FORMATS
from vitamadmin.referentials.domain.kind import ADMIN_TENANT, Kind
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.domain.profiles import PROFILES
from vitamadmin.referentials.formats.operations import EMPTY
from vitamadmin.referentials.profiles.operations import ATTACH
from vitamadmin.storage.snapshots import snapshot

_OTHER_WRITERS = {FORMATS.name: EMPTY.code, PROFILES.name: ATTACH.code}


def _last_change(kind: Kind, tenant: int) -> Operation | None:
    writers = [code for code in (kind.import_event, kind.update_event, _OTHER_WRITERS.get(kind.name)) if code]
    changes = Operation.objects.filter(tenant=tenant, workflow__in=writers, status__in=[Status.OK, Status.WARNING])
    return changes.defer("events", "result").order_by("-updated").first()


def _check(tenant: int, findings: Findings) -> None:
    for kind in KINDS.values():
        if kind.shared and tenant != ADMIN_TENANT:
            continue
        with snapshot():
            last, stored = _last_change(kind, tenant), store.documents(kind.name, tenant)
        # Until it is changed, a built-in record is the product's own and may differ from one release to the next.
        built_in = {record["Identifier"] for record in kind.built_in}
        sides = ([item for item in side if item["_id"] not in built_in] for side in (saved_documents(last), stored))
        compare(findings, f"{kind.title} : la notice", kind.key, *sides)


RECORDS = Check(
    "referentials", "Autres référentiels, d’après leur dernière sauvegarde", ("notice", "notices"), _check, 40
)
