"""Finds a key that one JSON object gives twice, with two values. Parsers keep the last, and say nothing."""

import json
import re
from contextlib import suppress

import orjson

from vitamadmin.core.quoting import quoted

_ESCAPED_COLON = re.compile(rb"\\u003[aA]")


class _Repeated(Exception):
    pass


def nothing_dropped(text: bytes, parsed: object) -> bool:
    """A quick proof, for any number of values at once: a dropped member would take its colon with it."""
    try:
        return text.count(b":") == orjson.dumps(parsed).count(b":") and not (
            b"\\" in text and _ESCAPED_COLON.search(text)
        )
    except orjson.JSONEncodeError:
        return False


def repeated_key_fault(text: bytes, parsed: object) -> str:
    """A French sentence, or nothing. `parsed` is what a parser made of `text`."""
    if not nothing_dropped(text, parsed):
        try:
            with suppress(RecursionError, ValueError):
                json.loads(text, object_pairs_hook=_members)
        except _Repeated as key:
            return f"Le champ {quoted(str(key))} figure deux fois dans le même objet JSON, avec deux valeurs."
    return ""


def _members(pairs: list[tuple[str, object]]) -> dict[str, object]:
    members: dict[str, object] = {}
    for key, value in pairs:
        if key in members and members[key] != value:
            raise _Repeated(key)
        members[key] = value
    return members
