"""Finding the stored unit that a manifest stands in for."""

import orjson

from units.domain.checks import Finding
from units.domain.description import COTE, values_at
from units.domain.faults import Problem
from units.models import Catalogue
from units.readers.package import Attachment
from units.store.catalogue import keys_by_guid, visible_units
from vitamadmin.core.french import shortened
from vitamadmin.core.guid import is_guid
from vitamadmin.core.words import words
from vitamadmin.storage.bulk import scan
from vitamadmin.storage.lookups import Contains
from vitamadmin.storage.text import with_words


def find_attachment(catalogue: Catalogue, attachment: Attachment) -> int | Finding:
    """The unit's key, or why there is not exactly one."""
    field, value = attachment.field, attachment.value
    by_id = field in ("", "#id")
    keys = list(keys_by_guid(catalogue, [value]).values()) if by_id else _matching(catalogue, field, value)
    if len(keys) == 1:
        return keys[0]
    sought = f"{'l’identifiant' if by_id else shortened(field)} vaut « {shortened(value)} »"
    if keys:
        return Problem.AMBIGUOUS_ATTACHMENT, f"Rattachement ambigu : il existe plusieurs unités dont {sought}."
    if not field and not is_guid(value):
        return Problem.INVALID_ATTACHMENT, f"Le SystemId « {shortened(value)} » n’est pas un identifiant d’unité."
    return Problem.PARENT_NOT_FOUND, f"Rattachement impossible : il n’existe aucune unité dont {sought}."


def _matching(catalogue: Catalogue, field: str, value: str) -> list[int]:
    candidates = visible_units(catalogue).filter(Contains("content", orjson.dumps(value).decode()[1:-1]))
    if field in ("Title", COTE) and (wanted := words(value)):
        candidates = with_words(candidates, wanted[:20])
    keys: list[int] = []
    for rows in scan(candidates, ["key", "content"]):
        keys += [key for key, content in rows if value in map(str, values_at(orjson.loads(content), field))]
        if len(keys) > 1:
            break
    return keys
