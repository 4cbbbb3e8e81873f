"""A form that is sent twice gets the first answer again, and does nothing more. No view has to ask for it.

Two requests repeat each other if they come from one rendering of a form, and send the same things to the same address.
They take turns, across threads and servers, and the first leaves its answer among the stored files.
"""

import hashlib
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import orjson
from django.conf import settings
from django.contrib import messages
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.template.response import SimpleTemplateResponse
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.safestring import SafeData, mark_safe

from vitamadmin.logbook import runner
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.turns import exclusively
from vitamadmin.web.access import needs_tenant

# The hidden field that tells one rendering of a form from another.
RENDERING_FIELD = "_rendering"
# A repeat that comes sooner is a double click. A later one is meant, and may be a new attempt.
DOUBLE_CLICK_SECONDS = 5
ALREADY_SENT = (
    "Ce formulaire avait déjà été envoyé : rien n’a été refait. Voici la réponse au premier envoi ; la situation a pu "
    "changer depuis. Pour recommencer, ouvrez de nouveau la page du formulaire."
)
_FOLDER = "answers"
logger = logging.getLogger(__name__)


class Announcement(NamedTuple):
    """A message for the page that an answer redirects to."""

    level: int
    text: str
    is_html: bool


@dataclass(frozen=True, slots=True)
class FirstAnswer:
    given: float
    operation_ids: list[str]
    status: int
    headers: dict[str, str]
    content: str
    announcements: list[list[Any]]

    def response(self) -> HttpResponse:
        if "Location" in self.headers:
            return HttpResponseRedirect(self.headers["Location"])
        return HttpResponse(self.content, status=self.status, headers=self.headers)


class RepeatMiddleware:
    """The last of all, since it calls the view itself."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        return self.get_response(request)

    def process_view(
        self, request: HttpRequest, view: Callable[..., HttpResponseBase], args: Any, kwargs: Any
    ) -> HttpResponseBase | None:
        # Logging in or out, or choosing a tenant, changes the session, which an answer given again would not do.
        if request.method != "POST" or not needs_tenant(view) or RENDERING_FIELD not in request.POST:
            return None
        arrived, key = time.time(), submission_key(request, "answer").hex()
        # On SQLite each name is a file that stays, so there are few names.
        with exclusively(f"form-{key[:3]}"):
            if (first := _stored(key)) and (again := _replayed(request, first, arrived)):
                return again
            with runner.noting_operations() as operation_ids:
                response = view(request, *args, **kwargs)
            _keep(key, request, response, operation_ids)
            return response


def submission_key(request: HttpRequest, purpose: str) -> bytes:
    """The same for a request and its repeats, and for no other. It tells nothing of a password that was typed."""
    sent = [request.user.get_username(), request.get_full_path(), list(request.POST.lists()), sent_files(request)]
    return salted_hmac(f"{__name__}.{purpose}", orjson.dumps(sent), algorithm="sha256").digest()


def sent_files(request: HttpRequest) -> list[tuple[str, list[tuple[str, str]]]]:
    """The name and the digest of each, by field."""
    return [(name, [_file_digest(file) for file in sent]) for name, sent in request.FILES.lists()]


def _file_digest(file: UploadedFile) -> tuple[str, str]:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return file.name or "", digest.hexdigest()


def _replayed(request: HttpRequest, first: FirstAnswer, arrived: float) -> HttpResponse | None:
    """None if the request deserves a new attempt."""
    operations = list(Operation.objects.filter(id__in=first.operation_ids))
    if any(runner.was_prevented(operation) for operation in operations):
        return None
    if arrived - first.given < DOUBLE_CLICK_SECONDS:
        # The browser dropped the first answer, perhaps before it had taken the cookie that holds its messages.
        waiting = _announcements(request)
        for announcement in map(Announcement._make, first.announcements):
            if announcement not in waiting:
                _announce(request, announcement)
        return first.response()
    # What was refused may be acceptable by now. What is no operation is harmless to repeat, or is refused as stale.
    if not operations or any(operation.failed for operation in operations):
        return None
    messages.warning(request, ALREADY_SENT)
    return first.response()


def _keep(key: str, request: HttpRequest, response: HttpResponseBase, operation_ids: list[str]) -> None:
    """A page that started nothing, such as a preview or a form to correct, is better made again."""
    redirects = response.has_header("Location")
    if not isinstance(response, HttpResponse) or not (redirects or operation_ids):
        return
    if isinstance(response, SimpleTemplateResponse):
        response.render()
    announcements = [list(announcement) for announcement in _announcements(request)] if redirects else []
    answer = FirstAnswer(
        time.time(), operation_ids, response.status_code, dict(response.headers), response.text, announcements
    )
    try:
        default_storage.save(f"{_FOLDER}/{key}", ContentFile(orjson.dumps(answer)))
    except OSError:
        # The work is done, and its author must learn so.
        logger.exception("Could not keep the answer to a form")


def _stored(key: str) -> FirstAnswer | None:
    try:
        with default_storage.open(f"{_FOLDER}/{key}") as file:
            return FirstAnswer(**orjson.loads(file.read()))
    except FileNotFoundError:
        return None


def _announcements(request: HttpRequest) -> list[Announcement]:
    """The messages that wait for the next page. Reading them uses them up, so they are put back."""
    waiting = [
        Announcement(message.level, str(message.message), isinstance(message.message, SafeData))
        for message in messages.get_messages(request)
    ]
    for announcement in waiting:
        _announce(request, announcement)
    return waiting


def _announce(request: HttpRequest, announcement: Announcement) -> None:
    text = mark_safe(announcement.text) if announcement.is_html else announcement.text
    messages.add_message(request, announcement.level, text)


def discard_old_answers() -> None:
    """Those older than a session, since a form does not outlive its own."""
    names: list[str] = []
    with suppress(FileNotFoundError):
        names = default_storage.listdir(_FOLDER)[1]
    for path in (f"{_FOLDER}/{name}" for name in names):
        # Another login may be discarding it too.
        with suppress(FileNotFoundError):
            age = timezone.now() - default_storage.get_modified_time(path)
            if age.total_seconds() > settings.SESSION_COOKIE_AGE:
                default_storage.delete(path)
