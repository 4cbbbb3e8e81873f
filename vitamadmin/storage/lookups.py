"""Conditions for `filter()` that Django's own lookups do slowly, or differently on each database."""

import re
from collections.abc import Iterable
from typing import Any

import orjson
from django.db import models

from vitamadmin.storage.backends.overflow import MARK


class _Condition(models.Lookup[Any]):
    prepare_rhs = False
    sql: str

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        column, parameters = compiler.compile(self.lhs)
        return self.sql.format(column), [*parameters, self.rhs]


class Among(_Condition):
    """Like `__in`, with the values sent as one parameter: there can be any number of them."""

    sql = "{} IN (SELECT value FROM json_each(%s))"

    def __init__(self, field: str, values: Iterable[str | int]) -> None:
        super().__init__(models.F(field), orjson.dumps(list(values)).decode())

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        if "\\u0000" not in self.rhs:
            return super().as_sql(compiler, connection)
        # json_each cuts a text at its first null character, and what is left may be another row's id.
        column, parameters = compiler.compile(self.lhs)
        codes = [str(value).encode().hex().upper() for value in orjson.loads(self.rhs)]
        return self.sql.format(f"hex({column})"), [*parameters, orjson.dumps(codes).decode()]

    def as_mql(self, *_: object, **__: object) -> dict[str, Any]:
        return {self.lhs.target.column: {"$in": orjson.loads(self.rhs)}}


class Contains(_Condition):
    """Case counts, which it does not in Django's `__contains` on SQLite."""

    sql = "instr({}, %s) > 0"

    def __init__(self, field: str, text: str) -> None:
        super().__init__(models.F(field), text)

    def as_mql(self, *_: object, **__: object) -> dict[str, Any]:
        return {self.lhs.target.column: {"$regex": re.escape(self.rhs).replace("\0", r"\x00")}}


class MayContain(Contains):
    """For a `DocumentField`. MongoDB keeps a very long one beside its row: that row passes, whatever it holds."""

    def as_mql(self, *_: object, **__: object) -> dict[str, Any]:
        [(column, condition)] = super().as_mql().items()
        return {column: {"$regex": f"^{MARK}|{condition['$regex']}"}}
