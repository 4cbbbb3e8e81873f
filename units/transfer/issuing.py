"""Drawing up a bordereau de versement and its SEDA package. From then on its list is fixed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from django.utils import timezone

from units.disposal.agreement.asking import ask
from units.disposal.agreement.closing import FinalAnswers
from units.disposal.agreement.requests import asks_agreement
from units.disposal.bordereaux import ANNEX
from units.disposal.content import AnnexRow
from units.disposal.issuing import store_documents
from units.disposal.series import SeriesGrouping
from units.disposal.steps import STORAGE, StepRefused, store_rows
from units.models import AgreementRequest, Catalogue, Transfer
from units.operations.indexing import finish_pending_work
from units.search.targets import keys_of, of_criteria, too_many
from units.store.sealed_tables import TRANSFERS
from units.transfer.access import Communicability
from units.transfer.package import store_manifests
from units.transfer.selection import Selection, due_criteria
from units.transfer.transfers import document_of, transfer_step
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import STALE_PLAN
from vitamadmin.logbook.runner import submit
from vitamadmin.tenants.actors import Actor

NARROWER = "Choisissez un producteur, ou une branche plus petite."


def issue_transfer(
    actor: Actor,
    tenant: int,
    header: Mapping[str, str],
    *,
    agency: str | None = None,
    branch: int | None = None,
    scope: str = "",
    previewed: str | None = None,
    background: bool = False,
) -> Operation:
    """`header` is a `BordereauHeader`, and may add `archives_id` and `agreement`. The transfer takes the same id.

    Where the tenant asks for it, this asks the producers' agreement instead.
    """
    workflow = ASK if asks_agreement(tenant) else ISSUE
    parameters = {"agency": agency, "branch": branch, "scope": scope, "header": dict(header)}
    subject = header["producer"]
    return submit(
        workflow, actor, tenant, parameters=parameters, previewed=previewed, subject=subject, background=background
    )


def _selected(execution: Execution, catalogue: Catalogue, day: str) -> list[int]:
    parameters = execution.parameters
    due = keys_of(
        catalogue, of_criteria(due_criteria(day, parameters["agency"], parameters["branch"])), "disposed_units"
    )
    if refusal := too_many(len(due), "disposed_units"):
        raise StepRefused(f"{refusal} {NARROWER}")
    execution.progress("Examen des unités", 0)
    selection = Selection(catalogue, due, day)
    if execution.is_stale(selection.digest):
        raise StepRefused(STALE_PLAN)
    if not selection.keys:
        raise StepRefused("Aucune unité de cette sélection ne peut être versée.")
    return selection.keys


def _agreed(answers: FinalAnswers, catalogue: Catalogue, day: str) -> list[int]:
    if not (keys := Selection(catalogue, answers.accepted_keys(), day, listed_on=answers.request.id).keys):
        raise StepRefused(
            "Aucune des unités acceptées ne peut être versée\xa0: leur contenu reste, ou elles ont changé."
        )
    return keys


def _ask(execution: Execution) -> None:
    day = timezone.localdate().isoformat()
    keys = _selected(execution, finish_pending_work(execution), day)
    ask(execution, AgreementRequest.Kind.TRANSFER, keys, scope=execution.parameters["scope"], day=day)


def _issue(execution: Execution) -> None:
    operation, parameters, tenant = execution.operation, execution.parameters, execution.tenant
    catalogue = finish_pending_work(execution)
    today = timezone.localdate()
    day = today.isoformat()
    answers = FinalAnswers.of(execution)
    keys = _agreed(answers, catalogue, day) if answers else _selected(execution, catalogue, day)
    series = SeriesGrouping(tenant, keys)
    access = Communicability(tenant, keys, day)
    guids_by_line: list[list[str]] = [[] for _ in series.lines]

    def annex() -> Iterator[AnnexRow]:
        for row in series.annex_rows():
            guids_by_line[row.line - 1].append(row.guid)
            yield row._replace(access=access.text(row.guid))

    transfer = Transfer(
        id=operation.id,
        tenant=tenant,
        year=today.year,
        serial=Transfer.next_serial(tenant, today.year),
        date=day,
        author=operation.author,
        scope=answers.request.scope if answers else parameters["scope"],
        day=day,
        header=parameters["header"],
        unit_count=len(keys),
        members=series.members,
    )
    name = f"bordereau-versement-{transfer.number}"
    execution.task = STORAGE
    store_rows(execution, ANNEX, f"{name}-annexe", annex())
    outcome = answers.print_on(series) if answers else None
    transfer.lines = [
        line.stored | {"access": access.summary(own)} for line, own in zip(series.lines, guids_by_line, strict=True)
    ]
    store_documents(execution, replace(document_of(transfer), agreement=outcome), name, len(keys))
    manifests = store_manifests(execution, catalogue, transfer, keys)
    operation.subject = str(transfer)
    with execution.transaction():
        transfer.save(force_insert=True)
        execution.fingerprints.added(TRANSFERS, [transfer.id])
        result = {"transfer": transfer.id, "manifests": [manifest._asdict() for manifest in manifests]}
        data = {"Bordereau": transfer.number, "Units": len(keys)}
        if answers:
            answers.close(transfer.id)
            data["Request"] = answers.request.number
        execution.finish(Status.OK, data, result=result)


ASK = transfer_step("TRANSFER_AGREEMENT_REQUEST", "Demande d’accord avant versement", "de la demande d’accord", _ask)
ISSUE = transfer_step(
    "ARCHIVE_TRANSFER", "Établissement d’un bordereau de versement", "de l’établissement du bordereau", _issue
)
