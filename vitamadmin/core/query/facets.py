"""Reading `$facets`."""

import re
from collections import Counter
from collections.abc import Callable
from datetime import datetime
from typing import Any

from vitamadmin.core.french import enumeration, number
from vitamadmin.core.limits import Limits
from vitamadmin.core.query.conditions import check_inside, field_name, parse_condition
from vitamadmin.core.query.shapes import integer, json_object
from vitamadmin.core.query.tree import Bound, Bucket, Buckets, Facet, Json, QueryError, Terms, Within
from vitamadmin.core.query.values import first_instant
from vitamadmin.core.quoting import quoted
from vitamadmin.core.stamps import stamp

_KINDS = ("$terms", "$date_range", "$filters")
# Each facet, range and filter is tried on every unit that matches.
_MOST_FACETS, _MOST_BUCKETS = 100, 1000
_LONGEST_FORMAT = 100
_ISO = ("strict_date_optional_time", "date_optional_time")
_NAMED_FORMATS = {"date": "yyyy-MM-dd", "year_month_day": "yyyy-MM-dd", "year_month": "yyyy-MM", "year": "yyyy"}
_LETTERS = {"yyyy": "%Y", "uuuu": "%Y", "MM": "%m", "dd": "%d", "HH": "%H", "mm": "%M", "ss": "%S", "SSS": "%f"}
_FORMAT_TOKEN = re.compile(r"'[^']*'|([A-Za-z])\1*|.", re.DOTALL)


def parse_facets(value: object, limits: Limits) -> tuple[Facet, ...]:
    if not isinstance(value, list) or len(value) > _MOST_FACETS:
        raise QueryError(f"$facets attend une liste d’au plus {_MOST_FACETS} facettes.")
    facets = tuple(_facet(item, limits) for item in value)
    _check_distinct([facet.name for facet in facets], "$facets")
    if sum(len(facet.buckets) for facet in facets if isinstance(facet, Buckets)) > _MOST_BUCKETS:
        raise QueryError(f"$facets accepte au plus {number(_MOST_BUCKETS)} périodes et filtres en tout.")
    return facets


def _facet(value: object, limits: Limits) -> Facet:
    facet = json_object(value, "une facette de $facets", ("$name", *_KINDS), required=("$name",))
    name = _text(facet, "$name", "$facets")
    if len(facet) != 2:
        raise QueryError(f"Dans $facets, {quoted(name)} attend une seule clé parmi {enumeration(_KINDS)}.")
    [kind] = facet.keys() - {"$name"}
    place = f"{kind} de la facette {quoted(name)}"
    if kind == "$terms":
        return _terms(name, facet[kind], place)
    if kind == "$date_range":
        return _date_ranges(name, facet[kind], place)
    return _filters(name, facet[kind], place, limits)


def _terms(name: str, value: object, place: str) -> Terms:
    keys = ("$field", "$size", "$order")
    terms = json_object(value, place, (*keys, "$subobject"), required=keys)
    # Vitam requires it too, and does not use it either.
    if terms["$order"] not in ("ASC", "DESC"):
        raise QueryError(f"$order attend ASC ou DESC dans {place}.")
    field, inside = _field(terms, place)
    return Terms(name, field, integer(terms["$size"], "$size", 1), inside)


def _date_ranges(name: str, value: object, place: str) -> Buckets:
    keys = ("$field", "$format", "$ranges")
    ranges = json_object(value, place, (*keys, "$subobject"), required=keys)
    field, inside = _field(ranges, place)
    read = _date_reader(_text(ranges, "$format", place))
    found = []
    for item in _items(ranges, "$ranges", place):
        ends = json_object(item, "une période de $ranges", ("$from", "$to"))
        # Vitam's client writes null for an open end.
        (start, first), (end, last) = (
            ("", "*") if ends.get(key) is None else read(_text(ends, key, place)) for key in ("$from", "$to")
        )
        if not start and not end:
            raise QueryError(f"Chaque période de {place} attend $from, $to ou les deux.")
        bounds = (Bound(start, True, True, start), Bound(end, False, False, end))
        within = Within(field, tuple(bound for bound in bounds if bound.instant), dates_only=True)
        found.append(((start, not end, end), Bucket(f"{first}-{last}", within)))
    return Buckets(name, tuple(bucket for _, bucket in sorted(found, key=lambda entry: entry[0])), inside)


def _filters(name: str, value: object, place: str, limits: Limits) -> Buckets:
    filters = json_object(value, place, ("$query_filters",), required=("$query_filters",))
    buckets = []
    for item in _items(filters, "$query_filters", place):
        named = json_object(item, "un filtre de $query_filters", ("$name", "$query"), required=("$name", "$query"))
        buckets.append(Bucket(_text(named, "$name", place), parse_condition(named["$query"], limits)))
    _check_distinct([bucket.value for bucket in buckets], place)
    return Buckets(name, tuple(sorted(buckets, key=lambda bucket: bucket.value)))


def _field(facet: Json, place: str) -> tuple[str, str]:
    field = field_name(facet["$field"], place)
    if "$subobject" not in facet:
        return field, ""
    inside = field_name(facet["$subobject"], "$subobject")
    check_inside(field, inside)
    return field, inside


def _text(holder: Json, key: str, place: str) -> str:
    if not isinstance(text := holder[key], str) or not text:
        raise QueryError(f"{key} attend un texte dans {place}.")
    return text


def _items(holder: Json, key: str, place: str) -> list[Any]:
    if not isinstance(items := holder[key], list) or not 0 < len(items) <= _MOST_BUCKETS:
        raise QueryError(f"{key} attend une liste de 1 à {number(_MOST_BUCKETS)} éléments dans {place}.")
    return items


def _check_distinct(names: list[str], place: str) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise QueryError(f"Le nom {quoted(name)} sert plusieurs fois dans {place}.")


def _date_reader(date_format: str) -> Callable[[str], tuple[str, str]]:
    """For the end of a range: its instant, and how the name of the bucket spells it."""
    directives = "" if date_format in _ISO else _directives(date_format)

    def read(text: str) -> tuple[str, str]:
        try:
            if directives:
                return stamp(datetime.strptime(f"{text}|Z", f"{directives}|%z")), text
            datetime.fromisoformat(moment := first_instant(text))
        except ValueError:
            raise QueryError(f"{quoted(text)} n’est pas une date au format {quoted(date_format)}.") from None
        return moment, f"{moment}Z"

    return read


def _directives(date_format: str) -> str:
    """Java's pattern, as `strptime` spells it."""
    pattern = _NAMED_FORMATS.get(date_format.removeprefix("strict_"), date_format)
    tokens = [found[0] for found in _FORMAT_TOKEN.finditer(pattern[:_LONGEST_FORMAT])]
    parts = [_LETTERS.get(token, "") for token in tokens if token.isalpha()]
    if len(pattern) > _LONGEST_FORMAT or "%Y" not in parts or "" in parts or len(set(parts)) < len(parts):
        raise QueryError(
            f"Le $format {quoted(date_format)} n’est pas pris en charge. Il s’écrit avec yyyy et, au besoin, "
            "MM, dd, HH, mm, ss et SSS, une fois chacun : yyyy-MM-dd."
        )
    return "".join(_LETTERS.get(token) or token.strip("'").replace("%", "%%") for token in tokens)
