"""Reading the four kinds of request that carry a query. Each raises `QueryError` rather than guess."""

from dataclasses import replace

from vitamadmin.core.limits import Limits
from vitamadmin.core.query.conditions import field_name, parse_condition
from vitamadmin.core.query.facets import parse_facets
from vitamadmin.core.query.patterns import MOST_PATTERNS, pattern_test
from vitamadmin.core.query.shapes import LARGEST, integer, json_object
from vitamadmin.core.query.tree import (
    EVERYTHING,
    Condition,
    DslRequest,
    Json,
    Order,
    Projection,
    QueryError,
    Regex,
    Select,
    Step,
    leaves,
)
from vitamadmin.core.quoting import quoted


def parse_search(body: object, limits: Limits) -> Select:
    """A search of a referential or of the logbook: `$query` is one condition, or `{}` for everything."""
    request = json_object(body, "la requête", ("$query", "$filter", "$projection"), required=("$query",))
    condition = EVERYTHING if request["$query"] == {} else parse_condition(request["$query"], limits)
    _check_patterns([condition])
    return _select(DslRequest((Step(condition),)), request, limits, units=False)


def parse_select(body: object, limits: Limits) -> Select:
    """A search of units: `$query` is a list of steps through the hierarchy."""
    keys = ("$roots", "$query", "$filter", "$projection", "$facets", "$threshold")
    request = json_object(body, "la requête", keys, required=("$query", "$projection"))
    select = _select(_selection(request, limits), request, limits, units=True)
    select = replace(select, facets=parse_facets(request.get("$facets", []), limits))
    _check_patterns(select.facet_conditions)
    return select


def parse_selection(body: object, limits: Limits) -> DslRequest:
    """A `dslRequest`: the units that an operation acts on."""
    request = json_object(body, "la sélection", ("$roots", "$query", "$threshold"), required=("$query",))
    return _selection(request, limits)


def parse_projection(body: object, *, units: bool = False) -> Projection:
    """The body of a read by id."""
    return _projection(json_object(body, "la requête", ("$projection",)).get("$projection", {}), units)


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
    _check_patterns([step.condition for step in steps])
    threshold = integer(request["$threshold"], "$threshold", 0) if "$threshold" in request else None
    return DslRequest(tuple(steps or [Step(EVERYTHING)]), tuple(roots), threshold)


def _check_patterns(conditions: list[Condition]) -> None:
    """Here, so that a faulty one is refused even if no document is ever judged, and before an operation starts."""
    patterns = [leaf.pattern for condition in conditions for leaf in leaves(condition) if isinstance(leaf, Regex)]
    if len(patterns) > MOST_PATTERNS:
        raise QueryError(f"Une requête accepte au plus {MOST_PATTERNS} $regex : réunissez-les par le signe |.")
    for pattern in patterns:
        pattern_test(pattern)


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
    return Step(condition, integer(query["$depth"], "$depth", -LARGEST))


def _select(selection: DslRequest, request: Json, limits: Limits, *, units: bool) -> Select:
    # The total is always exact, which is all that $track_total_hits asks for.
    keys = ("$offset", "$limit", "$orderby", "$track_total_hits", *(["$rules"] if units else []))
    paging = json_object(request.get("$filter", {}), "$filter", keys)
    limit = integer(paging.get("$limit", min(limits.page_results, Limits().page_results)), "$limit", 0)
    if limit > limits.page_results:
        raise QueryError(limits.exceeded("page_results", "$limit", "résultats par page"))
    projection = _projection(request.get("$projection", {}), units)
    if _flag(paging.get("$rules", 0), "$rules"):
        projection = replace(projection, rules=True)
    offset = integer(paging.get("$offset", 0), "$offset", 0)
    return Select(selection, projection, offset, limit, _order(paging.get("$orderby", {})))


def _order(fields: object) -> tuple[Order, ...]:
    if not isinstance(fields, dict) or not all(type(way) is int and way in (1, -1) for way in fields.values()):
        raise QueryError('$orderby attend 1 ou -1 pour chaque champ, comme {"StartDate": -1}.')
    return tuple(Order(field_name(name, "$orderby"), way < 0) for name, way in fields.items())


def _projection(value: object, units: bool) -> Projection:
    fields = json_object(value, "$projection", ("$fields",)).get("$fields", {})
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
