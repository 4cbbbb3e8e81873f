"""Archive profiles: a notice, to which a schema is then attached."""

from collections.abc import Iterator

from vitamadmin.core import guid
from vitamadmin.core.outcomes import messages
from vitamadmin.core.stamps import moment
from vitamadmin.referentials.domain.faults import UNREADABLE, Codes, RecordFault, on_lines
from vitamadmin.referentials.domain.fields import Field, Json, quoted
from vitamadmin.referentials.domain.kind import DATES, DESCRIPTION, IDENTIFIER, NAME, STATUS, Keeper, ReferentialKind
from vitamadmin.referentials.domain.plans import Holdings, RecordsPlan
from vitamadmin.referentials.domain.profile_schemas.checks import schema_faults
from vitamadmin.referentials.domain.updating import changed_lines

STORAGE = "OP_PROFILE_STORAGE"


def _check(record: Json, former: Json | None) -> Iterator[RecordFault]:
    if former is None and "Path" in record:
        yield RecordFault(
            "Retirez le champ Path : il se remplit au dépôt du schéma, une fois la notice créée.", field="Path"
        )


def _without_path(record: Json) -> Json:
    return {name: value for name, value in record.items() if name != "Path"}


def _completed(record: Json) -> Json:
    """A schema does not outlast a change of format."""
    return record if record.get("Path", "").endswith(f".{record['Format'].lower()}") else _without_path(record)


def no_schema(profile: Json) -> str:
    return f"Le profil d’archivage {quoted(profile['Identifier'])} n’a pas encore de schéma."


def plan_attachment(tenant: int, identifier: str, schema: bytes, holdings: Holdings) -> RecordsPlan:
    """The profile exists."""
    former = holdings.records(PROFILES.name)[identifier]
    if faults := on_lines(schema_faults(schema, former["Format"], holdings.limits)):
        return RecordsPlan(faults, count=1, details={"profileCheck": str(faults[0])})
    path = f"{tenant}_profile_{identifier}_{moment(holdings.now):%Y%m%d_%H%M%S}.{former['Format'].lower()}"
    record = former | {"Path": path, "LastUpdate": holdings.now}
    details = {"identifier": identifier, "updatedDiffs": "\n".join(changed_lines(former, record))}
    return RecordsPlan(updated={identifier: record}, count=1, details={PROFILES.model: details})


PROFILES = ReferentialKind(
    name="profiles",
    slug="profils-archivage",
    model="Profile",
    singular="profil d’archivage",
    plural="profils d’archivage",
    purpose="Le schéma que doit respecter le manifeste d’un versement. Créez la notice, puis déposez-y le schéma.",
    keeper=Keeper.ARCHIVIST,
    fields=(
        IDENTIFIER,
        NAME,
        DESCRIPTION,
        STATUS,
        Field(
            "Format",
            "Format du schéma",
            required=True,
            options={"XSD": "XML Schema (XSD)", "RNG": "RELAX NG (RNG)"},
            codes=Codes(UNREADABLE),
            help="Si vous en changez, le schéma est à déposer de nouveau.",
            listed=True,
        ),
        Field("SedaVersion", "Version du SEDA", help="Pour mémoire, par exemple 2.2 : seul le schéma compte."),
        Field("Path", "Fichier du schéma", editable=False, listed=True),
        *DATES,
    ),
    import_event="STP_IMPORT_PROFILE_JSON",
    update_event="STP_UPDATE_PROFILE_JSON",
    backup_event="BACKUP_PROFILE",
    # The other routes serve the notice or the schema, with a permission for each: see profiles/api.py.
    permissions={"search": "profiles:read"},
    guid_kind=guid.Kind.PROFILE,
    prefix="PR",
    check=_check,
    completed=_completed,
    exported=_without_path,
    without_codes=("BAD_REQUEST",),
    step_messages=messages(STORAGE, "de l’enregistrement du schéma"),
)
ATTACHING = PROFILES.operation(
    "STP_IMPORT_PROFILE_FILE", "Dépôt du schéma d’un profil", "du dépôt du schéma d’un profil"
)
