"""The last column of an exported inventory: as JSON, what the other cells of a line cannot say.

For each field it gives what those cells read as, and the true value. So a cell that was edited since prevails.
"""

from typing import NamedTuple

import orjson

from units.domain.description import TYPE_RANKS, Content, patched
from units.domain.inheritance import Management
from units.formats.content import clean_content
from units.formats.management import clean_management
from units.formats.package import Json
from units.formats.records import take_records
from units.formats.values import BadValue

_DAMAGED = "a été modifié. Reprenez cette cellule dans le fichier exporté"


class Supplement(NamedTuple):
    # By name: [the value that the cells give, the true one].
    fields: Json = {}
    # The unit's own rules, unless its typology writes exactly those.
    management: Json | None = None
    # With what it inherits too, if a parent is not in the file. For a store that lacks that parent.
    alone: Json | None = None
    unit_type: str = ""
    # What no file can carry, in French.
    warning: str = ""

    @classmethod
    def read(cls, cell: str) -> "Supplement":
        try:
            given = cls(**orjson.loads(cell))
            pairs = {name: (read, true) for name, (read, true) in given.fields.items()}
        except (ValueError, TypeError, AttributeError):
            raise BadValue(_DAMAGED) from None
        problems: list[str] = []
        true = {name: value for name, (_, value) in pairs.items()}
        records = take_records(true, problems)
        cleaned = clean_content(true, problems) | records
        rules = [None if one is None else _checked(one, problems) for one in (given.management, given.alone)]
        is_typed = isinstance(given.warning, str) and given.unit_type in ("", *TYPE_RANKS)
        if problems or not is_typed or any(name.startswith(("#", "_")) and true[name] is not None for name in true):
            raise BadValue(_DAMAGED)
        fields = {name: [read, cleaned.get(name)] for name, (read, _) in pairs.items()}
        return given._replace(fields=fields, management=rules[0], alone=rules[1])

    @property
    def text(self) -> str:
        said = {name: value for name, value in self._asdict().items() if value != self._field_defaults[name]}
        return orjson.dumps(said).decode() if said else ""

    def completed(self, content: Json) -> Json:
        return patched(content, {name: true for name, (read, true) in self.fields.items() if content.get(name) == read})


def _checked(management: Management, problems: list[str]) -> Json:
    cleaned, more = clean_management(management)
    problems += more
    return cleaned


def differences(read: Content, true: Content) -> Json:
    return {name: [read.get(name), true.get(name)] for name in {**read, **true} if read.get(name) != true.get(name)}
