"""Where the moves of one reclassification send each unit."""

from array import array
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from units.domain.moves import contradiction, moved
from units.domain.rule_actions import ActionError
from units.models import Catalogue, Unit
from units.operations.mass_plan import Json, TooManyError
from units.planning.corrections import difference, unknown_parents
from units.search.targets import keys_of, too_many
from units.store.catalogue import keys_by_guid, names_of
from units.store.keysets import KeySet
from units.store.revisions import UnitRevision
from units.store.rows import UnitParents


class _Destination(NamedTuple):
    """What the moves ask of one unit."""

    leaves_all: bool = False
    leaves: frozenset[int] = frozenset()
    joins: tuple[int, ...] = ()


class Destinations:
    """What several moves ask of each unit, in a few bytes for each unit of the tenant."""

    def __init__(self, catalogue: Catalogue, moves: list[Json]) -> None:
        guids = dict.fromkeys(guid for move in moves for guid in (*move["add"], *move["pull"]))
        self._parent_keys = keys_by_guid(catalogue, guids)
        if unknown := unknown_parents(guids, self._parent_keys):
            raise ActionError(unknown[0])
        self.added = {self._parent_keys[guid] for move in moves for guid in move["add"]}
        self.selected = KeySet(catalogue)
        # The distinct destinations, and for each key from the first, the place of its own among them.
        self._distinct = [_Destination()]
        self._first, last = catalogue.keys
        self._places = array("i", [0]) * (last - self._first + 1)
        for move in moves:
            chosen = keys_of(catalogue, move["target"], "selected_units")
            if refusal := too_many(len(chosen), "selected_units"):
                raise TooManyError(refusal)
            self.selected.update(chosen)
            new_places: dict[int, int] = {}
            for key in chosen:
                place = self._places[key - self._first]
                if place not in new_places:
                    new_places[place] = len(self._distinct)
                    self._distinct.append(self._merged(self._distinct[place], move))
                self._places[key - self._first] = new_places[place]

    def _merged(self, earlier: _Destination, move: Json) -> _Destination:
        keys = self._parent_keys
        leaves = earlier.leaves | {keys[guid] for guid in move["pull"]}
        joins = (*earlier.joins, *(keys[guid] for guid in move["add"]))
        if both := leaves.intersection(joins):
            raise ActionError(contradiction(min(guid for guid, key in keys.items() if key in both)))
        return _Destination(earlier.leaves_all or move.get("replace", False), leaves, joins)

    def parents(self, key: int, former: Sequence[int]) -> list[int]:
        destination = self._distinct[self._places[key - self._first]]
        return moved(former, former if destination.leaves_all else destination.leaves, destination.joins)

    def revisions(self, keys: list[int]) -> list[UnitRevision]:
        """From the rows alone: halfway through a long move, the hierarchy may not be resolved."""
        old = {unit.key: unit.parents for unit in Unit.objects.read(keys, UnitParents)}
        new = {key: self.parents(key, parents) for key, parents in old.items()}
        names = names_of(chain(*old.values(), *new.values()))

        def named(parents: list[int]) -> list[list[str]]:
            return [[names[parent].guid, names[parent].title] for parent in parents]

        return [UnitRevision(key, *difference(parents=(named(old[key]), named(new[key])))) for key in old]
