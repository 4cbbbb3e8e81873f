"""Security profiles: the routes that a context may call."""

from collections.abc import Iterator

from vitamadmin.referentials.domain.faults import PLAIN, RecordFault
from vitamadmin.referentials.domain.fields import Field, Json, Type
from vitamadmin.referentials.domain.kind import IDENTIFIER, NAME, Keeper, ReferentialKind, json_permissions
from vitamadmin.referentials.domain.permissions import PERMISSIONS

ADMIN_PROFILE = "admin-security-profile"


def _check(record: Json, former: Json | None) -> Iterator[RecordFault]:
    if record["FullAccess"] and record.get("Permissions"):
        yield RecordFault("Un profil qui a tous les droits n’a pas de liste de permissions.", field="Permissions")


SECURITY_PROFILES = ReferentialKind(
    name="securityprofiles",
    slug="profils-securite",
    model="SecurityProfile",
    singular="profil de sécurité",
    plural="profils de sécurité",
    purpose="Les routes de l’API qu’un contexte applicatif peut appeler.",
    keeper=Keeper.PLATFORM,
    fields=(
        IDENTIFIER,
        NAME,
        Field("FullAccess", "Tous les droits", Type.FLAG, default=False, listed=True),
        Field(
            "Permissions",
            "Permissions",
            many=True,
            options={name: name for name in PERMISSIONS},
            codes=PLAIN,
            listed=True,
        ),
    ),
    import_event="STP_IMPORT_SECURITY_PROFILE",
    update_event="STP_UPDATE_SECURITY_PROFILE",
    backup_event="STP_BACKUP_SECURITY_PROFILE",
    permissions=json_permissions("securityprofiles"),
    prefix="SEC_PROFILE",
    dated=(),
    check=_check,
    without_codes=("BAD_REQUEST", "EMPTY_REQUIRED_FIELD", "IDENTIFIER_DUPLICATION", "NOT_IN_ENUM"),
    built_in=({"Identifier": ADMIN_PROFILE, "Name": ADMIN_PROFILE, "FullAccess": True},),
)
