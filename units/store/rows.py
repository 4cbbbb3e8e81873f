"""The shapes in which several modules read rows (`models.querysets`)."""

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


class UnitDocuments(NamedTuple):
    key: int
    # Both are JSON text.
    content: str
    management: str


class StateSize(NamedTuple):
    key: int
    unit_count: int


class StateAppraisal(NamedTuple):
    key: int
    # JSON text, for `domain.terms.read_terms`.
    appraisal: str


class UnitObjectGroup(NamedTuple):
    key: int
    object_group: str


class LoadRange(NamedTuple):
    operation_id: str
    first_key: int
    last_key: int

    @property
    def keys(self) -> tuple[int, int]:
        return self.first_key, self.last_key


class AccessionUnits(NamedTuple):
    id: str
    load: str
    agency: str
    units: int
    deleted_units: int

    @property
    def remaining(self) -> int:
        return self.units - self.deleted_units
