"""The long lists of a load or of a check, read from a file of JSON lines: a page at a time, or in full."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from django.core.paginator import Page, Paginator
from django.http import StreamingHttpResponse

from vitamadmin.web.downloads import table_download

Json = dict[str, Any]
LINES_A_PAGE = 200
_FAULT_COLUMNS = {"line": "Ligne", "title": "Intitulé", "unit": "Identifiant", "message": "Erreur", "code": "Code"}


@dataclass(frozen=True, slots=True)
class Findings:
    read: Callable[[], Iterator[Json]]
    length: int

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, page: slice) -> list[Json]:
        return list(islice(self.read(), page.start, page.stop))

    def page(self, number: str | None) -> Page[Json]:
        lines: Any = self
        return Paginator(lines, LINES_A_PAGE).get_page(number)


def fault_count(result: Json) -> int:
    return sum(result.get("problems", {}).values())


def faults_download(format: str, faults: Findings) -> StreamingHttpResponse:
    rows = ([fault[name] for name in _FAULT_COLUMNS] for fault in faults.read())
    return table_download(format, list(_FAULT_COLUMNS.values()), rows, name="erreurs", title="Erreurs")
