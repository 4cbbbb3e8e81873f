"""What the Journal's search asks of the rules, the other referentials and the units. Each registers at start-up."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from vitamadmin.tenants.actors import Actor

# The most rules, records or units whose operations one search gathers.
MOST_TRACED = 200


class Sought(NamedTuple):
    """The Journal is closed to an account whose contract hides units, so no contract bears on a search."""

    actor: Actor
    tenant: int
    text: str
    # False: the text is a whole id, cote or title. True: it is some words of a title.
    partial: bool = False


class Traced(NamedTuple):
    """A rule, a record or a unit that the typed text names."""

    # With its article, to follow « Opérations qui ont touché ».
    label: str
    # Empty if it no longer has a page.
    url: str
    # Why the text names it, or what became of it, where its label does not tell.
    remark: str = ""


@dataclass(frozen=True, slots=True)
class Trail:
    traced: Sequence[Traced] = ()
    operation_ids: Collection[str] = ()
    # Those of the operations whose follow-on recomputation bore on it too.
    followed_ids: Collection[str] = ()
    # True if the text is an id or a cote, and not a title.
    by_reference: bool = False
    # If operations may be missing, a sentence that says why.
    gap: str = ""
    # What a reader should know of the list.
    notes: Sequence[str] = ()


Tracer = Callable[[Sought], Trail]
_tracers: list[Tracer] = []


def register(tracer: Tracer) -> None:
    if tracer not in _tracers:
        _tracers.append(tracer)


class JournalSearch:
    """The trails of one text, taken together."""

    def __init__(self, actor: Actor, tenant: int, text: str) -> None:
        trails = [tracer(Sought(actor, tenant, text)) for tracer in _tracers]
        if not any(trail.traced or trail.gap for trail in trails):
            trails = [tracer(Sought(actor, tenant, text, partial=True)) for tracer in _tracers]
        self.by_reference = any(trail.by_reference for trail in trails)
        self.traced = [traced for trail in trails for traced in trail.traced]
        self.operation_ids = {operation_id for trail in trails for operation_id in trail.operation_ids}
        self.followed_ids = {operation_id for trail in trails for operation_id in trail.followed_ids}
        self.gaps = [trail.gap for trail in trails if trail.gap]
        self.notes = [note for trail in trails for note in trail.notes]
