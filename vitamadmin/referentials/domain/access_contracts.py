"""Access contracts: which units a caller sees, and whether it may change them."""

from vitamadmin.referentials.domain.faults import Codes
from vitamadmin.referentials.domain.fields import UNITS, Field, Type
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

_IN_DIP = "Un DIP demandé par l’API ne décrit que les objets de ces usages."

_CATEGORIES = {
    "AccessRule": "Délai de communicabilité",
    "AppraisalRule": "Durée d’utilité administrative",
    "StorageRule": "Durée d’utilité courante",
    "DisseminationRule": "Délai de diffusion",
    "ReuseRule": "Durée de réutilisation",
    "ClassificationRule": "Durée de classification",
    "HoldRule": "Gel",
}
_UNKNOWN_UNIT = Codes("VALIDATION_ERROR")

ACCESS_CONTRACTS = ReferentialKind(
    name="accesscontracts",
    slug="contrats-acces",
    model="AccessContract",
    singular="contrat d’accès",
    plural="contrats d’accès",
    purpose="Les unités qu’une application ou un compte peut voir et modifier. S’il y en a, l’API en exige un.",
    keeper=Keeper.ADMINISTRATOR,
    fields=(
        IDENTIFIER,
        NAME,
        DESCRIPTION,
        STATUS,
        Field("EveryOriginatingAgency", "Tous les services producteurs", Type.FLAG, default=False, listed=True),
        Field(
            "OriginatingAgencies",
            "Services producteurs",
            many=True,
            target="agencies",
            codes=Codes.both("AGENCY_NOT_FOUND"),
            help="À défaut de tous, ceux dont les unités sont visibles.",
        ),
        Field(
            "RootUnits",
            "Branches visibles",
            many=True,
            target=UNITS,
            codes=_UNKNOWN_UNIT,
            help="Si la liste est remplie, seules ces unités et leur contenu sont visibles.",
        ),
        Field(
            "ExcludedRootUnits",
            "Branches masquées",
            many=True,
            target=UNITS,
            codes=_UNKNOWN_UNIT,
            help="Ces unités et leur contenu sont masqués, même dans une branche visible.",
        ),
        Field(
            "RuleCategoryToFilter",
            "Délais qui doivent être échus",
            many=True,
            options=_CATEGORIES,
            help="Une unité reste masquée tant que l’un de ces délais court, ou que sa fin est inconnue.",
        ),
        Field("WritingPermission", "Droit de modifier les unités", Type.FLAG, default=False, listed=True),
        Field("WritingRestrictedDesc", "Modifications limitées à la description", Type.FLAG, default=False),
        Field("EveryDataObjectVersion", "Tous les usages téléchargeables", Type.FLAG, default=False, help=_IN_DIP),
        Field(
            "DataObjectVersion",
            "Usages téléchargeables",
            many=True,
            options=USAGES,
            codes=Codes("BAD_REQUEST", "NOT_IN_ENUM"),
            help=_IN_DIP,
        ),
        Field("AccessLog", "Journal des téléchargements", options=STATUS.options, default="INACTIVE", help=FOR_VITAM),
        *DATES,
    ),
    import_event="STP_IMPORT_ACCESS_CONTRACT",
    update_event="STP_UPDATE_ACCESS_CONTRACT",
    backup_event="STP_BACKUP_ACCESS_CONTRACT",
    permissions=json_permissions("accesscontracts"),
    prefix="AC",
)
