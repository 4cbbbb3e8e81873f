"""Turns a deferred request into a job. A browser gets the job's page; a script waits for the answer."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from typing import cast

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseForbidden, QueryDict
from django.shortcuts import redirect
from django.utils.cache import add_never_cache_headers

from vitamadmin.core.pacing import HAS_LEFT, RESTING
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.errors import NOTHING_SAVED, error_page
from vitamadmin.web.jobs import pages
from vitamadmin.web.jobs.asking import JOB, ask, response_of, rights_of
from vitamadmin.web.jobs.deferring import Deferred, in_request
from vitamadmin.web.jobs.store import Job, State

# How many scripts may wait at once. The server has a thread for each, besides those that work.
MOST_WAITING = 24
POLL_SECONDS = 0.1
logger = logging.getLogger(__name__)
_waiting = threading.BoundedSemaphore(MOST_WAITING)


def is_from_browser(request: HttpRequest) -> bool:
    """Every browser names XHTML when it opens a page. `text/html` tells nothing: Java's HTTP client sends it."""
    return "application/xhtml+xml" in request.headers.get("Accept", "")


class JobMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, plain: HttpRequest) -> HttpResponseBase:
        request = cast("TenantRequest", plain)
        has_tenant = hasattr(request, "tenant")
        if job := request.META.get(JOB):
            if has_tenant and rights_of(request) == job.order.rights:
                return self.get_response(request)
            job.end(State.UNAUTHORIZED)
            return HttpResponseForbidden()
        if not has_tenant:
            return self.get_response(request)
        job_id = _take_job_id(request)
        if job_id and request.method in ("GET", "HEAD"):
            return pages.answer_page(request, job_id)
        # To HEAD, no export is made.
        if not settings.RUNS_JOBS or request.method == "HEAD":
            return self.get_response(request)
        try:
            with in_request():
                return self.get_response(request)
        except Deferred as deferred:
            label, returns_to_form = deferred.label, deferred.returns_to_form
        try:
            return _follow(request, label, returns_to_form) if is_from_browser(request) else _wait(request, label)
        except OSError:
            logger.exception("Could not store a job")
            cause = "Le serveur n’a pas pu noter la demande\xa0: son disque est peut-être plein. Prévenez l’exploitant."
            return error_page(request, 507, label, f"{cause} {NOTHING_SAVED}")


def _take_job_id(request: HttpRequest) -> str:
    """The form of a job's page is sent to that page's address. No view is to see the job in it."""
    query, _, last = request.META.get("QUERY_STRING", "").rpartition("&")
    name, _, job_id = last.partition("=")
    if name != pages.PARAMETER:
        return ""
    request.META["QUERY_STRING"], request.GET = query, QueryDict(query)
    return str(job_id)


def _follow(request: TenantRequest, label: str, returns_to_form: bool) -> HttpResponse:
    job = ask(request, label, joins=True, returns_to_form=returns_to_form)
    response = redirect(job) if job else pages.too_many_page(request)
    # Going back, a browser would follow it again to that job, whose page may lead here to be made afresh.
    add_never_cache_headers(response)
    return response


def _wait(request: TenantRequest, label: str) -> HttpResponseBase:
    if not _waiting.acquire(blocking=False):
        response = error_page(request, 503, label, "Trop de demandes attendent leur tour. Réessayez dans un moment.")
        response["Retry-After"] = "30"
        return response
    try:
        with request.META.get(RESTING, nullcontext)():
            return _awaited(request, label)
    finally:
        _waiting.release()


def _awaited(request: TenantRequest, label: str) -> HttpResponseBase:
    """The job is this request's alone, and ends with it. Past its account's limit, a script waits for room."""
    has_left = request.META.get(HAS_LEFT, lambda: False)
    job: Job | None = None
    try:
        while not has_left():
            if job is None and (job := ask(request, label, joins=False)) is None:
                time.sleep(10 * POLL_SECONDS)
                continue
            state = job.state()
            if state is State.DONE:
                return response_of(request, job)
            if not job.exists():
                break
            if state.is_failure:
                return error_page(request, 500, label, f"{state.value} {NOTHING_SAVED}")
            time.sleep(POLL_SECONDS)
        return error_page(request, 409, label, f"Ce travail a été annulé. {NOTHING_SAVED}")
    finally:
        if job:
            job.discard()
