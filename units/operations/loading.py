"""Loading units, all or nothing, under one of Vitam's three ingest workflows."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import partial
from typing import Any, BinaryIO, TypedDict, Unpack

import orjson
from django.utils import timezone

from rules import history
from rules.operations import apply
from units.domain.flags import CONTRADICTION_LABELS
from units.domain.register import ENTRY
from units.effects.updates import LoadCorrections
from units.formats.options import LoadOptions
from units.models import Catalogue, Flag
from units.models.index import flag_keys
from units.operations.committing import committed
from units.operations.indexing import discard_unpublished_load, finish_pending_work, undo_unfinished
from units.operations.load_context import load_context
from units.operations.load_preview import (
    FILE_DIGEST,
    earlier_load,
    effects_of_load,
    file_digest,
    load_digest,
    load_inputs,
    source_digest,
)
from units.operations.load_rules import NOT_CREATED, new_rule_faults, proposal_of
from units.operations.load_source import keeping_source
from units.operations.load_writer import LoadWriter
from units.operations.updating import KnownLines
from units.planning.outcome import (
    DEFAULT_WORKFLOW,
    KINDS,
    UNIT_TYPES,
    contradiction_notices,
    summary,
)
from units.planning.plan import LoadPlan
from units.planning.planner import plan_load
from units.planning.steps import STORE, forget_storing, log_checks, log_reply, log_storing
from units.store.catalogue import catalogue_of
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution, Watcher
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PREVIEWED, STALE_PLAN
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.models import Role

FAULTS = "faults"
# Starts the subject of an update: unlike any other load, it can correct what is about to be destroyed.
UPDATE_OF = "Mise à jour\N{NO-BREAK SPACE}: "


class Given(TypedDict, total=False):
    """The `LoadOptions` that a caller may give."""

    agency: str
    encoding: str
    contract: str
    under: str
    update: bool
    create_rules: bool
    level: str
    asks: bool
    strict: bool
    digest_algorithm: str
    digest: str
    sheet: str
    layout: dict[str, Any]
    answers: dict[str, str]
    entry_date: str
    legal_status: str
    entry_mode: str


def load_units(
    actor: Actor,
    tenant: int,
    file: BinaryIO,
    *,
    filename: str = "",
    workflow: str = DEFAULT_WORKFLOW,
    reason: str = "",
    previewed: str | None = None,
    background: bool = False,
    watcher: Watcher | None = None,
    **given: Unpack[Given],
) -> Operation:
    options = _options(workflow, given)
    if options.create_rules or options.answers:
        created = _create_rules(actor, tenant, file, options, filename, reason, watcher)
        options = replace(options, created_rules=created)
    return submit(
        WORKFLOWS[workflow],
        actor,
        tenant,
        parameters=asdict(options),
        previewed=previewed,
        upload=file,
        subject=UPDATE_OF + filename if options.update else filename,
        reason=reason,
        background=background,
        watcher=watcher,
    )


def check_units(
    actor: Actor,
    tenant: int,
    file: BinaryIO,
    *,
    workflow: str = DEFAULT_WORKFLOW,
    watcher: Watcher | None = None,
    **given: Unpack[Given],
) -> LoadPlan:
    """The plan that a load would make. Nothing is stored or logged; use it in a `with`."""
    actor.require(tenant, Role.ARCHIVIST)
    return _plan(catalogue_of(tenant), actor.context, file, _options(workflow, given), watcher)


def faults_of(operation: Operation) -> Iterator[dict[str, Any]]:
    """The `Fault.document()` of each fault of a refused load, in the order of the file."""
    if FAULTS in operation.files:
        with open_file(operation, FAULTS) as lines:
            yield from map(orjson.loads, lines)


def _options(workflow: str, given: Given) -> LoadOptions:
    options = LoadOptions(UNIT_TYPES[workflow].value, **given)
    return replace(
        options, agency=options.agency.strip(), contract=options.contract.strip(), under=options.under.strip()
    )


def _plan(
    catalogue: Catalogue, context: str, file: BinaryIO, options: LoadOptions, watcher: Watcher | None
) -> LoadPlan:
    new_records = partial(KnownLines, catalogue, options) if options.update else None
    plan = plan_load(file, options, load_context(catalogue, context), watcher, new_records)
    if plan.corrections and not plan.faults:
        plan.graph.outside = LoadCorrections(plan).corrected_parents()
    if plan.new_rules:
        plan.faults[:0] = new_rule_faults(catalogue.tenant, plan.new_rules)
    return plan


def _create_rules(
    actor: Actor, tenant: int, file: BinaryIO, options: LoadOptions, filename: str, reason: str, watcher: Watcher | None
) -> list[str]:
    """Only for a file that passes its check. If it does not, or if the import fails, the load that follows says so."""
    actor.require(tenant, Role.ARCHIVIST)
    since = history.latest_version(tenant)
    with _plan(catalogue_of(tenant), actor.context, file, options, watcher) as plan:
        entries = [] if plan.faults else plan.new_rules
    file.seek(0)
    if entries and apply(actor, tenant, proposal_of(entries, since, filename), reason=reason).outcome.succeeded:
        return [entry.rule.id for entry in entries]
    return []


def _load(execution: Execution) -> None:
    assert execution.upload is not None
    catalogue, tenant = finish_pending_work(execution), execution.tenant
    options = LoadOptions(**{name: value for name, value in execution.parameters.items() if name != PREVIEWED})
    of_file = file_digest(execution.upload)
    execution.task = "CHECK_SEDA"
    with _plan(catalogue, execution.operation.context, execution.upload, options, execution.progress) as plan:
        if plan.new_rules and not plan.faults:
            plan.faults.append(NOT_CREATED)
        # An update may only correct. It then makes no entry in the register, and may well be sent again.
        adds = bool(plan.count or not plan.known)
        source = source_digest(of_file, plan)
        earlier = earlier_load(tenant, source)
        digest = load_digest(partial(load_inputs, tenant), plan, partial(effects_of_load, tenant, plan), earlier)
        if not plan.faults and execution.is_stale(digest):
            execution.refuse(f"{earlier.notice} {STALE_PLAN}" if earlier else STALE_PLAN)
            return
        result = summary(plan, execution.workflow) | ({FILE_DIGEST: source} if adds else {})
        filename = execution.operation.subject.removeprefix(UPDATE_OF)
        data = {"FileName": filename, **plan.package.header} | ({ENTRY: options.entry} if options.entry else {})
        if earlier:
            result["notices"].append(earlier.notice)
            data["AlreadyLoadedBy"] = earlier.id
        name = plan.package.header.get("MessageIdentifier")
        label = {"obIdIn": name} if name else {}
        status = Status(result["status"])
        log_checks(execution.log, plan, status)
        if plan.faults:
            _store_faults(execution, plan)
            log_reply(execution.log)
            execution.finish(Status.KO, data, result=result, **label)
            return
        execution.task = STORE
        writer = LoadWriter(execution, catalogue, plan)
        with keeping_source(execution, plan.package, filename):
            if adds:
                writer.write()
        if notices := contradiction_notices(_flagged((writer.keys.start, writer.keys.stop - 1))):
            result["contradictions"] = notices
        # One last transaction ends the corrections and publishes the new units, so a crash undoes both.
        stored = LoadCorrections(plan)
        with committed(execution, catalogue, stored.keys, stored.revise, inherited=stored.changes_inheritance):
            if adds:
                writer.publish(options.entry)
            counts = {"Units": plan.count} | ({"Changed": len(stored.keys)} if plan.known else {})
            log_storing(execution.log, plan, counts)
            log_reply(execution.log)
            execution.finish(status, data, result=result, **label)


def _flagged(keys: tuple[int, int]) -> dict[str, int]:
    """By kind, the units of a load that have a contradiction today."""
    today = timezone.localdate().isoformat()
    return {
        kind: Flag.objects.filter(key__range=flag_keys(kind, keys)).standing_on(today).count()
        for kind in CONTRADICTION_LABELS
    }


def _store_faults(execution: Execution, plan: LoadPlan) -> None:
    faults = (fault.document() for fault in plan.faults)
    execution.store_lines(FAULTS, faults, f"{execution.operation.id}-erreurs.jsonl")


def _undo(execution: Execution) -> None:
    """Best effort: the rows are invisible anyway, and the next operation sweeps what is left."""
    forget_storing(execution.operation.events)
    undo_unfinished(execution)
    if (catalogue := catalogue_of(execution.tenant)).unfinished_load:
        discard_unpublished_load(execution, catalogue)


WORKFLOWS = {
    name: Workflow(**vars(kind), perform=_load, after_crash=_undo, report_page="units:load-report")
    for name, kind in KINDS.items()
}
