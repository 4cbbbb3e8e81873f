"""A job's own process: it makes the request again, and stores the answer."""

import logging
import sys
import time
from contextlib import closing

from django.contrib.messages.storage.cookie import CookieStorage
from django.core.handlers.wsgi import WSGIHandler
from django.core.signals import got_request_exception

from vitamadmin.logbook.execution import Watcher
from vitamadmin.logbook.runner import only_reading
from vitamadmin.storage.room import is_disk_full
from vitamadmin.web.jobs.asking import request_of
from vitamadmin.web.jobs.deferring import in_job
from vitamadmin.web.jobs.store import Answer, Job, State

PUBLISH_SECONDS = 0.25
logger = logging.getLogger(__name__)


def run(job: Job) -> None:
    """The job has been claimed."""
    try:
        with in_job(_publisher(job)), only_reading():
            job.end(_answer(job))
    except Exception as error:
        if job.exists():
            job.end(_failure(error))
            logger.exception("Job %s crashed", job.id)


def _answer(job: Job) -> State:
    crashes: list[BaseException | None] = []

    def note_crash(**_: object) -> None:
        crashes.append(sys.exception())

    got_request_exception.connect(note_crash)
    try:
        response = WSGIHandler().get_response(request_of(job))
    finally:
        got_request_exception.disconnect(note_crash)
    with closing(response):
        if crashes:
            return _failure(crashes[0])
        cookie = response.cookies.get(CookieStorage.cookie_name)
        job.store(Answer(response.status_code, dict(response.headers), cookie.value if cookie else ""), response)
    return State.DONE


def _failure(error: BaseException | None) -> State:
    return State.DISK_FULL if error and is_disk_full(error) else State.CRASHED


def _publisher(job: Job) -> Watcher:
    last_step, due = "", 0.0

    def publish(step: str, share: float) -> None:
        nonlocal last_step, due
        if step != last_step or time.monotonic() > due:
            job.publish(step, share)
            last_step, due = step, time.monotonic() + PUBLISH_SECONDS

    return publish
