"""The one way to write: opens an operation, takes its locks, runs its workflow, and turns a crash into FATAL."""

import logging
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from contextvars import ContextVar
from copy import deepcopy
from functools import partial
from typing import BinaryIO

from django.conf import settings
from django.core.exceptions import PermissionDenied

from vitamadmin.core.clearance import Clearance
from vitamadmin.core.guid import new_guid
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook import files, leases, queue
from vitamadmin.logbook.events import Json, OperationKind, new_event
from vitamadmin.logbook.execution import Execution, LeaseLost, Watcher
from vitamadmin.logbook.locks import try_lock
from vitamadmin.logbook.models import Operation, Run
from vitamadmin.logbook.previews import PREVIEWED
from vitamadmin.logbook.workflows import WORKFLOWS, Workflow
from vitamadmin.storage.room import DISK_IS_FULL, is_disk_full
from vitamadmin.storage.transactions import (
    abort_transactions,
    atomic,
    await_replication,
    client_name,
    database_errors,
    retried,
)
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.contexts import clearance_under

# How long a web request waits for the tenant's lock. Commands and the worker wait as long as it takes.
PATIENCE_SECONDS = 20
BUSY = "Une autre opération est en cours. Rien n’a été enregistré : réessayez quand elle sera terminée."
# As version 0.1 stored it.
_FORMER_BUSY = "Une autre opération modifie ce tenant. Rien n’a été enregistré : réessayez quand elle sera terminée."
# Among the parameters of a queued operation, until it runs.
_CONTRACT = "access_contract"
logger = logging.getLogger(__name__)
_noted: ContextVar[list[str] | None] = ContextVar("noted", default=None)
_reads_only: ContextVar[bool] = ContextVar("reads_only", default=False)


def submit(
    workflow: Workflow,
    actor: Actor,
    tenant: int,
    *,
    parameters: Json | None = None,
    previewed: str | None = None,
    upload: BinaryIO | None = None,
    subject: str = "",
    reason: str = "",
    background: bool = False,
    watcher: Watcher | None = None,
) -> Operation:
    """Runs the operation to its end; or, if `background` and there is a worker, queues it and returns at once.

    `previewed` is the digest that a confirmation sent back: see `Execution.is_stale`.
    """
    if workflow.writes and _reads_only.get():
        raise RuntimeError(f"{workflow.code} was submitted by work that may only read")
    actor.require(tenant, workflow.role)
    clearance = actor.clearance(tenant)
    if refusal := _closed_to(workflow, clearance):
        raise PermissionDenied(refusal)
    parameters = dict(parameters or {})
    if clearance.contract:
        parameters[_CONTRACT] = clearance.contract
    if previewed is not None:
        parameters[PREVIEWED] = previewed
    operation = _new(workflow, actor, tenant)
    operation.subject, operation.reason = _storable(subject), _storable(reason)
    queued = background and settings.BACKGROUND_WORKER
    if queued:
        queue.require_room(actor)
    if queued and upload:
        files.store(operation, files.PENDING, upload, operation.subject, files.PENDING)
    try:
        retried(partial(_open, operation, parameters, queued))
    except BaseException:
        # The commit may have gone through. With no holder and no upload, the operation can then only end FATAL.
        leases.held.discard(operation.id)
        operation.files.clear()
        files.discard_unlisted(operation)
        raise
    if (noted := _noted.get()) is not None:
        noted.append(operation.id)
    if not queued:
        _run(workflow, Execution(workflow, operation, parameters, upload, watcher))
    return operation


@contextmanager
def noting_operations() -> Iterator[list[str]]:
    """Gathers the ids of the operations that are submitted within the block."""
    noted: list[str] = []
    token = _noted.set(noted)
    try:
        yield noted
    finally:
        _noted.reset(token)


@contextmanager
def only_reading() -> Iterator[None]:
    """For work that may be cancelled or started again at any time: within the block, no operation may write."""
    token = _reads_only.set(True)
    try:
        yield
    finally:
        _reads_only.reset(token)


def was_prevented(operation: Operation) -> bool:
    """Whether a crash or a busy tenant stopped it, and not a fault of the request: that is worth sending again."""
    if operation.outcome is Status.FATAL or operation.result.get("cause") in (BUSY, _FORMER_BUSY):
        return True
    already_running = WORKFLOWS[operation.workflow].already_running
    return any(event["outDetail"] == already_running for event in operation.events)


def run_next() -> bool:
    """For a worker: runs the queued operation whose turn it is, if there is one."""
    if not (run := queue.claim_next()):
        return False
    try:
        operation = Operation.objects.get(id=run.operation_id)
        workflow = WORKFLOWS[operation.workflow]
        _run(workflow, Execution(workflow, operation, run.parameters))
    finally:
        leases.held.discard(run.operation_id)
    return True


def _storable(text: str) -> str:
    """A file name from a shell can hold bytes that are no text."""
    return text.encode(errors="replace").decode().replace("\0", "")


def _new(workflow: Workflow, actor: Actor, tenant: int, request: str = "") -> Operation:
    guid = new_guid(workflow.guid_kind, tenant)
    operation = Operation(
        id=guid, tenant=tenant, workflow=workflow.code, request=request or guid, status=Status.STARTED
    )
    operation.author, operation.context, operation.application = actor.name, actor.context, actor.application
    operation.events = [new_event(workflow, operation, f"{workflow.code}.STARTED") | {"evId": guid}]
    operation.started = operation.updated = operation.events[0]["evDateTime"]
    return operation


def _open(operation: Operation, parameters: Json, queued: bool) -> None:
    if not queued:
        leases.held.add(operation.id)
    holder = {} if queued else leases.holding()
    run = Run(
        operation_id=operation.id, tenant=operation.tenant, queued=operation.started, parameters=parameters, **holder
    )
    with atomic():
        operation.save(force_insert=True)
        run.save(force_insert=True)


def _run(workflow: Workflow, execution: Execution) -> None:
    operation, followers = execution.operation, []

    def follow(kind: OperationKind, parameters: Json) -> Operation:
        """Opens a follow-on operation. Called in the transaction, it exists if and only if that commits."""
        actor = Actor(operation.author, context=operation.context, application=operation.application)
        follower = _new(WORKFLOWS[kind.code], actor, operation.tenant, operation.id)
        follower.subject = operation.subject
        _open(follower, parameters, settings.BACKGROUND_WORKER)
        if not settings.BACKGROUND_WORKER:
            followers.append(Execution(kind, follower, parameters, watcher=execution.watcher))
        return follower

    execution.follow = follow
    try:
        with leases.renewed(execution), closing(execution.fingerprints):
            _attempt(workflow, execution)
        _conclude(operation, followers)
    finally:
        leases.held.difference_update(item.operation.id for item in (execution, *followers))


def _conclude(operation: Operation, followers: list[Execution]) -> None:
    """The outcome is stored, and the caller must learn it whatever fails now. The next operation does what is left."""
    try:
        leases.release(operation)
        for follower in followers:
            if Run.objects.filter(operation_id=follower.operation.id).exists():
                _run(WORKFLOWS[follower.workflow.code], follower)
    except database_errors():
        logger.exception("Could not conclude operation %s", operation.id)


def _attempt(workflow: Workflow, execution: Execution) -> None:
    operation, locked = execution.operation, False
    try:
        with ExitStack() as stack:
            if files.PENDING in operation.files:
                execution.upload = stack.enter_context(files.open_file(operation, files.PENDING))
            if locked := _take_locks(workflow, execution):
                _perform(workflow, execution)
        if not execution.closed:
            raise RuntimeError(f"{operation.workflow} returned without finishing")
    except LeaseLost:
        operation.refresh_from_db()
    except BaseException as error:
        logger.exception("Operation %s crashed", operation.id)
        if not execution.closed:
            _record_crash(workflow, execution, error, locked)
        if not isinstance(error, Exception):
            leases.release(operation)
            raise


def _perform(workflow: Workflow, execution: Execution) -> None:
    """The contract may have changed while the operation waited."""
    execution.clearance = clearance_under(execution.tenant, execution.parameters.pop(_CONTRACT, ""))
    if refusal := _closed_to(workflow, execution.clearance):
        execution.finish(Status.KO, {"Message": refusal}, result={"cause": refusal})
    else:
        _perform_with_retries(workflow, execution)


def _perform_with_retries(workflow: Workflow, execution: Execution) -> None:
    """A block cannot be replayed, so a new try is the whole workflow again, after the same undoing as for a crash."""
    opened = deepcopy(execution.operation)

    def start_over() -> None:
        if workflow.after_crash:
            workflow.after_crash(execution)
        execution.start_over(opened)

    retried(partial(workflow.perform, execution), start_over)


def _closed_to(workflow: Workflow, clearance: Clearance) -> str:
    if clearance.restricts and not workflow.honours_contract:
        return f"Votre contrat d’accès ({clearance.contract}) ne permet pas cette opération."
    return ""


def _record_crash(workflow: Workflow, execution: Execution, error: BaseException, locked: bool) -> None:
    if isinstance(error, database_errors()):
        abort_transactions(client_name())
    # A commit whose answer was lost may have gone through: then there is nothing to undo.
    if not Operation.objects.get(id=execution.operation.id).ended:
        # Without the lock, whatever is half done is the work in progress of another operation.
        if locked and workflow.after_crash:
            try:
                workflow.after_crash(execution)
            except Exception:
                logger.exception("Could not clean up after operation %s", execution.operation.id)
        with suppress(LeaseLost):
            execution.fail(_cause(error))
    await_replication()
    execution.operation.refresh_from_db()


def _cause(error: BaseException) -> str:
    if not isinstance(error, Exception):
        return "L’opération a été interrompue."
    if is_disk_full(error):
        return DISK_IS_FULL
    if isinstance(error, database_errors()):
        return "La base de données n’a pas pu enregistrer l’opération."
    if isinstance(error, OSError):
        return "Un fichier n’a pas pu être lu ou écrit."
    return "Une erreur imprévue s’est produite ; son détail est dans le fichier errors.log du serveur."


def _take_locks(workflow: Workflow, execution: Execution) -> bool:
    operation = execution.operation
    if not workflow.writes:
        return True
    leases.close_abandoned()
    if workflow.already_running and not try_lock(f"{workflow.code}:{operation.tenant}", operation):
        event = execution.log(workflow.already_running)
        execution.finish(Status.KO, result={"cause": event["outMessg"]})
        return False
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not try_lock(f"write:{operation.tenant}", operation):
        if settings.BACKGROUND_WORKER and time.monotonic() > deadline:
            if workflow.already_running:
                execution.log(workflow.already_running)
            execution.finish(Status.KO, {"Message": BUSY}, result={"cause": BUSY})
            return False
        execution.progress("En attente de la fin d’une autre opération", 0)
        time.sleep(0.05)
    return True
