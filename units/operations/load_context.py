"""The store, as the check of a load sees it."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import orjson
from django.conf import settings

from rules.history import notes
from rules.models import Revision, referential
from units.domain.description import COTE, values_at
from units.domain.lineage import StoredNode
from units.formats.package import Json
from units.models import Catalogue, Unit
from units.planning.plan import GroupHolder, LoadContext
from units.search.choices import producers_of
from units.store.catalogue import keys_by_guid
from units.store.cotes import holders
from units.store.lineages import Lineages
from units.store.rows import UnitContent, UnitObjectGroup
from vitamadmin.core.batches import batches
from vitamadmin.core.words import words
from vitamadmin.core.xml_stream import Read
from vitamadmin.referentials import store
from vitamadmin.referentials.profiles.operations import validate_manifest


def load_context(catalogue: Catalogue, context: str) -> LoadContext:
    return LoadContext(
        catalogue.tenant,
        referential(catalogue.tenant),
        _Stored(catalogue),
        settings.LIMITS,
        settings.CLASSIFICATION_LEVELS,
        _Referentials(catalogue.tenant),
        context,
        settings.SEDA_XSD_DIR,
        settings.FILE_UPLOAD_TEMP_DIR,
        notes(catalogue.tenant),
        set(Revision.objects.filter(tenant=catalogue.tenant).values_list("rule_id", flat=True)),
        store.names("agencies", catalogue.tenant),
        set(producers_of(catalogue.tenant)) - {""},
    )


class _Referentials:
    def __init__(self, tenant: int) -> None:
        self.tenant = tenant

    def has(self, kind: str) -> bool:
        return store.has_any(kind, self.tenant)

    def records(self, kind: str, identifiers: Collection[str]) -> dict[str, Json]:
        found = (store.records(kind, self.tenant, batch) for batch in batches(identifiers))
        return {identifier: record for records in found for identifier, record in records.items()}

    def profile_faults(self, profile: Json, manifest: Read) -> list[tuple[int, str]]:
        return validate_manifest(self.tenant, profile, manifest)


class _Holder(NamedTuple):
    key: int
    load: str
    agency: str
    object_group: str
    data_objects: str


class _Stored:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue

    def keys(self, guids: Iterable[str]) -> dict[str, int]:
        return keys_by_guid(self.catalogue, guids)

    def with_cotes(self, cotes: Iterable[str]) -> dict[str, list[int]]:
        return holders(self.catalogue.keys, cotes) if self.catalogue.unit_count else {}

    def group_holders(self, groups: Collection[str], keys: Collection[int]) -> list[GroupHolder]:
        units = self.catalogue.units
        wanted = {*groups, *(unit.object_group for unit in Unit.objects.read(keys, UnitObjectGroup))} - {""}
        rows = sorted(row for batch in batches(wanted) for row in units.among("object_group", batch).rows(_Holder))
        return [GroupHolder(*row[:4], orjson.loads(row.data_objects)) for row in rows]

    def nodes(self, keys: Iterable[int]) -> dict[int, StoredNode]:
        return Lineages().nodes(keys)

    def matching(self, field: str, value: str) -> list[int]:
        candidates = self.catalogue.units.with_text_in_description(value)
        if field in ("Title", COTE) and (wanted := words(value)):
            candidates = candidates.with_words(wanted[:20])
        keys: list[int] = []
        for units in candidates.row_batches(UnitContent):
            keys += [unit.key for unit in units if value in map(str, values_at(orjson.loads(unit.content), field))]
            if len(keys) > 1:
                break
        return keys
