"""Reading the four kinds of request that carry a query. Each raises `QueryError` rather than guess."""

from collections.abc import Sequence
from dataclasses import replace

from vitamadmin.core.french import enumeration
from vitamadmin.core.limits import Limits
from vitamadmin.core.query.conditions import field_name, parse_condition, quoted
from vitamadmin.core.query.tree import EVERYTHING, DslRequest, Json, Order, Projection, QueryError, Select, Step

_LARGEST = 2**31 - 1


def parse_search(body: object, limits: Limits) -> Select:
    """A search of a referential or of the logbook: `$query` is one condition, or `{}` for everything."""
    request = _object(body, "la requête", ("$query", "$filter", "$projection"), required=("$query",))
    condition = EVERYTHING if request["$query"] == {} else parse_condition(request["$query"], limits)
    return _select(DslRequest((Step(condition),)), request, limits, units=False)


def parse_select(body: object, limits: Limits) -> Select:
    """A search of units: `$query` is a list of steps through the hierarchy."""
    keys = ("$roots", "$query", "$filter", "$projection", "$facets")
    request = _object(body, "la requête", keys, required=("$query", "$projection"))
    # Vitam's own client always sends the empty list.
    if request.get("$facets", []) != []:
        raise QueryError("Les facettes ($facets) ne sont pas prises en charge.")
    return _select(_selection(request, limits), request, limits, units=True)


def parse_selection(body: object, limits: Limits) -> DslRequest:
    """A `dslRequest`: the units that an operation acts on."""
    request = _object(body, "la sélection", ("$roots", "$query", "$threshold"), required=("$query",))
    threshold = _integer(request["$threshold"], "$threshold", 0) if "$threshold" in request else None
    return replace(_selection(request, limits), threshold=threshold)


def parse_projection(body: object, *, units: bool = False) -> Projection:
    """The body of a read by id."""
    return _projection(_object(body, "la requête", ("$projection",)).get("$projection", {}), units)


def _object(value: object, place: str, keys: Sequence[str], required: Sequence[str] = ()) -> Json:
    if not isinstance(value, dict):
        raise QueryError(f"Un objet JSON est attendu pour {place}.")
    for key in value:
        if key not in keys:
            raise QueryError(f"{quoted(key)} n’est pas pris en charge dans {place}, qui accepte {enumeration(keys)}.")
    for key in required:
        if key not in value:
            raise QueryError(f"Il manque {key} dans {place}.")
    return value


def _integer(value: object, name: str, least: int) -> int:
    if type(value) is not int or not least <= value <= _LARGEST:
        raise QueryError(f"{name} attend un entier compris entre {least} et {_LARGEST}.")
    return value


def _flag(value: object, name: str) -> bool:
    if value not in (0, 1):
        raise QueryError(f"{quoted(name)} attend 1 ou 0.")
    return bool(value)


def _selection(request: Json, limits: Limits) -> DslRequest:
    roots, queries = request.get("$roots", []), request["$query"]
    if not isinstance(roots, list) or not all(isinstance(root, str) for root in roots):
        raise QueryError("$roots attend une liste d’identifiants d’unités.")
    if not isinstance(queries, list):
        raise QueryError("Pour les unités, $query attend une liste de conditions, qui peut être vide.")
    if len(queries) > limits.query_depth:
        raise QueryError(limits.exceeded("query_depth", "La liste $query", "éléments"))
    steps = [_step(query, position, bool(roots), limits) for position, query in enumerate(queries, 1)]
    return DslRequest(tuple(steps or [Step(EVERYTHING)]), tuple(roots))


def _step(query: object, position: int, rooted: bool, limits: Limits) -> Step:
    if not isinstance(query, dict):
        raise QueryError(f"L’élément {position} de $query doit être un objet.")
    condition = parse_condition({key: value for key, value in query.items() if key != "$depth"}, limits)
    if position == 1 and not rooted:
        if "$depth" in query:
            raise QueryError("Sans $roots, le premier élément de $query ne prend pas de $depth.")
        return Step(condition)
    if "$depth" not in query:
        raise QueryError(f"Il manque $depth dans l’élément {position} de $query.")
    return Step(condition, _integer(query["$depth"], "$depth", -_LARGEST))


def _select(selection: DslRequest, request: Json, limits: Limits, *, units: bool) -> Select:
    # The total is always exact, which is all that $track_total_hits asks for.
    keys = ("$offset", "$limit", "$orderby", "$track_total_hits", *(["$rules"] if units else []))
    paging = _object(request.get("$filter", {}), "$filter", keys)
    limit = _integer(paging.get("$limit", min(limits.page_results, Limits().page_results)), "$limit", 0)
    if limit > limits.page_results:
        raise QueryError(limits.exceeded("page_results", "$limit", "résultats par page"))
    projection = _projection(request.get("$projection", {}), units)
    if _flag(paging.get("$rules", 0), "$rules"):
        projection = replace(projection, rules=True)
    offset = _integer(paging.get("$offset", 0), "$offset", 0)
    return Select(selection, projection, offset, limit, _order(paging.get("$orderby", {})))


def _order(fields: object) -> tuple[Order, ...]:
    if not isinstance(fields, dict) or not all(type(way) is int and way in (1, -1) for way in fields.values()):
        raise QueryError('$orderby attend 1 ou -1 pour chaque champ, comme {"StartDate": -1}.')
    return tuple(Order(field_name(name, "$orderby"), way < 0) for name, way in fields.items())


def _projection(value: object, units: bool) -> Projection:
    fields = _object(value, "$projection", ("$fields",)).get("$fields", {})
    if not isinstance(fields, dict):
        raise QueryError('$fields attend 1 ou 0 pour chaque champ, comme {"#id": 1}.')
    flags = {
        name if units and name == "$rules" else field_name(name, "$fields"): _flag(flag, name)
        for name, flag in fields.items()
    }
    if flags.pop("$rules", False):
        # As in Vitam, whole units then come back.
        return Projection(rules=True)
    return Projection(tuple(name for name in flags if flags[name]), tuple(name for name in flags if not flags[name]))
