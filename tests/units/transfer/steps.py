"""The steps of a transfer, through its operations; and the reply of the permanent archives."""

from django.utils import timezone

from tests.units.builders import block
from units.disposal.content import BordereauHeader
from units.models import Transfer
from units.transfer.closing import Acceptance, accept_transfer
from units.transfer.issuing import issue_transfer
from vitamadmin.tenants.actors import OPERATOR

KEPT = block("APP-5 2000-12-31", action="Keep")


def header(text="Archives départementales"):
    return dict.fromkeys(BordereauHeader._fields, text)


def issued(tenant=0, text="Archives départementales", **scope):
    operation = issue_transfer(OPERATOR, tenant, header(text), **scope)
    assert operation.status == "OK", operation.result
    return Transfer.objects.get(id=operation.id)


def accept(transfer, cotes=None):
    return accept_transfer(OPERATOR, transfer, Acceptance(timezone.localdate().isoformat(), "1842 W", cotes or {}))


def reply(request, code="OK", cotes=None):
    cote = "ArchivalAgencyArchiveUnitIdentifier"
    units = "".join(
        f'<ArchiveUnit id="{unit}"><Content><{cote}>{new}</{cote}></Content></ArchiveUnit>'
        for unit, new in (cotes or {}).items()
    )
    return f"""<ArchiveTransferReply xmlns="fr:gouv:culture:archivesdefrance:seda:v2.1">
        <Date>{timezone.now().isoformat()}</Date><MessageIdentifier>ATR-1</MessageIdentifier><CodeListVersions/>
        <DataObjectPackage><DescriptiveMetadata>{units}</DescriptiveMetadata><ManagementMetadata/></DataObjectPackage>
        <ReplyCode>{code}</ReplyCode>
        <Operation><Event><Outcome>{code}</Outcome><OutcomeDetailMessage>Contrat inconnu</OutcomeDetailMessage></Event>
        </Operation><MessageRequestIdentifier>{request}</MessageRequestIdentifier></ArchiveTransferReply>""".encode()
