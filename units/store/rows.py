"""The shapes in which several modules read units and states (`models.querysets`)."""

from typing import NamedTuple


class UnitName(NamedTuple):
    key: int
    guid: str
    title: str


class UnitParents(NamedTuple):
    key: int
    parents: list[int]


class UnitState(NamedTuple):
    key: int
    state: int


class UnitPlace(NamedTuple):
    key: int
    parents: list[int]
    state: int


class UnitAgency(NamedTuple):
    key: int
    agency: str


class UnitContent(NamedTuple):
    key: int
    # JSON text.
    content: str


class UnitManagement(NamedTuple):
    key: int
    # JSON text, for `lineages.read_management`.
    management: str


class StateSize(NamedTuple):
    key: int
    unit_count: int
