"""Management contracts: storage, versions to keep, and persistent identifiers."""

import re
from collections.abc import Iterator

from vitamadmin.referentials.domain.faults import BAD_REQUEST, Codes, RecordFault
from vitamadmin.referentials.domain.fields import Field, Json, Type
from vitamadmin.referentials.domain.kind import (
    DATES,
    DESCRIPTION,
    IDENTIFIER,
    NAME,
    STATUS,
    Keeper,
    ReferentialKind,
    json_permissions,
)
from vitamadmin.referentials.domain.usages import FOR_VITAM, USAGES

_BAD_RETENTION = Codes.both("VERSION_RETENTION_POLICY_ERROR")
_STORED = {"UnitStrategy": "Unités", "ObjectGroupStrategy": "Groupes d’objets", "ObjectStrategy": "Objets"}
_STRATEGIES = {"default": "Stratégie par défaut"}
_KEPT = {"ALL": "Toutes", "LAST": "La dernière", "NONE": "Aucune"}


def _versions(codes: Codes) -> tuple[Field, ...]:
    return (
        Field("InitialVersion", "Version initiale", Type.FLAG, default=False),
        Field("IntermediaryVersion", "Versions intermédiaires", required=True, options=_KEPT, codes=codes),
    )


def _by_usage(name: str, codes: Codes) -> Field:
    usage = Field("UsageName", "Usage", required=True, options=USAGES, codes=codes)
    return Field(name, "Par usage", Type.GROUP, many=True, fields=(usage, *_versions(codes)))


def _check(record: Json, former: Json | None) -> Iterator[RecordFault]:
    policy = record["VersionRetentionPolicy"]
    masters = [usage for usage in policy.get("Usages", ()) if usage["UsageName"] == "BinaryMaster"]
    if any(not kept["InitialVersion"] or kept["IntermediaryVersion"] == "NONE" for kept in (policy, *masters)):
        message = (
            "Par défaut comme pour l’original numérique, il faut garder la version initiale et au moins la dernière."
        )
        yield RecordFault(message, _BAD_RETENTION, "VersionRetentionPolicy.InitialVersion")
    for rank, item in enumerate(record.get("PersistentIdentifierPolicy", ())):
        if not re.fullmatch("[0-9]{5,9}", item["PersistentIdentifierAuthority"]):
            path = f"PersistentIdentifierPolicy.{rank}.PersistentIdentifierAuthority"
            yield RecordFault(
                "Un numéro d’autorité nommante (PersistentIdentifierAuthority) a de 5 à 9 chiffres.", BAD_REQUEST, path
            )


MANAGEMENT_CONTRACTS = ReferentialKind(
    name="managementcontracts",
    slug="contrats-gestion",
    model="ManagementContract",
    singular="contrat de gestion",
    plural="contrats de gestion",
    purpose="Le complément d’un contrat d’entrée : identifiants ARK, stockage et versions à conserver.",
    keeper=Keeper.ADMINISTRATOR,
    fields=(
        IDENTIFIER,
        NAME,
        DESCRIPTION,
        STATUS,
        Field(
            "PersistentIdentifierPolicy",
            "Identifiants pérennes",
            Type.GROUP,
            many=True,
            fields=(
                Field("PersistentIdentifierPolicyType", "Type", required=True, options={"ARK": "ARK"}),
                Field("PersistentIdentifierAuthority", "Autorité nommante", required=True, help="De 5 à 9 chiffres."),
                Field("PersistentIdentifierUnit", "Attribués aux unités", Type.FLAG, default=False),
                _by_usage("PersistentIdentifierUsages", BAD_REQUEST),
            ),
        ),
        Field(
            "Storage",
            "Stratégies de stockage",
            Type.GROUP,
            help=FOR_VITAM,
            fields=tuple(
                Field(name, label, options=_STRATEGIES, codes=Codes.both("STRATEGY_VALIDATION_ERROR"))
                for name, label in _STORED.items()
            ),
        ),
        Field(
            "VersionRetentionPolicy",
            "Versions à conserver",
            Type.GROUP,
            default={"InitialVersion": True, "IntermediaryVersion": "LAST"},
            help=FOR_VITAM,
            fields=(*_versions(_BAD_RETENTION), _by_usage("Usages", _BAD_RETENTION)),
        ),
        *DATES,
    ),
    import_event="STP_IMPORT_MANAGEMENT_CONTRACT",
    update_event="STP_UPDATE_MANAGEMENT_CONTRACT",
    backup_event="STP_BACKUP_MANAGEMENT_CONTRACT",
    permissions=json_permissions("managementcontracts"),
    prefix="MC",
    check=_check,
)
