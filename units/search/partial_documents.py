"""Reading no more of a unit than a query looks at."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import orjson

from units.domain.ends import Calendar
from units.formats.api_documents import dated_management
from units.formats.query_fields import PLAIN, RESOLVED
from units.search.documents import DOCUMENT_FIELDS, Documents
from units.search.visibility import Visibility
from units.store.lineages import read_management
from vitamadmin.core.query import Json
from vitamadmin.storage.bulk import Row


class PartialDocuments:
    """Documents that are right for some fields. Inheritance is resolved only if one of them needs it."""

    def __init__(self, visibility: Visibility, today: date, calendar: Calendar, fields: Iterable[str]) -> None:
        names, self._calendar = {field.partition(".")[0] for field in fields}, calendar
        self._plain = [name for name in PLAIN if name in names]
        self._described, self._managed = any(name[0] != "#" for name in names), "#management" in names
        self.columns: Sequence[str]
        self.read: Callable[[Sequence[Row]], Iterator[Json]]
        if names & RESOLVED:
            documents = Documents(visibility.catalogue.tenant, today, visibility=visibility)
            self.columns, self.read = DOCUMENT_FIELDS, lambda rows: map(orjson.loads, documents.lines(rows))
        else:
            extra = ["management", "agency"] * self._managed + ["content"] * self._described
            self.columns = list(dict.fromkeys(["key", *(PLAIN[name] for name in self._plain), *extra]))
            self.read = self._stored

    def _stored(self, rows: Sequence[Row]) -> Iterator[Json]:
        place = {column: position for position, column in enumerate(self.columns)}
        for row in rows:
            document: dict[str, Any] = orjson.loads(row[-1]) if self._described else {}
            for position, name in enumerate(self._plain, 1):
                if row[position] != "":
                    document[name] = row[position]
            if self._managed:
                management, agency = read_management(row[place["management"]]), row[place["agency"]]
                document["#management"] = dated_management(management, agency, self._calendar.entry_end)
            yield document
