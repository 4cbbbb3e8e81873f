"""From a request to its job, and from the job's answer back to a response."""

import io
import re
from typing import Any

from django.conf import settings
from django.contrib.messages.storage.cookie import CookieStorage
from django.core.files.uploadedfile import UploadedFile
from django.core.handlers.wsgi import WSGIRequest
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.middleware.csrf import get_token
from django.urls import reverse

from vitamadmin.logbook.previews import digest_of
from vitamadmin.logbook.sealing import last_seal
from vitamadmin.storage.turns import exclusively
from vitamadmin.web.access import CHOSEN_TENANT, TenantRequest
from vitamadmin.web.jobs.store import Job, Order, under_way
from vitamadmin.web.repeats import RENDERING_FIELD, sent_files

# In the environment of the request that a job makes: that job.
JOB = "vitamadmin.job"
# How many ended jobs an account keeps. Each may hold a large file.
KEPT = 20
_COPIED = ("REQUEST_METHOD", "SCRIPT_NAME", "QUERY_STRING", "SERVER_NAME", "SERVER_PORT", "REMOTE_ADDR", "HTTP_HOST")
_FORM_TOKEN = re.compile(rb'(?<=name="csrfmiddlewaretoken" value=")\w+')


def rights_of(request: TenantRequest) -> str:
    tenant, clearance = request.tenant.number, request.clearance
    return digest_of(tenant, request.actor.role(tenant), clearance.contract, clearance.revised, request.lockout)


def ask(request: TenantRequest, label: str, *, joins: bool, returns_to_form: bool = False) -> Job | None:
    """None if the account has too many under way. With `joins`, one of those may be the same, and is given instead."""
    replay = _replay(request)
    order = Order(
        label,
        request.tenant.number,
        rights_of(request),
        request.get_full_path(),
        _previous_page(request),
        key_of(request) if joins else "",
        is_link=request.method == "GET",
        typed=_typed(request) if returns_to_form else None,
    )
    # On SQLite each name is a file that stays, so there are few names.
    with exclusively(f"jobs-{digest_of(request.actor.name)[:2]}"):
        jobs = Job.of(request.user)
        current = list(under_way(jobs))
        if joins and (same := next((job for job in current if job.order.key == order.key), None)):
            return same
        if len(current) >= settings.LIMITS.account_jobs:
            return None
        for old in [job for job in jobs if job not in current][:-KEPT]:
            old.discard()
        return Job.add(request.user, order, replay, [file.chunks() for _, file in _uploads(request)])


def _uploads(request: HttpRequest) -> list[tuple[str, UploadedFile]]:
    return [(field, file) for field, files in request.FILES.lists() for file in files]


def _typed(request: HttpRequest) -> dict[str, list[str]]:
    own = ("csrfmiddlewaretoken", RENDERING_FIELD)
    return {name: values for name, values in request.POST.lists() if name not in own}


def key_of(request: TenantRequest) -> str:
    """A job fails if its session ends before it starts; and any operation may change the answer."""
    fields = list(_typed(request).items())
    seal = last_seal(request.tenant.number)
    session = request.session.session_key
    return digest_of(
        request.get_full_path(), fields, sent_files(request), rights_of(request), session, seal and seal.number
    )


def _previous_page(request: HttpRequest) -> str:
    """Never the page of another job, which would lead on to this request again."""
    address, jobs = request.headers.get("Referer", ""), reverse("jobs:list")
    if address.startswith(request.build_absolute_uri(jobs)):
        return jobs
    return address if address.startswith(request.build_absolute_uri("/")) else reverse("home")


def _replay(request: TenantRequest) -> dict[str, Any]:
    """The job goes through every middleware, under the same session, so that all is checked again when it runs."""
    environ = {name: request.META[name] for name in _COPIED if name in request.META}
    environ["HTTP_COOKIE"] = f"{settings.SESSION_COOKIE_NAME}={request.session.session_key}"
    # Django has decoded it, and would do so again.
    environ["PATH_INFO"] = request.path_info.encode().decode("iso-8859-1")
    fields = request.POST.copy()
    # It would make a second click wait for the whole job.
    fields.pop(RENDERING_FIELD, None)
    uploads = [(field, file.name, file.size) for field, file in _uploads(request)]
    return {"environ": environ | {"wsgi.url_scheme": request.scheme}, "form": fields.urlencode(), "uploads": uploads}


def request_of(job: Job) -> WSGIRequest:
    replay = job.request()
    form = replay["form"].encode()
    body = {"CONTENT_TYPE": "application/x-www-form-urlencoded", "CONTENT_LENGTH": len(form)}
    own = {"wsgi.input": io.BytesIO(form), JOB: job, CHOSEN_TENANT: job.order.tenant}
    request = WSGIRequest(replay["environ"] | body | own)
    for rank, (field, name, size) in enumerate(replay["uploads"]):
        request.FILES.appendlist(field, UploadedFile(job.open_upload(rank), name, size=size))
    # The request that it stands for has passed that check.
    request.csrf_processing_done = True  # type: ignore[attr-defined]
    return request


def response_of(request: HttpRequest, job: Job) -> HttpResponseBase:
    """The server sends a file by itself, so a client that does not read it holds no thread."""
    answer = job.answer()
    response: HttpResponseBase
    if answer.is_download:
        response = FileResponse(job.open_content(), status=answer.status)
    elif "Location" in answer.headers:
        response = HttpResponseRedirect(answer.headers["Location"])
    else:
        # Its forms must work in this browser, and after a new login.
        with job.open_content() as page:
            response = HttpResponse(_FORM_TOKEN.sub(get_token(request).encode(), page.read()), status=answer.status)
    for name, value in answer.headers.items():
        response[name] = value
    if answer.messages:
        secure = settings.SESSION_COOKIE_SECURE
        response.set_cookie(CookieStorage.cookie_name, answer.messages, secure=secure, httponly=True, samesite="Lax")
    return response
