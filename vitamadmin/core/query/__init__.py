"""Vitam's query language: parsed once into a tree, then judged by one evaluator over JSON documents."""

from vitamadmin.core.query.answers import Page, answer, answer_units, first_page, projected
from vitamadmin.core.query.matching import matcher
from vitamadmin.core.query.requests import parse_projection, parse_search, parse_select, parse_selection
from vitamadmin.core.query.tree import DslRequest, Json, Projection, QueryError, Select

__all__ = [
    "DslRequest",
    "Json",
    "Page",
    "Projection",
    "QueryError",
    "Select",
    "answer",
    "answer_units",
    "first_page",
    "matcher",
    "parse_projection",
    "parse_search",
    "parse_select",
    "parse_selection",
    "projected",
]
