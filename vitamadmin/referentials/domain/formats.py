"""File formats: a release of PRONOM replaces the whole referential."""

import io
from collections.abc import Iterator

from vitamadmin.core import guid
from vitamadmin.core.french import counted, day
from vitamadmin.referentials.domain.faults import Unreadable, on_lines
from vitamadmin.referentials.domain.fields import Field, Json, Type
from vitamadmin.referentials.domain.kind import NAME, Keeper, ReferentialKind
from vitamadmin.referentials.domain.plans import Holdings, RecordsPlan
from vitamadmin.referentials.domain.updating import changed_lines

# Vitam has these fields, and never fills them.
_CONSTANTS = {"Group": "", "Comment": "", "Alert": False}


def _plan(data: bytes, holdings: Holdings) -> RecordsPlan:
    # Here, so that lxml does not slow the start of every command.
    from vitamadmin.referentials.domain.pronom import read_signature_file

    file = read_signature_file(io.BytesIO(data), holdings.limits)
    if file.faults:
        raise Unreadable(*on_lines(file.faults))
    stored = holdings.records(FORMATS.name)
    release = {"VersionPronom": file.version, "CreatedDate": file.created, "UpdateDate": holdings.now}
    plan = RecordsPlan(count=len(file.formats), removed=[puid for puid in stored if puid not in file.formats])
    changes = {}
    for puid, described in file.formats.items():
        record = described | release | _CONSTANTS
        if puid not in stored:
            plan.added[puid] = record
        elif lines := changed_lines(stored[puid] | release, record):
            plan.updated[puid], changes[puid] = record, lines
        else:
            plan.refreshed[puid] = record
    plan.report = {}
    if former := next(iter(stored.values()), None):
        plan.warnings = list(_warnings(former, release, len(plan.removed)))
        plan.report = _release_told("Previous", former)
    plan.report |= _release_told("New", release) | {
        "AddedPUIDs": list(plan.added),
        "RemovedPUIDs": plan.removed,
        "UpdatedPUIDs": changes,
        "Warnings": plan.warnings,
    }
    plan.details = {"Warnings": plan.warnings} if plan.warnings else {}
    plan.remarks = [f"Le fichier est la version {file.version} de PRONOM, du {day(file.created)}."]
    return plan


def _release_told(prefix: str, release: Json) -> Json:
    return {f"{prefix}PronomVersion": release["VersionPronom"], f"{prefix}PronomCreationDate": release["CreatedDate"]}


def _warnings(former: Json, release: Json, removed: int) -> Iterator[str]:
    old, new = int(former["VersionPronom"]), int(release["VersionPronom"])
    if new == old:
        yield f"Le référentiel était déjà à la version {old} de PRONOM."
    elif new < old:
        yield f"La version {new} de PRONOM est plus ancienne que celle du référentiel, la version {old}."
    before, after = former["CreatedDate"], release["CreatedDate"]
    if after == before:
        yield f"Le fichier porte la même date que le précédent, le {day(before)}."
    elif after < before:
        yield f"Le fichier, du {day(after)}, est plus ancien que le précédent, du {day(before)}."
    if removed:
        yield f"{counted(removed, 'format quitte', 'formats quittent')} le référentiel."


FORMATS = ReferentialKind(
    name="formats",
    slug="formats",
    model="FileFormat",
    singular="format de fichier",
    plural="formats de fichier",
    purpose="Les formats du registre PRONOM. Un contrat d’entrée peut n’admettre que certains d’entre eux.",
    keeper=Keeper.PLATFORM,
    fields=(
        Field("PUID", "PUID", required=True),
        NAME,
        Field("Version", "Version", listed=True),
        Field("Extension", "Extensions", many=True, listed=True),
        Field("MimeType", "Type MIME", listed=True),
        Field("HasPriorityOverFileFormatID", "Prioritaire sur", many=True, target="formats"),
        Field("VersionPronom", "Version de PRONOM"),
        Field("CreatedDate", "Date de cette version", Type.DATE),
        Field("UpdateDate", "Date de l’import", Type.DATE),
    ),
    import_event="STP_REFERENTIAL_FORMAT_IMPORT",
    backup_event="STP_BACKUP_REFERENTIAL_FORMAT",
    permissions={
        "import": "formats:create",
        "check": "formatsfile:check",
        "search": "formats:read",
        "read": "formats:id:read",
    },
    guid_kind=guid.Kind.NONE,
    dated=(),
    replace=_plan,
    report_event="FILE_FORMAT_REPORT",
    file_help=(
        "Le fichier de signatures DROID_SignatureFile_V….xml, que publient les Archives nationales du Royaume-Uni. "
        "Il remplace le référentiel : un format qui n’y figure pas est supprimé."
    ),
    limit="table_bytes",
)
