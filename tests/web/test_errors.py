import pytest
from django.db import OperationalError
from django.db.models import QuerySet
from django.template import Context, Origin, Template
from django.test import Client

from tests.strict_templates import TEMPLATES
from tests.web.conftest import text


@pytest.fixture
def database_down(monkeypatch):
    def fail(*_):
        raise OperationalError("unreachable")

    def stop():
        monkeypatch.setattr(QuerySet, "_fetch_all", fail)
        monkeypatch.setattr(QuerySet, "exists", fail)

    return stop


@pytest.mark.parametrize(
    ("url", "status", "title"),
    [
        ("/nulle-part/", 404, "Page introuvable"),
        ("/admin/nulle-part/", 404, "Page introuvable"),
        ("/journal/%FF%FE/", 404, "Page introuvable"),
        ("/journal/a%00b/", 400, "Adresse incorrecte"),
        ("/journal/?q=%00", 400, "Adresse incorrecte"),
        ("/deconnexion/", 405, "Demande incorrecte"),
        ("/journal/?export=pdf", 400, "Demande incorrecte"),
        pytest.param("/journal/?q=" + "a" * 9000, 414, "Adresse trop longue", id="long"),
        pytest.param("/journal/?" + "a&" * 2000, 413, "Envoi trop volumineux", id="many"),
    ],
)
def test_bad_address_gets_a_french_page(visitor, url, status, title):
    response = visitor().get(url)

    assert response.status_code == status
    assert f"<h1>{title}</h1>" in response.text


def test_oversized_form_names_the_limit(visitor, settings):
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 100

    response = visitor().post("/tenant/", {"tenant": "0" * 200})

    assert response.status_code == 413
    assert "VITAMADMIN_LIMIT_BODY_BYTES" in text(response)


def test_unknown_host_names_the_setting(client, store):
    response = client.get("/connexion/", headers={"Host": "inconnu.example"})

    assert response.status_code == 400
    assert "VITAMADMIN_ALLOWED_HOSTS" in text(response)


def test_form_without_its_token_is_refused(account):
    client = Client(enforce_csrf_checks=True)
    client.force_login(account())

    response = client.post("/tenant/", {"tenant": "0"})

    assert response.status_code == 403
    assert "Formulaire expiré" in text(response)


def test_crash_gets_a_french_page_even_with_no_database(visitor, database_down):
    client = visitor()
    client.raise_request_exception = False
    database_down()

    response = client.get("/")

    assert response.status_code == 500
    assert "<h1>Erreur technique</h1>" in response.text


def test_health_follows_the_database(client, store, database_down):
    assert client.get("/health").status_code == 200
    database_down()
    assert client.get("/health").status_code == 503


def test_pages_forbid_inline_code_and_shared_caches(visitor):
    response = visitor().get("/")

    assert "script-src 'self'; style-src 'self';" in response["Content-Security-Policy"]
    assert "private" in response["Cache-Control"]


def test_unknown_template_variable_fails_a_test():
    template = Template("{{ absente|default:'' }}{{ oubliee }}", Origin(f"{TEMPLATES}/page.html"))

    with pytest.raises(pytest.fail.Exception, match="oubliee"):
        template.render(Context())
