"""The forms that SEDA gives to an element. Each writes as much of a value as its form allows, and no more.

A value is a text, or an object as `seda_extras` keeps XML: `@name` is an attribute, and `#text` the text.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from units.domain.objects import TEXT
from units.formats.seda_extras import XML_LANG
from units.formats.seda_fields import SINGLE_FIELDS

Test = Callable[[str], object]
_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FOREIGN_NAME = re.compile(r"(?:\{([A-Za-z][\w.+-]*:[\w./:#?=~-]+)\})?([A-Za-z_][\w.-]*)", re.ASCII)
_OWN_NAMESPACE = "urn:vitamadmin:extension"
_DEEPEST = 12
is_language = re.compile(r"[A-Za-z]{1,8}(?:-[A-Za-z0-9]{1,8})*").fullmatch


def escaped(text: str) -> str:
    """A character that XML forbids becomes U+FFFD."""
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return text if text.isprintable() else _FORBIDDEN.sub("\ufffd", text).replace("\r", "&#13;")


def is_writable(text: str) -> bool:
    """Whether a reader would get this very text back."""
    return text == text.strip() and (text.isprintable() or not _FORBIDDEN.search(text))


def attribute(name: str, text: str) -> str:
    text = escaped(text).replace('"', "&quot;").replace("\n", "&#10;").replace("\t", "&#9;")
    return f' {"xml:lang" if name == XML_LANG else name}="{text}"'


def element(name: str, text: str) -> str:
    """Nothing for a blank text."""
    return f"<{name}>{escaped(text)}</{name}>" if text.strip() else ""


class Writing:
    """What is known, and what was met, while the values of one unit or one group are written."""

    def __init__(self) -> None:
        # The XML ids that a reference may name.
        self.targets: set[str] = set()
        # Set once a value could not be written as it is.
        self.is_altered = False

    def leave_out(self) -> str:
        self.is_altered = True
        return ""


class Shape(Protocol):
    def write(self, name: str, value: Any, writing: Writing) -> str: ...


class Part(NamedTuple):
    name: str
    shape: Shape
    is_required: bool = False
    repeats: bool = False

    def write(self, value: Any, writing: Writing) -> str:
        if not isinstance(value, list):
            return self.shape.write(self.name, value, writing)
        if len(value) > 1 and not self.repeats:
            writing.leave_out()
            value = value[:1]
        return "".join([self.shape.write(self.name, item, writing) for item in value])


class Leaf(NamedTuple):
    test: Test | None = None
    attributes: Mapping[str, Test] = {}
    required: Sequence[str] = ()
    is_reference: bool = False

    def write(self, name: str, value: Any, writing: Writing) -> str:
        opening = name
        if isinstance(value, dict):
            given = {key[1:]: text for key, text in value.items() if key[0] == "@" and isinstance(text, str)}
            valid = {key: text for key, text in given.items() if key in self.attributes and self.attributes[key](text)}
            if len(valid) + (TEXT in value) < len(value):
                writing.leave_out()
            if not all(key in valid for key in self.required):
                return writing.leave_out()
            opening += "".join(attribute(*pair) for pair in valid.items())
            value = value.get(TEXT, "")
        elif self.required:
            return writing.leave_out()
        if not isinstance(value, str):
            writing.leave_out()
            value = str(value) if type(value) in (int, float) else ""
        elif not is_writable(value):
            writing.leave_out()
            value = value.strip()
        if not value:
            return "" if opening == name else writing.leave_out()
        if (self.test and not self.test(value)) or (self.is_reference and value not in writing.targets):
            return writing.leave_out()
        return f"<{opening}>{escaped(value)}</{name}>"


class Group:
    """Elements in a fixed order. Of the sets of names in `either`, only one may be used."""

    def __init__(self, *parts: Part, either: Sequence[Sequence[str]] = ()) -> None:
        self.parts = {part.name: part for part in parts}
        self._either = either

    def write(self, name: str, value: Any, writing: Writing) -> str:
        if not isinstance(value, dict):
            return writing.leave_out() if value != "" else ""
        inside = self.inside(value, writing)
        return f"<{name}>{inside}</{name}>" if inside else ""

    def inside(self, value: Mapping[str, Any], writing: Writing) -> str:
        if not value.keys() <= self.parts.keys():
            writing.leave_out()
        written = {}
        for name, part in self.parts.items():
            if name in value and (xml := part.write(value[name], writing)):
                written[name] = xml
            elif part.is_required:
                return writing.leave_out()
        if self._either:
            for names in [names for names in self._either if not written.keys().isdisjoint(names)][1:]:
                writing.leave_out()
                written = {name: xml for name, xml in written.items() if name not in names}
        return "".join(written.values())


class Open:
    """Any elements, so long as they are not SEDA's."""

    def write(self, name: str, value: Any, writing: Writing) -> str:
        if not isinstance(value, dict):
            return writing.leave_out() if value != "" else f"<{name}/>"
        if any(key[0] in "@#" for key in value):
            writing.leave_out()
        return f"<{name}>{self._children(value, writing, 1)}</{name}>"

    def _children(self, fields: Mapping[str, Any], writing: Writing, depth: int) -> str:
        written = []
        for key, given in fields.items():
            if key[0] == "@" or key == TEXT:
                continue
            items = given if isinstance(given, list) else [given]
            found = _FOREIGN_NAME.fullmatch(key)
            if not found or depth > _DEEPEST or (key in SINGLE_FIELDS and len(items) > 1):
                writing.leave_out()
                continue
            namespace = found[1] if found[1] and ":seda:" not in found[1] else _OWN_NAMESPACE
            for item in items:
                attributes, inside = self._opened(item, writing, depth)
                written.append(f'<{found[2]} xmlns="{namespace}"{attributes}>{inside}</{found[2]}>')
        return "".join(written)

    def _opened(self, item: Any, writing: Writing, depth: int) -> tuple[str, str]:
        fields = item if isinstance(item, dict) else {TEXT: item}
        attributes = ""
        for key, text in fields.items():
            if key[0] == "@":
                is_plain = (found := _FOREIGN_NAME.fullmatch(key[1:])) and not found[1] and key != "@xmlns"
                is_valid = isinstance(text, str) and (is_plain or (key[1:] == XML_LANG and is_language(text)))
                attributes += attribute(key[1:], text) if is_valid else writing.leave_out()
        text = fields.get(TEXT, "")
        if not isinstance(text, str) or not is_writable(text):
            writing.leave_out()
        return attributes, self._children(fields, writing, depth + 1) or escaped(str(text))
