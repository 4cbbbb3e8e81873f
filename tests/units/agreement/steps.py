"""The steps of an agreement, through its operations."""

from datetime import timedelta

from django.utils import timezone

from tests.conftest import PASSWORD
from tests.units.transfer.steps import header
from units.disposal import issuing as disposal
from units.disposal.agreement.answering import Answer, SignedPaper, answer_lines
from units.disposal.agreement.closing import issue_agreed
from units.disposal.agreement.requests import asks_agreement, lines_of
from units.disposal.analysing import analyse_units
from units.disposal.content import BordereauHeader
from units.models import AgreementRequest
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from units.transfer import issuing as transfer
from vitamadmin.tenants.actors import OPERATOR, Actor
from vitamadmin.tenants.configuration import configure
from vitamadmin.tenants.models import Role, User


def in_days(count):
    return timezone.localdate() + timedelta(days=count)


def correspondent(name, *services, tenant=0, **fields):
    user = User.objects.create_user(name, PASSWORD)
    User.objects.filter(id=user.id).update(**fields or {"full_name": ""})
    user.memberships.create(tenant_id=tenant, role=Role.CORRESPONDENT, services=list(services))
    return user


def propose(kind="disposal", tenant=0, text="Commune", scope="", **options):
    """Whatever is due. It asks the agreement or draws up a bordereau, as the tenant is set."""
    if kind == "transfer":
        return transfer.issue_transfer(OPERATOR, tenant, header(text), scope=scope, **options)
    analysis = analyse_units(OPERATOR, tenant, of_criteria(Criteria()), timezone.localdate(), subject=scope)
    return disposal.issue_bordereau(OPERATOR, tenant, analysis.id, BordereauHeader(**header(text)), **options)


def asked(kind="disposal", tenant=0, text="Commune", scope=""):
    """Leaves the tenant's setting as it was."""
    setting = asks_agreement(tenant)
    configure(OPERATOR, tenant, asks_agreement=True)
    operation = propose(kind, tenant, text, scope)
    configure(OPERATOR, tenant, asks_agreement=setting)
    assert operation.status == "OK", operation.result
    return AgreementRequest.objects.get(id=operation.id)


def versions(request, *numbers):
    return [line.version for line in lines_of(request) if line.number in numbers]


def answer(user, request, numbers, decision="accepted", reason="", until=None):
    given = Answer(decision, reason, until.isoformat() if until else "")
    return answer_lines(Actor.of(user), request.tenant, versions(request, *numbers), given)


def on_paper(request, numbers, decision="accepted", reason="", signatory="Le chef du service", date=None):
    paper = SignedPaper((date or timezone.localdate()).isoformat(), signatory)
    return answer_lines(OPERATOR, request.tenant, versions(request, *numbers), Answer(decision, reason), paper)


def issue(request, **options):
    workflow = disposal.ISSUE if request.kind == "disposal" else transfer.ISSUE
    return issue_agreed(workflow, OPERATOR, request, request.header, **options)
