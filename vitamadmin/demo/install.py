"""Fills an empty store with the example, through the same operations as any user's files."""

import io
from pathlib import Path

import orjson
from django.utils import timezone

from rules.domain.proposal import Proposal
from rules.history import current_entries
from rules.operations.importing import apply
from units.domain.inheritance import DESTROY, KEEP
from units.operations.loading import Given, load_units
from units.operations.mass_correcting import correct_units
from units.search.targets import of_keys
from units.sorting.deciding import SORT, Decision
from units.store.catalogue import catalogue_of, keys_by_guid
from vitamadmin.demo.fonds import units
from vitamadmin.demo.notes import NOTES
from vitamadmin.logbook.models import Operation
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.operations import import_file
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.configuration import configure
from vitamadmin.tenants.models import Tenant
from vitamadmin.web.office import given_name

REASON = "Installation de l’exemple"
TENANT = 0
OFFICE = "Archives communales de Val-sur-Ormoise"
_SORTED = {
    "agent-0087": Decision("APP-00004", KEEP, reason="Dossier d’un cadre", is_ticked=True),
    "agent-0134": Decision("APP-00004", DESTROY, reason="Ni cadre ni métier disparu", is_ticked=True),
}


def install_demo() -> bool:
    """False if the store has already been used."""
    if Operation.objects.exists():
        return False
    if not given_name(Tenant.objects.get(number=TENANT)):
        configure(OPERATOR, TENANT, name=OFFICE)
    rules = Proposal(Path(__file__).with_name("rules.csv").read_bytes(), "referentiel-exemple.csv", notes=NOTES)
    _require(apply(OPERATOR, TENANT, rules, reason=REASON))
    agencies = Path(__file__).with_name("agencies.csv").read_bytes()
    _require(import_file(OPERATOR, TENANT, KINDS["agencies"], agencies, filename="services-exemple.csv", reason=REASON))
    fonds = io.BytesIO(b"\n".join(map(orjson.dumps, units(current_entries(TENANT)))))
    entry: Given = {
        "entry_date": str(timezone.localdate()),
        "legal_status": "Archives publiques",
        "entry_mode": "Versement",
    }
    _require(load_units(OPERATOR, TENANT, fonds, filename="fonds-exemple.jsonl", reason=REASON, **entry))
    for guid, key in keys_by_guid(catalogue_of(TENANT), _SORTED).items():
        order, method = _SORTED[guid].correction(of_keys([key])), _SORTED[guid].method(str(timezone.localdate()))
        _require(correct_units(OPERATOR, TENANT, order, workflow=SORT, reason=method))
    return True


def _require(operation: Operation) -> None:
    if not operation.outcome.succeeded:
        raise RuntimeError(f"{operation.message} : {operation.id}")
