"""Sorts the units of a bordereau into its lines, and describes them."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import orjson

from rules.domain.entries import NO_NOTE
from rules.history import notes
from rules.models import referential
from units.disposal.content import AnnexRow, BordereauLine, Dua, unit_dates
from units.disposal.contradicted import NO_GROUNDS, Grounds, grounds_of
from units.domain.description import LEVELS, NO_SERIES_TITLE, cote_of
from units.domain.ends import Calendar, latest
from units.domain.objects import is_shared_by_loads
from units.domain.physical import Physical
from units.domain.terms import read_terms
from units.models import State, Unit
from units.store.catalogue import catalogue_of
from units.store.hierarchy import with_ancestors
from units.store.paper import StoredShelves
from units.store.rows import StateAppraisal
from vitamadmin.core.batches import batches
from vitamadmin.core.french import date_range, shortened
from vitamadmin.referentials.store import producer_labels

# Past this, nobody would read the lines: they are regrouped by root, then by producer, DUA and decisions alone.
MOST_LINES = 500
_SERIES_LEVELS = frozenset(("Fonds", "Subfonds", "Class", "Collection", "Series", "Subseries"))
_SAMPLES = 4


class _Place(NamedTuple):
    """Keys on a unit's path by first parents, itself included. 0 where there is none."""

    series: int = 0
    root: int = 0
    # Stands for the series in a tree that has none: the topmost unit that is neither a file nor an item.
    holder: int = 0


class _Group(NamedTuple):
    agency: str
    series: int
    rule_ids: tuple[str, ...]
    grounds: Grounds


class _PlacedUnit(NamedTuple):
    key: int
    parent: int
    state: int
    level: str
    agency: str


class _PathUnit(NamedTuple):
    key: int
    parents: list[int]
    parent: int
    level: str


class _SeriesHead(NamedTuple):
    key: int
    title: str
    content: str


class _AnnexUnit(NamedTuple):
    key: int
    parent: int
    state: int
    guid: str
    title: str
    level: str
    content: str
    load: str
    object_group: str
    data_objects: str


_NOWHERE = _Place()
_NO_SERIES = _SeriesHead(0, NO_SERIES_TITLE, "{}")


class SeriesGrouping:
    """`lines` are complete once `annex_rows` has been read through. `members` gives the keys of each, and
    `agencies` its producer.
    """

    def __init__(self, tenant: int, keys: Sequence[int]) -> None:
        self._rules = referential(tenant)
        self._notes = notes(tenant)
        self._grounds = grounds_of(tenant, keys)
        # The end of the DUA, by state.
        self._ends: dict[int, str] = {}
        groups = _few_enough(self._grouped(keys))
        self._groups = sorted(groups)
        self.members = [sorted(groups[group]) for group in self._groups]
        self.agencies = [group.agency for group in self._groups]

        producer = producer_labels(tenant)
        heads = Unit.objects.by_key({group.series for group in groups}, _SeriesHead)
        self.lines: list[BordereauLine] = []
        for number, group in enumerate(self._groups, 1):
            head = heads.get(group.series, _NO_SERIES)
            line = BordereauLine(
                number=number,
                title=shortened(head.title, 250),
                cote=shortened(cote_of(orjson.loads(head.content))),
                agency=shortened(producer(group.agency), 200),
                rules=[self._dua(rule_id) for rule_id in group.rule_ids],
                sorting=group.grounds.sorting,
                override=group.grounds.override,
                series=head.key,
            )
            self.lines.append(line)
        self._add_paper(StoredShelves(catalogue_of(tenant)), keys)

    def _add_paper(self, shelves: StoredShelves, keys: Sequence[int]) -> None:
        if shelves.figures.keys().isdisjoint(keys):
            return
        parts = {key: place for place, members in enumerate(self.members) for key in members}
        for place, total in shelves.totals(parts, dict(enumerate(map(len, self.members))), together=True).items():
            self.lines[place].paper = total

    def annex_rows(self) -> Iterator[AnnexRow]:
        counted_groups: set[tuple[str, str]] = set()
        for line, group, keys in zip(self.lines, self._groups, self.members, strict=True):
            inside = set(keys) - {group.series}
            for unit in (unit for batch in batches(keys) for unit in sorted(Unit.objects.read(batch, _AnnexUnit))):
                content = orjson.loads(unit.content)
                start, end = unit_dates(content)
                line.units += 1
                line.end = latest([line.end, self._ends[unit.state]])
                line.add_dates(start, end)
                # Several units may describe the same files.
                held = ("" if is_shared_by_loads(unit.data_objects) else unit.load, unit.object_group)
                is_counted = unit.object_group and held in counted_groups
                if unit.data_objects != "[]" and not is_counted:
                    counted_groups.add(held)
                    line.add_objects(orjson.loads(unit.data_objects))
                cote = shortened(cote_of(content), 200)
                if unit.key != group.series and unit.parent not in inside:
                    line.tops += 1
                    if line.tops <= _SAMPLES:
                        line.samples.append(", ".join(filter(None, (shortened(cote, 40), shortened(unit.title, 100)))))
                level = LEVELS.get(unit.level) or unit.level
                yield AnnexRow(
                    line.number, cote, unit.title, level, date_range(start, end), unit.guid, *Physical.of(content)
                )

    def _dua(self, rule_id: str) -> Dua:
        """With no note, the source is the description, which is where Vitam's own file can put it."""
        rule, note = self._rules[rule_id], self._notes.get(rule_id, NO_NOTE)
        title, source = shortened(rule.title, 150), shortened(note.source or rule.description, 400)
        return Dua(shortened(rule.id), title, rule.duration_label, source, note.final_action_label, note.conditions)

    def _grouped(self, keys: Sequence[int]) -> dict[tuple[int, _Group], list[int]]:
        """By root and group."""
        calendar = Calendar.of(self._rules)
        places: dict[int, _Place] = {}
        # Most units join a group that exists already.
        group_of = cache(_Group)
        groups: dict[tuple[int, _Group], list[int]] = defaultdict(list)
        for batch in batches(keys):
            units = Unit.objects.with_keys(batch).rows(_PlacedUnit)
            rule_ids = {}
            for state in State.objects.read({unit.state for unit in units}, StateAppraisal):
                terms = read_terms(state.appraisal)
                rule_ids[state.key] = tuple(sorted({term.rule_id for term in terms}))
                self._ends[state.key] = calendar.latest_end(terms)
            _locate({unit.parent for unit in units}, places)
            for unit in units:
                place = _place(unit.key, unit.level, places.get(unit.parent, _NOWHERE))
                grounds = self._grounds.get(unit.key, NO_GROUNDS)
                group = group_of(unit.agency, place.series or place.holder, rule_ids[unit.state], grounds)
                groups[place.root, group].append(unit.key)
        return groups


def _few_enough(finest: dict[tuple[int, _Group], list[int]]) -> dict[_Group, list[int]]:
    def merged(series_of: Callable[[int, _Group], int]) -> dict[_Group, list[int]]:
        groups: dict[_Group, list[int]] = defaultdict(list)
        for (root, group), keys in finest.items():
            groups[group._replace(series=series_of(root, group))] += keys
        return groups

    by_series = merged(lambda root, group: group.series)
    if len(by_series) <= MOST_LINES:
        return by_series
    by_root = merged(lambda root, group: root)
    if len(by_root) <= MOST_LINES:
        return by_root
    return merged(lambda root, group: _NO_SERIES.key)


def _place(key: int, level: str, above: _Place) -> _Place:
    if level in ("File", "Item"):
        return above if above.root else _Place(root=key)
    series = key if level in _SERIES_LEVELS else above.series
    return _Place(series, root=above.root or key, holder=above.holder or key)


def _locate(keys: set[int], places: dict[int, _Place]) -> None:
    """Adds these units and their ancestors to `places`."""
    found = {unit.key: unit for unit in with_ancestors(keys - places.keys(), _PathUnit)}
    for key in keys:
        path = []
        while key in found and key not in places:
            path.append(found[key])
            key = found[key].parent
        for unit in reversed(path):
            places[unit.key] = _place(unit.key, unit.level, places.get(unit.parent, _NOWHERE))
