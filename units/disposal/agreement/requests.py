"""Reading requests for agreement, and their lines."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace

from django.db.models import QuerySet
from django.utils import timezone

from units.disposal.agreement.wording import tally
from units.disposal.content import BordereauLine
from units.domain.description import NO_SERIES_TITLE
from units.models import AgreementLine, AgreementRequest, Unit
from units.models.agreement import AgreementLineQuerySet
from units.store.rows import UnitAgency
from vitamadmin.core.french import fold
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import PlanDigest, digest_of
from vitamadmin.referentials.store import producer_labels
from vitamadmin.tenants.correspondents import correspondents
from vitamadmin.tenants.models import Tenant, User


def asks_agreement(tenant: int) -> bool:
    return Tenant.objects.filter(number=tenant, asks_agreement=True).exists()


def with_setting(tenant: int, offer: PlanDigest) -> PlanDigest:
    """A page that offered to ask the producers must not draw up a bordereau, nor the reverse."""
    return PlanDigest(lambda: digest_of(str(offer), asks_agreement(tenant)))


def requests_of(tenant: int) -> QuerySet[AgreementRequest]:
    """The latest first."""
    return AgreementRequest.objects.filter(tenant=tenant).order_by("-year", "-serial")


def find_request(tenant: int, request_id: str) -> AgreementRequest | None:
    return requests_of(tenant).filter(id=request_id).first()


def find_line(tenant: int, line_id: str) -> AgreementLine | None:
    return AgreementLine.objects.filter(id=line_id, tenant=tenant).without_members().first()


def open_requests(tenant: int) -> QuerySet[AgreementRequest]:
    return requests_of(tenant).filter(stage=AgreementRequest.Stage.OPEN.value)


def request_behind(tenant: int, bordereau_id: str) -> AgreementRequest | None:
    return requests_of(tenant).filter(bordereau=bordereau_id).first()


def requests_by_id(lines: Iterable[AgreementLine]) -> dict[str, AgreementRequest]:
    return AgreementRequest.objects.in_bulk({line.request for line in lines})


def lines_of(request: AgreementRequest) -> AgreementLineQuerySet:
    return AgreementLine.objects.filter(request=request.id).order_by("number")


def lines_asked_of(tenant: int, services: list[str]) -> AgreementLineQuerySet:
    """Of every open request, the oldest first."""
    return AgreementLine.objects.filter(tenant=tenant).asked().of_services(services).order_by("id")


def kept_lines(tenant: int) -> AgreementLineQuerySet:
    return AgreementLine.objects.filter(tenant=tenant).kept_on(timezone.localdate().isoformat()).order_by("id")


def answers_digest(lines: Iterable[AgreementLine], *others: str) -> PlanDigest:
    return PlanDigest.of([line.version for line in lines], others)


def service_labels(tenant: int) -> Callable[[str], str]:
    label = producer_labels(tenant)
    return lambda service: label(service) if service else "Unités sans producteur"


@dataclass
class ServiceAnswers:
    service: str
    label: str
    correspondents: list[User]
    first_line: str
    counts: Counter[str] = field(default_factory=Counter)

    @property
    def tally(self) -> str:
        return tally(self.counts)


def decision_counts(lines: AgreementLineQuerySet) -> Counter[str]:
    return Counter(lines.values_list("decision", flat=True))


def tally_of(request: AgreementRequest) -> str:
    return tally(decision_counts(lines_of(request)))


def accepted_unit_count(request: AgreementRequest) -> int:
    return sum(line["units"] for line in lines_of(request).accepted().values_list("description", flat=True))


def answers_by_service(request: AgreementRequest) -> list[ServiceAnswers]:
    label, accounts = service_labels(request.tenant), correspondents(request.tenant)
    found: dict[str, ServiceAnswers] = {}
    for line_id, service, decision in lines_of(request).values_list("id", "service", "decision"):
        if service not in found:
            found[service] = ServiceAnswers(service, label(service), accounts.get(service, []), line_id)
        found[service].counts[decision] += 1
    return sorted(found.values(), key=lambda answers: fold(answers.label))


def descriptions(lines: Collection[AgreementLine], seen_by: Collection[str] | None = None) -> list[BordereauLine]:
    """`seen_by` are a correspondent's services. A line then does not name a series that is another producer's."""
    printed = [BordereauLine.read(line.description) for line in lines]
    if seen_by is None:
        return printed
    series = Unit.objects.read({line.series for line in printed if line.series}, UnitAgency)
    shown = {unit.key for unit in series if not unit.agency or unit.agency in seen_by}
    return [line if line.series in shown else replace(line, title=NO_SERIES_TITLE, cote="") for line in printed]


def operations_on(request: AgreementRequest) -> QuerySet[Operation]:
    """An answer may bear on several requests, and its subject names them all."""
    since = Operation.objects.values_list("started", flat=True).get(id=request.id)
    return Operation.objects.filter(tenant=request.tenant, started__gte=since, subject__contains=request.number)


def agreement_steps(tenant: int, keys: Collection[int]) -> set[str]:
    """For the Journal's search: each step, even refused, of the requests that list one of these units."""
    wanted = set(keys)
    near = AgreementLine.objects.filter(tenant=tenant, first_key__lte=max(wanted), last_key__gte=min(wanted))
    listing = (line for line in near.only("request", "members").iterator(50) if not wanted.isdisjoint(line.members))
    requests = requests_by_id(listing).values()
    return {step for request in requests for step in operations_on(request).values_list("id", flat=True)}
