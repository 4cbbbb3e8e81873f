"""The settings and `send_mail`, as an operator meets them."""

import httpx
import psutil
import pytest

from tests.mail.conftest import SENDER
from tests.mail.server import links, mail_server, stalling_server
from tests.product import free_port, wait_for
from tests.units import manifests
from tests.units.builders import rules_file
from vitamadmin.core.public_url import public_url
from vitamadmin.mail.configuration import mail_settings

QUEUE = """
from vitamadmin.mail import outbox
user = User.objects.create(username="correspondant", email="correspondant@example.org")
outbox.queue("accord", user, "Demande", "Texte")
"""


def configure(product, url):
    product.env |= {"VITAMADMIN_EMAIL_URL": url, "VITAMADMIN_EMAIL_FROM": SENDER}


@pytest.mark.parametrize(
    ("url", "sender", "cause"),
    [
        ("http://moi:SECRET@localhost", SENDER, "la forme smtp://"),
        ("moi:SECRET@localhost", SENDER, "la forme smtp://"),
        ("smtp://moi:SECRET/2@localhost", SENDER, "%2F pour /"),
        ("smtp://moi:SECRET#2@localhost", SENDER, "%23 pour #"),
        ("smtp://moi:[SECRET@localhost", SENDER, "la forme smtp://"),
        ("smtp://moi:SECRET", SENDER, "Le port"),
        ("smtp://moi:SECRET@localhost:70000", SENDER, "Le port"),
        ("smtp://moi:SECRET@", SENDER, "nom d’hôte"),
        ("smtp://moi:SECRET@a..b", SENDER, "nom d’hôte"),
        ("smtp://SECRET@localhost", SENDER, "ensemble"),
        ("smtp://moi:SECRET%C3%A9@localhost", SENDER, "sans accent"),
        ("smtp://localhost", "", "VITAMADMIN_EMAIL_FROM"),
        ("smtp://localhost", "Archives", "VITAMADMIN_EMAIL_FROM"),
        ("smtp://localhost", "a@example.org, b@example.org", "VITAMADMIN_EMAIL_FROM"),
        ("smtp://localhost", "A\nBcc <a@example.org>", "VITAMADMIN_EMAIL_FROM"),
    ],
)
def test_wrong_setting_is_named_and_not_quoted(url, sender, cause):
    with pytest.raises(ValueError, match=cause) as refusal:
        mail_settings({"VITAMADMIN_EMAIL_URL": url, "VITAMADMIN_EMAIL_FROM": sender})

    assert "SECRET" not in str(refusal.value)


@pytest.mark.parametrize("url", ["archives.example.org", "https://example.org/archives", "https://a@example.org"])
def test_wrong_public_url_is_refused(url):
    with pytest.raises(ValueError, match="VITAMADMIN_PUBLIC_URL"):
        public_url({"VITAMADMIN_PUBLIC_URL": url})


def test_commands_name_what_is_wrong_and_never_the_password(product):
    said = [product.run("send_mail", status=2).stderr]
    configure(product, "smtp://moi:SECRET/2@127.0.0.1")
    said.append(product.run("serve", status=2).stderr)
    with mail_server(password="un autre") as inbox:
        configure(product, f"smtp://moi:SECRET%2F2@127.0.0.1:{inbox.port}")
        said.append(product.run("send_mail", "--test", "moi@example.org", status=1).stderr)
    said.append(product.run("diffsettings", "--all").stdout)

    for words, expected in zip(said, ["VITAMADMIN_EMAIL_URL", "%2F", "mot de passe", "MAIL = "], strict=True):
        assert expected.encode() in words
    assert inbox.logins[0] == ("moi", "SECRET/2")
    for written in [*said, *(log.read_bytes() for log in product.home.glob("*.log"))]:
        assert b"SECRET/2" not in written and b"SECRET%2F2" not in written


def test_send_mail_sends_a_trial_and_what_waits_without_waiting(product):
    configure(product, f"smtp://127.0.0.1:{free_port()}")
    product.run("export_heads")
    product.run("shell", "-c", QUEUE)
    assert product.json("send_mail", status=1) == {"sent": 0, "waiting": 1, "failed": 0, "unknown": 0}

    with mail_server() as inbox:
        configure(product, f"smtp://127.0.0.1:{inbox.port}")
        product.env["VITAMADMIN_PUBLIC_URL"] = "https://archives.example.org"
        product.run("send_mail", "--test", "moi@example.org")
        assert product.json("send_mail")["sent"] == 1

    assert [(mail["To"], links(mail)) for mail in inbox.mails] == [
        ("moi@example.org", ["https://archives.example.org/"]),
        ("correspondant@example.org", []),
    ]


def test_silent_server_holds_up_neither_the_only_worker_nor_its_stop(product):
    token = product.run("create_token").stdout.decode().strip()
    headers = {"Authorization": f"Bearer {token}", "X-Tenant-Id": "0", "Content-Type": "application/octet-stream"}
    (rules := product.folder / "rules.csv").write_bytes(rules_file())
    product.run("import_rules", rules)

    with stalling_server() as (port, called), httpx.Client(headers=headers, trust_env=False, timeout=60) as api:
        configure(product, f"smtp://127.0.0.1:{port}")
        product.env["VITAMADMIN_WORKERS"] = "1"
        product.run("shell", "-c", QUEUE)
        with product.serve() as url:
            assert called.wait(120)
            [worker] = psutil.Process(product.server.pid).children()
            package = manifests.zipped(manifests.manifest(manifests.unit("lettre")))
            context = {"X-Context-Id": "DEFAULT_WORKFLOW", "X-Action": "RESUME"}
            load = api.post(f"{url}/ingest-external/v1/ingests", content=package, headers=context)
            assert load.status_code == 202
            wait_for(lambda: product.run("export_units").stdout)
            # The same conversation is still going on.
            assert [link.raddr.port for link in worker.net_connections()].count(port) == 1

    assert product.server.returncode == 0
    assert not worker.is_running()
