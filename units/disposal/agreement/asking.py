"""Putting to the producers the lines that a bordereau would have."""

from collections import defaultdict
from collections.abc import Sequence

from django.urls import reverse
from django.utils import timezone

from units.disposal.agreement.proposed import store_proposed
from units.disposal.agreement.requests import requests_of
from units.disposal.bordereaux import ANNEX
from units.disposal.series import SeriesGrouping
from units.disposal.steps import STORAGE, store_rows
from units.models import AgreementLine, AgreementRequest
from units.store.sealed_tables import AGREEMENT_LINES, AGREEMENT_REQUESTS
from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.mail import outbox
from vitamadmin.tenants.correspondents import correspondents
from vitamadmin.tenants.models import Tenant, User
from vitamadmin.web.office import given_name, office_name

_PROPOSALS = {
    AgreementRequest.Kind.DISPOSAL: "d’éliminer",
    AgreementRequest.Kind.TRANSFER: "de verser aux archives définitives",
}


def ask(
    execution: Execution, kind: AgreementRequest.Kind, keys: Sequence[int], *, scope: str, day: str, analysis: str = ""
) -> None:
    """Ends the operation, whose id the request takes. `keys` are those that a bordereau could take today."""
    operation, tenant, today = execution.operation, execution.tenant, timezone.localdate()
    execution.progress("Regroupement des unités par série", 0)
    series = SeriesGrouping(tenant, keys)
    request = AgreementRequest(
        id=operation.id,
        tenant=tenant,
        year=today.year,
        serial=requests_of(tenant).filter(year=today.year).count() + 1,
        kind=kind.value,
        date=today.isoformat(),
        author=operation.author,
        analysis=analysis,
        scope=scope,
        day=day,
        header=execution.parameters["header"],
        unit_count=len(keys),
    )
    execution.task = STORAGE
    store_rows(execution, ANNEX, f"demande-accord-{request.number}-unites", series.annex_rows())
    store_proposed(execution, request, keys)
    lines = [
        AgreementLine(
            # So that lines sort by request, then by number.
            id=f"{tenant}-{request.year}-{request.serial:06}-{printed.number:06}",
            tenant=tenant,
            request=request.id,
            number=printed.number,
            service=service,
            description=printed.stored,
            members=members,
            first_key=members[0],
            last_key=members[-1],
        )
        for printed, service, members in zip(series.lines, series.agencies, series.members, strict=True)
    ]
    operation.subject = str(request)
    with execution.transaction():
        request.save(force_insert=True)
        AgreementLine.objects.bulk_create(lines)
        execution.fingerprints.added(AGREEMENT_REQUESTS, [request.id])
        execution.fingerprints.added(AGREEMENT_LINES, [line.id for line in lines])
        if outbox.is_on():
            _tell_correspondents(request, lines)
        data = {"Request": request.number, "Lines": len(lines), "Units": len(keys)}
        execution.finish(Status.OK, data, result={"request": request.id})


def _tell_correspondents(request: AgreementRequest, lines: list[AgreementLine]) -> None:
    """One mail each, with counts and a link. Nothing that describes a record goes to a mailbox."""
    accounts = correspondents(request.tenant)
    units_by_line: dict[User, list[int]] = defaultdict(list)
    for line in lines:
        for account in accounts.get(line.service, ()):
            units_by_line[account].append(len(line.members))
    tenant = Tenant.objects.get(number=request.tenant)
    office = given_name(tenant)
    for account, units in units_by_line.items():
        body = (
            f"Bonjour,\n\nLe service d’archives{f' ({office})' if office else ''} propose "
            f"{_PROPOSALS[AgreementRequest.Kind(request.kind)]} des documents de votre service\xa0: "
            f"{counted(len(units), 'ligne')}, soit {counted(sum(units), 'dossier ou pièce', 'dossiers ou pièces')}.\n\n"
            "Vous pouvez accepter, refuser ou reporter chaque ligne à cette adresse\xa0:\n"
            f"{outbox.absolute_url(reverse('agreement:answers'))}\n\n"
            "Une ligne sans réponse n’est ni éliminée ni versée.\n"
        )
        # The link opens on the session's tenant, where the page may say that nothing awaits an answer.
        if account.memberships.count() > 1:
            body += (
                "\nCe lien s’ouvre dans le service d’archives où vous travaillez\xa0: "
                f"choisissez d’abord «\xa0{office_name(tenant)}\xa0», en haut de la page.\n"
            )
        subject = f"Votre accord est demandé (demande n°\xa0{request.number})"
        outbox.queue(f"agreement {request.id}", account, subject, body, tenant=request.tenant)
