"""The STP_IMPORT_RULES workflow."""

import io
from dataclasses import replace
from enum import Enum, auto
from typing import BinaryIO, cast

import orjson
from django.conf import settings

from rules.domain import messages
from rules.domain.messages import BACKUP, BACKUP_CSV, CHECK, COMMIT, REPORT
from rules.domain.plan import Plan
from rules.domain.proposal import Proposal
from rules.domain.reports import bare_report, imported_table, verdict
from rules.operations.checking import log_breach, plan_import, read_upload
from rules.operations.reports import BACKUP_FILE, CSV, FAULTS, REPORT_FILE, UPLOAD, own_label, plan_report
from rules.operations.saving import Writes, backup
from rules.usage import Following, rule_users
from vitamadmin.core.guid import Kind
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook import runner
from vitamadmin.logbook.events import Json, details
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import STALE_PLAN
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor


class Refusal(Enum):
    INVALID = auto()
    BELOW_MINIMUM = auto()
    IN_PROGRESS = auto()


def import_rules(
    actor: Actor,
    tenant: int,
    file: BinaryIO,
    *,
    filename: str = "",
    reason: str = "",
    encoding: str = "",
    sheet: str = "",
    watcher: Watcher | None = None,
) -> Operation:
    """Replaces the referential by the file. The operation that comes back has ended."""
    return apply(actor, tenant, Proposal(read_upload(file), filename, encoding, sheet), reason=reason, watcher=watcher)


def apply(
    actor: Actor,
    tenant: int,
    proposal: Proposal,
    *,
    reason: str = "",
    previewed: str | None = None,
    background: bool = False,
    watcher: Watcher | None = None,
) -> Operation:
    """`previewed` is the `Assessment.digest` of a preview: the import is then refused if its plan has changed."""
    return runner.submit(
        IMPORT_RULES,
        actor,
        tenant,
        previewed=previewed,
        upload=io.BytesIO(proposal.packed()),
        subject=proposal.subject,
        reason=reason,
        background=background,
        watcher=watcher,
    )


def refusal_of(operation: Operation) -> Refusal | None:
    """Why an import ended KO; None for any other status."""
    if operation.outcome is not Status.KO:
        return None
    codes = {event["outDetail"] for event in operation.events}
    if messages.IN_PROCESS in codes:
        return Refusal.IN_PROGRESS
    return Refusal.BELOW_MINIMUM if messages.BELOW_MINIMUM in codes else Refusal.INVALID


def _perform(execution: Execution) -> None:
    operation, tenant = execution.operation, execution.tenant
    execution.task = CHECK
    rule_users().settle(execution)
    execution.progress("Contrôle des règles", 0)
    proposal = Proposal.unpacked(cast("BinaryIO", execution.upload).read())
    # A file over the limit was not read to its end.
    if 0 < len(proposal.data) <= settings.LIMITS.table_bytes:
        execution.store(UPLOAD, proposal.data, proposal.filename or "regles", stored_name=UPLOAD)
        execution.save()
    assessment = plan_import(tenant, proposal)
    plan = assessment.plan
    if execution.is_stale(assessment.digest):
        plan = replace(plan, obstacles=[STALE_PLAN, *plan.obstacles])
    log_breach(operation.author, tenant, plan.reading, operation=operation.id)

    execution.task = REPORT
    report = plan_report(tenant, plan, operation)
    closing = {"FileName": proposal.filename} if proposal.filename else None
    if plan.status is Status.KO:
        _log_check(execution, plan, report)
        execution.finish(Status.KO, closing, result=_summary(plan))
        return

    execution.task = COMMIT
    execution.progress("Enregistrement des règles", 0.3)
    writes = Writes(operation, plan, assessment.version + 1)
    following = assessment.following
    followed = {"nbUnitsUpdated": following.count} if following and following.count else {}
    with following.committed(execution) if following else execution.transaction():
        # Only now: a process that is killed while it writes the units must leave no report of success.
        _log_check(execution, plan, report)
        execution.task = COMMIT
        execution.log(f"{COMMIT}.OK", writes.commit(execution.fingerprints) | followed)
        execution.progress("Sauvegarde du référentiel", 0.8)
        _back_up(execution, proposal, plan)
        execution.task = COMMIT
        stale = {change.id for change in plan.used.bearing}.union(plan.used.typologies if following else ())
        if stale:
            rule_users().rules_changed(execution, sorted(stale))
        execution.finish(plan.status, closing, result=_summary(plan) | _followed(following))


def _log_check(execution: Execution, plan: Plan, report: Json) -> None:
    execution.task = REPORT
    if plan.reading.faults:
        execution.store(FAULTS, orjson.dumps(plan.reading.faults), "erreurs.json")
    execution.log(f"{REPORT}.OK", _store_report(execution, report))
    execution.task = CHECK
    execution.log(*verdict(plan))


def _store_report(execution: Execution, report: Json) -> Json:
    content = orjson.dumps(report, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
    return execution.store(REPORT_FILE, content, f"{execution.operation.id}.json")


def _back_up(execution: Execution, proposal: Proposal, plan: Plan) -> None:
    guid = execution.operation.id
    execution.task = BACKUP_CSV
    execution.log(f"{BACKUP_CSV}.OK", execution.store(CSV, imported_table(proposal, plan), f"{guid}.csv"))
    execution.task = BACKUP
    name, content = backup(execution.tenant)
    execution.log(f"{BACKUP}.OK", execution.store(BACKUP_FILE, content, name), obId=guid)


def _summary(plan: Plan) -> Json:
    """For the report page."""
    summary: Json = {
        "detected": plan.reading.description,
        "letters": plan.reading.letters,
        "size": len(plan.entries),
        "unchanged": len(plan.differences.unchanged),
        "used": plan.used.ids,
        "notices": list(plan.notices),
    }
    return summary | ({"cause": " ".join(plan.obstacles)} if plan.obstacles else {})


def _followed(following: Following | None) -> Json:
    if not following:
        return {}
    return {"following": {"count": following.count, "by_hand": following.by_hand, "sorted": following.sorted}}


def _after_crash(execution: Execution) -> None:
    """The report was written before the crash, and announces a result that was rolled back."""
    operation = execution.operation
    for role in (REPORT_FILE, CSV, BACKUP_FILE):
        operation.files.pop(role, None)
    for event in operation.events:
        if event["outDetail"] == f"{REPORT}.OK":
            # No digest rather than a wrong one, should the new report not be stored either.
            event["evDetData"] = None
            event["evDetData"] = details(_store_report(execution, bare_report(Status.FATAL, operation, "")))
    rule_users().undo(execution)


IMPORT_RULES = Workflow(
    **vars(messages.IMPORT_KIND),
    perform=_perform,
    guid_kind=Kind.REQUEST,
    already_running=messages.IN_PROCESS,
    after_crash=_after_crash,
    report_page="rules:report",
    own_label=own_label,
)
