"""The end of a request: the bordereau of its accepted lines, or none. Later, the lifting of a line that it kept."""

from collections import Counter
from collections.abc import Collection, Mapping

from units.disposal.agreement.answering import OBJECT
from units.disposal.agreement.proposed import unchanged
from units.disposal.agreement.requests import (
    answers_digest,
    asks_agreement,
    find_request,
    kept_lines,
    lines_of,
    operations_on,
)
from units.disposal.agreement.wording import LEFT_OUT, statement, tally
from units.disposal.content import AgreementOutcome, AnswerRow, BordereauLine
from units.disposal.series import SeriesGrouping
from units.disposal.steps import StepRefused, step
from units.disposal.visas import trace
from units.models import AgreementLine, AgreementRequest
from units.models.agreement import Decision
from units.store.sealed_tables import AGREEMENT_LINES, AGREEMENT_REQUESTS
from vitamadmin.core.french import counted, number
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PlanDigest
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor

ANSWERS_CHANGED = "Un service a répondu depuis l’affichage de la page. Rouvrez la demande d’accord, et relisez-la."


def failed_objections(request: AgreementRequest) -> list[Operation]:
    """Refusals and postponements that were sent, and are not recorded."""
    failed = operations_on(request).filter(workflow=OBJECT.code, status__in=[Status.KO, Status.FATAL])
    return list(failed.order_by("started", "id"))


def closing_digest(request: AgreementRequest) -> PlanDigest:
    failed = (operation.id for operation in failed_objections(request))
    return answers_digest(lines_of(request).only("answer"), *failed)


def issue_agreed(
    issue: Workflow,
    actor: Actor,
    request: AgreementRequest,
    header: Mapping[str, str],
    *,
    previewed: str | None = None,
    background: bool = False,
) -> Operation:
    """`issue` draws up the bordereaux of the request's kind."""
    parameters = {"request": request.id, "header": dict(header)}
    tenant, subject = request.tenant, str(request)
    return submit(
        issue, actor, tenant, parameters=parameters, previewed=previewed, subject=subject, background=background
    )


def close_request(actor: Actor, request: AgreementRequest, reason: str, *, previewed: str | None = None) -> Operation:
    """With no bordereau. Refusals and postponements stand, and the other lines are free again."""
    parameters, subject = {"request": request.id}, str(request)
    return submit(
        CLOSE, actor, request.tenant, parameters=parameters, previewed=previewed, subject=subject, reason=reason
    )


def lift_lines(actor: Actor, request: AgreementRequest, numbers: Collection[int], reason: str) -> Operation:
    parameters = {"request": request.id, "lines": sorted(numbers)}
    return submit(LIFT, actor, request.tenant, parameters=parameters, subject=str(request), reason=reason)


class FinalAnswers:
    """The answers to the operation's request, under the lock, as it is about to be closed."""

    def __init__(self, execution: Execution) -> None:
        self._execution = execution
        self.request = request = _request_of(execution)
        if not request.is_open:
            raise StepRefused(f"La demande d’accord n°\xa0{request.number} est déjà close.")
        if operations_on(request).filter(workflow=OBJECT.code, status=Status.STARTED).exists():
            raise StepRefused("Un refus ou un report attend son tour. Relisez la demande quand il sera enregistré.")
        if execution.is_stale(closing_digest(request)):
            raise StepRefused(ANSWERS_CHANGED)
        self._lines = list(lines_of(request))
        self._accepted = [line for line in self._lines if line.decision == Decision.ACCEPTED]

    @classmethod
    def of(cls, execution: Execution) -> "FinalAnswers | None":
        """For an operation that draws up a bordereau. None if it needs no agreement."""
        if "request" in execution.parameters:
            return cls(execution)
        # The setting may have changed while the operation waited.
        if asks_agreement(execution.tenant):
            raise StepRefused("L’accord des services producteurs est désormais demandé d’abord\xa0: recommencez.")
        return None

    def accepted_keys(self) -> list[int]:
        """The caller must still judge them."""
        if not self._accepted:
            raise StepRefused("Aucune ligne n’est acceptée\xa0: il n’y a pas de bordereau à établir.")
        return unchanged(self.request, [key for line in self._accepted for key in line.members])

    def print_on(self, series: SeriesGrouping) -> AgreementOutcome:
        """Gives each line of the bordereau its agreement. The result tells what became of each line of the request."""
        line_of = {key: line for line in self._accepted for key in line.members}
        places: dict[str, dict[int, int]] = {line.id: {} for line in self._lines}
        for printed, keys in zip(series.lines, series.members, strict=True):
            sources = Counter(line_of[key] for key in keys)
            printed.agreement = sorted(set(map(statement, sources)))
            for line, count in sources.items():
                places[line.id][printed.number] = count
        counts = Counter(line.decision for line in self._lines)
        rows = [_answer_row(self.request, line, places[line.id]) for line in self._lines]
        return AgreementOutcome(self.request.number, self.request.date, tally(counts), rows)

    def close(self, bordereau_id: str = "") -> None:
        """In the last transaction. An unanswered line is kept only if a bordereau went ahead without it."""
        request, fingerprints = self.request, self._execution.fingerprints
        request.stage = AgreementRequest.Stage.ISSUED if bordereau_id else AgreementRequest.Stage.CLOSED
        request.bordereau, request.closing = bordereau_id, trace(self._execution.operation)
        with fingerprints.changing(AGREEMENT_REQUESTS, [request.id]):
            request.save(update_fields=["stage", "bordereau", "closing"])
        freed = [Decision.ACCEPTED.value] if bordereau_id else [Decision.ACCEPTED.value, Decision.NONE.value]
        lines = AgreementLine.objects.filter(request=request.id)
        with fingerprints.changing(AGREEMENT_LINES, [line.id for line in self._lines]):
            lines.filter(decision__in=freed).update(stage=AgreementLine.Stage.SETTLED.value)
            lines.exclude(decision__in=freed).update(stage=AgreementLine.Stage.KEPT.value)


def _answer_row(request: AgreementRequest, line: AgreementLine, places: dict[int, int]) -> AnswerRow:
    """`places` gives how many of its units each line of the bordereau takes."""
    printed, taken = BordereauLine.read(line.description), sum(places.values())
    sequel = "Hors du bordereau"
    if taken:
        sequel = f"{'Lignes' if len(places) > 1 else 'Ligne'} {', '.join(map(str, places))} du bordereau"
    if 0 < taken < printed.units:
        sequel += f", pour {counted(taken, 'unité')} sur {number(printed.units)}"
    if line.decision == Decision.ACCEPTED and taken < printed.units:
        sequel += f". {LEFT_OUT}"
    title = f"{printed.title}\xa0: {printed.contents}" if printed.contents else printed.title
    description = f"{title} ({printed.dates}, {counted(printed.units, 'unité')})"
    # A bare number could be taken for a line of the bordereau, which a visa may name.
    reference = f"{request.number}/{line.number}"
    return AnswerRow(reference, printed.agency or "Sans producteur", description, statement(line), sequel)


def _request_of(execution: Execution) -> AgreementRequest:
    request = find_request(execution.tenant, execution.parameters["request"])
    if request is None:
        raise StepRefused("Cette demande d’accord n’existe pas.")
    execution.operation.result["request"] = request.id
    return request


def _close(execution: Execution) -> None:
    answers = FinalAnswers(execution)
    if not execution.operation.reason.strip():
        raise StepRefused("Clore une demande sans bordereau demande un motif.")
    with execution.transaction():
        answers.close()
        execution.finish(Status.OK, {"Request": answers.request.number})


def _lift(execution: Execution) -> None:
    request, numbers = _request_of(execution), execution.parameters["lines"]
    if not execution.operation.reason.strip():
        raise StepRefused("Une levée demande un motif.")
    ids = kept_lines(request.tenant).filter(request=request.id).among("number", numbers).column("id")
    if not ids or len(ids) != len(numbers):
        raise StepRefused("Une de ces lignes ne retient pas, ou plus, ses unités. Rien n’a été enregistré.")
    with execution.transaction():
        with execution.fingerprints.changing(AGREEMENT_LINES, ids):
            lifted = AgreementLine.objects.among("id", ids)
            lifted.update(stage=AgreementLine.Stage.SETTLED.value, lifting=trace(execution.operation))
        execution.finish(Status.OK, {"Request": request.number, "Lines": numbers}, result={"count": len(ids)})


CLOSE = step(
    "AGREEMENT_CLOSURE", "Clôture d’une demande d’accord sans bordereau", "de la clôture de la demande", _close
)
LIFT = step("AGREEMENT_LIFTING", "Levée de lignes d’une demande d’accord", "de la levée des lignes", _lift)
