"""Reading the operators of `$query`."""

import math
import re
from typing import Any

from vitamadmin.core.french import enumeration
from vitamadmin.core.limits import Limits
from vitamadmin.core.query.tree import (
    AllOf,
    AnyOf,
    Bound,
    Condition,
    Exists,
    Not,
    OneOf,
    QueryError,
    Regex,
    Scalar,
    Subobject,
    Wildcard,
    Within,
    Wording,
    Words,
    leaves,
)
from vitamadmin.core.query.values import DURATION, MEASUREMENT, SECONDS, UNLIMITED, instant
from vitamadmin.core.quoting import quoted

_GROUPS = ("$and", "$or", "$not")
_BOUNDS = ("$lt", "$lte", "$gt", "$gte")
_WORDINGS = {
    "$match": Wording.ANY,
    "$match_all": Wording.ALL,
    "$match_phrase": Wording.PHRASE,
    "$match_phrase_prefix": Wording.PREFIX,
}
OPERATORS = (
    *(*_GROUPS, "$eq", "$ne", *_BOUNDS, "$in", "$nin", "$range", "$exists", "$missing"),
    *(*_WORDINGS, "$search", "$wildcard", "$regex", "$subobject"),
)
_LENGTH = re.compile(rf"(\d{{1,18}})(?: ({'|'.join(SECONDS)}))?", re.ASCII | re.IGNORECASE)
_SEARCH_TOKEN = re.compile(r'[+|]|-?"[^"]*"|[^\s+|]+')


def field_name(name: object, place: str) -> str:
    if not isinstance(name, str) or "" in name.split("."):
        raise QueryError(f'{place} attend un nom de champ, comme "Title" ou "#management.AccessRule".')
    if name[0] in "_$":
        advice = "les champs du système commencent par #" if name[0] == "_" else "ce n’est pas un nom de champ"
        raise QueryError(f"{quoted(name)} est refusé dans {place} : {advice}.")
    return name


def check_inside(field: str, holder: str) -> None:
    if not field.startswith(f"{holder}."):
        raise QueryError(
            f"Dans $subobject, un champ s’écrit en entier : {quoted(field)} ne commence pas par {quoted(holder + '.')}."
        )


def parse_condition(query: object, limits: Limits, depth: int = 1, measurement: str = "YEAR") -> Condition:
    """`measurement` is the unit of a bare number that is compared with a rule's duration."""
    if depth > limits.query_depth:
        raise QueryError(limits.exceeded("query_depth", "L’imbrication de la requête", "niveaux"))
    if not isinstance(query, dict) or not query:
        raise QueryError('Chaque condition de $query est un objet à un opérateur, comme {"$eq": {"champ": "valeur"}}.')
    for name in query:
        if name not in OPERATORS:
            advice = f"Sont reconnus : {enumeration(OPERATORS)}."
            raise QueryError(f"L’opérateur {quoted(name)} n’est pas pris en charge ici. {advice}")
    if len(query) > 1:
        raise QueryError(f"Une condition n’a qu’un opérateur : réunissez {enumeration(list(query))} par $and ou $or.")
    [(operator, argument)] = query.items()
    if operator in _GROUPS:
        if not isinstance(argument, list) or not argument:
            raise QueryError(f"{operator} attend une liste d’au moins une condition.")
        if operator == "$and":
            measurement = next((unit for unit in SECONDS if {"$eq": {MEASUREMENT: unit}} in argument), measurement)
        parts = tuple(parse_condition(part, limits, depth + 1, measurement) for part in argument)
        return AllOf(parts) if operator == "$and" else AnyOf(parts) if operator == "$or" else Not(AnyOf(parts))
    if operator in ("$exists", "$missing"):
        exists = Exists(field_name(argument, operator))
        return exists if operator == "$exists" else Not(exists)
    if not isinstance(argument, dict) or len(argument) != 1:
        raise QueryError(f'{operator} attend un seul champ et sa valeur : {{"{operator}": {{"champ": …}}}}.')
    [(name, value)] = argument.items()
    field = field_name(name, operator)
    if operator == "$subobject":
        part = parse_condition(value, limits, depth + 1)
        for leaf in leaves(part):
            check_inside(leaf.field, field)
        return Subobject(field, part)
    return _comparison(operator, field, value, measurement)


def _comparison(operator: str, field: str, value: Any, measurement: str) -> Condition:
    place = f"{operator} sur {quoted(field)}"
    if operator in ("$eq", "$ne", "$in", "$nin"):
        values = [value] if operator in ("$eq", "$ne") else value
        if not isinstance(values, list):
            raise QueryError(f"{place} attend une liste de valeurs.")
        scalars = [_scalar(item, place) for item in values]
        one_of = OneOf(field, tuple(map(str, scalars) if field == DURATION else scalars))
        return one_of if operator in ("$eq", "$in") else Not(one_of)
    if operator in _BOUNDS or operator == "$range":
        bounds = value if operator == "$range" else {operator: value}
        if operator == "$range" and not _is_range(bounds):
            raise QueryError(f"{place} attend deux bornes : $gt ou $gte, et $lt ou $lte.")
        if field == DURATION:
            bounds = {name: _seconds(item, measurement, place) for name, item in bounds.items()}
        return Within(field, tuple(_bound(name, item, place) for name, item in bounds.items()))
    if not isinstance(value, str):
        raise QueryError(f"{place} attend un texte.")
    if operator == "$wildcard":
        return Wildcard(field, value)
    if operator == "$regex":
        return Regex(field, value)
    return _search(field, value) if operator == "$search" else Words(field, _WORDINGS[operator], value)


def _scalar(value: object, place: str) -> Scalar:
    if not isinstance(value, Scalar):
        raise QueryError(f"{place} attend un texte, un nombre ou un booléen, et non null, une liste ou un objet.")
    return value


def _is_range(bounds: object) -> bool:
    if not isinstance(bounds, dict) or not bounds.keys() <= set(_BOUNDS):
        return False
    return sorted(name[1] for name in bounds) == ["g", "l"]


def _bound(operator: str, value: object, place: str) -> Bound:
    if not isinstance(value, Scalar):
        raise QueryError(f"{place} attend un texte, une date, un nombre ou un booléen.")
    time = "23:59:59.999" if operator in ("$lte", "$gt") else "00:00:00.000"
    return Bound(value, operator[1] == "g", operator[-1] == "e", instant(value, time) if isinstance(value, str) else "")


def _seconds(value: object, measurement: str, place: str) -> float:
    if value == UNLIMITED:
        return math.inf
    if found := _LENGTH.fullmatch(str(_scalar(value, place))):
        return int(found[1]) * SECONDS[(found[2] or measurement).upper()]
    raise QueryError(f'{place} attend une durée : un nombre d’années, "18 MONTH", "90 DAY" ou "unlimited".')


def _search(field: str, text: str) -> Condition:
    """Words, "phrases" and beginnings*, joined all by + or all by | (or by nothing); - negates one."""
    parts: list[Condition] = []
    links, link = set[str](), ""
    for token in _SEARCH_TOKEN.findall(text):
        if token in ("+", "|"):
            link = token
            continue
        negated, term = token[0] == "-" and len(token) > 1, token.removeprefix("-")
        if not term:
            continue
        if negated and parts and not link:
            raise QueryError(f"Dans $search, {quoted(token)} est ambigu : pour exclure ce terme, écrivez +- devant.")
        if len(term) > 1 and term[0] == term[-1] == '"':
            part = Words(field, Wording.PHRASE, term)
        elif sign := re.search(r'[~()"\\]|\*(?!$)', term):
            raise QueryError(f"Le signe {quoted(sign[0])} de {quoted(term)} n’est pas pris en charge dans $search.")
        else:
            part = Words(field, Wording.PREFIX if term[-1] == "*" else Wording.ANY, term)
        if parts:
            links.add(link or "|")
        parts.append(Not(part) if negated else part)
        link = ""
    if len(links) > 1:
        raise QueryError("$search ne mêle pas « et » (+) avec « ou » (| ou espace) : utilisez $and et $or.")
    if links == {"+"}:
        return AllOf(tuple(parts))
    # Taken together, plain words lose their articles, as they do in $match.
    plain = {part: part.text for part in parts if isinstance(part, Words) and part.wording is Wording.ANY}
    return AnyOf((Words(field, Wording.ANY, " ".join(plain.values())), *(part for part in parts if part not in plain)))
