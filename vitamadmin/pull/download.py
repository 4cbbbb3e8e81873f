"""Reading a whole tenant, and making sure that it did not change meanwhile. Nothing here knows the store."""

import json
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, BinaryIO

from rules.domain.entries import COLUMNS, ID
from units.domain.description import COLUMNS as OWN_COLUMNS
from units.domain.description import PHYSICAL, RECORDS
from units.domain.objects import SEDA
from vitamadmin.client import ChangedError, Client, ServerError
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, shortened
from vitamadmin.referentials.domain.agencies import COLUMNS as AGENCY_COLUMNS

Json = dict[str, Any]
# The other system fields are computed, and each version of Vitam adds some.
_DECLARED = {
    *("#id", "#unitups", "#unitType", "#originating_agency", "#management", "#object", "#sedaVersion"),
    *(PHYSICAL, OWN_COLUMNS, SEDA, *RECORDS),
}
# A move need not raise the version.
_WATCHED = ("#version", "#unitups")


class HiddenParents(Exception):
    """Without them, what their content inherits would be wrong. The message is French."""


@dataclass(frozen=True, slots=True)
class Download:
    rules: dict[str, list[str]]
    agencies: dict[str, Json]
    # Unit JSON, one unit a line.
    units: BinaryIO
    notices: list[str]


def download(client: Client, file: BinaryIO, page_size: int, watcher: Callable[[str, float], None]) -> Download:
    """Lists everything, fetches the units by id, and lists everything again. Raises `ClientError`."""
    watcher("Lecture des règles, des services et de la liste des unités", 0)
    rules, agencies, listing = first = _rules(client), _agencies(client), _listing(client)
    done, unblocked = 0, set[str]()
    for guids in batches(listing, page_size):
        units = list(client.units.search({"$in": {"#id": guids}}, limit=len(guids)))
        if len(units) != len(guids) or dict(map(_state, units)) != {guid: listing[guid] for guid in guids}:
            raise ChangedError("Units changed between their listing and their reading.")
        for unit in units:
            unblocked |= _drop_blocks_of_deleted_rules(unit, rules)
            declared = {name: value for name, value in unit.items() if name[:1] not in "#_" or name in _DECLARED}
            # orjson would fail on a value that the check must report, with its unit.
            file.write(json.dumps(declared).encode() + b"\n")
        done += len(guids)
        watcher("Lecture des unités", done / len(listing))
    watcher("Contrôle de la lecture", 0)
    if (_rules(client), _agencies(client), _listing(client)) != first:
        raise ChangedError("The tenant changed while it was read.")
    _check_parents(listing)
    notices = [
        f"Des unités bloquent la règle « {shortened(rule_id)} », que Vitam n’a plus : ce blocage n’est pas copié."
        for rule_id in sorted(unblocked)
    ]
    return Download(rules, agencies, file, notices)


def _rules(client: Client) -> dict[str, list[str]]:
    return {
        _identifier(rule, ID): ["" if rule.get(name) is None else str(rule[name]) for name in COLUMNS]
        for rule in client.rules.scan()
    }


def _agencies(client: Client) -> dict[str, Json]:
    return {
        _identifier(agency, "Identifier"): {name: agency[name] for name in AGENCY_COLUMNS if agency.get(name)}
        for agency in client.agencies.scan()
    }


def _listing(client: Client) -> dict[str, tuple[object, ...]]:
    return dict(map(_state, client.units.scan(fields=_WATCHED)))


def _state(unit: Json) -> tuple[str, tuple[object, ...]]:
    """Its id; then its version, followed by its parents."""
    return _identifier(unit, "#id"), (unit.get("#version"), *sorted(unit.get("#unitups") or ()))


def _identifier(document: Json, name: str) -> str:
    if not isinstance(identifier := document.get(name), str):
        raise ServerError(f"A result has no {name}.")
    return identifier


def _drop_blocks_of_deleted_rules(unit: Json, rules: Collection[str]) -> set[str]:
    """A rule that units only block can be deleted. Such a block does nothing, and a load would refuse it."""
    dropped = set()
    for block in (unit.get("#management") or {}).values():
        inheritance = block.get("Inheritance") if isinstance(block, dict) else None
        if isinstance(inheritance, dict) and isinstance(blocked := inheritance.get("PreventRulesId"), list):
            deleted = [rule_id for rule_id in blocked if isinstance(rule_id, str) and rule_id not in rules]
            inheritance["PreventRulesId"] = [rule_id for rule_id in blocked if rule_id not in deleted]
            dropped.update(deleted)
    return dropped


def _check_parents(listing: dict[str, tuple[object, ...]]) -> None:
    hidden = {str(parent) for state in listing.values() for parent in state[1:] if parent not in listing}
    if hidden:
        units = counted(len(hidden), "unité parente", "unités parentes")
        raise HiddenParents(
            f"Vitam cite {units} qu’il ne montre pas, dont « {shortened(min(hidden))} » : les règles héritées "
            "seraient fausses. Choisissez un contrat d’accès qui montre tout le tenant (--access-contract)."
        )
