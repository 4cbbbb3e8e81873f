"""An archivist's steps through the pages of a disposal."""

import csv
import io
from contextlib import contextmanager

import pytest
from django.test import override_settings
from django.urls import reverse
from django.utils import timezone

from tests.units.builders import block, unit
from tests.web.conftest import content
from units.disposal.analysing import analyse_units
from units.disposal.carrying_out import carry_out, check_bordereau
from units.disposal.content import BordereauHeader
from units.disposal.issuing import issue_bordereau
from units.disposal.visas import record_visa
from units.disposal.withdrawals import withdraw_units
from units.models import Bordereau
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from vitamadmin.logbook import runner

EXPIRED = block("APP-5 2000-12-31", action="Destroy")
HOLD = {"HoldRule": block("HOL-OPEN 2020-01-01")}
HEADER = {
    "body": "Commune de Val-sur-Ormoise",
    "producer": "Direction des finances",
    "archives": "Archives départementales",
}


def today():
    return f"{timezone.localdate():%d/%m/%Y}"


def series(guid, *parents, **management):
    return unit(guid, *parents, fields={"DescriptionLevel": "Series"}, **management)


def boxes(count):
    """Each stays, and has one file that is due."""
    for number in range(count):
        yield series(f"box-{number}") | {"#physical": {"LinearMetres": 1}}
        yield unit(f"file-{number}", f"box-{number}", AppraisalRule=EXPIRED) | {"#physical": {"LinearMetres": 0.1}}


def rows(response):
    return list(csv.DictReader(io.StringIO(content(response).decode("utf-8-sig")), delimiter=";"))


@contextmanager
def busy_tenant():
    """Requests that are not queued give up waiting for the lock."""
    with pytest.MonkeyPatch.context() as patch, override_settings(BACKGROUND_WORKER=True):
        patch.setattr(runner, "PATIENCE_SECONDS", -1)
        patch.setattr(runner, "try_lock", lambda name, operation: False)
        yield


def dispose_of_all_but(actor, tenant, guid, text):
    """Every step, through the operations, with `text` wherever something is typed."""
    analysis = analyse_units(actor, tenant, of_criteria(Criteria()), timezone.localdate(), subject=text)
    withdraw_units(actor, tenant, [guid], text)
    bordereau = Bordereau.objects.get(id=issue_bordereau(actor, tenant, analysis.id, BordereauHeader(*[text] * 8)).id)
    record_visa(actor, bordereau, timezone.localdate(), text)
    assert carry_out(actor, check_bordereau(actor, bordereau)).outcome.succeeded


class Office:
    def __init__(self, client):
        self.client, self.get = client, client.get

    def post(self, url, **data):
        return self.client.post(url, data, follow=True)

    def analyse(self, **data):
        """The address of the analysis."""
        return self.client.post("/eliminations/", {"date": today()} | data)["Location"]

    def issue(self, analysis=None, **header):
        page = self.post(f"{analysis or self.analyse()}bordereau/", **HEADER | header)
        return Bordereau.objects.get(id=page.context["bordereau"].id)

    def visa(self, bordereau, refused="", **data):
        visa = {"date": today(), "signatory": "La directrice", "extent": "partial" if refused else "whole"}
        return self.post(f"{bordereau.get_absolute_url()}visa/", **visa | data, refused=refused)

    def check(self, bordereau):
        """The address of the check."""
        return self.post(f"{bordereau.get_absolute_url()}controle/").request["PATH_INFO"]

    def confirm(self, check):
        return self.post(check, confirmed="on")

    def dispose(self):
        self.visa(bordereau := self.issue())
        return self.confirm(self.check(bordereau))

    def exported(self, url, **query):
        return rows(self.get(url, query | {"export": "csv"}))

    def annex(self, bordereau):
        return {row["Identifiant"] for row in self.exported(f"{bordereau.get_absolute_url()}annexe/")}

    def file(self, bordereau, role):
        return io.BytesIO(content(self.get(reverse("logbook:file", args=[bordereau.id, role]))))
