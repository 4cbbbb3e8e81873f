"""The import and update workflows, which every referential shares."""

import io
from contextlib import nullcontext
from enum import StrEnum
from functools import partial
from typing import BinaryIO, NamedTuple, cast

import orjson
from django.conf import settings
from django.core.exceptions import PermissionDenied

from vitamadmin.core.batches import batches
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.french import shortened
from vitamadmin.core.guid import new_guid
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook import runner
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.files import BACKUP
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import STALE_PLAN, PlanDigest, digest_of
from vitamadmin.logbook.workflows import WORKFLOWS, Workflow
from vitamadmin.referentials import store
from vitamadmin.referentials.domain.access_contracts import ACCESS_CONTRACTS
from vitamadmin.referentials.domain.checks import refused
from vitamadmin.referentials.domain.faults import RecordFault, Unreadable
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.importing import plan_import
from vitamadmin.referentials.domain.kind import ACTIVE, ADMIN_TENANT, Keeper, ReferentialKind
from vitamadmin.referentials.domain.plans import RecordsPlan
from vitamadmin.referentials.domain.reports import report_of, summary_of
from vitamadmin.referentials.domain.updating import plan_update
from vitamadmin.referentials.models import Record
from vitamadmin.storage.bulk import insert_rows, update_rows
from vitamadmin.storage.turns import exclusively
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.administrators import has_administrator
from vitamadmin.tenants.configuration import TURN
from vitamadmin.tenants.models import Role

# Roles of the files that an operation keeps.
UPLOAD, REPORT = "upload", "report"
_LOCKS_OUT = (
    "Ce contrat est celui du dernier administrateur du service, qui ne pourrait plus l’administrer. "
    "Retirez-le d’abord de son compte, ou nommez un autre administrateur."
)


class Edit(StrEnum):
    ADD = "Ajout"
    CHANGE = "Correction"
    DELETE = "Suppression"


class ImportPreview(NamedTuple):
    plan: RecordsPlan
    digest: PlanDigest


def role_for(kind: ReferentialKind) -> Role:
    return Role.ARCHIVIST if kind.keeper is Keeper.ARCHIVIST else Role.ADMINISTRATOR


def may_change(actor: Actor, tenant: int, kind: ReferentialKind) -> bool:
    if not kind.shared:
        return actor.can(tenant, role_for(kind))
    # A call to the API has shown its permission already, and has a role on the tenant that it names alone.
    return actor.administers_platform or bool(actor.context and actor.can(ADMIN_TENANT, Role.ADMINISTRATOR))


def writing_tenant(actor: Actor, tenant: int, kind: ReferentialKind) -> int:
    """The tenant on which the operation runs and is logged. Raises PermissionDenied."""
    if not kind.shared:
        actor.require(tenant, role_for(kind))
        return tenant
    if not may_change(actor, tenant, kind):
        who = f"un appel sur le tenant {ADMIN_TENANT}" if actor.context else "un administrateur de la plateforme"
        raise PermissionDenied(f"Les {kind.plural} sont communs à tous les tenants : seul {who} les modifie.")
    return ADMIN_TENANT


def check_file(actor: Actor, tenant: int, kind: ReferentialKind, data: bytes) -> ImportPreview:
    """What `import_file` would do. Raises Unreadable."""
    return preview_import(kind, data, store.StoredHoldings(writing_tenant(actor, tenant, kind)))


def preview_import(kind: ReferentialKind, data: bytes, holdings: store.StoredHoldings) -> ImportPreview:
    plan = plan_import(kind, data, holdings)

    def undated(records: dict[str, Json]) -> list[Json]:
        return [{name: value for name, value in record.items() if value != holdings.now} for record in records.values()]

    def digest() -> str:
        stored = holdings.records(kind.name)
        replaced = [stored[identifier] for identifier in [*plan.updated, *plan.removed]]
        faults = [str(fault) for fault in plan.faults]
        return digest_of(undated(plan.added), undated(plan.updated), replaced, plan.warnings, faults)

    return ImportPreview(plan, PlanDigest(digest))


def preview_any_file(kind: ReferentialKind, data: bytes, holdings: store.StoredHoldings) -> ImportPreview:
    """An unreadable file gets a plan too, made of its faults: the browser logs that refusal like any other."""
    try:
        return preview_import(kind, data, holdings)
    except Unreadable as refusal:
        return ImportPreview(RecordsPlan(list(refusal.faults)), PlanDigest.of())


def import_file(
    actor: Actor,
    tenant: int,
    kind: ReferentialKind,
    data: bytes,
    *,
    filename: str = "",
    title: str = "",
    reason: str = "",
) -> Operation:
    """Raises Unreadable, with no operation."""
    check_file(actor, tenant, kind, data)
    return import_checked_file(actor, tenant, kind, data, filename=filename, title=title, reason=reason)


def import_checked_file(
    actor: Actor,
    tenant: int,
    kind: ReferentialKind,
    data: bytes,
    *,
    filename: str = "",
    title: str = "",
    reason: str = "",
    previewed: str | None = None,
) -> Operation:
    """For a file that has just been checked. An unreadable one ends KO. `title` comes from `title_by_hand`."""
    return runner.submit(
        WORKFLOWS[kind.import_event],
        actor,
        writing_tenant(actor, tenant, kind),
        previewed=previewed,
        parameters={"filename": filename} if title else None,
        upload=io.BytesIO(data),
        subject=title or filename,
        reason=reason,
    )


def update_record(
    actor: Actor,
    tenant: int,
    kind: ReferentialKind,
    identifier: str,
    changes: Json,
    *,
    previewed: str | None = None,
    reason: str = "",
) -> Operation:
    """The record exists. `previewed` is the digest of the version that the caller saw."""
    parameters: Json = {"identifier": identifier, "changes": changes}
    # The API keeps Vitam's answer, and an administrator of the platform can always name another for the tenant.
    could_lock_out = kind is ACCESS_CONTRACTS and not actor.context and not actor.administers_platform
    if could_lock_out:
        parameters["keeps_administrator"] = True
    # Accounts are saved in that turn, so no administrator leaves between the check and the write.
    with exclusively(TURN) if could_lock_out else nullcontext():
        return runner.submit(
            WORKFLOWS[kind.update_event],
            actor,
            writing_tenant(actor, tenant, kind),
            parameters=parameters,
            previewed=previewed,
            subject=identifier,
            reason=reason,
        )


def title_by_hand(edit: Edit, kind: ReferentialKind, name: str) -> str:
    """The subject of an import that stands for the edit of one record."""
    return f"{edit} du {kind.singular} {shortened(name)}"


def _own_label(kind: ReferentialKind, operation: Operation) -> str:
    """Empty for the import of a file, whose subject is its name, whatever that says."""
    for edit in Edit:
        is_titled = operation.subject.startswith(title_by_hand(edit, kind, ""))
        if is_titled and operation.files.get(UPLOAD, {}).get("name") != operation.subject:
            return f"{edit} d’un {kind.singular}"
    return ""


def _import(kind: ReferentialKind, execution: Execution) -> None:
    data, filename = cast("BinaryIO", execution.upload).read(), execution.operation.subject
    # A record that was edited by hand has a title for its subject.
    filename = execution.parameters.get("filename", filename)
    plan, digest = preview_any_file(kind, data, store.StoredHoldings(execution.tenant))
    if execution.is_stale(digest):
        plan = stale_plan()
    # A file over the limit was not read to its end.
    if len(data) <= getattr(settings.LIMITS, kind.limit):
        copy = execution.store(UPLOAD, data, filename or kind.slug, stored_name=UPLOAD)
        if kind.copy_event and not plan.faults:
            plan.steps.append((f"{kind.copy_event}.OK", copy))
    if filename:
        plan.details["FileName"] = filename
    carry_out(execution, kind, plan)


def _update(kind: ReferentialKind, execution: Execution) -> None:
    identifier, holdings = execution.parameters["identifier"], store.StoredHoldings(execution.tenant)
    if execution.is_stale(holdings.digest_of_record(kind.name, identifier)):
        plan = stale_plan()
    else:
        plan = plan_update(kind, identifier, execution.parameters["changes"], holdings)
    if execution.parameters.get("keeps_administrator") and _locks_out(execution.tenant, plan):
        plan = refused(kind, [RecordFault(_LOCKS_OUT)], "", 1)
    carry_out(execution, kind, plan)


def _locks_out(tenant: int, plan: RecordsPlan) -> bool:
    """Whether these access contracts would close the admin site to the tenant's last administrator."""
    restricting = [
        identifier
        for identifier, contract in plan.updated.items()
        if contract["Status"] != ACTIVE or Clearance.of(contract).restricts
    ]
    return bool(restricting) and not has_administrator(tenant, restricting=restricting)


def stale_plan() -> RecordsPlan:
    """What is carried out in place of a plan that is no longer the one previewed."""
    return RecordsPlan([RecordFault(STALE_PLAN)], details={"Message": STALE_PLAN})


def carry_out(execution: Execution, kind: ReferentialKind, plan: RecordsPlan) -> None:
    """Logs the plan and, unless it has faults, writes it and backs the referential up. Ends the operation."""
    operation = execution.operation
    for code, data in plan.steps:
        execution.log(code, data, evType=code.rpartition(".")[0])
    with execution.transaction():
        if plan.report is not None:
            report = orjson.dumps(report_of(kind, plan, operation), option=orjson.OPT_INDENT_2)
            execution.log(f"{kind.report_event}.OK", execution.store(REPORT, report, f"{operation.id}.json"))
        if plan.status is not Status.KO:
            _write(kind, execution.tenant, plan)
            backup = orjson.dumps({"collection": store.documents(kind.name, execution.tenant)})
            name = f"{execution.tenant}_{kind.model}_{operation.id}.json"
            execution.log(f"{kind.backup_event}.OK", execution.store(BACKUP, backup, name))
        outcome = plan.outcome(operation.workflow)
        execution.finish(plan.status, plan.details or None, result=summary_of(plan), outDetail=outcome)


def _write(kind: ReferentialKind, tenant: int, plan: RecordsPlan) -> None:
    for batch in batches(plan.removed):
        store.rows(kind.name, tenant, batch).delete()
    rewritten = plan.updated | plan.refreshed
    updated = [
        (rewritten[code]["Name"], entry.version + 1, orjson.dumps(rewritten[code]).decode(), entry.guid)
        for code, entry in store.entries(kind.name, tenant, rewritten).items()
    ]
    update_rows(Record, ["name", "version", "document"], updated)
    owner = store.scope(kind.name, tenant)
    added = [
        (new_guid(kind.guid_kind, tenant), kind.name, owner, code, record["Name"], 0, orjson.dumps(record).decode())
        for code, record in plan.added.items()
    ]
    insert_rows(Record, ["id", "kind", "tenant", "identifier", "name", "version", "document"], added)


def forget_results(execution: Execution) -> None:
    """After a crash, the report and the backup describe what was rolled back."""
    operation = execution.operation
    names = [operation.files.pop(role)["name"] for role in (REPORT, BACKUP) if role in operation.files]
    operation.events[:] = [
        event for event in operation.events if not any(name in (event["evDetData"] or "") for name in names)
    ]


def workflows_of(kind: ReferentialKind) -> list[Workflow]:
    shared: Json = {"role": role_for(kind), "after_crash": forget_results}
    importing = Workflow(
        **vars(kind.importing),
        **shared,
        perform=partial(_import, kind),
        already_running=kind.already_running,
        own_label=partial(_own_label, kind),
    )
    if not kind.update_event:
        return [importing]
    return [importing, Workflow(**vars(kind.updating), **shared, perform=partial(_update, kind))]
