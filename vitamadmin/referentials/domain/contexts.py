"""Contexts: the applications that call the API."""

from collections.abc import Iterator

from vitamadmin.core import guid
from vitamadmin.referentials.domain.faults import Codes, RecordFault
from vitamadmin.referentials.domain.fields import TENANTS, Field, Json, Type
from vitamadmin.referentials.domain.kind import (
    ACTIVE,
    DATES,
    IDENTIFIER,
    NAME,
    STATUS,
    Keeper,
    ReferentialKind,
    json_permissions,
)
from vitamadmin.referentials.domain.security_profiles import ADMIN_PROFILE

_UNKNOWN = Codes.both("UNKNOWN_VALUE")


def _check(record: Json, former: Json | None) -> Iterator[RecordFault]:
    tenants = [entry["tenant"] for entry in record["Permissions"]]
    for rank, tenant in enumerate(tenants):
        if tenant in tenants[:rank]:
            yield RecordFault(
                f"Le tenant {tenant} figure deux fois : réunissez ses contrats.", field=f"Permissions.{rank}.tenant"
            )
            return


CONTEXTS = ReferentialKind(
    name="contexts",
    slug="contextes",
    model="Context",
    singular="contexte applicatif",
    plural="contextes applicatifs",
    purpose="Les applications qui appellent l’API, par jeton ou par certificat, avec ce qui leur est permis.",
    keeper=Keeper.PLATFORM,
    fields=(
        IDENTIFIER,
        NAME,
        STATUS,
        Field(
            "SecurityProfile",
            "Profil de sécurité",
            required=True,
            target="securityprofiles",
            codes=Codes("SECURITY_PROFILE_NOT_FOUND"),
            listed=True,
        ),
        Field(
            "EnableControl",
            "Limité à ses tenants et contrats",
            Type.FLAG,
            default=False,
            listed=True,
            help="Sinon, l’application peut utiliser tous les tenants et tous les contrats.",
        ),
        Field(
            "Permissions",
            "Tenants et contrats",
            Type.GROUP,
            many=True,
            default=[],
            fields=(
                Field("tenant", "Tenant", Type.INTEGER, required=True, target=TENANTS, codes=_UNKNOWN),
                Field("AccessContracts", "Contrats d’accès", many=True, target="accesscontracts", codes=_UNKNOWN),
                Field("IngestContracts", "Contrats d’entrée", many=True, target="ingestcontracts", codes=_UNKNOWN),
            ),
        ),
        *DATES,
    ),
    import_event="STP_IMPORT_CONTEXT",
    update_event="STP_UPDATE_CONTEXT",
    backup_event="STP_BACKUP_CONTEXT",
    permissions=json_permissions("contexts"),
    guid_kind=guid.Kind.CONTEXT,
    prefix="CT",
    dated=("CreationDate",),
    check=_check,
    without_codes=("BAD_REQUEST", "NOT_IN_ENUM"),
    built_in=(
        {
            "Identifier": "CT-000001",
            "Name": "admin-context",
            "Status": ACTIVE,
            "SecurityProfile": ADMIN_PROFILE,
            "EnableControl": False,
            "Permissions": [],
        },
    ),
)
