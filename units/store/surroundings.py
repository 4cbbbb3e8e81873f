"""The store, as the check of a load sees it."""

from collections.abc import Iterable

import orjson
from django.conf import settings

from rules.models import referential
from units.domain.description import COTE, values_at
from units.domain.lineage import StoredNode
from units.models import Catalogue
from units.planning.plan import Surroundings
from units.store.catalogue import keys_by_guid, visible_units
from units.store.lineages import Lineages
from vitamadmin.core.words import words
from vitamadmin.storage.bulk import scan
from vitamadmin.storage.lookups import Contains
from vitamadmin.storage.text import with_words


def surroundings_of(catalogue: Catalogue) -> Surroundings:
    return Surroundings(
        catalogue.tenant,
        referential(catalogue.tenant),
        _Stored(catalogue),
        settings.LIMITS,
        settings.CLASSIFICATION_LEVELS,
        settings.SEDA_XSD_DIR,
        settings.FILE_UPLOAD_TEMP_DIR,
    )


class _Stored:
    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue

    def keys(self, guids: Iterable[str]) -> dict[str, int]:
        return keys_by_guid(self.catalogue, guids)

    def nodes(self, keys: Iterable[int]) -> dict[int, StoredNode]:
        return Lineages().nodes(keys)

    def matching(self, field: str, value: str) -> list[int]:
        candidates = visible_units(self.catalogue).filter(Contains("content", orjson.dumps(value).decode()[1:-1]))
        if field in ("Title", COTE) and (wanted := words(value)):
            candidates = with_words(candidates, wanted[:20])
        keys: list[int] = []
        for rows in scan(candidates, ["key", "content"]):
            keys += [key for key, content in rows if value in map(str, values_at(orjson.loads(content), field))]
            if len(keys) > 1:
                break
        return keys
