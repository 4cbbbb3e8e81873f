"""The JSON export, or a JSON backup, read as the table that it stands for."""

import codecs
import re
from collections.abc import Iterator
from itertools import islice

import orjson

from rules.domain.entries import COLUMNS
from vitamadmin.core.json_keys import repeated_key_fault
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import Row, TableError

# JSON under a stray first line is refused as JSON, and not as a strange table.
_OPENING = re.compile(rb'\s*(?:\[\s*[{\]]|\{\s*"|[^\n]*\n[\s\[]*\{\s*"[^"]*"\s*:)')
_TEXT_OR_OPENING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?|([{[])', re.DOTALL)
_EXPECTED = "Le fichier JSON doit être une liste de règles, comme celle que donne l’export."


def is_json(data: bytes) -> bool:
    return _OPENING.match(data[:1024].removeprefix(codecs.BOM_UTF8)) is not None


def json_rows(data: bytes, limits: Limits) -> Iterator[Row]:
    """The first rule is line 2, as in a table. Ids, dates and versions are the store's own, and are left out."""
    data = data.removeprefix(codecs.BOM_UTF8)
    # Parsed, 50 MB of tiny objects would take more than a gigabyte. An export has one for each rule.
    if _has_more_containers(data, 2 * limits.table_rows + 10):
        raise TableError(limits.exceeded("table_rows", "Le tableau", "lignes"))
    try:
        value = orjson.loads(data)
    except orjson.JSONDecodeError as error:
        raise TableError(f"Le fichier JSON est mal formé (ligne {error.lineno}, colonne {error.colno}).") from None
    if fault := repeated_key_fault(data, value):
        raise TableError(fault)
    documents = value.get("collection") if isinstance(value, dict) else value
    if not isinstance(documents, list):
        raise TableError(_EXPECTED)
    for line, document in enumerate(documents, start=2):
        if not isinstance(document, dict) or not any(map(document.get, COLUMNS)):
            raise TableError(f"L’élément n° {line - 1} n’est pas une règle. {_EXPECTED}", line)
        yield Row(line, tuple(_text(document.get(column), column, line) for column in COLUMNS))


def _has_more_containers(data: bytes, most: int) -> bool:
    if data.count(b"{") + data.count(b"[") <= most:
        return False
    return any(islice((found for found in _TEXT_OR_OPENING.finditer(data) if found[1]), most, None))


def _text(value: object, column: str, line: int) -> str:
    if isinstance(value, dict | list | bool):
        raise TableError(f"Dans l’élément n° {line - 1}, {column} doit être un texte ou un nombre.", line)
    return "" if value is None else str(value)
