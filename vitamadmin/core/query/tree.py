"""A parsed query. Every operator of the language comes down to these few conditions."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, TypeAlias

Json = dict[str, Any]
Scalar = str | int | float | bool


class QueryError(ValueError):
    """The query is malformed or not supported. The message is French, and names the cause."""


@dataclass(frozen=True, slots=True)
class AllOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True, slots=True)
class AnyOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True, slots=True)
class Not:
    part: "Condition"


@dataclass(frozen=True, slots=True)
class Exists:
    field: str


@dataclass(frozen=True, slots=True)
class OneOf:
    field: str
    values: tuple[Scalar, ...]

    @property
    def texts(self) -> list[str]:
        """The values that a column of text can hold, to be looked up in its index."""
        return [value for value in self.values if isinstance(value, str) and "\0" not in value]


@dataclass(frozen=True, slots=True)
class Bound:
    value: Scalar
    is_lower: bool
    inclusive: bool
    # If `value` is a date: the first or last instant of it, whichever makes the bound treat the day as a whole.
    instant: str = ""


@dataclass(frozen=True, slots=True)
class Within:
    """One value meets all the bounds. On a rule's duration, they are lengths in seconds."""

    field: str
    bounds: tuple[Bound, ...]
    # Otherwise a text that is no date compares as text.
    dates_only: bool = False


class Wording(Enum):
    ANY = auto()
    ALL = auto()
    PHRASE = auto()
    # A phrase whose last word is only begun.
    PREFIX = auto()


@dataclass(frozen=True, slots=True)
class Words:
    field: str
    wording: Wording
    text: str


@dataclass(frozen=True, slots=True)
class Wildcard:
    field: str
    pattern: str


@dataclass(frozen=True, slots=True)
class Regex:
    field: str
    pattern: str


@dataclass(frozen=True, slots=True)
class Subobject:
    """One of the objects that the field holds meets the whole condition, whose fields all lie below this one."""

    field: str
    part: "Condition"


Leaf: TypeAlias = Exists | OneOf | Within | Words | Wildcard | Regex
Condition: TypeAlias = AllOf | AnyOf | Not | Subobject | Leaf
EVERYTHING = AllOf(())


def conjuncts(condition: Condition) -> Iterator[Condition]:
    """The conditions that a document must each meet."""
    if isinstance(condition, AllOf):
        for part in condition.parts:
            yield from conjuncts(part)
    else:
        yield condition


def leaves(condition: Condition) -> Iterator[Leaf]:
    if isinstance(condition, AllOf | AnyOf):
        for part in condition.parts:
            yield from leaves(part)
    elif isinstance(condition, Not | Subobject):
        yield from leaves(condition.part)
    else:
        yield condition


@dataclass(frozen=True, slots=True)
class Step:
    """Looks `depth` levels below the result of the step before, or above if negative; everywhere if there is none."""

    condition: Condition
    depth: int = 0


@dataclass(frozen=True, slots=True)
class DslRequest:
    """Which documents. There is always a step, and exactly one outside the hierarchy of units."""

    steps: tuple[Step, ...]
    roots: tuple[str, ...] = ()
    threshold: int | None = None


@dataclass(frozen=True, slots=True)
class Order:
    field: str
    descending: bool


@dataclass(frozen=True, slots=True)
class Projection:
    """With nothing in `kept`, every field is."""

    kept: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()
    # The deprecated `$rules`.
    rules: bool = False


@dataclass(frozen=True, slots=True)
class Terms:
    """The `size` commonest values of a field. With `inside`, the objects of that field are counted, not documents."""

    name: str
    field: str
    size: int
    inside: str = ""


@dataclass(frozen=True, slots=True)
class Bucket:
    value: str
    condition: Condition


@dataclass(frozen=True, slots=True)
class Buckets:
    """A facet whose buckets the request lists: ranges of dates, or filters."""

    name: str
    buckets: tuple[Bucket, ...]
    inside: str = ""


Facet: TypeAlias = Terms | Buckets


@dataclass(frozen=True, slots=True)
class Select:
    selection: DslRequest
    projection: Projection
    offset: int
    limit: int
    order: tuple[Order, ...] = ()
    facets: tuple[Facet, ...] = ()

    @property
    def condition(self) -> Condition:
        """That of the last step, which every result meets."""
        return self.selection.steps[-1].condition

    @property
    def facet_conditions(self) -> list[Condition]:
        return [bucket.condition for facet in self.facets if isinstance(facet, Buckets) for bucket in facet.buckets]

    @property
    def counted_fields(self) -> list[str]:
        """Those that the facets read."""
        fields = [facet.field for facet in self.facets if isinstance(facet, Terms)]
        return fields + [leaf.field for condition in self.facet_conditions for leaf in leaves(condition)]
