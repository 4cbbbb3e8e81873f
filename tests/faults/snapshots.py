"""Putting the database back as it was, and telling what its readers see."""

import re
import sqlite3

from django.db import connection

from rules.models import FileRule, Revision, RuleNote, Version
from tests.units.builders import exported
from units.models import Accession, AgreementLine, AgreementRequest, Bordereau, Change, Load, Transfer, Withdrawal
from units.store.catalogue import catalogue_of
from vitamadmin.referentials.models import Record
from vitamadmin.storage.bulk import read_rows
from vitamadmin.tenants.models import Tenant

_MODELS = (
    FileRule,
    RuleNote,
    Revision,
    Version,
    Record,
    Tenant,
    Load,
    Accession,
    Change,
    Withdrawal,
    Bordereau,
    Transfer,
    AgreementRequest,
    AgreementLine,
)
# What differs between two runs of one operation.
_GUID_OR_INSTANT = re.compile(r"\b[a-z2-7]{36}\b|\d{4}-\d\d-\d\dT[\d:.]+|\d{8}_\d{6}")


def visible():
    catalogue = catalogue_of(0)
    tables = [*(model.objects.order_by() for model in _MODELS), catalogue.destroyed_units, catalogue.removed_units]
    found = {
        table.model.__name__: read_rows(table, [field.name for field in table.model._meta.concrete_fields])
        for table in tables
    }
    # As for fingerprints, the order of a unit's fields is no part of it: an undo puts a removed one back last.
    found["Unit"] = [dict(sorted(unit.items())) for unit in exported().values()]
    return {name: sorted(_GUID_OR_INSTANT.sub("*", repr(row)) for row in rows) for name, rows in found.items()}


class Snapshot:
    def __init__(self):
        if connection.vendor == "mongodb":
            self._hashes = _hashes()
            self._documents = {name: list(connection.database[name].find()) for name in self._hashes}
        else:
            self._copy = sqlite3.connect(":memory:")
            connection.ensure_connection()
            connection.connection.backup(self._copy)

    def restore(self):
        if connection.vendor != "mongodb":
            connection.ensure_connection()
            self._copy.backup(connection.connection)
            return
        for name in (name for name, digest in _hashes().items() if digest != self._hashes.get(name)):
            connection.database[name].delete_many({})
            if documents := self._documents.get(name):
                connection.database[name].insert_many(documents)


def _hashes():
    database = connection.database
    if database.client.is_mongos:
        # A router has no `dbHash`.
        return {name: sorted(map(repr, database[name].find())) for name in database.list_collection_names()}
    return database.command("dbHash")["collections"]
