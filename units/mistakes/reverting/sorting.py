"""When a Tri's decision can be reverted. Its units were decided together, so they go back together or not at all."""

from collections.abc import Collection, Iterable, Iterator
from itertools import chain
from typing import NamedTuple

import orjson

from units.domain.description import Content
from units.domain.inheritance import DESTROY, Management
from units.domain.reverting import has_changed_since, replaced_fields, replaced_rules, restored
from units.domain.rule_actions import ActionError
from units.domain.sorting import SORTING, Sorting
from units.mistakes.reverting.history import PastChange
from units.models import Catalogue, Unit
from units.store.hierarchy import Hierarchy
from units.store.lineages import read_management
from vitamadmin.core.batches import batches
from vitamadmin.core.french import shortened

_INSTEAD = "Revenez sur la décision depuis la page Tri, qui juge ensemble un dossier et son contenu."


class _Row(NamedTuple):
    key: int
    title: str
    content: str
    management: str


def check_sorting(catalogue: Catalogue, changes: Iterable[PastChange]) -> None:
    """Raises unless, afterwards, a folder that is sorted for destruction holds nothing but units sorted likewise."""
    destroyed = dict(_reverted_decisions(changes))
    if not destroyed:
        return
    hierarchy = Hierarchy(catalogue)

    def fates(keys: Collection[int]) -> Iterator[tuple[str, bool]]:
        for row in chain.from_iterable(sorted(Unit.objects.read(batch, _Row)) for batch in batches(keys)):
            now = _is_destroyed(orjson.loads(row.content), read_management(row.management))
            yield shortened(row.title), destroyed.get(row.key, now)

    spared = [key for key, is_destroyed in destroyed.items() if not is_destroyed]
    for title, is_destroyed in fates([unit.key for unit in hierarchy.climb(spared, through=list)]):
        if is_destroyed:
            raise ActionError(f"« {title} » resterait à éliminer, mais non plus tout son contenu. {_INSTEAD}")
    for title, is_destroyed in fates(hierarchy.branches(destroyed.keys() - set(spared))):
        if not is_destroyed:
            raise ActionError(f"« {title} » n’est pas triée pour l’élimination, et son dossier le serait. {_INSTEAD}")


def _reverted_decisions(changes: Iterable[PastChange]) -> Iterator[tuple[int, bool]]:
    """Each unit whose decision would change, and whether it would then be sorted for destruction."""
    for batch in batches(change for change in changes if SORTING in change.before.get("content", ())):
        rows = Unit.objects.by_key((change.unit for change in batch), _Row)
        for key, _, before, after in batch:
            content, management = orjson.loads(rows[key].content), read_management(rows[key].management)
            fields, rules = list(replaced_fields(before, after)), list(replaced_rules(before, after))
            if has_changed_since(content, fields) or has_changed_since(management, rules):
                title = shortened(rows[key].title)
                raise ActionError(f"Un tri s’annule en entier, et celui de « {title} » a changé depuis. {_INSTEAD}")
            yield key, _is_destroyed(restored(content, fields), restored(management, rules))


def _is_destroyed(content: Content, management: Management) -> bool:
    sorting = Sorting.of(content)
    return sorting is not None and sorting.stands(management) and sorting.final_action == DESTROY
