"""A service's answer on some lines: its correspondent's, or one given on paper that an archivist records."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

from django.utils import timezone

from units.disposal.agreement.requests import requests_by_id
from units.disposal.steps import StepRefused, step
from units.disposal.visas import trace
from units.models import AgreementLine, AgreementRequest
from units.models.agreement import AgreementLineQuerySet, Decision
from units.store.sealed_tables import AGREEMENT_LINES
from vitamadmin.core.french import day, enumeration
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.tenants.actors import Actor
from vitamadmin.tenants.correspondents import services_of
from vitamadmin.tenants.models import Role, User

NOT_RECORDED = "Votre réponse n’a pas été enregistrée."
ANSWERED_SINCE = "Une de ces lignes a reçu une réponse depuis l’affichage de la page. Relisez-la, puis recommencez."


class Answer(NamedTuple):
    decision: str
    reason: str = ""
    # The day on which a postponement ends.
    until: str = ""


class SignedPaper(NamedTuple):
    date: str
    signatory: str


def answer_faults(answer: Answer) -> dict[str, str]:
    """By field."""
    faults = {}
    if answer.decision not in (Decision.ACCEPTED, Decision.REFUSED, Decision.POSTPONED):
        return {"decision": "Choisissez une réponse\xa0: accepter, refuser ou reporter."}
    if answer.decision != Decision.ACCEPTED and not answer.reason.strip():
        faults["reason"] = "Un refus ou un report demande un motif."
    if answer.decision != Decision.POSTPONED:
        if answer.until:
            faults["until"] = "Cette date ne sert qu’à un report\xa0: effacez-la, ou choisissez «\xa0Reporter\xa0»."
    elif answer.until <= timezone.localdate().isoformat():
        faults["until"] = "Un report demande une date à venir."
    return faults


def paper_date_fault(request: AgreementRequest, signed: str) -> str:
    if signed > timezone.localdate().isoformat():
        return "La date de la réponse ne peut pas être à venir."
    if signed < request.date:
        return f"La réponse ne peut pas précéder la demande, datée du {day(request.date)}."
    return ""


def answer_lines(
    actor: Actor, tenant: int, versions: Collection[str], answer: Answer, paper: SignedPaper | None = None
) -> Operation:
    """`versions` are the `AgreementLine.version` of the lines as they were shown. All take the answer, or none."""
    if paper:
        actor.require(tenant, Role.ARCHIVIST)
    requests = requests_by_id(_lines(tenant, versions).only("request")).values()
    # If it fails, this is all that tells which requests it was for.
    subject = enumeration(sorted(map(str, requests)))
    parameters = {"versions": list(versions), "decision": answer.decision, "until": answer.until}
    parameters |= {"paper": list(paper)} if paper else {}
    workflow = ACCEPT if answer.decision == Decision.ACCEPTED else OBJECT
    return submit(workflow, actor, tenant, parameters=parameters, subject=subject, reason=answer.reason.strip())


def _lines(tenant: int, versions: Collection[str]) -> AgreementLineQuerySet:
    ids = {version.partition(":")[0] for version in versions}
    return AgreementLine.objects.among("id", ids).filter(tenant=tenant).without_members().order_by("id")


def _correspondent_fault(operation: Operation, lines: list[AgreementLine]) -> str:
    """The role is read again here: it may have been taken away while the answer waited."""
    if not {line.service for line in lines} <= set(services_of(operation.author, operation.tenant)):
        return "Vous ne répondez pas, ou plus, pour le service d’une de ces lignes."
    return ""


def _paper_fault(paper: SignedPaper, lines: list[AgreementLine]) -> str:
    if len({line.service for line in lines}) > 1:
        return "Une réponse sur papier est celle d’un seul service."
    if not paper.signatory.strip():
        return "Une réponse sur papier demande le nom de son signataire."
    if own := [line for line in lines if line.is_objected and not line.answer["on_paper"]]:
        return f"La ligne {own[0].number} a été retenue par un correspondant\xa0: un papier ne l’annule pas."
    return next(filter(None, (paper_date_fault(item, paper.date) for item in requests_by_id(lines).values())), "")


def _refusal(execution: Execution, lines: list[AgreementLine], answer: Answer, paper: SignedPaper | None) -> str:
    versions = set(execution.parameters["versions"])
    if not lines:
        return "Aucune de ces lignes n’est proposée."
    fault = _paper_fault(paper, lines) if paper else _correspondent_fault(execution.operation, lines)
    if fault:
        return fault
    if any(line.stage != AgreementLine.Stage.ASKED for line in lines):
        return "Le service d’archives a clos cette demande. Si votre avis a changé, prévenez-le sans attendre."
    if {line.version for line in lines} != versions:
        return ANSWERED_SINCE
    return " ".join(answer_faults(answer).values())


def _record(execution: Execution) -> None:
    operation, parameters = execution.operation, execution.parameters
    answer = Answer(parameters["decision"], operation.reason, parameters["until"])
    paper = SignedPaper(*parameters["paper"]) if "paper" in parameters else None
    lines = list(_lines(execution.tenant, parameters["versions"]))
    if refusal := _refusal(execution, lines, answer, paper):
        raise StepRefused(f"{NOT_RECORDED} {refusal}")
    signed = paper or SignedPaper(timezone.localdate().isoformat(), _name_of(operation.author))
    ids, requests = [line.id for line in lines], requests_by_id(lines)
    with execution.transaction():
        with execution.fingerprints.changing(AGREEMENT_LINES, ids):
            AgreementLine.objects.among("id", ids).update(
                decision=answer.decision,
                until=answer.until,
                answer=trace(operation) | signed._asdict() | {"on_paper": bool(paper)},
            )
        data = {
            "Decision": answer.decision,
            **({"Until": answer.until} if answer.until else {}),
            "Date": signed.date,
            "Signatory": signed.signatory,
            "OnPaper": bool(paper),
            "Services": sorted({line.service for line in lines}),
            "Lines": [f"{requests[line.request].number}/{line.number}" for line in lines],
        }
        execution.finish(Status.OK, data, result={"count": len(lines)})


def _name_of(username: str) -> str:
    full_name = User.objects.values_list("full_name", flat=True).get(username=username)
    return f"{full_name} ({username})" if full_name else username


def _answer_step(code: str, label: str) -> Workflow:
    workflow = step(code, label, "de l’enregistrement de la réponse", _record)
    return replace(workflow, role=Role.CORRESPONDENT, report_page="")


# They are two so that a refusal is known for one while it waits, or once it has failed (`disposal.safeguards`).
ACCEPT = _answer_step("AGREEMENT_ACCEPTANCE", "Accord d’un service producteur")
OBJECT = _answer_step("AGREEMENT_OBJECTION", "Refus ou report d’un service producteur")
