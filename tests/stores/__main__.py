"""`python -m tests.stores NAME` freezes a new store, for a release that changes what is stored. It needs `mongod`."""

import gzip
import json
import os
import socket
import sys
import tempfile
import zipfile
from pathlib import Path

import django
from bson import json_util
from pymongo import MongoClient

from tests.mongod import mongod
from tests.product import Product
from tests.stores.frozen import FOLDER, ask


def fill_sqlite(product):
    os.environ.update(VITAMADMIN_HOME=str(product.home), DJANGO_SETTINGS_MODULE="vitamadmin.settings")
    # The logbook names the machine.
    socket.gethostname = lambda: "archives"
    django.setup()
    from django.db import connection

    from tests.conftest import PASSWORD
    from tests.stores.filling import ACCOUNT, fill
    from vitamadmin.tenants.setup import prepare_store

    prepare_store()
    token, requests, pages = fill()
    connection.close()
    return {"login": {"username": ACCOUNT, "password": PASSWORD}, "token": token, "requests": requests, "pages": pages}


def dump_mongodb(folder, backup):
    with mongod() as server:
        product = Product(folder)
        product.env["VITAMADMIN_DATABASE_URL"] = url = server.replace("{name}", "frozen")
        product.run("restore", backup)
        with MongoClient(url) as client:
            database = client.get_default_database()
            return {
                name: {"indexes": list(database[name].list_indexes()), "documents": list(database[name].find())}
                for name in sorted(database.list_collection_names())
            }


def freeze(target, folder):
    target.mkdir()
    product = Product(folder)
    known = fill_sqlite(product)
    with zipfile.ZipFile(target / "home.zip", "w", zipfile.ZIP_DEFLATED) as home:
        for path in [product.home / "vitamadmin.sqlite3", *sorted((product.home / "files").rglob("*"))]:
            if path.is_file():
                home.write(path, path.relative_to(product.home))
    known["heads"] = product.json("backup", target / "backup.zip")["heads"]
    with product.serve() as url:
        known["answers"] = list(ask(url, known["token"], known["requests"]))
    (target / "expected.json.gz").write_bytes(gzip.compress(json.dumps(known).encode()))
    (other := folder / "mongodb").mkdir()
    dump = json_util.dumps(dump_mongodb(other, target / "backup.zip"), json_options=json_util.CANONICAL_JSON_OPTIONS)
    (target / "mongodb.json.gz").write_bytes(gzip.compress(dump.encode()))


with tempfile.TemporaryDirectory() as scratch:
    freeze(FOLDER / sys.argv[1], Path(scratch))
