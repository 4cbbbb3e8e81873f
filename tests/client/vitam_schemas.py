"""What Vitam 7's external services accept as a body, restated from its query schemas. A fault is a `Refused`."""

import re

_ONE_FIELD = ("$eq", "$ne", "$lt", "$lte", "$gt", "$gte", "$match", "$match_all", "$search", "$wildcard", "$regex")


class Refused(Exception):
    def __init__(self, description, status=400):
        super().__init__(description)
        self.status = status


def require(holds, fault):
    if not holds:
        raise Refused(f"Dsl query is not valid: {fault}")


def members(value, required=(), optional=()):
    require(isinstance(value, dict), "an object is expected")
    require(set(required) <= value.keys() <= {*required, *optional}, f"keys {sorted(value)}")


def filled(value, kind=list):
    require(isinstance(value, kind) and value, "an element is expected")
    return value


def guids(values):
    require(all(re.fullmatch(r"[a-z0-9]{36}", value) for value in values), "a guid is expected")


def condition(query):
    require(isinstance(query, dict) and len(query) == 1, "one operator is expected")
    [(operator, operand)] = query.items()
    if operator in ("$and", "$or", "$not"):
        for part in filled(operand):
            condition(part)
    elif operator in ("$exists", "$missing"):
        filled(operand, str)
    else:
        require(operator in (*_ONE_FIELD, "$in", "$nin", "$range") and len(operand) == 1, operator)
        [(name, value)] = operand.items()
        require(not name.startswith("_"), "a name cannot start with _")
        require(isinstance(value, list) == (operator in ("$in", "$nin")), operator)


def _projection(body):
    members(body["$projection"], optional=["$fields"])
    require(set(body["$projection"].get("$fields", {}).values()) <= {1}, "$fields")


def _filter(body, *more):
    members(paging := body.get("$filter", {}), optional=["$offset", "$limit", "$orderby", *more])
    require(all(paging.get(name, 0) >= 0 for name in ("$offset", "$limit")), "$filter")
    require(set(paging.get("$orderby", {}).values()) <= {1, -1}, "$orderby")


def _graph(body):
    guids(body.get("$roots", ()))
    require(isinstance(body["$query"], list), "$query")
    for rank, step in enumerate(body["$query"]):
        require(("$depth" in step) == bool(rank or body.get("$roots")), "$depth")
        # One clause of the index for each level.
        require(step.get("$depth", 0) <= 1024, "too many clauses")
        condition({name: value for name, value in step.items() if name != "$depth"})


def by_id(body):
    members(body, ["$projection"])
    _projection(body)


def select_single(body):
    members(body, ["$query", "$projection"], ["$filter"])
    if body["$query"] != {}:
        condition(body["$query"])
    _filter(body)
    _projection(body)


def select_multiple(body):
    members(body, ["$query", "$projection"], ["$roots", "$filter", "$threshold", "$facets"])
    _graph(body)
    _filter(body, "$track_total_hits")
    _projection(body)
    if body.get("$filter", {}).get("$track_total_hits"):
        raise Refused("$track_total_hits is not authorized!", 401)
    require(body["$query"] or body.get("$roots"), "Query cant be empty")


def batch(body):
    members(body, ["$query"], ["$roots", "$threshold"])
    _graph(body)


def update_by_id(body):
    members(body, ["$action"])
    for action in filled(body["$action"]):
        members(filled(action, dict), optional=["$set", "$unset"])
        for verb, value in action.items():
            filled(value, dict if verb == "$set" else list)


def reclassification(body):
    for request in filled(body):
        members(request, ["$query", "$action"], ["$roots"])
        require(len(request["$query"]) == 1, "$query")
        _graph(request)
        for action in filled(request["$action"]):
            members(filled(action, dict), optional=["$add", "$pull"])
            for value in action.values():
                members(value, ["#unitups"])
                guids(filled(value["#unitups"]))


def elimination(body):
    members(body, ["date", "dslRequest"])
    require(re.fullmatch(r"\d{4}-\d\d-\d\d", body["date"]), "date")
    batch(body["dslRequest"])


def rules_update(body):
    members(body, ["dslRequest", "ruleActions"])
    batch(body["dslRequest"])
