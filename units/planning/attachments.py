"""Finding the stored unit that a manifest stands in for."""

from units.domain.checks import Finding
from units.domain.faults import Problem
from units.formats.package import Attachment
from units.planning.plan import StoredUnits
from vitamadmin.core.french import shortened
from vitamadmin.core.guid import is_guid


def find_attachment(stored: StoredUnits, attachment: Attachment) -> int | Finding:
    """The unit's key, or why there is not exactly one."""
    field, value = attachment.field, attachment.value
    by_id = field in ("", "#id")
    keys = list(stored.keys([value]).values()) if by_id else stored.matching(field, value)
    if len(keys) == 1:
        return keys[0]
    sought = f"{'l’identifiant' if by_id else shortened(field)} vaut « {shortened(value)} »"
    if keys:
        return Problem.AMBIGUOUS_ATTACHMENT, f"Rattachement ambigu : il existe plusieurs unités dont {sought}."
    if not field and not is_guid(value):
        return Problem.INVALID_ATTACHMENT, f"Le SystemId « {shortened(value)} » n’est pas un identifiant d’unité."
    return Problem.PARENT_NOT_FOUND, f"Rattachement impossible : il n’existe aucune unité dont {sought}."
