import lxml.html
import pytest

from tests.units.builders import load
from tests.units.disposal.office import rows
from tests.units.sorting.builders import awaiting, decide, fate, grant, grants
from tests.web.conftest import text
from vitamadmin.logbook.models import Operation

QUEUE = "/tri/?typologie=FIN-03"
WHOLE_LIST = "/tri/decision/?typologie=FIN-03&tout=1"


@pytest.fixture
def client(visitor):
    return visitor()


def confirmed(client, url, preview, **data):
    [digest] = lxml.html.fromstring(preview.text).xpath("//button[@name='save']/@value")
    return client.post(url, data | {"save": digest}, follow=True)


def test_an_empty_queue_says_what_to_do(client):
    assert "Importez votre tableau de gestion" in text(client.get("/tri/"))
    assert client.get("/tri/?typologie=FIN-03").status_code == 400


def test_the_queue_shows_the_criterion_and_exports_its_units(client):
    grants()

    assert "6 unités attendent" in text(client.get("/tri/"))
    assert "Conserver les années en 0 et 5" in text(client.get(QUEUE))
    lines = rows(client.get(f"{QUEUE}&export=csv"))
    assert {line["Identifiant"] for line in lines} == awaiting()
    assert [line["Cote"] for line in lines[:3]] == ["3 W 2004-2006", "3 W 2009", "3 W grants"]
    assert lines[3]["Chemin"] == "Unité grants › Unité 2004-2006"


def test_the_sample_of_the_criterion_is_proposed_previewed_then_logged(client):
    grants()
    assert client.get(WHOLE_LIST).context["form"]["endings"].value() == "0, 5"

    preview = client.post(WHOLE_LIST, {"endings": "5 et 0"})

    assert [item.total for item in preview.context["preview"].fates()] == [3, 2, 1]
    lines = rows(client.post(WHOLE_LIST, {"endings": "0, 5", "export": "csv"}))
    assert ("undated", "Sans dates extrêmes") in [(line["Identifiant"], line["Constat"]) for line in lines]
    assert len(awaiting()) == 6
    assert "enregistrée pour 5 unités" in text(confirmed(client, WHOLE_LIST, preview, endings="5 et 0"))
    method = Operation.objects.get(workflow="SORT_UNITS").reason
    assert method in client.get("/unites/2009/").text
    assert method in client.get(f"{QUEUE}&etat=triees").text


@pytest.mark.parametrize(("action", "data"), [("annees", {"endings": "2005"}), ("initiales", {"letters": "A-D"})])
def test_a_sample_that_is_badly_typed_is_refused(client, action, data):
    grants()

    assert client.post(f"{WHOLE_LIST}&action={action}", data).context["form"].errors.keys() == data.keys()


def test_a_sample_that_reads_the_same_letter_everywhere_is_flagged(client):
    grants()

    preview = text(client.post(f"{WHOLE_LIST}&action=initiales", {"letters": "b"}))

    assert "ne conserve aucun dossier" in preview
    assert "Lettre U" in preview
    after_a_prefix = text(client.post(f"{WHOLE_LIST}&action=initiales", {"letters": "u", "opening": "unite"}))
    assert "Sans initiale" in after_a_prefix


def test_ticks_last_across_pages_up_to_the_decision(client):
    grants(*(grant(f"more-{n}", "grants") for n in range(50)))
    second_page = client.post(QUEUE, {"unite": "undated", "shown": "undated", "page": "2"})["Location"]
    url = client.post(second_page, {"unite": "more-49", "shown": "more-49", "action": "eliminer"})["Location"]

    confirmed(client, url, client.post(url, {"reason": "Doublons"}), reason="Doublons")

    assert (fate("undated"), fate("more-49"), fate("more-48")) == ("Destroy", "Destroy", None)
    assert "Aucune unité n’est cochée" in text(client.post(QUEUE, {"action": "eliminer"}, follow=True))


@pytest.mark.parametrize(
    "meanwhile", [lambda: load(grant("late", "2009")), lambda: decide(["piece-of-2005"], action="Keep")]
)
def test_a_decision_is_refused_if_what_it_covers_has_changed_since_its_preview(client, meanwhile):
    grants()
    url = "/tri/decision/?typologie=FIN-03&unite=2009&action=eliminer"
    preview = client.post(url, {"reason": "Doublons"})
    meanwhile()

    page = confirmed(client, url, preview, reason="Doublons")

    assert "Rien n’a été enregistré" in text(page)
    assert fate("2009") is None


def test_the_queue_is_reached_from_the_pages_that_count_its_units(client):
    grants()

    for url in ("/", "/eliminations/", "/echeances/", "/anomalies/?type=a-trier"):
        assert 'href="/tri/' in client.get(url).text, url
    assert "6 unités attendent un tri" in text(client.get("/echeances/"))


def test_a_unit_is_sorted_from_its_page_and_the_decision_taken_back_from_there(client):
    grants()

    for label, left in (("Décider du tri", "Keep"), ("Revenir sur le tri", None)):
        [url] = lxml.html.fromstring(client.get("/unites/undated/").text).xpath(f"//a[.='{label}']/@href")
        confirmed(client, url, client.post(url, {"reason": "Examen"}), reason="Examen")
        assert fate("undated") == left
