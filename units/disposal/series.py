"""Sorts the units of a bordereau into its lines, and describes them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import orjson

from rules.models import RuleNote, referential
from units.disposal.content import AnnexRow, BordereauLine, Dua, date_range, unit_dates
from units.domain.description import LEVELS, cote_of
from units.domain.ends import Calendar
from units.domain.terms import read_terms, terms_end
from units.models import State, Unit
from units.store.descent import rows_of
from units.store.producers import producer_labels
from vitamadmin.core.batches import batches
from vitamadmin.core.french import shortened
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.graph import read_closure
from vitamadmin.storage.lookups import Among

# Past this, nobody would read the lines: they are regrouped by root, then by producer and DUA alone.
MOST_LINES = 500
_SERIES_LEVELS = frozenset(("Fonds", "Subfonds", "Class", "Collection", "Series", "Subseries"))
_SAMPLES = 4
_DESCRIBED = ("key", "parent", "state", "guid", "title", "level", "content", "load", "object_group", "data_objects")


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


class SeriesGrouping:
    """`lines` are complete once `annex_rows` has been read through. `members` gives the keys of each."""

    def __init__(self, tenant: int, keys: Sequence[int]) -> None:
        self._rules = referential(tenant)
        self._sources = dict(RuleNote.objects.filter(tenant=tenant).values_list("rule_id", "source"))
        self._ends: dict[int, str] = {}
        groups, producer = self._grouped(keys), producer_labels(tenant)
        heads = {row[0]: row[1:] for row in rows_of({group.series for group in groups}, ["key", "title", "content"])}
        self._series, self.members, self.lines = list[int](), list[list[int]](), list[BordereauLine]()
        for number, group in enumerate(sorted(groups), 1):
            title, content = heads.get(group.series, ("Ensemble de dossiers et de pièces", "{}"))
            cote, rules = shortened(cote_of(orjson.loads(content))), list(map(self._dua, group.rule_ids))
            self.lines.append(
                BordereauLine(number, shortened(title, 250), cote, shortened(producer(group.agency), 200), rules)
            )
            self.members.append(sorted(groups[group]))
            self._series.append(group.series)

    def annex_rows(self) -> Iterator[AnnexRow]:
        counted_groups: set[tuple[str, str]] = set()
        for line, series, keys in zip(self.lines, self._series, self.members, strict=True):
            inside = set(keys) - {series}
            rows = (row for batch in batches(keys) for row in sorted(rows_of(batch, _DESCRIBED)))
            for key, parent, state, guid, title, level, text, load, group, objects in rows:
                content = orjson.loads(text)
                line.units += 1
                line.end = max(line.end, self._ends[state])
                line.add_dates(*(dates := unit_dates(content)))
                # Several units may describe the same files.
                if objects != "[]" and not (group and (load, group) in counted_groups):
                    counted_groups.add((load, group))
                    line.add_objects(orjson.loads(objects))
                if key != series and parent not in inside:
                    line.tops += 1
                    if line.tops <= _SAMPLES:
                        line.samples.append(shortened(title, 100))
                cote = shortened(cote_of(content), 200)
                yield AnnexRow(line.number, cote, title, LEVELS.get(level) or level, date_range(*dates), guid)

    def _dua(self, rule_id: str) -> Dua:
        """With no note, the source is the description, which is where Vitam's own file can put it."""
        rule = self._rules[rule_id]
        source = self._sources.get(rule_id) or rule.description
        return Dua(shortened(rule.id), shortened(rule.title, 150), rule.duration_label, shortened(source, 400))

    def _grouped(self, keys: Sequence[int]) -> dict[_Group, list[int]]:
        calendar, places = Calendar.of(self._rules), dict[int, _Place]()
        finest: dict[tuple[int, _Group], list[int]] = defaultdict(list)
        for batch in batches(keys):
            rows = list(rows_of(batch, ["key", "parent", "state", "level", "agency"]))
            states = read_rows(State.objects.filter(Among("key", {row[2] for row in rows})), ["key", "appraisal"])
            rule_ids = {state: tuple(sorted({term.rule_id for term in read_terms(terms)})) for state, terms in states}
            self._ends.update({state: terms_end(terms, calendar) for state, terms in states})
            _locate({row[1] for row in rows}, places)
            for key, parent, state, level, agency in rows:
                place = _place(key, level, places.get(parent, _Place()))
                finest[place.root, _Group(agency, place.series or place.holder, rule_ids[state])].append(key)
        for coarseness in range(3):
            groups: dict[_Group, list[int]] = defaultdict(list)
            for (root, group), members in finest.items():
                groups[group._replace(series=(group.series, root, 0)[coarseness])] += members
            if len(groups) <= MOST_LINES:
                break
        return groups


def _place(key: int, level: str, above: _Place) -> _Place:
    holder = above.holder or (key if level not in ("File", "Item") else 0)
    return _Place(key if level in _SERIES_LEVELS else above.series, above.root or key, holder)


def _locate(keys: set[int], places: dict[int, _Place]) -> None:
    """Adds these units and their ancestors to `places`."""
    rows = read_closure(Unit, keys - places.keys(), "parents", ["key", "parents", "parent", "level"])
    found = {key: (parent, level) for key, _, parent, level in rows}
    for key in keys:
        path = []
        while key in found and key not in places:
            path.append(key)
            key = found[key][0]
        for step in reversed(path):
            places[step] = _place(step, found[step][1], places.get(found[step][0], _Place()))
