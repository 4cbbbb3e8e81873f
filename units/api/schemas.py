"""Units and their queries, for the OpenAPI page."""

from units.domain.description import UnitType
from units.domain.inheritance import CATEGORIES
from vitamadmin.api.schemas import INTEGER, OPERATORS, TEXT, list_of, record, ref
from vitamadmin.core.query import Json

_IDS = list_of(TEXT)
_DEPTH = INTEGER | {
    "description": "Cherche 1 à n niveaux sous le résultat précédent, au-dessus si n < 0, en lui si n = 0. "
    "Interdit au premier élément s’il n’y a pas de $roots, obligatoire ailleurs."
}
_SELECTION = {"$roots": _IDS, "$query": list_of(record(OPERATORS | {"$depth": _DEPTH}, closed=True))}
_COUNTED = {"$field": TEXT, "$subobject": TEXT | {"description": "Compte les objets de ce champ, et non les unités."}}
_RANGES = list_of(record({key: {"type": ["string", "null"]} for key in ("$from", "$to")}, closed=True))
_FILTERS = list_of(record({"$name": TEXT, "$query": ref("Condition")}, "$name", "$query", closed=True))
_ORIGIN = {
    "UnitId": TEXT | {"description": "L’unité qui porte la règle ou la propriété."},
    "OriginatingAgency": TEXT,
    "Paths": list_of(_IDS) | {"description": "De l’unité demandée jusqu’à UnitId ; 1 000 chemins au plus."},
    "PathCount": TEXT | {"description": "Le nombre exact de chemins, s’ils ne sont pas tous listés."},
}
_DATES = dict.fromkeys(("Rule", "StartDate", "EndDate"), TEXT)
_PROPERTIES = list_of(record(_ORIGIN | {"PropertyName": TEXT, "PropertyValue": {"type": ["string", "boolean"]}}))


def _by_category(schema: str, description: str, **others: Json) -> Json:
    return record(dict.fromkeys(CATEGORIES, ref(schema)) | others, description=description)


SCHEMAS = {
    "Select": record(
        _SELECTION
        | {"$filter": ref("Filter"), "$projection": ref("Projection"), "$facets": list_of(ref("Facet"))}
        | {"$threshold": INTEGER | {"description": "Sans effet sur une recherche."}},
        *("$query", "$projection"),
        closed=True,
    ),
    "Facet": record(
        {
            "$name": TEXT,
            "$terms": record(
                _COUNTED | {"$size": INTEGER, "$order": {"enum": ["ASC", "DESC"]}},
                "$field",
                "$size",
                "$order",
                closed=True,
            ),
            "$date_range": record(
                _COUNTED | {"$format": TEXT, "$ranges": _RANGES}, "$field", "$format", "$ranges", closed=True
            ),
            "$filters": record({"$query_filters": _FILTERS}, "$query_filters", closed=True),
        },
        "$name",
        closed=True,
        description="Un nom et une seule sorte de facette. Elle compte toutes les unités trouvées, pas la seule page.",
    ),
    "Selection": record(_SELECTION | {"$threshold": INTEGER}, "$query", closed=True),
    "Declared": record(
        {
            "Rules": list_of(record(_DATES)),
            "FinalAction": TEXT,
            "Inheritance": record({"PreventInheritance": {"type": "boolean"}, "PreventRulesId": _IDS}),
        }
    ),
    "Digest": record(
        {
            "MaxEndDate": TEXT | {"description": "Ignore les règles sans date de fin : ne prouve pas l’échéance."},
            "InheritanceOrigin": {"enum": ["Local", "Inherited", "LocalAndInherited"]},
            "InheritedRuleIds": _IDS,
            "FinalAction": list_of(TEXT),
        }
    ),
    "Inherited": record({"Rules": list_of(record(_ORIGIN | _DATES)), "Properties": _PROPERTIES}),
    "Analysed": record(
        {
            "OperationId": TEXT,
            "GlobalStatus": {"enum": ["DESTROY", "CONFLICT"]},
            **dict.fromkeys(("DestroyableOriginatingAgencies", "NonDestroyableOriginatingAgencies"), _IDS),
            "ExtendedInfo": list_of(record({"ExtendedInfoType": TEXT, "ExtendedInfoDetails": {"type": "object"}})),
        }
    ),
    "Unit": record(
        {
            **dict.fromkeys(("#id", "Title", "DescriptionLevel", "#originating_agency", "#opi"), TEXT),
            **dict.fromkeys(("#unitups", "#allunitups", "#originating_agencies", "#operations"), _IDS),
            **dict.fromkeys(("#tenant", "#version", "#min", "#max"), INTEGER),
            "#unitType": {"enum": list(UnitType)},
            "#management": _by_category("Declared", "Ce que l’unité porte elle-même."),
            "#computedInheritedRules": _by_category("Digest", "Le résumé de ce qui s’applique, toujours à jour."),
            "#elimination": list_of(ref("Analysed")) | {"description": "Une entrée par analyse, hors KEEP."},
            "InheritedRules": _by_category("Inherited", "Par unitsWithInheritedRules.", GlobalProperties=_PROPERTIES),
            "inheritedRule": {"type": "object", "deprecated": True, "description": 'Avec "$rules": 1.'},
        },
        description="Ses autres champs descriptifs gardent leur nom SEDA.",
    ),
}
_APPRAISAL = "#computedInheritedRules.AppraisalRule"
SELECTS: dict[str, Json] = {
    "Un mot de l’intitulé": {
        "$query": [{"$match": {"Title": "marché"}}],
        "$filter": {"$limit": 20, "$orderby": {"StartDate": -1}},
        "$projection": {"$fields": {"#id": 1, "Title": 1, "StartDate": 1}},
    },
    "Les racines": {"$query": [{"$missing": "#unitups"}], "$filter": {"$limit": 20}, "$projection": {}},
    "Les dossiers sous les fonds": {
        "$query": [{"$eq": {"DescriptionLevel": "Fonds"}}, {"$eq": {"DescriptionLevel": "File"}, "$depth": 3}],
        "$filter": {"$limit": 20},
        "$projection": {},
    },
    "Le nombre d’unités par niveau": {
        "$query": [],
        "$filter": {"$limit": 0},
        "$projection": {},
        "$facets": [{"$name": "niveaux", "$terms": {"$field": "DescriptionLevel", "$size": 20, "$order": "DESC"}}],
    },
    "Les DUA qui finissent avant 2030": {
        "$query": [{"$lt": {f"{_APPRAISAL}.MaxEndDate": "2030-01-01"}}],
        "$filter": {"$limit": 20},
        "$projection": {"$fields": {"#id": 1, "Title": 1, _APPRAISAL: 1}},
    },
}
