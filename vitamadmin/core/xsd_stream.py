"""Validates a document of any size against an XML Schema, without keeping it in memory."""

import re
from collections.abc import Iterator
from contextlib import suppress

from lxml import etree

from vitamadmin.core.limits import Limits
from vitamadmin.core.xml_stream import CHUNK_BYTES, Read, needs_huge_tree

MAX_VIOLATIONS = 100
_NAMESPACE = re.compile(r"\{[^{}]*:[^{}]*\}")


def violations(read: Read, schema: etree.XMLSchema, limits: Limits) -> list[tuple[int, str]]:
    """libxml2's first messages, each with its line. The document must be known to be well formed, with no DOCTYPE."""
    parser = etree.XMLParser(
        schema=schema,
        target=_NoTree(),  # type: ignore[arg-type]
        # With False, the validator would see the &amp; of an attribute as &#38;.
        resolve_entities="internal",  # type: ignore[arg-type]
        no_network=True,
        huge_tree=needs_huge_tree(limits),
    )
    found: list[tuple[int, str]] = []
    # When it streams, libxml2 gives its errors no line: feeding it one line at a time tells which.
    with suppress(etree.XMLSyntaxError):
        for line, piece in _pieces(read):
            try:
                if piece:
                    parser.feed(piece)
                else:
                    parser.close()
            finally:
                errors = list(parser.feed_error_log.filter_from_errors())
                found += [(line, error.message) for error in errors[len(found) :]]
            if len(found) >= MAX_VIOLATIONS:
                break
    return found[:MAX_VIOLATIONS]


def without_namespaces(message: str) -> str:
    return _NAMESPACE.sub("", message)


def _pieces(read: Read) -> Iterator[tuple[int, bytes]]:
    """Ends with an empty one."""
    line = 1
    while chunk := read(CHUNK_BYTES):
        for piece in chunk.splitlines(keepends=True):
            yield line, piece
            line += piece.endswith(b"\n")
    yield line, b""


class _NoTree:
    def close(self) -> None:
        pass
