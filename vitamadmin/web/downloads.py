"""Responses that a browser saves as a file."""

import mimetypes
from collections.abc import Iterable, Sequence
from urllib.parse import quote

from django.core.exceptions import BadRequest, PermissionDenied
from django.http import FileResponse, Http404, StreamingHttpResponse

from vitamadmin.core.french import fold, shortened
from vitamadmin.core.tables import CONTENT_TYPES, write_table
from vitamadmin.core.tables.layout import Cells
from vitamadmin.logbook import files
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification.stored_files import AlteredFile, open_as_sealed
from vitamadmin.web.jobs.deferring import deferred_rows

TABLE_FORMATS = {"csv": "CSV", "xlsx": "Excel", "ods": "ODS"}
# A stored file may be a user's, under a name of their choice: it is never given a type that a browser would run.
_INERT_TYPES = {"application/json", "text/csv", "application/zip"}
# Should a browser show it all the same, it may load nothing and run nothing.
_SANDBOX = "sandbox; default-src 'none'; frame-ancestors 'none'"


def attachment(name: str) -> str:
    """A Content-Disposition for any text: no folder, no control character, and an ASCII form for old clients."""
    name = files.harmless_name(name)
    plain = "".join(c if c.isascii() and (c.isalnum() or c in "._- ") else "_" for c in map(_unaccented, name))
    return f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name, safe='')}"


def _unaccented(character: str) -> str:
    return character if character.isascii() else fold(character)


def download(chunks: Iterable[bytes], name: str, content_type: str) -> StreamingHttpResponse:
    return StreamingHttpResponse(chunks, content_type=content_type, headers={"Content-Disposition": attachment(name)})


def table_download(
    format: str, header: Sequence[str], rows: Iterable[Cells], *, name: str, title: str, count: int | None = None
) -> StreamingHttpResponse:
    """`name` has no extension; `title` names the sheet. The CSV is the kind that a French Excel opens as it is.

    A long table is left to a job. Give `count`, the number of rows, wherever it is cheap to know.
    """
    if format not in TABLE_FORMATS:
        raise BadRequest(f"unknown table format: {format!r}")
    rows = deferred_rows(f"Export {TABLE_FORMATS[format]}\xa0: {title}", rows, count)
    chunks = write_table(format, header, rows, title=title, separator=";", bom=True)
    return download(chunks, f"{name}.{format}", CONTENT_TYPES[format])


def stored_file_download(operation: Operation, role: str) -> FileResponse:
    """Refuses a file that is no longer the one that the operation sealed."""
    if role not in operation.files or role == files.PENDING:
        raise Http404
    name = operation.files[role]["name"]
    try:
        content = open_as_sealed(operation, role)
    except AlteredFile as fault:
        raise PermissionDenied(
            f"Le fichier «\xa0{shortened(name)}\xa0» {fault}\xa0: il ne peut pas être téléchargé. Prévenez "
            "l’administrateur, qui lancera une vérification de l’intégrité et le retrouvera dans une sauvegarde."
        ) from None
    guessed = mimetypes.guess_type(f"file.{name.rpartition('.')[2]}")[0]
    response = FileResponse(content, content_type=guessed if guessed in _INERT_TYPES else "application/octet-stream")
    response["Content-Disposition"] = attachment(name)
    response["Content-Security-Policy"] = _SANDBOX
    return response
