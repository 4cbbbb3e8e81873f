"""Sends an input through the API, as far as the store and the pages, and requires a clean answer."""

import logging
from itertools import count

from django.test import Client

from rules.operations import IMPORT_RULES
from rules.operations.reports import faults_of as rule_faults
from tests.api.calls import Caller
from tests.exposure import samples
from tests.units.builders import try_load
from units.models import Unit
from units.operations.loading import faults_of as unit_faults
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import User


class Bench:
    """Needs the `store` fixture. `caplog` sees what would go to errors.log."""

    def __init__(self, caplog):
        samples.fill()
        self._api, self._caplog, self._serials = Caller(), caplog, count()
        user = User.objects.create_superuser("admin")
        self._browsers = Client(), Client()
        for tenant, browser in enumerate(self._browsers):
            browser.force_login(user)
            browser.post("/tenant/", {"tenant": tenant})

    def send(self, sample, data):
        """Whether the input was accepted, and the answer or the cause of the refusal."""
        self._caplog.clear()
        data = data.replace(samples.FRESH.encode(), b"%05d" % next(self._serials))
        accepted, told, operation = self._call(sample, data) if sample.path else (True, "", try_load(data, agency="A"))
        assert not [record for record in self._caplog.records if record.levelno >= logging.ERROR], self._caplog.text
        if operation:
            assert operation.status in ("OK", "WARNING", "KO")
            self._open_pages(operation)
        return (False, _causes(operation)) if operation and operation.status == "KO" else (accepted, told)

    def _call(self, sample, data):
        headers = {"X-Tenant-Id": str(sample.tenant), "Content-Type": sample.content_type}
        response = self._api.call(sample.method, sample.path, data, headers | {"X-Context-Id": "DEFAULT_WORKFLOW"})
        assert response.status_code < 500, self._caplog.text
        operation = Operation.objects.filter(id=response["X-Request-Id"]).first()
        return response.status_code < 400, response.getvalue().decode(), operation

    def _open_pages(self, operation):
        browser = self._browsers[operation.tenant]
        page = browser.get(f"/journal/{operation.id}/")
        assert page.status_code == 200
        if operation.tenant == 0 and operation.status != "KO":
            for guid in Unit.objects.order_by("-pk").values_list("guid", flat=True)[:2]:
                assert browser.get(f"/unites/{guid}/").status_code == 200


def _causes(operation):
    """Without the logbook's own messages, which every refusal has whatever its cause."""
    if operation.workflow == IMPORT_RULES.code:
        return f"{operation.result.get('cause')} {rule_faults(operation)}"
    return f"{operation.result.get('cause')} {operation.result.get('errors') or list(unit_faults(operation))}"
