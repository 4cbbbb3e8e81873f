"""The format of a backup: a zip with a manifest, a JSON Lines file for each table, and the stored files."""

from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from zipfile import BadZipFile, ZipFile

import orjson

FORMAT = 1
MANIFEST, SECURITY_LOG = "vitamadmin-backup.json", "security.log"
NOT_A_BACKUP = "Ce fichier n’est pas une sauvegarde de vitamadmin, ou il est incomplet."
TOO_RECENT = "Cette sauvegarde vient d’une version plus récente de vitamadmin : mettez-le à jour."
_LARGEST_MANIFEST = 200 << 20


class Refused(Exception):
    """Its message is for the operator."""


@dataclass(frozen=True, slots=True)
class TableSummary:
    fields: list[str]
    rows: int


@dataclass(frozen=True, slots=True)
class Manifest:
    date: str
    # The last migration of each application: the tables are as they then stood.
    migrations: dict[str, str]
    tables: dict[str, TableSummary]
    # Paths in the storage.
    files: list[str]
    format: int = FORMAT


def table_member(label: str) -> str:
    return f"tables/{label}.jsonl"


def file_member(path: str) -> str:
    return f"files/{path}"


def is_plain(path: str) -> bool:
    """Whether it stays inside the folder that it is read from or written to."""
    parsed = PurePosixPath(path)
    return str(parsed) == path and not parsed.is_absolute() and ".." not in parsed.parts and not {"\\", "\0"} & {*path}


def read_manifest(archive: ZipFile) -> Manifest:
    try:
        with archive.open(MANIFEST) as member:
            content = orjson.loads(member.read(_LARGEST_MANIFEST))
        if content["format"] > FORMAT:
            raise Refused(TOO_RECENT)
        tables = {
            label: TableSummary([*table["fields"]], int(table["rows"])) for label, table in content["tables"].items()
        }
        migrations = {app: str(name) for app, name in content["migrations"].items()}
        manifest = Manifest(str(content["date"]), migrations, tables, content["files"])
        members = {*map(table_member, tables), *map(file_member, manifest.files)}
        if all(map(is_plain, manifest.files)) and members <= set(archive.namelist()):
            return manifest
    except (LookupError, ValueError, TypeError, AttributeError):
        pass
    raise Refused(NOT_A_BACKUP)


def is_backup(path: Path) -> bool:
    try:
        with ZipFile(path) as archive:
            return MANIFEST in archive.namelist()
    except (BadZipFile, OSError):
        return False
