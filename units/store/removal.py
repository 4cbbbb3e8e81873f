"""Taking destroyed units out of the store, and the records that they leave."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import count

import orjson

from rules.domain.rule import Rule
from units.domain.ends import Calendar
from units.domain.terms import declared_rules, read_terms
from units.models import Catalogue, Declaration, Link, State, Unit
from units.store.descent import rows_of
from units.store.lineages import Lineages, first_path, read_management
from units.store.register import OUTFLOW_FIELDS, Outflow
from units.store.states import StateRow, count_state
from units.store.tallies import TallyChange
from vitamadmin.core.batches import batches
from vitamadmin.storage.bulk import Row, read_rows, update_rows
from vitamadmin.storage.graph import key_list_decoder
from vitamadmin.storage.lookups import Among
from vitamadmin.storage.text import unindex_words

_KEPT = ("guid", "title", "level", "agency", "content", "management", "words", "load", "object_group", "data_objects")
RECORD_FIELDS = ("key", "unit", *_KEPT, "path", "rules", "operation_id", "bordereau")
# Past this, a record keeps the two ends of its path.
_PATH_TITLES = 20


def record_rows(
    catalogue: Catalogue, keys: Sequence[int], rules: Mapping[str, Rule], operation_id: str, bordereau: str
) -> Iterator[list[Row]]:
    """Batches of `RECORD_FIELDS`, keyed just above the visible records."""
    serials, lineages, calendar = count(catalogue.record_keys[1] + 1), Lineages(), Calendar.of(rules)

    @lru_cache(1000)
    def grounds(terms: str) -> str:
        known = [(term, rules[term.rule_id]) for term in read_terms(terms) if term.rule_id in rules]
        return orjson.dumps(
            [(r.id, r.title, r.duration_label, term.start, calendar.end(term)) for term, r in known]
        ).decode()

    for batch in batches(keys):
        rows = sorted(rows_of(batch, ("key", "parent", "state", *_KEPT)))
        terms = dict[int, str](
            read_rows(State.objects.filter(Among("key", {row[2] for row in rows})), ["key", "appraisal"])
        )
        paths = {}
        for key, parent in lineages.nodes(row[1] for row in rows).items():
            titles = [node.title for node in (*first_path(parent), parent)]
            if len(titles) > _PATH_TITLES:
                titles[_PATH_TITLES // 2 : -_PATH_TITLES // 2] = ["…"]
            paths[key] = orjson.dumps(titles).decode()
        yield [
            (next(serials), key, *kept, paths.get(parent, "[]"), grounds(terms[state]), operation_id, bordereau)
            for key, parent, state, *kept in rows
        ]


def remove_units(catalogue: Catalogue, keys: Sequence[int], operation_id: str) -> None:
    """Inside a transaction. Every child of each of these units must be among them."""
    tallies, outflow, members, decode = TallyChange(), Outflow(), Counter[int](), key_list_decoder()
    for batch in batches(keys):
        rows = list(rows_of(batch, ["key", "parents", "state", "management", *OUTFLOW_FIELDS]))
        outflow.add(row[4:] for row in rows)
        members.update(row[2] for row in rows)
        carriers: dict[str, list[int]] = {}
        for key, _, _, management, *_ in rows:
            for rule_id, _ in declared_rules(read_management(management)):
                carriers.setdefault(rule_id, []).append(key)
        for rule_id, units in carriers.items():
            tallies.declaring[rule_id] -= len(units)
            Declaration.objects.filter(Among("unit", units), rule=rule_id).delete()
        if linked := {parent for row in rows for parent in decode(row[1])[1:]}:
            gone, links = set(batch), read_rows(Link.objects.filter(Among("parent", linked)), ["key", "unit"])
            Link.objects.filter(Among("key", [key for key, unit in links if unit in gone])).delete()
        unindex_words(Unit, batch)
        Unit.objects.filter(Among("key", batch)).delete()
    for batch in batches(members):
        states = State.objects.with_keys(batch).rows(StateRow)
        for row in states:
            count_state(tallies, row._replace(unit_count=members[row.key]), sign=-1)
        left = [(row.unit_count - members[row.key], row.key) for row in states]
        update_rows(State, ["unit_count"], [item for item in left if item[0]])
        State.objects.filter(Among("key", [key for remaining, key in left if not remaining])).delete()
    tallies.apply(catalogue.tenant)
    outflow.apply(catalogue.tenant, operation_id)
    catalogue.unit_count -= len(keys)
    catalogue.last_destroyed += len(keys)
    catalogue.revision += 1
    catalogue.save()
