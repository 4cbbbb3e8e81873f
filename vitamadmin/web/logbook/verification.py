"""The verification of a tenant's integrity, its reports, and the chain's head. Only an administrator starts one."""

from typing import Any

import orjson
from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone

from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.sealing import last_seal
from vitamadmin.logbook.verification.heads import Head, exported_heads, read_heads
from vitamadmin.logbook.verification.running import VERIFY, start_verification
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import download
from vitamadmin.web.logbook.detail import get_operation
from vitamadmin.web.navigation import Reminder

_RECENT = 10
_CONCLUSIVE = (Status.OK, Status.KO)


class VerificationForm(forms.Form):
    heads = forms.FileField(
        label="Empreinte exportée auparavant",
        required=False,
        help_text="Avec elle, la vérification établit aussi que le journal n’a été ni tronqué ni réécrit depuis.",
    )

    def __init__(self, tenant: int, *args: Any) -> None:
        super().__init__(*args)
        self.tenant = tenant

    def clean_heads(self) -> list[Head]:
        if not (file := self.cleaned_data["heads"]):
            return []
        try:
            heads = [head for head in read_heads(file) if head.tenant == self.tenant]
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None
        if not heads:
            raise forms.ValidationError(f"Ce fichier ne contient pas d’empreinte du tenant {self.tenant}.")
        return heads


@requires(Role.READER)
def verification_page(request: TenantRequest) -> HttpResponse:
    tenant = request.tenant.number
    if request.method == "POST":
        request.actor.require(tenant, VERIFY.role)
    form = VerificationForm(tenant, *((request.POST, request.FILES) if request.method == "POST" else ()))
    if form.is_valid():
        operation = start_verification(request.actor, tenant, form.cleaned_data["heads"])
        return redirect(VERIFY.report_page, operation.id)
    earlier = Operation.objects.filter(tenant=tenant, workflow=VERIFY.code).defer("events", "result")
    context = {
        "form": form,
        "may_verify": request.actor.can(tenant, VERIFY.role) and not request.clearance.restricts,
        "head": last_seal(tenant),
        "earlier": earlier.order_by("-started")[:_RECENT],
        "workflow": VERIFY.code,
    }
    return render(request, "logbook/verification.html", context)


@requires(Role.READER)
def verification_report(request: TenantRequest, verification_id: str) -> HttpResponse:
    operation = get_operation(request, verification_id, workflow=VERIFY.code)
    context = {"operation": operation, "checks": operation.result.get("checks"), "fault_count": _fault_count(operation)}
    return render(request, "logbook/verification_report.html", context)


def alterations(request: TenantRequest) -> list[Reminder]:
    """For the home page, until a later verification finds none."""
    if not request.actor.can(request.tenant.number, Role.ADMINISTRATOR):
        return []
    ended = Operation.objects.filter(tenant=request.tenant.number, workflow=VERIFY.code, status__in=_CONCLUSIVE)
    # One that was cancelled is KO too, and has checked nothing.
    made = (operation for operation in ended.defer("events").order_by("-started") if "checks" in operation.result)
    if not (last := next(made, None)):
        return []
    return [
        Reminder(
            _fault_count(last),
            "altération des données",
            "altérations des données",
            reverse(VERIFY.report_page, args=[last.id]),
            "La dernière vérification de l’intégrité a échoué. Suspendez les éliminations.",
        )
    ]


def _fault_count(operation: Operation) -> int:
    return sum(check["fault_count"] for check in operation.result.get("checks", []))


@requires(Role.READER)
def head_export(request: TenantRequest) -> HttpResponseBase:
    tenant = request.tenant.number
    content = orjson.dumps(exported_heads([tenant]), option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)
    return download([content], f"empreinte-tenant-{tenant}-{timezone.localdate()}.json", "application/json")
