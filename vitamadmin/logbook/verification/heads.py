"""The head of a chain. Kept somewhere else, it shows later that the logbook up to it was neither cut nor rewritten."""

import json
from collections.abc import Iterable
from typing import BinaryIO, NamedTuple

from vitamadmin.core.french import number
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.models import Seal
from vitamadmin.logbook.sealing import last_seal
from vitamadmin.logbook.verification.checks import Check, Findings
from vitamadmin.tenants.models import LAST_TENANT

_LARGEST_FILE = 10 << 20


class Head(NamedTuple):
    tenant: int
    number: int
    operation: str
    digest: str


def exported_heads(tenants: Iterable[int]) -> Json:
    """A tenant with no sealed operation has no head."""
    seals = filter(None, map(last_seal, tenants))
    heads = [Head(seal.tenant, seal.number, seal.operation_id, seal.digest)._asdict() for seal in seals]
    return {"date": stamp(), "heads": heads}


def read_heads(file: BinaryIO) -> list[Head]:
    """From what `exported_heads` gave. Raises ValueError, in French."""
    try:
        # Unlike orjson, it reads the UTF-16 and the byte order mark that a Windows shell or editor leaves.
        heads = [Head(*map(item.__getitem__, Head._fields)) for item in json.loads(file.read(_LARGEST_FILE))["heads"]]
        if all(map(_is_sound, heads)):
            return heads
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    raise ValueError("Ce fichier n’est pas une empreinte du journal exportée par vitamadmin.")


def _is_sound(head: Head) -> bool:
    return [*map(type, head)] == [int, int, str, str] and 0 <= min(head[:2]) <= max(head[:2]) <= LAST_TENANT


def check_of(heads: Iterable[Head]) -> Check:
    def check(tenant: int, findings: Findings) -> None:
        for head in (head for head in heads if head.tenant == tenant):
            findings.checked += 1
            seal, name = Seal.objects.filter(tenant=tenant, number=head.number).first(), f"n° {number(head.number)}"
            if seal is None:
                findings.add(
                    f"Le sceau {name} n’existe plus : le journal a été tronqué, ou ramené à un état antérieur."
                )
            elif seal.digest != head.digest:
                findings.add(f"Le sceau {name} n’a plus la même empreinte : le journal a été réécrit.")

    return Check("heads", "Empreinte exportée", ("empreinte", "empreintes"), check, 15)
