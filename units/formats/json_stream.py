"""Cuts a JSON file into its units, whatever its layout, without holding the whole of it."""

import codecs
import io
import json
import re
from collections.abc import Iterator
from itertools import chain

import orjson

from units.domain.faults import Problem
from units.formats.package import UnreadableFile
from vitamadmin.core.json_keys import nothing_dropped, repeated_key_fault
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted

_NOT_UTF8 = "Le texte n’est pas en UTF-8 : enregistrez le fichier dans cet encodage."
_ENVELOPE = re.compile(r'\{\s*"(?:httpCode|\$hits|\$results|\$facetResults|\$context)"')
_ENVELOPE_LOOKAHEAD = 1024
_NOT_BLANK = re.compile(r"[^ \t\r\n]")
# The longest token that the end of the buffer can cut into a syntax error: an escaped surrogate pair.
_CUT_TOKEN = 12
# Lines parsed together. Many more would no longer fit the processor's cache.
_BATCH = 32


class BrokenLine(str):
    """Stands for a unit whose JSON is faulty, and says why."""


def json_values(chunks: Iterator[bytes], limits: Limits) -> Iterator[tuple[int, object]]:
    """Each unit with its line, from UTF-8 chunks: one unit a line, arrays, indented objects or Vitam's replies."""
    head = next(chunks, b"")
    chunks = chain([head], chunks)
    return _lines(chunks, limits) if _has_one_unit_a_line(head) else _JsonWindow(chunks, limits).units()


def _has_one_unit_a_line(head: bytes) -> bool:
    first, *others = (line.strip() for line in head.lstrip().split(b"\n", 2)[:2])
    if first.startswith(b"[") or _ENVELOPE.match(first[:_ENVELOPE_LOOKAHEAD].decode(errors="ignore")):
        return False
    return first.endswith(b"}") or any(line.startswith(b"{") for line in others)


def _too_long(limits: Limits, line: int) -> UnreadableFile:
    return UnreadableFile(Problem.INVALID_UNIT, limits.exceeded("body_bytes", "Le texte d’une unité"), line)


def _syntax_message(error: json.JSONDecodeError) -> str:
    if "surrogate" in error.msg:
        return "Le JSON contient un caractère interdit : une séquence \\uD800 à \\uDFFF isolée."
    if "recursion" in error.msg or "depth" in error.msg:
        return "Le JSON a trop de niveaux d’imbrication."
    rest = error.doc[error.pos : error.pos + 40].strip()
    if not rest or error.msg.startswith("Unterminated"):
        return "Le JSON s’interrompt avant sa fin : il manque un guillemet, une accolade ou un crochet."
    return f"Le JSON est mal formé juste avant {quoted(rest.splitlines()[0])}."


def _lines(chunks: Iterator[bytes], limits: Limits) -> Iterator[tuple[int, object]]:
    number = 1
    rest = b""
    for chunk in chain(chunks, [None]):
        text = rest + (chunk or b"")
        # Only `splitlines` knows a carriage return, and it takes twice as long.
        lines = text.splitlines(keepends=True) if b"\r" in text else io.BytesIO(text).readlines()
        if len(text) > limits.body_bytes:
            longest = max(lines, key=len)
            if len(longest) > limits.body_bytes:
                raise _too_long(limits, number + lines.index(longest))
        rest = lines.pop() if lines and chunk is not None else b""
        for start in range(0, len(lines), _BATCH):
            batch = lines[start : start + _BATCH]
            if units := _sound_units(batch):
                yield from enumerate(units, number)
            else:
                yield from _one_by_one(batch, number)
            number += len(batch)


def _sound_units(lines: list[bytes]) -> list[object]:
    """The usual case, checked for several lines at once. Empty if one of them needs a closer look."""
    try:
        units = list(map(orjson.loads, lines))
    except orjson.JSONDecodeError:
        return []
    return units if nothing_dropped(b"".join(lines), units) else []


def _one_by_one(lines: list[bytes], first: int) -> Iterator[tuple[int, object]]:
    for number, line in enumerate(lines, first):
        # Files joined end to end keep their byte order marks.
        if trimmed := line.removeprefix(codecs.BOM_UTF8).strip():
            yield number, _unit_or_fault(trimmed)


def _unit_or_fault(line: bytes) -> object:
    try:
        return _checked(line, orjson.loads(line.decode()))
    except UnicodeDecodeError:
        return BrokenLine(_NOT_UTF8)
    except orjson.JSONDecodeError as error:
        return BrokenLine(_syntax_message(error))


def _checked(text: bytes, unit: object) -> object:
    fault = repeated_key_fault(text, unit)
    return BrokenLine(fault) if fault else unit


class _JsonWindow:
    """A window on the text, moved forward one unit at a time. orjson cannot stop at the end of a value; json can."""

    def __init__(self, chunks: Iterator[bytes], limits: Limits) -> None:
        self._chunks = chunks
        self._limits = limits
        self._utf8 = codecs.getincrementaldecoder("utf-8")()
        self._decode = json.JSONDecoder().raw_decode
        self._text = ""
        self._position = 0
        self._line = 1

    def units(self) -> Iterator[tuple[int, object]]:
        while character := self._peek():
            if len(self._text) - self._position < _ENVELOPE_LOOKAHEAD:
                self._extend()
            if character == "[":
                yield from self._array()
            elif _ENVELOPE.match(self._text, self._position):
                yield from self._envelope()
            else:
                yield self._line, self._value()

    def _array(self) -> Iterator[tuple[int, object]]:
        self._take("[")
        while self._peek() != "]":
            yield self._line, self._value()
            if self._text.startswith(",", self._position):
                self._position += 1
            elif self._peek() != "]":
                self._take(",")
        self._take("]")

    def _envelope(self) -> Iterator[tuple[int, object]]:
        line = self._line
        has_results = False
        self._take("{")
        while self._peek() != "}":
            name = self._value()
            self._take(":")
            if name == "$results":
                has_results = True
                yield from self._array()
            else:
                self._value()
            if self._peek() != "}":
                self._take(",")
        self._take("}")
        if not has_results:
            raise UnreadableFile(Problem.INVALID_UNIT, "Cette réponse de Vitam n’a pas de liste $results.", line)

    def _value(self) -> object:
        self._peek()
        while True:
            try:
                value, end = self._decode(self._text, self._position)
            except json.JSONDecodeError as error:
                may_be_cut = error.msg.startswith("Unterminated") or error.pos >= len(self._text) - _CUT_TOKEN
                if not (may_be_cut and self._extend()):
                    raise self._malformed(error) from None
            except (RecursionError, ValueError):
                message = "Le JSON a trop de niveaux d’imbrication, ou un nombre démesuré."
                raise UnreadableFile(Problem.INVALID_UNIT, message, self._line) from None
            else:
                if end - self._position > self._limits.body_bytes:
                    raise _too_long(self._limits, self._line)
                # A number that touches the end of the window may go on.
                if end < len(self._text) or not self._extend():
                    text = self._text[self._position : end]
                    self._move_to(end)
                    return _checked(text.encode(), value)

    def _peek(self) -> str:
        """Moves to the next character that is not blank and returns it; empty at the end of the file."""
        if (character := self._text[self._position : self._position + 1]) > " ":
            return character
        while not (found := _NOT_BLANK.search(self._text, self._position)):
            self._move_to(len(self._text))
            if not self._extend():
                return ""
        self._move_to(found.start())
        return found[0]

    def _take(self, character: str) -> None:
        if self._peek() != character:
            raise self._malformed(json.JSONDecodeError("", self._text, self._position))
        self._position += 1

    def _move_to(self, position: int) -> None:
        self._line += self._text.count("\n", self._position, position)
        self._position = position

    def _extend(self) -> bool:
        if len(self._text) - self._position > self._limits.body_bytes + _ENVELOPE_LOOKAHEAD:
            raise _too_long(self._limits, self._line)
        chunk = next(self._chunks, None)
        try:
            more = self._utf8.decode(chunk or b"", final=chunk is None)
        except UnicodeDecodeError as error:
            line = self._line + self._text.count("\n", self._position) + error.object.count(b"\n", 0, error.start)
            raise UnreadableFile(Problem.INVALID_UNIT, _NOT_UTF8, line) from None
        if chunk is not None:
            self._text = self._text[self._position :] + more
            self._position = 0
        return chunk is not None

    def _malformed(self, error: json.JSONDecodeError) -> UnreadableFile:
        line = self._line + self._text.count("\n", self._position, error.pos)
        return UnreadableFile(Problem.INVALID_UNIT, _syntax_message(error), line)
