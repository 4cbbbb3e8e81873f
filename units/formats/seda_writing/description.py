"""A unit's descriptive fields as a `Content` element. What its form does not allow goes into keywords."""

import re
from collections import Counter
from collections.abc import Iterator
from html import unescape
from typing import Any

import orjson

from units.domain.description import COLUMNS, PHYSICAL, RECORDS
from units.domain.objects import ATTRIBUTES, SEDA, TEXT
from units.formats.content import TRANSLATED_FIELDS
from units.formats.package import Json
from units.formats.seda_extras import XML_LANG
from units.formats.seda_keywords import COLUMN, FIELD, ITEM, JSON, PAPER, PAPER_LABELS, digest
from units.formats.seda_writing.shapes import Group, Writing, escaped, is_writable

_TAG = re.compile("<[^>]*>")
_STEP = re.compile(r"([^/\[]+)\[([1-9]\d{0,5})\]")
_NAMED_FIELDS = 200


class DescriptionWriter:
    def __init__(self, content: Group) -> None:
        self._parts = {name: (rank, part) for rank, (name, part) in enumerate(content.parts.items())}
        self._keywords_rank = self._parts["Keyword"][0] + 0.5
        # The number of units, by field: those that SEDA lacks, and those whose value it does not allow.
        self.carried, self.altered = Counter[str](), Counter[str]()

    def write(self, content: Json, writing: Writing) -> str:
        written: list[tuple[float, str]] = []
        # By name: the value, and what was written of it in its own place.
        others: dict[str, tuple[Any, str]] = {}
        shown = content
        if SEDA in content or "Title_" in content or "Description_" in content:
            shown = self._with_attributes(content)
        parts = self._parts
        for name, value in shown.items():
            if name not in parts:
                others[name] = value, ""
                continue
            rank, part = parts[name]
            writing.is_altered = False
            xml = part.write(value, writing)
            written.append((rank, xml))
            if writing.is_altered:
                others |= {key: (content[key], xml) for key in (name, f"{name}_") if key in content}
                if ATTRIBUTES in content.get(SEDA, ()):
                    others[SEDA] = content[SEDA], ""
        if others:
            if SEDA in others:
                others[SEDA] = content[SEDA], ""
            written.append((self._keywords_rank, "".join(self._keywords(others))))
        written.sort()
        return f"<Content>{''.join([xml for _, xml in written])}</Content>"

    def _with_attributes(self, content: Json) -> Json:
        """A copy in which each element has its attributes and its language."""
        shown: Json = orjson.loads(orjson.dumps(content))
        for key in TRANSLATED_FIELDS:
            if versions := shown.pop(key, None):
                plain = [shown[key[:-1]]] if key[:-1] in shown else []
                shown[key[:-1]] = [*plain, *({f"@{XML_LANG}": code, TEXT: text} for code, text in versions.items())]
        paths = shown.get(SEDA, {}).get(ATTRIBUTES)
        if isinstance(paths, dict) and sum(self._place(shown, *pair) for pair in paths.items()) == len(paths):
            del shown[SEDA][ATTRIBUTES]
        if not shown.get(SEDA):
            shown.pop(SEDA, None)
        return shown

    def _place(self, fields: Any, path: str, attributes: Any) -> bool:
        steps = _STEP.findall(path)
        if not steps or steps[0][0] not in self._parts or not isinstance(attributes, dict):
            return False
        for name, rank in steps:
            if name not in fields:
                return False
            items = fields[name] = fields[name] if isinstance(fields[name], list) else [fields[name]]
            place = int(rank) - 1
            if place >= len(items):
                return False
            fields = items[place] = items[place] if isinstance(items[place], dict) else {TEXT: items[place]}
        fields.update({f"@{name}": text for name, text in attributes.items()})
        return True

    def _keywords(self, others: dict[str, tuple[Any, str]]) -> Iterator[str]:
        for name in others:
            counter = self.altered if name.removesuffix("_") in self._parts else self.carried
            if name in counter or len(counter) < _NAMED_FIELDS or name[0] == "#":
                counter[name] += 1
        columns, _ = others.get(COLUMNS, ([], ""))
        are_texts = all(name in others and self._is_free(name) and _is_text(others[name][0]) for name in columns)
        if are_texts and len(set(columns)) == len(columns):
            others.pop(COLUMNS, None)
            yield from (_keyword(COLUMN, name, others.pop(name)[0]) for name in columns)
        for name, (value, xml) in others.items():
            if name in RECORDS:
                continue
            if name == PHYSICAL and all(is_writable(str(item)) for item in value.values()):
                yield from (_keyword(PAPER, PAPER_LABELS[key], str(item)) for key, item in value.items())
            elif self._is_free(name) and _is_text(value):
                yield _keyword(FIELD, name, value)
            elif self._is_free(name) and isinstance(value, list) and value and all(map(_is_text, value)):
                yield from (_keyword(ITEM, name, item) for item in value)
            else:
                text = orjson.dumps({name: value}).decode().replace("\ufffe", r"\ufffe").replace("\uffff", r"\uffff")
                yield _keyword(JSON, name.strip() or "?", text, digest([unescape(_TAG.sub("", xml))]))

    def _is_free(self, name: str) -> bool:
        return name.removesuffix("_") not in self._parts and name[0] != "#" and is_writable(name)


def _is_text(value: object) -> bool:
    return isinstance(value, str) and value != "" and is_writable(value)


def _keyword(scheme: str, name: str, text: str, seen: str = "") -> str:
    version = f' schemeVersionID="{seen}"' if seen else ""
    reference = f'<KeywordReference schemeID="{scheme}"{version}>{escaped(name)}</KeywordReference>'
    return f"<Keyword><KeywordContent>{escaped(text)}</KeywordContent>{reference}</Keyword>"
