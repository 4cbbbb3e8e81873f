"""Reading a tenant's transfers, and what their operations have in common."""

from collections.abc import Callable, Collection
from dataclasses import replace

from units.disposal.content import BordereauHeader, BordereauLine
from units.disposal.steps import StepRefused, step
from units.models import Transfer
from units.models.transfer import TransferQuerySet
from units.transfer.content import TransferDocument, TransferLine
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import Workflow

FAMILY, STEP_PAGE = "ARCHIVE_TRANSFER", "transfer:step"
# What does not depend on the producer, in a header.
_REMEMBERED = ("body", "archives", "controller", "archives_id", "agreement")


def transfer_step(code: str, label: str, subject: str, perform: Callable[[Execution], None]) -> Workflow:
    return replace(step(code, label, subject, perform), family=FAMILY, report_page=STEP_PAGE)


def transfers_of(tenant: int) -> TransferQuerySet:
    """The latest first."""
    return Transfer.objects.filter(tenant=tenant).without_lists().order_by("-year", "-serial")


def find_transfer(tenant: int, transfer_id: str) -> Transfer | None:
    return Transfer.objects.filter(id=transfer_id, tenant=tenant).defer("members").first()


def open_transfer(execution: Execution) -> Transfer:
    """The operation's transfer as it now stands, under the lock."""
    transfer = Transfer.objects.get(id=execution.parameters["transfer"], tenant=execution.tenant)
    execution.operation.result["transfer"] = transfer.id
    if not transfer.is_open:
        raise StepRefused(f"Le versement n° {transfer.number} est déjà {transfer.get_stage_display().lower()}.")
    return transfer


def remembered_header(tenant: int) -> dict[str, str]:
    last = transfers_of(tenant).first()
    return {name: last.header.get(name, "") for name in _REMEMBERED} if last else {}


def document_of(transfer: Transfer) -> TransferDocument:
    lines: list[BordereauLine] = [TransferLine.read(line) for line in transfer.lines]
    header = BordereauHeader._make(transfer.header[name] for name in BordereauHeader._fields)
    return TransferDocument(transfer.number, transfer.date, transfer.day, header, lines)


def transfer_steps(tenant: int, keys: Collection[int]) -> set[str]:
    """For the Journal's search: each step, even refused, of the transfers that list one of these units."""
    wanted = set(keys)
    names = [
        str(transfer)
        for transfer in Transfer.objects.filter(tenant=tenant).only("year", "serial", "members").iterator(10)
        if not all(wanted.isdisjoint(line) for line in transfer.members)
    ]
    steps = Operation.objects.filter(tenant=tenant, subject__in=names)
    return set(steps.values_list("id", flat=True)) if names else set()
