"""Two servers on a replica set of three, as docs/operations.md describes them."""

import signal
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import httpx
import pytest

from tests.mongod import replica_set
from tests.product import ADMIN_PASSWORD, Product, wait_for
from tests.units import manifests
from tests.units.builders import rules_file
from vitamadmin.client import Client, ClientError, ClientTimeoutError, OperationFailedError

pytestmark = [pytest.mark.database, pytest.mark.mongodb]
UNITS = 3
# The most that one caller sends, whatever happens.
ROUNDS = 500


@contextmanager
def started_together(folder, database):
    """Each has its own data folder, in which `files/` is the same one."""
    (files := folder / "files").mkdir()
    products = [Product(folder / name) for name in ("first", "second")]
    for product in products:
        product.home.mkdir(parents=True)
        (product.home / "files").symlink_to(files)
        product.env |= {"VITAMADMIN_DATABASE_URL": database, "VITAMADMIN_SECRET_KEY": "une clé pour deux " * 4}
    with ExitStack() as stack:
        with ThreadPoolExecutor() as pool:
            urls = list(pool.map(lambda product: stack.enter_context(product.serve()), products))
        yield products, urls


class Caller(threading.Thread):
    """Loads units, which either server's worker may take, and creates contracts, which its own server does."""

    def __init__(self, name, client):
        super().__init__(name=name)
        self.client, self.stopping = client, threading.Event()
        # The operation that the server named for each title or name; and the titles and names seen to succeed.
        self.accepted, self.succeeded = {}, []

    def run(self):
        for number in range(ROUNDS):
            with suppress(ClientError):
                self.load(f"{self.name} load {number}")
            with suppress(ClientError):
                name = f"{self.name} contract {number}"
                self.accepted[name] = self.client.management_contracts.create({"Name": name}).id
                self.succeeded.append(name)
            if self.stopping.wait(0.1):
                return

    def load(self, title):
        # SEDA gives no ids, so a load that ran twice would leave its units twice.
        file = manifests.manifest(*(manifests.unit(f"u{number}", title=title) for number in range(UNITS)))
        try:
            self.accepted[title] = self.client.units.ingest(file).id
        except ClientError as error:
            if error.operation_id:
                self.accepted[title] = error.operation_id
            raise
        self.succeeded.append(title)


def wait_for_successes(callers, more):
    goals = [len(caller.succeeded) + more for caller in callers]
    wait_for(lambda: all(len(item.succeeded) >= goal for item, goal in zip(callers, goals, strict=True)), 180)


def has_succeeded(client, operation_id):
    try:
        return client.operations.wait(operation_id, timeout=180).status.succeeded
    except OperationFailedError as error:
        assert error.operation.status == "FATAL"
        return False


def assert_session_is_shared(urls):
    with httpx.Client(trust_env=False, timeout=60) as browser:
        browser.get(f"{urls[0]}/connexion/")
        form = {"username": "admin", "password": ADMIN_PASSWORD, "csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        assert browser.post(f"{urls[0]}/connexion/", data=form).status_code == 302
        assert browser.get(f"{urls[1]}/").status_code == 200


def assert_no_outcome_is_told_without_a_majority(replicas, client, impatient):
    operation = client.management_contracts.create({"Name": "Dernier"})
    secondaries = set(replicas.servers.values()) - {replicas.primary()}
    for server in secondaries:
        server.send_signal(signal.SIGSTOP)
    try:
        with pytest.raises(ClientTimeoutError):
            impatient.operations.get(operation.id)
    finally:
        for server in secondaries:
            server.send_signal(signal.SIGCONT)


def test_two_servers_start_on_an_empty_database_and_outlive_its_primary(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ExitStack() as stack:
        replicas = stack.enter_context(replica_set(3))
        products, urls = stack.enter_context(started_together(tmp_path, replicas.url.replace("{name}", "archives")))
        assert sum("Identifiant : admin" in product.log.read_text() for product in products) == 1
        token = products[0].run("create_token").stdout.decode().strip()
        first, second = clients = [stack.enter_context(Client(url, token)) for url in urls]
        assert_session_is_shared(urls)
        assert second.rules.imported_file(first.rules.import_file(rules_file()).id) == rules_file()
        impatient = stack.enter_context(Client(urls[0], token, timeout=1))
        assert_no_outcome_is_told_without_a_majority(replicas, first, impatient)

        callers = [Caller(f"caller {number}", clients[number % 2]) for number in range(4)]
        for caller in callers:
            caller.start()
            stack.callback(caller.join)
            stack.callback(caller.stopping.set)
        wait_for_successes(callers, 4)
        replicas.kill_primary_in_a_transaction()
        wait_for_successes(callers, 5)
        for caller in callers:
            caller.stopping.set()
        for caller in callers:
            caller.join()

        # Even those that no caller heard of must end.
        for operation in list(first.operations.search()):
            has_succeeded(first, operation.id)
        units = Counter(unit["Title"] for unit in second.units.search())
        contracts = Counter(contract["Name"] for contract in first.management_contracts.search())
        assert (set(units.values()), set(contracts.values())) == ({UNITS}, {1})
        for caller in callers:
            done = {name for name, operation_id in caller.accepted.items() if has_succeeded(second, operation_id)}
            assert set(caller.succeeded) <= done == set(caller.accepted) & {*units, *contracts}
        assert [product.server.poll() for product in products] == [None, None]
        products[1].run("verify")
