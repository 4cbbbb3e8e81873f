"""The declaration of a field, and the reading of a record by its fields."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import UTC, datetime
from enum import Enum, auto
from typing import Any

import orjson

from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.stamps import stamp
from vitamadmin.core.tables.values import parse_date, suggest
from vitamadmin.referentials.domain.faults import BAD_REQUEST, MALFORMED, MISSING, NOT_IN_ENUM, Codes, RecordFault

Json = dict[str, Any]
# Targets that are not referentials.
UNITS, TENANTS = "units", "tenants"
_OPTIONS_LISTED = 8


class Type(Enum):
    TEXT = auto()
    PARAGRAPH = auto()
    FLAG = auto()
    INTEGER = auto()
    DATE = auto()
    GROUP = auto()


@dataclass(frozen=True, slots=True)
class Field:
    name: str
    label: str
    type: Type = Type.TEXT
    many: bool = False
    required: bool = False
    default: Any = None
    help: str = ""
    # The only values allowed, with their French labels.
    options: Mapping[str, str] = field(default_factory=dict)
    # The referential, UNITS or TENANTS, in which each value must exist.
    target: str = ""
    # For a value that is not among the options, or not in the target.
    codes: Codes = NOT_IN_ENUM
    # Those of a GROUP.
    fields: tuple["Field", ...] = ()
    # False for what the application keeps up itself: no form or update changes it.
    editable: bool = True
    # Has a column in the list page.
    listed: bool = False
    # Few offices fill it in: its form folds it away.
    rare: bool = False

    @property
    def title(self) -> str:
        return f"« {self.label} » ({self.name})"


class _Refused(Exception):
    def __init__(self, message: str, codes: Codes) -> None:
        self.message, self.codes = message, codes


def read_record(fields: Sequence[Field], given: Json, faults: list[RecordFault], prefix: str = "") -> Json:
    """The values in their stored form, with the defaults. Unknown keys are dropped, and so is what adds a fault."""
    record = {}
    for declared in fields:
        path, value = prefix + declared.name, given.get(declared.name)
        blank = isinstance(value, str) and not value.strip() and (declared.required or not declared.options)
        if value is None or (blank and declared.type is not Type.FLAG):
            if declared.required:
                faults.append(
                    RecordFault(f"Le champ {declared.title} est obligatoire.", _missing(declared, prefix), path)
                )
            elif declared.default is not None:
                record[declared.name] = deepcopy(declared.default)
            continue
        try:
            record[declared.name] = _read_field(declared, value, faults, path)
        except _Refused as refused:
            faults.append(RecordFault(f"Champ {declared.title} : {refused.message}.", refused.codes, path))
    return record


def _missing(declared: Field, prefix: str) -> Codes:
    if not prefix:
        return MISSING
    return BAD_REQUEST if declared.codes == NOT_IN_ENUM else declared.codes


def _read_field(declared: Field, value: Any, faults: list[RecordFault], path: str) -> Any:
    if not declared.many:
        return _read_value(declared, value, faults, path)
    if not isinstance(value, list):
        raise _Refused(f"une liste entre crochets est attendue, et non {quoted(value)}", MALFORMED)
    items = [_read_value(declared, item, faults, f"{path}.{rank}") for rank, item in enumerate(value)]
    return items if declared.type is Type.GROUP else list(dict.fromkeys(items))


def _read_value(declared: Field, value: Any, faults: list[RecordFault], path: str) -> Any:
    match declared.type:
        case Type.GROUP if isinstance(value, dict):
            return read_record(declared.fields, value, faults, f"{path}.")
        case Type.GROUP:
            raise _Refused(f"un objet entre accolades est attendu, et non {quoted(value)}", MALFORMED)
        case Type.FLAG if isinstance(value, bool) or value in ("true", "false"):
            return value in (True, "true")
        case Type.FLAG:
            raise _Refused(f"écrivez true ou false, et non {quoted(value)}", NOT_IN_ENUM)
        case Type.INTEGER if type(value) is int and abs(value) < 2**31:
            return value
        case Type.INTEGER:
            raise _Refused(f"un nombre entier est attendu, et non {quoted(value)}", MALFORMED)
        case Type.DATE:
            return _read_date(value)
    # A code made of digits is often written without its quotes.
    if type(value) not in (str, int):
        raise _Refused(f"un texte est attendu, et non {quoted(value)}", MALFORMED)
    if "\0" in str(value):
        raise _Refused(f"{quoted(value)} contient un caractère nul, invisible", MALFORMED)
    text = str(value).strip()
    if declared.options and text not in declared.options:
        raise _Refused(f"{quoted(text)} n’est pas une valeur admise{_advice(text, declared.options)}", declared.codes)
    return text


def _read_date(value: Any) -> str:
    text = str(value).strip()
    if day := parse_date(text):
        return f"{day.isoformat()}T00:00:00.000"
    try:
        if isinstance(value, str) and len(text) > len("AAAA-MM-JJ"):
            instant = datetime.fromisoformat(text)
            return stamp(instant if instant.tzinfo else instant.replace(tzinfo=UTC))
    except (ValueError, OverflowError):
        pass
    raise _Refused(f"{quoted(value)} n’est pas une date (JJ/MM/AAAA ou AAAA-MM-JJ)", MISSING)


def _advice(text: str, options: Mapping[str, str]) -> str:
    if len(options) <= _OPTIONS_LISTED:
        return f" ; choisissez {enumeration(list(options), 'ou')}"
    return f" ; la plus proche est {closest}" if (closest := suggest(text, options)) else ""


def quoted(value: Any) -> str:
    if isinstance(value, list | dict):
        return "une liste" if isinstance(value, list) else "un objet"
    text = value if isinstance(value, str) else orjson.dumps(value).decode()
    return f"« {shortened(''.join(character if character.isprintable() else ' ' for character in text))} »"


def references(fields: Sequence[Field], record: Json, prefix: str = "") -> Iterator[tuple[Field, str, int | None, str]]:
    """Each value that names something else: its field, its path, the tenant that its group names, and itself."""
    for declared in fields:
        if declared.name not in record:
            continue
        path, value = prefix + declared.name, record[declared.name]
        for rank, item in enumerate(value if declared.many else [value]):
            if declared.type is Type.GROUP:
                yield from references(declared.fields, item, f"{path}.{rank}." if declared.many else f"{path}.")
            elif declared.target:
                yield declared, path, record.get("tenant"), str(item)
