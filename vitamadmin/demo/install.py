"""Fills an empty store with the example, through the same operations as any user's files."""

import io
from pathlib import Path

import orjson

from rules.domain.proposal import Proposal
from rules.history import current_entries
from rules.operations.importing import apply
from units.operations.loading import load_units
from vitamadmin.demo.fonds import units
from vitamadmin.demo.notes import NOTES
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.operations import import_file
from vitamadmin.tenants.actors import OPERATOR

REASON = "Installation de l’exemple"
TENANT = 0


def install_demo() -> bool:
    """False if the store has already been used."""
    if Operation.objects.exists():
        return False
    rules = Proposal(Path(__file__).with_name("rules.csv").read_bytes(), "referentiel-exemple.csv", notes=NOTES)
    _require(apply(OPERATOR, TENANT, rules, reason=REASON))
    agencies = Path(__file__).with_name("agencies.csv").read_bytes()
    _require(import_file(OPERATOR, TENANT, KINDS["agencies"], agencies, filename="services-exemple.csv", reason=REASON))
    fonds = io.BytesIO(b"\n".join(map(orjson.dumps, units(current_entries(TENANT)))))
    _require(load_units(OPERATOR, TENANT, fonds, filename="fonds-exemple.jsonl", reason=REASON))
    return True


def _require(operation: Operation) -> None:
    if not operation.outcome.succeeded:
        raise RuntimeError(f"{operation.message} : {operation.id}")
