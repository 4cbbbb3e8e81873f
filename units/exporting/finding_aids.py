"""Some units as an EAD finding aid. A parent that is not one of them is never named."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import orjson

from units.domain.lineage import Node
from units.exporting.communicable import communicable
from units.formats.ead_writing import DEEPEST, Component, EadWriter
from units.models import Unit
from units.search.visibility import Visibility
from units.store.hierarchy import Hierarchy, TreeStep
from units.store.keysets import KeySet
from units.store.lineages import Lineages
from units.store.rows import UnitName
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted
from vitamadmin.referentials import store
from vitamadmin.tenants.models import Tenant


class _Row(NamedTuple):
    key: int
    guid: str
    parents: list[int]
    agency: str
    management: str
    content: str
    object_group: str


def _has_rules(node: Node) -> bool:
    return any(not entry.implicit for entries in node.inherited for entry in entries)


class FindingAid:
    def __init__(
        self, visibility: Visibility, keys: KeySet, progress: Callable[[float], None], *, is_public: bool
    ) -> None:
        self._catalogue, self._progress, self._is_public = visibility.catalogue, progress, is_public
        self._keys = communicable(self._catalogue, keys, visibility.today) if is_public else keys
        self.count = len(self._keys)
        self._left_out = len(keys) - self.count
        tenant = Tenant.objects.get(number=self._catalogue.tenant)
        producers = store.names("agencies", tenant.number)
        self._writer = EadWriter(tenant.archive_service or str(tenant), producers, visibility.day, is_public=is_public)

    @property
    def refusal(self) -> str:
        if self.count:
            return ""
        if self._left_out:
            left_out = counted(self._left_out, "unité écartée", "unités écartées")
            return f"Aucune de ces unités n’est communicable à coup sûr : {left_out}."
        return "Il n’y a aucune unité à exporter."

    @property
    def notices(self) -> list[str]:
        if not self._is_public:
            return self._writer.notices
        left_out = counted(self._left_out, "unité a été écartée", "unités ont été écartées")
        return [
            f"Seul ce qui est communicable à coup sûr est dans le fichier : {left_out}.",
            "Les notes à usage interne, les localisations et les colonnes propres à vos inventaires n’y sont pas.",
            *self._writer.notices,
        ]

    def chunks(self) -> Iterator[bytes]:
        roots, steps = Hierarchy(self._catalogue).arranged(self._keys)
        return self._writer.chunks(self._components(steps), roots)

    def _components(self, steps: Iterator[TreeStep]) -> Iterator[Component]:
        lineages, done = Lineages(), 0
        for batch in batches(steps, 500):
            rows = Unit.objects.by_key([step.key for step in batch], _Row)
            # Only where nesting cannot tell them.
            cited = {
                key: [parent for parent in rows[key].parents if parent in self._keys]
                for key, depth in batch
                if len(rows[key].parents) > 1 or depth >= DEEPEST
            }
            tops = lineages.nodes(key for key, depth in batch if depth == 0)
            names = Unit.objects.by_key({parent for parents in cited.values() for parent in parents}, UnitName)
            for key, depth in batch:
                row = rows[key]
                yield Component(
                    depth,
                    row.guid,
                    orjson.loads(row.content),
                    row.agency,
                    [names[parent].title for parent in cited.get(key, ())],
                    has_rules=row.management != "{}" or (key in tops and _has_rules(tops[key])),
                    has_objects=bool(row.object_group),
                )
            done += len(batch)
            self._progress(done / self.count)
