"""The declaration of a referential, from which its checks, operations, pages and routes all come."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from vitamadmin.core import guid
from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import messages
from vitamadmin.logbook.events import OperationKind
from vitamadmin.referentials.domain.faults import RecordFault
from vitamadmin.referentials.domain.fields import Field, Json, Type
from vitamadmin.referentials.domain.plans import Holdings, RecordsPlan

# Platform-wide referentials are written from this tenant, and logged on it.
ADMIN_TENANT = 1
ACTIVE = "ACTIVE"

IDENTIFIER = Field("Identifier", "Identifiant", required=True)
NAME = Field("Name", "Nom", required=True, listed=True)
DESCRIPTION = Field("Description", "Description", Type.PARAGRAPH)
STATUS = Field("Status", "Statut", options={ACTIVE: "Actif", "INACTIVE": "Inactif"}, default="INACTIVE", listed=True)
_FOR_THE_RECORD = "Pour mémoire : seul le statut compte."
DATES = (
    Field("ActivationDate", "Date d’activation", Type.DATE, help=_FOR_THE_RECORD),
    Field("DeactivationDate", "Date de désactivation", Type.DATE, help=_FOR_THE_RECORD),
    Field("CreationDate", "Date de création", Type.DATE, editable=False),
    Field("LastUpdate", "Dernière modification", Type.DATE, editable=False, listed=True),
)


class Keeper(Enum):
    """Who may change a referential. One that the platform keeps is shared by all tenants."""

    ARCHIVIST = auto()
    ADMINISTRATOR = auto()
    PLATFORM = auto()


@dataclass(frozen=True, kw_only=True, eq=False)
class ReferentialKind:
    # As in the API's paths; as in the pages'; and Vitam's name for one record.
    name: str
    slug: str
    model: str
    singular: str
    plural: str
    # One sentence: what it is for.
    purpose: str
    keeper: Keeper
    # The first is the identifier. One is "Name".
    fields: tuple[Field, ...]
    import_event: str
    backup_event: str
    # Empty if records change only by a new import.
    update_event: str = ""
    # Vitam's permission for each route to serve: "import", "check", "search", "read", "update".
    permissions: Mapping[str, str]
    guid_kind: guid.Kind = guid.Kind.CONTRACT

    # For a referential that JSON files add to. Generated identifiers start with `prefix`.
    prefix: str = ""
    # Dates that are the time of the import unless the file gives them.
    dated: tuple[str, ...] = ("CreationDate", "ActivationDate")
    # What fields cannot say alone. Given a record whose fields are sound, and its former self on an update.
    check: Callable[[Json, Json | None], Iterable[RecordFault]] = lambda record, former: ()
    # Adds the defaults that depend on other fields.
    completed: Callable[[Json], Json] = lambda record: record
    # Leaves out what an update accepts and an import does not.
    exported: Callable[[Json], Json] = lambda record: record
    # Subcodes of the frame that Vitam does not write for this referential.
    without_codes: tuple[str, ...] = ()
    # Records that every store has, and that nothing changes.
    built_in: tuple[Json, ...] = ()

    # For a referential that each file replaces whole. Raises Unreadable for a refusal with no operation.
    replace: Callable[[bytes, Holdings], RecordsPlan] | None = None
    report_event: str = ""
    # The event under which the accepted file is kept; and the outDetail that refuses a second import at once.
    copy_event: str = ""
    already_running: str = ""
    # Of the plan's steps, by outDetail.
    step_messages: Mapping[str, str] = field(default_factory=dict)

    # For the import page; and the field of `Limits` that bounds the file.
    file_help: str = "Un fichier JSON, tel que Vitam l’importe : une liste de notices, qui s’ajoutent aux autres."
    limit: str = "body_bytes"

    @property
    def key(self) -> str:
        return self.fields[0].name

    @property
    def title(self) -> str:
        return self.plural[0].upper() + self.plural[1:]

    @property
    def shared(self) -> bool:
        return self.keeper is Keeper.PLATFORM

    def counted(self, count: int) -> str:
        return counted(count, self.singular, self.plural)

    @property
    def importing(self) -> OperationKind:
        return self.operation(self.import_event, f"Import des {self.plural}", f"de l’import des {self.plural}")

    @property
    def updating(self) -> OperationKind:
        one = f"d’un {self.singular}"
        return self.operation(self.update_event, f"Modification {one}", f"de la modification {one}")

    def operation(self, event: str, label: str, subject: str) -> OperationKind:
        texts = messages(event, subject) | messages(self.backup_event, f"de la sauvegarde des {self.plural}")
        if self.report_event:
            texts |= messages(self.report_event, "de la génération du rapport")
        if self.copy_event:
            texts |= messages(self.copy_event, "de l’enregistrement du fichier importé")
        return OperationKind(event, "MASTERDATA", label, texts | dict(self.step_messages))


def json_permissions(name: str) -> dict[str, str]:
    actions = {"import": "create:json", "search": "read", "read": "id:read", "update": "id:update"}
    return {route: f"{name}:{action}" for route, action in actions.items()}
