"""Which units a finding aid may show to the public. When in doubt, a unit is left out."""

from collections.abc import Collection, Iterator

import orjson

from rules.domain.rule import Category
from rules.models import referential
from units.domain.ends import NO_RULE, Calendar, has_ended
from units.domain.inheritance import ACCESS, SLOTS, Inherited
from units.domain.verdicts import is_restricted
from units.formats.ead_description import is_internal
from units.formats.ead_fields import INTERNAL
from units.models import Catalogue, Unit
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.lineages import Lineages
from units.store.rows import UnitContent
from units.store.standing import Caveats
from vitamadmin.core.batches import batches


def communicable(catalogue: Catalogue, keys: Collection[int], day: str) -> KeySet:
    """A closed unit closes all that lies below it, by any parent, even if it is not itself among `keys`.

    A unit with no access rule is not known to be open, so it is left out. Its content answers for itself.
    """
    hierarchy, calendar, lineages = Hierarchy(catalogue), Calendar.of(referential(catalogue.tenant)), Lineages()
    family, caveats = KeySet(catalogue, keys), Caveats(catalogue.tenant, day)
    family.update(unit.key for unit in hierarchy.climb(keys, lambda units: units))
    opened, closed = KeySet(catalogue), KeySet(catalogue)
    for batch in batches(family):
        closed.update(caveats.on_access(batch))
        closed.update(_internal(batch))
        for key, node in lineages.nodes(batch).items():
            if _is_closed(node.inherited, calendar, day):
                closed.update([key])
            elif has_ended(calendar.category_end(node.inherited[ACCESS]), day):
                opened.update([key])
    opened.keep(KeySet(catalogue, keys))
    opened.drop(hierarchy.branches(closed))
    return opened


def _is_closed(inherited: Inherited, calendar: Calendar, day: str) -> bool:
    if is_restricted(inherited):
        return True
    ends = (calendar.category_end(inherited[slot]) for slot in (ACCESS, SLOTS[Category.DISSEMINATION]))
    return any(end != NO_RULE and not has_ended(end, day) for end in ends)


def _internal(keys: list[int]) -> Iterator[int]:
    units = Unit.objects.with_text_in_description(INTERNAL).read(keys, UnitContent)
    return (key for key, content in units if is_internal(orjson.loads(content)))
