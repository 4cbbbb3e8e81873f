"""For the Journal's search: the operations that added, changed or removed a record, named by its identifier or name."""

from collections.abc import Collection, Iterator

import orjson

from vitamadmin.core.french import counted, fold, shortened
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook import files
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials import store
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.kind import ADMIN_TENANT, ReferentialKind
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.views.access import reading_role, record_url
from vitamadmin.web.logbook.trails import MOST_TRACED, Sought, Traced, Trail

_EFFECTS = ("added", "updated", "removed")


def record_trail(sought: Sought) -> Trail:
    if sought.partial:
        return Trail()
    actor, tenant, text = sought.actor, sought.tenant, sought.text
    traced: list[Traced] = []
    operation_ids: set[str] = set()
    by_reference = False
    for kind in KINDS.values():
        # A platform-wide record is changed in the logbook of one tenant.
        if (kind.shared and tenant != ADMIN_TENANT) or not actor.can(tenant, reading_role(kind)):
            continue
        names = dict(store.rows(kind.name, tenant).values_list("identifier", "name"))
        stored = [code for code, name in names.items() if fold(text) in (fold(code), fold(name))]
        if len(stored) > MOST_TRACED:
            return Trail(gap=f"{counted(len(stored), 'notice')} des référentiels ont ce nom.")
        # A record that was removed is known by its identifier alone.
        touching = set(_touching(kind, tenant, stored or [text]))
        operation_ids |= touching
        for code in stored:
            label = f"la notice {shortened(code)} « {shortened(names[code])} »"
            traced.append(Traced(label, record_url(kind.name, code), kind.singular))
            by_reference |= fold(code) == fold(text)
        if touching and not stored:
            traced.append(Traced(f"la notice {shortened(text)}", "", f"{kind.singular}, supprimée"))
            by_reference = True
    return Trail(traced, operation_ids, by_reference=by_reference)


def _touching(kind: ReferentialKind, tenant: int, codes: Collection[str]) -> Iterator[str]:
    writers = Operation.objects.filter(
        tenant=tenant, workflow__in=[kind.import_event, kind.update_event], status__in=[Status.OK, Status.WARNING]
    )
    previous = None
    for operation in writers.defer("events").order_by("updated"):
        summaries = [operation.result[effect] for effect in _EFFECTS if effect in operation.result]
        is_abridged = any(summary["count"] > len(summary["first"]) for summary in summaries)
        is_listed = any(code in summary["first"] for summary in summaries for code in codes)
        if is_listed or (is_abridged and _saved(kind, previous, codes) != _saved(kind, operation, codes)):
            yield operation.id
        previous = operation


def _saved(kind: ReferentialKind, operation: Operation | None, codes: Collection[str]) -> dict[str, Json]:
    """Those records as the operation left them, from its backup."""
    if operation is None:
        return {}
    with files.open_file(operation, files.BACKUP) as file:
        backup = file.read()
    if not any(orjson.dumps(code) in backup for code in codes):
        return {}
    return {record[kind.key]: record for record in orjson.loads(backup)["collection"] if record[kind.key] in codes}
