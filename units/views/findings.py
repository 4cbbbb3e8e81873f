"""The long lists of a load or of a check, read from a file of JSON lines: a page at a time, or in full."""

from typing import Any

from django.http import StreamingHttpResponse

from units.views.paging import LazyList
from vitamadmin.web.downloads import table_download

Json = dict[str, Any]
LINES_A_PAGE = 200
_FAULT_COLUMNS = {"line": "Ligne", "title": "Intitulé", "unit": "Identifiant", "message": "Erreur", "code": "Code"}


def fault_count(result: Json) -> int:
    return sum(result.get("problems", {}).values())


def faults_download(format: str, faults: LazyList[Json]) -> StreamingHttpResponse:
    rows = ([fault[name] for name in _FAULT_COLUMNS] for fault in faults.read())
    return table_download(
        format, list(_FAULT_COLUMNS.values()), rows, name="erreurs", title="Erreurs", count=len(faults)
    )
