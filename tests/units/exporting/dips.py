"""Asking for a DIP, and reading it."""

import io
from zipfile import ZipFile

from django.conf import settings

from units.formats.dip_request import parse_dip_request

EVERY_UNIT = {"$roots": [], "$query": [], "$projection": {}}
FULL = {
    "dipExportType": "FULL",
    "dipRequestParameters": {
        "messageRequestIdentifier": "DEM-1",
        "archivalAgencyIdentifier": "SA-1",
        "requesterIdentifier": "Lecteur <1>",
        "authorizationRequestReplyIdentifier": "AUT-1",
        "archivalAgreement": "ACC-1",
        "submissionAgencyIdentifier": "SV-1",
        "comment": "Pour l’exposition",
    },
}


def dip_request(**options):
    return parse_dip_request({"dslRequest": EVERY_UNIT} | options, settings.LIMITS)


def manifest_in(package):
    with ZipFile(io.BytesIO(package)) as archive:
        assert archive.namelist() == ["manifest.xml"]
        return archive.read("manifest.xml")
