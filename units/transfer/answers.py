"""From what the permanent archives answered to an `Acceptance`: a typed table of cotes, or their SEDA replies."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.utils import timezone

from units.disposal.content import AnnexRow
from units.formats.seda_reply import Reply
from units.transfer.closing import Acceptance
from units.transfer.package import Manifest, manifest_id
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.words import reference_key

LONGEST_COTE = 200
_MOST_PROPOSED = 200
_SEPARATOR = re.compile(r"[;\t]")


class AnswerError(Exception):
    """Its text is for the archivist."""


def proposed_cotes(rows: Iterable[AnnexRow]) -> str:
    """The table to complete, if it is short enough to be typed."""
    cotes = [" ".join(row.cote.split()) for row in rows if row.cote and ";" not in row.cote]
    return "\n".join(f"{cote} ; " for cote in cotes) if len(cotes) <= _MOST_PROPOSED else ""


def typed_cotes(text: str, rows: Iterable[AnnexRow]) -> dict[str, str]:
    """By id of unit. Each line has a cote or an id, then the new cote, as typed or pasted from a spreadsheet."""
    guids, by_cote = set(), defaultdict(list)
    for row in rows:
        guids.add(row.guid)
        if key := reference_key(row.cote):
            by_cote[key].append(row.guid)
    cotes: dict[str, str] = {}
    for number, line in enumerate(text.splitlines(), 1):
        former, *others = (cell.strip() for cell in _SEPARATOR.split(line))
        new = [cell for cell in others if cell]
        if not new and (others or not former or former in guids or reference_key(former) in by_cote):
            continue
        where, name = f"Ligne {number}\xa0:", f"«\xa0{shortened(former)}\xa0»"
        if len(new) != 1:
            raise AnswerError(f"{where} donnez la cote actuelle, un point-virgule, puis la nouvelle cote.")
        found = [former] if former in guids else by_cote.get(reference_key(former), [])
        if not found:
            raise AnswerError(f"{where} aucune unité de ce versement n’a la cote {name}.")
        if len(found) > 1:
            raise AnswerError(f"{where} plusieurs unités ont la cote {name}. Donnez leur identifiant, pris à l’annexe.")
        if len(new[0]) > LONGEST_COTE:
            raise AnswerError(f"{where} une cote a au plus {LONGEST_COTE} caractères.")
        if cotes.setdefault(found[0], new[0]) != new[0]:
            raise AnswerError(f"{where} {name} a déjà reçu une autre cote.")
    return cotes


def replied_acceptance(replies: Sequence[Reply], manifests: Sequence[Manifest], rows: Iterable[AnnexRow]) -> Acceptance:
    """Every manifest of the transfer must have been accepted."""
    expected = [manifest.identifier for manifest in manifests]
    for reply in replies:
        request = f"«\xa0{shortened(reply.request)}\xa0»"
        if reply.request not in expected:
            raise AnswerError(f"Cette réponse porte sur un autre versement\xa0: elle répond au message {request}.")
        if not reply.is_acceptance:
            cause = f" Motif donné\xa0: {shortened(reply.cause, 500)}" if reply.cause else ""
            code = shortened(reply.code) or "absent"
            raise AnswerError(f"Le service d’archives n’a pas accepté {request} (code de réponse {code}).{cause}")
    answered = {reply.request for reply in replies}
    if missing := [shortened(manifest.agency) for manifest in manifests if manifest.identifier not in answered]:
        raise AnswerError(f"Joignez toutes les réponses ensemble\xa0: il en manque pour {enumeration(missing)}.")
    guids = {manifest_id(row.guid): row.guid for row in rows}
    cotes: dict[str, str] = {}
    for unit, cote in (item for reply in replies for item in reply.cotes.items()):
        if unit not in guids:
            raise AnswerError(f"La réponse cote une unité qui n’est pas de ce versement\xa0: {shortened(unit)}.")
        if len(cote) > LONGEST_COTE:
            raise AnswerError(f"La réponse donne une cote de plus de {LONGEST_COTE} caractères.")
        cotes[guids[unit]] = cote
    last = max(timezone.localdate(reply.date) if reply.date.tzinfo else reply.date.date() for reply in replies)
    reference = ", ".join(dict.fromkeys(shortened(reply.identifier, 250) for reply in replies))
    return Acceptance(last.isoformat(), reference, cotes, [reply.digest for reply in replies])
