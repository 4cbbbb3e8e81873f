"""Jobs on disk. They are among the stored files, which servers share, so that none waits for the database's writer.

A job is a folder. Its request is one file, whose name is the job's state: `queue/ID` while it waits, then `running`
or a failure in the folder. Renaming has one winner among all servers, and works on a full disk.
"""

import hashlib
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import Enum
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import orjson
from django.core.files.storage import default_storage
from django.urls import reverse

from vitamadmin.logbook.drafts import LIFETIME
from vitamadmin.logbook.leases import LEASE
from vitamadmin.storage.files import whole_file
from vitamadmin.tenants.models import User

# When it was asked for, in microseconds; whose it is; a random part.
_ID = re.compile(r"[0-9]{16}-[0-9a-f]{16}-[0-9a-f]{16}")


class State(Enum):
    """The first two are under way. The last four are failures."""

    WAITING = "En attente de son tour"
    RUNNING = "En cours"
    DONE = "Terminé"
    STOPPED = "Le processus s’est arrêté avant la fin."
    DISK_FULL = "Le disque du serveur est plein. Prévenez l’exploitant."
    CRASHED = "Une erreur imprévue s’est produite\xa0; son détail est dans le fichier errors.log du serveur."
    UNAUTHORIZED = "Votre session a pris fin, ou vos droits ont changé, depuis la demande."

    @property
    def is_under_way(self) -> bool:
        return self in (State.WAITING, State.RUNNING)

    @property
    def is_failure(self) -> bool:
        return not self.is_under_way and self is not State.DONE


@dataclass(frozen=True, slots=True)
class Order:
    label: str
    tenant: int
    # The role and the access contract that its author had there. The answer is for no other.
    rights: str
    # What was asked for, and the page from which it was.
    address: str
    back: str
    # The same for two requests that would get the same answer.
    key: str
    # Whether its address alone asks for it, with no form.
    is_link: bool = False
    # The values of each field, if cancelling is to return to the form. Left out of the hash.
    typed: dict[str, list[str]] | None = field(default=None, compare=False)


class Answer(NamedTuple):
    status: int
    headers: dict[str, str]
    # The cookie that holds the messages for the page that it redirects to.
    messages: str = ""

    @property
    def is_download(self) -> bool:
        return "Content-Disposition" in self.headers


def _root() -> Path:
    return Path(default_storage.path("jobs"))


def _owner(user: User) -> str:
    return hashlib.sha256(f"{user.pk} {user.username}".encode()).hexdigest()[:16]


def _names(folder: Path) -> list[str]:
    try:
        return sorted(path.name for path in folder.iterdir() if _ID.fullmatch(path.name))
    except FileNotFoundError:
        return []


def _is_expired(job_id: str) -> bool:
    return int(job_id[:16]) / 1e6 + LIFETIME.total_seconds() < time.time()


def _write(path: Path, value: object) -> None:
    with whole_file(path) as file:
        file.write(orjson.dumps(value))


@dataclass(frozen=True, slots=True)
class Job:
    """It may be discarded at any time. What reads or writes its files then raises FileNotFoundError."""

    id: str
    order: Order

    @classmethod
    def add(cls, user: User, order: Order, request: dict[str, Any], uploads: Iterable[Iterable[bytes]] = ()) -> "Job":
        job = cls(f"{time.time_ns() // 1000:016}-{_owner(user)}-{secrets.token_hex(8)}", order)
        try:
            job._queued.parent.mkdir(parents=True, exist_ok=True)
            job._folder.mkdir()
            for rank, chunks in enumerate(uploads):
                with whole_file(job._folder / f"{rank}.upload") as file:
                    file.writelines(chunks)
            _write(job._running, request)
            _write(job._folder / "order", order)
            job.put_back()
        except OSError:
            job.discard()
            raise
        return job

    @classmethod
    def find(cls, job_id: str, user: User | None = None) -> "Job | None":
        """With `user`, only among that account's."""
        if not _ID.fullmatch(job_id) or _is_expired(job_id) or (user and _owner(user) != job_id.split("-")[1]):
            return None
        try:
            return cls(job_id, Order(**orjson.loads((_root() / job_id / "order").read_bytes())))
        except FileNotFoundError:
            return None

    @classmethod
    def of(cls, user: User) -> list["Job"]:
        """The oldest first."""
        return [job for name in _names(_root()) if (job := cls.find(name, user))]

    @classmethod
    def waiting(cls) -> list["Job"]:
        """The oldest first."""
        return [job for name in _names(_root() / "queue") if (job := cls.find(name))]

    def get_absolute_url(self) -> str:
        return reverse("jobs:job", args=[self.id])

    @property
    def owner(self) -> str:
        return self.id.split("-")[1]

    @property
    def asked(self) -> datetime:
        return datetime.fromtimestamp(int(self.id[:16]) / 1e6, UTC)

    @property
    def _folder(self) -> Path:
        return _root() / self.id

    @property
    def _queued(self) -> Path:
        return _root() / "queue" / self.id

    @property
    def _running(self) -> Path:
        return self._folder / "running"

    def exists(self) -> bool:
        return (self._folder / "order").exists()

    def state(self) -> State:
        """Looks in the order in which a job moves, so that none is missed between two states."""
        if self._queued.exists():
            return State.WAITING
        with suppress(FileNotFoundError):
            if time.time() - self._running.stat().st_mtime < LEASE.total_seconds():
                return State.RUNNING
        return next((state for state in State if (self._folder / state.name).exists()), State.STOPPED)

    def claim(self) -> bool:
        try:
            os.utime(self._queued)
            self._queued.rename(self._running)
        except FileNotFoundError:
            return False
        return True

    def put_back(self) -> None:
        with suppress(FileNotFoundError):
            self._running.rename(self._queued)

    def renew(self) -> None:
        """Shows that its server lives."""
        with suppress(FileNotFoundError):
            os.utime(self._running)

    def request(self) -> dict[str, Any]:
        return dict(orjson.loads(self._running.read_bytes()))

    def open_upload(self, rank: int) -> BinaryIO:
        return (self._folder / f"{rank}.upload").open("rb")

    def progress(self) -> tuple[str, int]:
        """Its step, and the percentage of it that is done."""
        try:
            step, percent = orjson.loads((self._folder / "progress").read_bytes())
        except FileNotFoundError:
            return "", 0
        return step, percent

    def publish(self, step: str, share: float) -> None:
        draft = self._folder / "progress.part"
        draft.write_bytes(orjson.dumps([step, min(int(share * 100), 100)]))
        draft.replace(self._folder / "progress")

    def store(self, answer: Answer, chunks: Iterable[bytes]) -> None:
        with whole_file(self._folder / "content") as file:
            file.writelines(chunks)
        _write(self._folder / "answer", list(answer))

    def end(self, state: State) -> None:
        """The first end stands. The request is emptied, since it holds a session's key."""
        with suppress(FileNotFoundError):
            os.truncate(self._running.rename(self._folder / state.name), 0)
            for path in (*self._folder.glob("*.part"), *self._folder.glob("*.upload")):
                path.unlink()

    def answer(self) -> Answer:
        return Answer(*orjson.loads((self._folder / "answer").read_bytes()))

    def open_content(self) -> BinaryIO:
        return (self._folder / "content").open("rb")

    def note_shown(self) -> bool:
        """Whether its answer had already been shown."""
        try:
            (self._folder / "shown").touch(exist_ok=False)
        except OSError as error:
            return isinstance(error, FileExistsError)
        return False

    def discard(self) -> None:
        """The server that runs it sees that it is gone, and ends its process."""
        _discard(self.id)


def _discard(job_id: str) -> None:
    for path in (_root() / job_id / "order", _root() / "queue" / job_id):
        path.unlink(missing_ok=True)
    shutil.rmtree(_root() / job_id, ignore_errors=True)


def under_way(jobs: Iterable[Job]) -> Iterator[Job]:
    return (job for job in jobs if job.state().is_under_way)


def discard_expired() -> None:
    for job_id in filter(_is_expired, {*_names(_root()), *_names(_root() / "queue")}):
        _discard(job_id)
