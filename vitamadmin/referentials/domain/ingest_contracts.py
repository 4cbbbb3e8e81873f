"""Ingest contracts: what a package may hold, and where its units go."""

from collections.abc import Iterator

from vitamadmin.referentials.domain.faults import PLAIN, Codes, RecordFault
from vitamadmin.referentials.domain.fields import UNITS, Field, Json, Type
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

_LINKS = {"AUTHORIZED": "Autorisés", "REQUIRED": "Obligatoires", "UNAUTHORIZED": "Interdits"}
_SIGNED = {"ALLOWED": "Autorisés", "MANDATORY": "Obligatoires", "FORBIDDEN": "Interdits"}
_PROOFS = {
    "DeclaredSignature": "Signature déclarée",
    "DeclaredTimestamp": "Horodatage déclaré",
    "DeclaredAdditionalProof": "Preuve complémentaire déclarée",
}
_BAD_POLICY = Codes("", "BAD_REQUEST")


def _check(record: Json, former: Json | None) -> Iterator[RecordFault]:
    if not record["EveryFormatType"] and not record.get("FormatType"):
        message = "Un contrat qui n’admet pas tous les formats doit en citer au moins un (FormatType)."
        yield RecordFault(message, Codes("FORMAT_MUST_NOT_BE_EMPTY", "BAD_REQUEST"), "FormatType")
    if record["EveryFormatType"] and "FormatType" in record and former is None:
        message = "Un contrat qui admet tous les formats n’en donne pas la liste : retirez FormatType."
        yield RecordFault(message, Codes("FORMAT_MUST_BE_EMPTY"), "FormatType")
    if record["CheckParentLink"] == "UNAUTHORIZED" and record.get("CheckParentId"):
        message = "Un contrat qui interdit les rattachements ne peut pas en fixer les branches (CheckParentId)."
        yield RecordFault(message, field="CheckParentId")
    policy = record.get("SignaturePolicy", {})
    # A default that was filled in earlier does not stand in the way of an update.
    declared = [name for name in _PROOFS if (policy.get(name) if former else name in policy)]
    if policy.get("SignedDocument") == "FORBIDDEN" and declared:
        message = f"Un contrat qui interdit les documents signés n’en attend aucune preuve : retirez {declared[0]}."
        yield RecordFault(message, _BAD_POLICY, f"SignaturePolicy.{declared[0]}")


def _completed(record: Json) -> Json:
    if not (policy := record.get("SignaturePolicy")):
        return record
    proofs = {} if policy["SignedDocument"] == "FORBIDDEN" else {name: policy.get(name, False) for name in _PROOFS}
    return record | {"SignaturePolicy": {"SignedDocument": policy["SignedDocument"], **proofs}}


def _exported(record: Json) -> Json:
    return {name: value for name, value in record.items() if name != "FormatType" or not record["EveryFormatType"]}


INGEST_CONTRACTS = ReferentialKind(
    name="ingestcontracts",
    slug="contrats-entree",
    model="IngestContract",
    singular="contrat d’entrée",
    plural="contrats d’entrée",
    purpose="Ce qu’un versement peut contenir, et où il se range. S’il y en a, tout bordereau doit en citer un.",
    keeper=Keeper.ADMINISTRATOR,
    fields=(
        IDENTIFIER,
        NAME,
        DESCRIPTION,
        STATUS,
        Field(
            "ArchiveProfiles",
            "Profils d’archivage",
            many=True,
            target="profiles",
            codes=Codes.both("PROFILE_NOT_FOUND"),
            help="Si la liste est remplie, un bordereau doit suivre l’un d’eux.",
        ),
        Field(
            "ManagementContractId",
            "Contrat de gestion",
            target="managementcontracts",
            codes=Codes.both("MANAGEMENTCONTRACT_NOT_FOUND"),
        ),
        Field(
            "LinkParentId",
            "Unité de rattachement",
            target=UNITS,
            codes=PLAIN,
            help="Chaque versement est rangé sous cette unité.",
        ),
        Field("CheckParentLink", "Rattachements par le bordereau", options=_LINKS, default="AUTHORIZED", listed=True),
        Field(
            "CheckParentId",
            "Branches ouvertes aux rattachements",
            many=True,
            target=UNITS,
            codes=PLAIN,
            help="Si la liste est remplie, un bordereau ne se rattache qu’à ces unités ou à leur contenu.",
        ),
        Field("MasterMandatory", "Original obligatoire", Type.FLAG, default=True),
        Field("EveryFormatType", "Tous les formats admis", Type.FLAG, default=True, listed=True),
        Field(
            "FormatType",
            "Formats admis",
            many=True,
            target="formats",
            codes=Codes("FORMAT_NOT_FOUND", "FILEFORMAT_NOT_FOUND"),
            help="À défaut de tous, leurs PUID, comme fmt/354.",
        ),
        Field("FormatUnidentifiedAuthorized", "Formats non identifiés admis", Type.FLAG, default=False, help=FOR_VITAM),
        Field("EveryDataObjectVersion", "Tous les usages admis en ajout", Type.FLAG, default=False, help=FOR_VITAM),
        Field(
            "DataObjectVersion",
            "Usages admis en ajout",
            many=True,
            options=USAGES,
            codes=Codes("BAD_REQUEST", "NOT_IN_ENUM"),
            help=FOR_VITAM,
        ),
        Field(
            "ComputeInheritedRulesAtIngest",
            "Calcul des règles héritées à l’entrée",
            Type.FLAG,
            default=False,
            help="Conservé pour Vitam : ici, elles sont toujours à jour.",
        ),
        Field(
            "SignaturePolicy",
            "Politique de signature",
            Type.GROUP,
            help=FOR_VITAM,
            fields=(
                Field("SignedDocument", "Documents signés", required=True, options=_SIGNED, codes=_BAD_POLICY),
                *(Field(name, label, Type.FLAG) for name, label in _PROOFS.items()),
            ),
        ),
        *DATES,
    ),
    import_event="STP_IMPORT_INGEST_CONTRACT",
    update_event="STP_UPDATE_INGEST_CONTRACT",
    backup_event="STP_BACKUP_INGEST_CONTRACT",
    permissions=json_permissions("ingestcontracts"),
    prefix="IC",
    check=_check,
    completed=_completed,
    exported=_exported,
)
