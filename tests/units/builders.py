"""Short ways to give a test its rules and units, through the real operations."""

import csv
import io
import json
from datetime import date

from rules.domain.typologies import typology_of
from rules.operations.importing import import_rules
from tests.rules.builders import TABLEAU
from units.domain.typologies import applied
from units.operations.correcting import Correction, correct_unit
from units.operations.loading import load_units
from units.operations.mass_correcting import correct_units
from units.operations.mass_plan import MassCorrection
from units.search.documents import export_lines
from units.search.targets import of_keys
from units.store.catalogue import catalogue_of, find_unit
from vitamadmin.tenants.actors import OPERATOR

TYPES = {
    "STO": "StorageRule",
    "APP": "AppraisalRule",
    "ACC": "AccessRule",
    "DIS": "DisseminationRule",
    "REU": "ReuseRule",
    "CLA": "ClassificationRule",
    "HOL": "HoldRule",
}
# The first three letters of an id give its type.
RULES = {
    "STO-1": "1 YEAR",
    "APP-5": "5 YEAR",
    "APP-10": "10 YEAR",
    "APP-U": "unlimited YEAR",
    "ACC-0": "0 YEAR",
    "ACC-25": "25 YEAR",
    "ACC-50": "50 YEAR",
    "DIS-6": "6 MONTH",
    "REU-30": "30 DAY",
    "CLA-10": "10 YEAR",
    "HOL-2": "2 YEAR",
    "HOL-OPEN": "",
}


def rules_file(durations=RULES):
    text = io.StringIO()
    table = csv.writer(text)
    table.writerow(["RuleId", "RuleType", "RuleValue", "RuleDescription", "RuleDuration", "RuleMeasurement"])
    for name, duration in durations.items():
        table.writerow([name, TYPES[name[:3]], f"Règle {name}", "", *(duration.split() or ["", ""])])
    return text.getvalue().encode()


def given_rules(durations=RULES, tenant=0):
    operation = import_rules(OPERATOR, tenant, io.BytesIO(rules_file(durations)))
    assert operation.outcome.succeeded, operation.events
    return operation


def block(*rules, action=None, prevent=False, blocked=(), **properties):
    """A category of `#management`. A rule is "APP-5", "APP-5 2010-01-31" or a whole entry."""
    entries = [
        dict(zip(("Rule", "StartDate"), rule.split(), strict=False)) if isinstance(rule, str) else rule
        for rule in rules
    ]
    inheritance = {"PreventInheritance": True} if prevent else {"PreventRulesId": list(blocked)} if blocked else None
    keys = {"Rules": entries, "FinalAction": action, "Inheritance": inheritance}
    return {name: value for name, value in keys.items() if value} | properties


def unit(guid, *parents, agency="SP-1", fields=None, **management):
    return {
        "#id": guid,
        "#unitups": list(parents),
        "#originating_agency": agency,
        "#management": management,
        "Title": f"Unité {guid}",
        "DescriptionLevel": "File",
        **(fields or {}),
    }


def typed(typology_id, guid, *parents, entries=TABLEAU, **options):
    """A `unit` to which that typology has been applied."""
    item = unit(guid, *parents, **options)
    written = applied(typology_of(entries, typology_id), entries, item, item["#management"])
    return written.content | {"#management": written.management}


def units_file(units):
    return "".join(json.dumps(item) + "\n" for item in units).encode()


def try_load(content, tenant=0, **options):
    data = content if isinstance(content, bytes) else units_file(content)
    return load_units(OPERATOR, tenant, io.BytesIO(data), **options)


def load(*units, tenant=0, **options):
    operation = try_load(units, tenant, **options)
    assert operation.outcome.succeeded, operation.result
    return operation


def stored(guid, tenant=0):
    return find_unit(catalogue_of(tenant), guid)


def correct(guid, tenant=0, reason="", **changes):
    correction = Correction(guid, stored(guid, tenant).version, **changes)
    return correct_unit(OPERATOR, tenant, correction, reason=reason, lift_holds=True)


def target(*guids):
    return of_keys([stored(guid).key for guid in guids])


def update_rules(guids, actions, **options):
    return correct_units(OPERATOR, 0, MassCorrection(target(*guids), actions), **options)


def move(*moves, **options):
    """Each move is (ids, parents to leave, parents to join)."""
    moves = [{"target": target(*guids), "pull": pull, "add": add} for guids, pull, add in moves]
    return correct_units(OPERATOR, 0, MassCorrection(moves=moves), **options)


def exported(tenant=0):
    """Every unit in API form, with its inherited rules, by id."""
    lines = export_lines(catalogue_of(tenant), date(2026, 1, 1), inherited=True)
    return {item["#id"]: item for item in map(json.loads, lines)}
