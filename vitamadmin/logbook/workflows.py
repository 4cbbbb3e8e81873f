"""The kinds of operation. Each application registers its own when it starts."""

from collections.abc import Callable
from dataclasses import dataclass

from vitamadmin.core.guid import Kind
from vitamadmin.logbook.events import OperationKind
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Role


@dataclass(frozen=True)
class Workflow(OperationKind):
    # Runs under the tenant's write lock, and must end by calling `Execution.finish`.
    perform: Callable[[Execution], None]
    role: Role = Role.ARCHIVIST
    guid_kind: Kind = Kind.OPERATION
    # When set, a second operation of this kind on the tenant does not wait: it is refused with this outDetail.
    already_running: str = ""
    # Called after a crash of `perform` and its rollback, still under the lock, before FATAL is written.
    after_crash: Callable[[Execution], None] | None = None
    # Name of the URL of its own report page, which takes the operation's id.
    report_page: str = ""
    # For the pages, what one operation is where `label` would mislead; empty otherwise.
    own_label: Callable[[Operation], str] | None = None
    # For one that changes no record, and so can be given up at any time.
    can_be_cancelled: bool = False
    # Unless `perform` heeds `Execution.clearance`, it is closed to a contract that hides units or limits changes.
    honours_contract: bool = False
    # One that changes no data, and only leaves a trace in the logbook, takes no lock.
    writes: bool = True


WORKFLOWS: dict[str, Workflow] = {}


def register(*workflows: Workflow) -> None:
    """The worker knows a queued operation by its code alone."""
    for workflow in workflows:
        if WORKFLOWS.setdefault(workflow.code, workflow) != workflow:
            raise ValueError(f"Two workflows have the code {workflow.code}")
