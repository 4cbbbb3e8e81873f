"""The base of the screens that save through an operation, tried on a screen of its own."""

import pytest
from django.db import connection
from django.urls import path

from tests.web.conftest import TRIAL, text
from vitamadmin import urls
from vitamadmin.logbook import runner
from vitamadmin.logbook.models import Operation
from vitamadmin.web.admin.base import TenantDataAdmin
from vitamadmin.web.admin.site import Site


class TrialAdmin(TenantDataAdmin):
    """The subject that is typed, or that the record has, says how the operation ends."""

    fields = ["subject"]

    def has_delete_permission(self, request, obj=None):
        return self.allows(request)

    def save_operation(self, request, form, formsets, change):
        return self.delete_operation(request, form.instance)

    def delete_operation(self, request, obj):
        assert not connection.in_atomic_block
        return runner.submit(TRIAL, request.actor, request.tenant.number, parameters={"status": obj.subject})


site = Site()
site.register(Operation, TrialAdmin)
urlpatterns = [path("admin/", site.urls), *(url for url in urls.urlpatterns if str(url.pattern) != "admin/")]
pytestmark = pytest.mark.urls(__name__)


def stored():
    return list(Operation.objects.order_by("-subject").values_list("subject", "status"))


def test_saving_runs_the_operation_and_writes_nothing_itself(visitor, trial):
    response = visitor().post(f"/admin/logbook/operation/{trial('avant').id}/change/", {"subject": "OK"}, follow=True)

    assert "Succès de l’essai. Voir l’opération au journal" in text(response)
    assert stored() == [("avant", "OK"), ("", "OK")]


def test_refusal_shows_on_the_form_and_stays_in_the_logbook(visitor, trial):
    response = visitor().post(f"/admin/logbook/operation/{trial('avant').id}/change/", {"subject": "KO"})

    form = response.context["adminform"].form
    assert (form.non_field_errors(), form["subject"].value()) == (["Échec de l’essai"], "KO")
    assert stored() == [("avant", "OK"), ("", "KO")]


def test_refused_deletion_says_why(visitor, trial):
    response = visitor().post(f"/admin/logbook/operation/{trial('KO').id}/delete/", {"post": "yes"}, follow=True)

    assert "Échec de l’essai" in text(response)
    assert stored() == [("KO", "OK"), ("", "KO")]
