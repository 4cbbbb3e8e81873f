"""JSON Schemas of what all routes share. They describe; the parser in `core.query` is what checks."""

from vitamadmin.core.query import Json

TEXT, INTEGER = {"type": "string"}, {"type": "integer"}
_COUNT = {"type": "integer", "minimum": 0}


def ref(name: str) -> Json:
    return {"$ref": f"#/components/schemas/{name}"}


def list_of(item: Json) -> Json:
    return {"type": "array", "items": item}


def record(properties: Json, *required: str, closed: bool = False, description: str = "") -> Json:
    options = {"required": list(required), "description": description}
    schema = {"type": "object", "properties": properties, "additionalProperties": not closed}
    return schema | {name: value for name, value in options.items() if value}


def _by_field(value: Json, description: str) -> Json:
    schema = {"type": "object", "additionalProperties": value, "description": description}
    return schema | {"minProperties": 1, "maxProperties": 1}


def envelope(result: str) -> Json:
    hits = record(dict.fromkeys(("total", "offset", "limit", "size"), INTEGER), "total", "offset", "limit", "size")
    context = {"type": "object", "description": "La requête reçue."}
    fields = {"httpCode": INTEGER, "$hits": hits, "$results": list_of(ref(result)), "$context": context}
    facet = record({"name": TEXT, "buckets": list_of(record({"value": TEXT, "count": INTEGER}))})
    return record(fields | {"$facetResults": list_of(facet)}, *fields)


_VALUE = {"type": ["string", "number", "boolean"]}
_PARTS = list_of(ref("Condition")) | {"minItems": 1}
_COMPARISON = "Une date sans heure vaut pour le jour entier ; RuleDuration se compare par sa durée réelle."
OPERATORS = {
    "$and": _PARTS | {"description": "Toutes ces conditions."},
    "$or": _PARTS | {"description": "L’une de ces conditions."},
    "$not": _PARTS | {"description": "Aucune de ces conditions."},
    "$eq": _by_field(_VALUE, "Exactement cette valeur."),
    "$ne": _by_field(_VALUE, "Pas cette valeur."),
    **dict.fromkeys(("$lt", "$lte", "$gt", "$gte"), _by_field(_VALUE, _COMPARISON)),
    "$in": _by_field(list_of(_VALUE), "L’une de ces valeurs."),
    "$nin": _by_field(list_of(_VALUE), "Aucune de ces valeurs."),
    "$range": _by_field(
        record(dict.fromkeys(("$gt", "$gte", "$lt", "$lte"), _VALUE), closed=True), "Une borne basse et une haute."
    ),
    "$exists": TEXT | {"description": "Ce champ a une valeur."},
    "$missing": TEXT | {"description": "Ce champ n’en a pas."},
    "$match": _by_field(TEXT, "L’un de ces mots, sans égard à la casse, aux accents ni au pluriel."),
    "$match_all": _by_field(TEXT, "Tous ces mots."),
    "$match_phrase": _by_field(TEXT, "Ces mots, à la suite."),
    "$match_phrase_prefix": _by_field(TEXT, "Ces mots à la suite, le dernier étant seulement commencé."),
    "$search": _by_field(TEXT, 'Des mots, "expressions" ou débuts*, liés par + (et) ou | (ou) ; +- exclut.'),
    "$wildcard": _by_field(TEXT, "La valeur entière : * remplace un texte, ? un caractère."),
    "$regex": _by_field(TEXT, "La valeur entière, dans la syntaxe de Lucene, sans & ni ~."),
    "$subobject": _by_field(ref("Condition"), "Un même objet de ce champ remplit toute la condition."),
}
SHARED = {
    "Condition": record(OPERATORS, closed=True, description="Un seul opérateur. Un champ se note a.b.c.")
    | {"maxProperties": 1},
    "Filter": record(
        {
            "$offset": _COUNT,
            "$limit": _COUNT | {"description": "10 000 par défaut, et au plus."},
            "$orderby": {"type": "object", "additionalProperties": {"enum": [1, -1]}},
        },
        closed=True,
    ),
    "Projection": record(
        {"$fields": {"type": "object", "additionalProperties": {"enum": [1, 0]}}},
        closed=True,
        description="1 garde un champ, 0 le retire. Vide, elle les donne tous.",
    ),
    "Search": record(
        {"$query": ref("Condition"), "$filter": ref("Filter"), "$projection": ref("Projection")},
        "$query",
        closed=True,
        description="Un $query vide sélectionne tout.",
    ),
    "Read": record({"$projection": ref("Projection")}, closed=True),
    "Started": record({"itemId": TEXT, "globalState": {"enum": ["RUNNING", "COMPLETED"]}, "globalStatus": TEXT}),
    "Error": record(
        {"httpCode": INTEGER, **dict.fromkeys(("code", "context", "state", "message"), TEXT)}
        | {"description": TEXT | {"description": "La cause, en français."}},
        *("httpCode", "code", "context", "state", "message", "description"),
    ),
}
