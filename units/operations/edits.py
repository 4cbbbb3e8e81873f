"""How a subject has the mass correction edit each unit's description and rules together.

The subject registers a kind of edit, in `apps.py`. `MassCorrection(target, edit={"kind": ..., ...})` then names it,
with whatever JSON it needs. Queued operations store that, so every kind must stay readable.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, NamedTuple

from rules.domain.entries import Entries
from units.domain.description import Content
from units.domain.inheritance import Management
from units.models import Catalogue

Json = dict[str, Any]


class EditContext(NamedTuple):
    catalogue: Catalogue
    entries: Entries
    today: str
    # All the units of the target, and how many they are.
    keys: Collection[int]
    selected: int


class UnitToEdit(NamedTuple):
    """An editor changes neither mapping in place."""

    key: int
    content: Content
    management: Management
    # Empty for a holding unit.
    agency: str
    parents: list[int]


class Edited(NamedTuple):
    """The whole description and rules of a unit, once edited. The texts are French, and the same for many units."""

    content: Content
    management: Management
    # The preview counts and names the units of each.
    remarks: Sequence[str] = ()
    # The correction is refused unless these are confirmed expressly.
    questions: Sequence[str] = ()
    # With one, this unit is left as it is.
    refusal: str = ""
    # Its new producer, if any. One correction gives only one.
    agency: str = ""


# Gives one result for each unit of a batch, in order. It is asked once for each unit, before anything is written.
Editor = Callable[[list[UnitToEdit]], Iterable[Edited]]
# From the order's `edit`. An `ActionError` refuses the whole correction.
EditorFactory = Callable[[EditContext, Json], Editor]

_FACTORIES: dict[str, EditorFactory] = {}


class WiderEditor(ABC):
    """An editor that also reaches units below the target, or above it."""

    # All those that it is to be given, in order.
    keys: Collection[int]

    @abstractmethod
    def __call__(self, units: list[UnitToEdit]) -> Iterable[Edited]: ...


def register(kind: str, factory: EditorFactory) -> None:
    _FACTORIES[kind] = factory


def editor_of(context: EditContext, edit: Json) -> Editor:
    return _FACTORIES[edit["kind"]](context, edit)
