"""A form that reaches two server processes at once."""

import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import lxml.html
import pytest

from tests.product import ADMIN_PASSWORD, Product, wait_for
from tests.units import manifests
from tests.units.builders import rules_file
from vitamadmin.client import Client


def fields_of(page):
    [form] = lxml.html.fromstring(page.text).xpath("//main//form[@method='post']")
    return dict(form.form_values())


@pytest.mark.slow
def test_two_servers_give_one_answer_and_make_one_operation(product, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    (folder := product.folder / "second").mkdir()
    twin = Product(folder)
    twin.env = product.env
    with product.serve() as first, twin.serve() as second, httpx.Client(timeout=60) as browser:

        def sent_to_both(path, gap, **request):
            """The one address that both answers lead to."""

            def send(server, delay):
                time.sleep(delay)
                return httpx.post(server + path, cookies=browser.cookies, timeout=60, **request).headers["Location"]

            with ThreadPoolExecutor() as pool:
                [location] = set(pool.map(send, [first, second], [0, gap]))
            return location

        login = fields_of(browser.get(f"{first}/connexion/")) | {"username": "admin", "password": ADMIN_PASSWORD}
        browser.post(f"{first}/connexion/", data=login)
        for gap in (0, 0.08):
            upload = fields_of(browser.get(f"{first}/regles/import/"))
            preview = sent_to_both("/regles/import/", gap, data=upload, files={"import_file": rules_file()})
            assert "/rapports/" in sent_to_both(preview, gap, data=fields_of(browser.get(first + preview)))
            # SEDA gives no ids, so a load that ran twice would leave its unit twice.
            manifest = manifests.manifest(manifests.unit("A", title=f"Après {gap} s"))
            load = fields_of(browser.get(f"{first}/chargements/"))
            sent_to_both("/chargements/", gap, data=load, files={"file": ("manifest.xml", manifest)})

        with Client(first, product.run("create_token").stdout.decode().strip()) as api:
            wait_for(lambda: len(list(api.units.search())) >= 2)
            assert [operation.status.succeeded for operation in api.operations.search()] == [True] * 4
            assert sorted(unit["Title"] for unit in api.units.search()) == ["Après 0 s", "Après 0.08 s"]
