"""Vitam's identifiers: 22 bytes in lower-case base 32, which carry a type, a tenant and a time."""

import os
import re
import socket
import threading
import time
import zlib
from base64 import b32decode, b32encode
from collections.abc import Iterator
from enum import IntEnum

ALPHABET = "abcdefghijklmnopqrstuvwxyz234567"
_FORM = re.compile(f"[{ALPHABET}]{{36}}")
_PLATFORM = zlib.crc32(socket.gethostname().encode()) & 0x7FFFFFFF
_BLOCK = 1 << 16


class Kind(IntEnum):
    NONE = 0
    UNIT = 1
    OBJECT_GROUP = 2
    OPERATION = 4
    EVENT = 7
    REQUEST = 8
    CONTRACT = 11
    PROFILE = 12
    CONTEXT = 13
    AGENCY = 15


_WRITE_ONCE = {Kind.OPERATION, Kind.EVENT, Kind.REQUEST}


class _Clock:
    """Hands out (millisecond, counter) pairs that never repeat in this process, even if the time goes back."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.next = 0

    def reserve(self, count: int) -> int:
        with self.lock:
            first = max(self.next, time.time_ns() // 1_000_000 << 24)
            first += -first % count
            self.next = first + count
            return first


_clock = _Clock()


def _encode(kind: Kind, tenant: int, moment: int) -> str:
    platform = _PLATFORM | (kind in _WRITE_ONCE) << 31
    parts = [(1, 1), (kind, 1), (tenant, 4), (platform, 4), (os.getpid() & 0xFFFFFF, 3), (moment, 9)]
    return b32encode(b"".join(value.to_bytes(size) for value, size in parts)).decode().rstrip("=").lower()


def new_guid(kind: Kind = Kind.NONE, tenant: int = 0) -> str:
    return _encode(kind, tenant, _clock.reserve(1))


def guid_stream(kind: Kind, tenant: int) -> Iterator[str]:
    """Endless GUIDs, far quicker than `new_guid`: only the last four letters change within a block."""
    pairs = [first + second for first in ALPHABET for second in ALPHABET]
    while True:
        prefix = _encode(kind, tenant, _clock.reserve(_BLOCK))[:32]
        for high in pairs:
            start = prefix + high
            # The last four bits are padding.
            for low in pairs[::16]:
                yield start + low


def time_order(guid: str) -> bytes:
    """Its millisecond and counter, by which GUIDs compare in the order of their making."""
    return b32decode(f"{guid}====", casefold=True)[-9:]


def is_guid(text: str) -> bool:
    return _FORM.fullmatch(text) is not None
