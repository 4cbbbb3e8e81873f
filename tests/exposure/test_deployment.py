"""What a server gives away, or takes on trust, as it comes."""

import socket
import stat
from urllib.parse import urlsplit

import psutil
import pytest
from django.core.exceptions import ImproperlyConfigured

from vitamadmin.home import is_strong_key, open_home, secret_key
from vitamadmin.web.protection import POLICY

HOST = b"Host: 127.0.0.1\r\n"
# In UTF-7, half a character.
SEARCH = b"GET /connexion/?next=/%2B2AA- HTTP/1.1\r\nX-Forwarded-Proto: https\r\n" + HOST


def answer(url, request):
    with socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=60) as connection:
        connection.sendall(request + b"Connection: close\r\n\r\n")
        return connection.makefile("rb").read().decode()


def test_the_server_listens_on_loopback_and_answers_odd_requests_in_french_under_the_policy(product):
    product.env |= {"VITAMADMIN_TRUSTED_PROXY": "127.0.0.1", "VITAMADMIN_ADMIN_PASSWORD": "admin"}

    with product.serve() as url:
        sockets = psutil.Process(product.server.pid).net_connections()
        for request, status, words in [
            (b"POST /chargements/ HTTP/1.1\r\nContent-Length: 9000000000\r\n" + HOST, 413, "LIMIT_UNIT_FILE_BYTES"),
            (b"GET / HTTP/1.1\r\nContent-Length: beaucoup\r\n" + HOST, 400, "n’a pas compris"),
            (b"POST / HTTP/1.1\r\nTransfer-Encoding: gzip\r\n" + HOST, 501, "n’a pas compris"),
            (b"GET / HTTP/1.1\r\nHost: inconnu.example\r\n", 400, "Nom de serveur inconnu"),
            (b"GET / HTTP/1.1\r\n" + HOST, 301, "Location: https://127.0.0.1/"),
            (b"GET /static/absent.css HTTP/1.1\r\nX-Forwarded-Proto: https\r\n" + HOST, 404, "Page introuvable"),
            (b"GET / HTTP/1.1\r\nX-Forwarded-Proto: gopher\r\n" + HOST, 400, "n’a pas compris"),
            (SEARCH + b"Content-Type: text/plain; charset=hex\r\n", 200, "Identifiant"),
            (SEARCH + b"Content-Type: text/plain; charset=utf-7\r\n", 200, "Identifiant"),
            (SEARCH + b"Content-Type: text/plain; name*=hex''%41\r\n", 200, "Identifiant"),
        ]:
            text = answer(url, request)
            assert (int(text.split()[1]), words in text) == (status, True), text
            assert f"Content-Security-Policy: {POLICY}\r\n" in text

    assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
    assert "Le mot de passe de VITAMADMIN_ADMIN_PASSWORD est faible" in product.log.read_text()


def test_a_client_that_sends_all_of_an_oversized_upload_reads_its_refusal(product):
    limits = ("UNIT_FILE", "TABLE", "EVIDENCE", "PROFILE", "BODY")
    product.env |= {f"VITAMADMIN_LIMIT_{name}_BYTES": "1000" for name in limits}
    size = 50_000_000

    with product.serve() as url, socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=60) as connection:
        connection.sendall(b"POST /chargements/ HTTP/1.1\r\n%sContent-Length: %d\r\n\r\n" % (HOST, size) + bytes(size))
        text = connection.makefile("rb").read().decode()

    assert text.startswith("HTTP/1.1 413")
    assert "VITAMADMIN_LIMIT_UNIT_FILE_BYTES" in text


def test_the_policy_allows_nothing_inline_or_from_elsewhere():
    directives = {name: sources for name, *sources in map(str.split, POLICY.split(";"))}

    assert directives.pop("img-src") == ["'self'", "data:"]
    assert {source for sources in directives.values() for source in sources} == {"'none'", "'self'"}
    assert directives["default-src"] == directives["base-uri"] == directives["frame-ancestors"] == ["'none'"]


def test_a_crash_page_has_the_policy(visitor, monkeypatch):
    client = visitor()
    client.raise_request_exception = False
    monkeypatch.setattr("vitamadmin.web.protection.LONGEST_ADDRESS", None)

    response = client.get("/")

    assert (response.status_code, response["Content-Security-Policy"]) == (500, POLICY)


def test_each_data_folder_makes_a_key_of_its_own_that_others_cannot_read(tmp_path, monkeypatch):
    keys = set()
    for name in ("a", "b", "a"):
        monkeypatch.setenv("VITAMADMIN_HOME", str(tmp_path / name))
        keys.add(secret_key(open_home()))

    assert len(keys) == 2
    assert stat.S_IMODE((tmp_path / "a" / "secret.key").stat().st_mode) == 0o600


@pytest.mark.parametrize("key", ["changez-moi", "ab" * 40, "django-insecure-" + "abcdefghij" * 5])
def test_a_short_repetitive_or_borrowed_key_is_weak(key):
    assert not is_strong_key(key)


def test_serve_warns_of_a_weak_key_without_showing_it(product):
    product.env["VITAMADMIN_SECRET_KEY"] = "changez-moi"

    with product.serve():
        pass

    assert "VITAMADMIN_SECRET_KEY est trop faible" in product.log.read_text()
    assert "changez-moi" not in product.log.read_text()


def test_an_emptied_key_file_is_refused_by_name(tmp_path):
    (tmp_path / "secret.key").touch()

    with pytest.raises(ImproperlyConfigured, match=r"secret\.key est trop faible"):
        secret_key(tmp_path)
