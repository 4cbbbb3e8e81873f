"""Stores that earlier releases made. Each folder beside this file is one, and is never edited."""

import gzip
import json
import re
import zipfile
from pathlib import Path

import httpx
from bson import json_util
from django.utils.timezone import localdate
from pymongo import MongoClient

FOLDER = Path(__file__).parent
STORES = sorted(path.parent for path in FOLDER.glob("*/backup.zip"))
LATEST = STORES[-1] if STORES else None


def expected(store):
    return json.loads(gzip.decompress((store / "expected.json.gz").read_bytes()))


def lay_out(store, product):
    """Puts the store where the product will find it, as the release left it."""
    with zipfile.ZipFile(store / "home.zip") as home:
        url = product.env.get("VITAMADMIN_DATABASE_URL")
        home.extractall(product.home, [name for name in home.namelist() if not url or name.startswith("files/")])
    if url:
        with MongoClient(url) as client:
            database = client.get_default_database()
            dump = json_util.loads(gzip.decompress((store / "mongodb.json.gz").read_bytes()))
            for name, content in dump.items():
                database.command("createIndexes", name, indexes=content["indexes"])
                if content["documents"]:
                    database[name].insert_many(content["documents"])


def ask(url, token, requests):
    with httpx.Client(base_url=url, trust_env=False, headers={"Authorization": f"Bearer {token}"}, timeout=60) as api:
        for tenant, path, body in requests:
            response = api.request("GET", path, json=body, headers={"X-Tenant-Id": str(tenant)})
            assert response.status_code == 200, (path, response.text)
            assert response.json()["$results"], path
            yield response.json()["$results"]


def within(found, wanted):
    """`found` without the keys that a later release has added."""
    if isinstance(found, dict) and isinstance(wanted, dict):
        return {key: within(value, wanted[key]) for key, value in found.items() if key in wanted}
    if isinstance(found, list) and isinstance(wanted, list) and len(found) == len(wanted):
        return list(map(within, found, wanted))
    return found


def as_of(day, answer):
    """`indexationDate` is not stored: every release gives the day of the request."""
    return json.loads(re.sub(r'"indexationDate": "[\d-]+"', f'"indexationDate": "{day}"', json.dumps(answer)))


def assert_whole(store, product):
    """It answers as it did, to the same token and password; its seals hold; and it takes new work."""
    known, first_day = expected(store), localdate()
    with product.serve() as url, httpx.Client(base_url=url, trust_env=False, timeout=60) as browser:
        for found, wanted in zip(ask(url, known["token"], known["requests"]), known["answers"], strict=True):
            # Midnight may pass meanwhile.
            assert within(found, wanted) in (as_of(first_day, wanted), as_of(localdate(), wanted))
        key = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', browser.get("/connexion/").text)[1]
        assert browser.post("/connexion/", data=known["login"] | {"csrfmiddlewaretoken": key}).status_code == 302
        for path, text in known["pages"].items():
            assert text in browser.get(path).text.replace("&#x27;", "'"), path
        headers = {"Authorization": f"Bearer {known['token']}", "X-Tenant-Id": "0"}
        change = {"$action": [{"$set": {"Title": "Suite"}}]}
        assert browser.put("/access-external/v1/units/marches", json=change, headers=headers).status_code == 200
    (heads := product.folder / "heads.json").write_text(json.dumps({"heads": known["heads"]}))
    assert product.json("verify", "--against", heads)["status"] == "OK"
