"""An account's jobs: their list, the progress of one, and its answer."""

from typing import Any, NamedTuple

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.urls import path
from django.utils.http import url_has_allowed_host_and_scheme
from django_htmx.http import HttpResponseClientRefresh, HttpResponseStopPolling

from vitamadmin.web.access import TenantRequest, any_tenant
from vitamadmin.web.errors import error_page
from vitamadmin.web.jobs.asking import key_of, response_of, rights_of
from vitamadmin.web.jobs.deferring import RETURNING
from vitamadmin.web.jobs.store import Job, State, under_way
from vitamadmin.web.office import office_name

# Added to the address that was asked for, it names the job whose answer to show there.
PARAMETER = "travail"


class Status(NamedTuple):
    job: Job
    state: State
    step: str
    percent: int

    @classmethod
    def of(cls, job: Job) -> "Status":
        state = job.state()
        step, percent = job.progress() if state is State.RUNNING else ("", 0)
        return cls(job, state, step or state.value, percent)


@any_tenant
def list_page(request: TenantRequest) -> HttpResponse:
    statuses = [Status.of(job) for job in reversed(Job.of(request.user))]
    return render(request, "jobs/list.html", {"title": "Mes travaux", "statuses": statuses})


def too_many_page(request: TenantRequest) -> HttpResponse:
    context = {
        "title": "Trop de travaux en cours",
        "refusal": settings.LIMITS.exceeded("account_jobs", "Cette demande", "travaux en cours par compte"),
        "statuses": [Status.of(job) for job in under_way(Job.of(request.user))],
    }
    return render(request, "jobs/list.html", context, status=429)


@any_tenant
def job_page(request: TenantRequest, job_id: str) -> HttpResponseBase:
    """Posting to it cancels the job."""
    job = Job.find(job_id, request.user)
    if request.method == "POST":
        return _cancel(request, job)
    status = Status.of(job) if job else None
    if request.htmx:
        if status is None:
            # A reload would cut short the answer to the cancellation.
            return HttpResponseStopPolling("<p>Ce travail est annulé.</p>")
        if status.state.is_under_way:
            return render(request, "jobs/progress.html", {"status": status})
        return HttpResponseClientRefresh()
    if job is None or status is None:
        return _gone(request)
    context: dict[str, Any] = {"title": job.order.label, "job": job, "status": status}
    context["returning"] = [*job.order.typed.items(), (RETURNING, [job.order.address])] if job.order.typed else []
    if status.state is State.DONE:
        if refusal := _withheld(request, job):
            return refusal
        address = job.order.address
        context["address"] = address = f"{address}{'&' if '?' in address else '?'}{PARAMETER}={job.id}"
        try:
            if not job.answer().is_download:
                return redirect(address)
        except FileNotFoundError:
            return _gone(request)
    return render(request, "jobs/job.html", context)


def _cancel(request: TenantRequest, job: Job | None) -> HttpResponse:
    if job:
        job.discard()
        messages.info(request, f"Le travail «\xa0{job.order.label}\xa0» est annulé.")
    # From the page, since the second click of two finds no job.
    form_address = request.POST.get(RETURNING, "")
    if url_has_allowed_host_and_scheme(form_address, allowed_hosts=None):
        return HttpResponseRedirect(form_address, preserve_request=True)
    return redirect(job.order.back if job and "list" not in request.POST else "jobs:list")


def answer_page(request: TenantRequest, job_id: str) -> HttpResponseBase:
    """At the address that was asked for, so that the page's forms and links work as if it had come at once."""
    job = Job.find(job_id, request.user)
    if job is None or job.order.address != request.get_full_path():
        return _gone(request)
    if job.state() is not State.DONE:
        return redirect(job)
    try:
        if refusal := _withheld(request, job):
            return refusal
        return redirect(job.order.address) if _needs_redoing(request, job) else response_of(request, job)
    except FileNotFoundError:
        return _gone(request)


def _needs_redoing(request: TenantRequest, job: Job) -> bool:
    """Reloading a page brings it up to date. It is shown once whatever has changed, or a busy tenant would get none."""
    is_page = job.order.is_link and not job.answer().is_download
    return is_page and job.note_shown() and key_of(request) != job.order.key


def _withheld(request: TenantRequest, job: Job) -> HttpResponse | None:
    if request.tenants and rights_of(request) == job.order.rights:
        return None
    tenant = next((known for known in request.tenants if known.number == job.order.tenant), None)
    if tenant and tenant != request.tenant:
        explanation = f"Ce travail vient de « {office_name(tenant)} ». Revenez-y, puis ouvrez « Mes travaux »."
        return error_page(request, 409, "Travail d’un autre service d’archives", explanation)
    return error_page(request, 403, "Accès refusé", "Vos droits ont changé depuis cette demande\xa0: refaites-la.")


def _gone(request: TenantRequest) -> HttpResponse:
    explanation = "Ce travail a été annulé, a expiré, ou vient d’un autre compte. Refaites votre demande."
    return error_page(request, 404, "Travail introuvable", explanation)


app_name = "jobs"
urlpatterns = [path("", list_page, name="list"), path("<str:job_id>/", job_page, name="job")]
