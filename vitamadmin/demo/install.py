"""Fills an empty store with the example, through the same operations as any user's files."""

import io
from pathlib import Path

import orjson

from rules.operations.importing import import_rules
from units.operations.loading import load_units
from vitamadmin.demo.fonds import units
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import OPERATOR

REASON = "Installation de l’exemple"
TENANT = 0


def install_demo() -> bool:
    """False if the store has already been used."""
    if Operation.objects.exists():
        return False
    with Path(__file__).with_name("rules.csv").open("rb") as rules:
        _require(import_rules(OPERATOR, TENANT, rules, filename="referentiel-exemple.csv", reason=REASON))
    fonds = io.BytesIO(b"\n".join(map(orjson.dumps, units())))
    _require(load_units(OPERATOR, TENANT, fonds, filename="fonds-exemple.jsonl", reason=REASON))
    return True


def _require(operation: Operation) -> None:
    if not operation.outcome.succeeded:
        raise RuntimeError(f"{operation.message} : {operation.id}")
