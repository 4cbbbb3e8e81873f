"""Pages whose drop-downs would grow with the tenant."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models.signals import post_init
from django.urls import reverse
from lxml import html

from rules import history
from rules.models import FileRule
from rules.operations.importing import import_rules
from tests.units.builders import block, load, rules_file, unit, units_file
from units.store.catalogue import catalogue_of, find_unit
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role
from vitamadmin.web import choices

COUNT = choices.MOST_LISTED + 20
LONG_TITLE = "Pièces " * 30 + "dématérialisées"


@pytest.fixture
def client(visitor, tmp_path):
    durations = {f"{kind}-{rank}": "5 YEAR" for rank in range(COUNT) for kind in ("APP", "ACC")} | {"REU-1": "1 DAY"}
    path = tmp_path / "rules.csv"
    path.write_bytes(rules_file(durations).replace("Règle APP-7,".encode(), f"{LONG_TITLE},".encode()))
    with path.open("rb") as file:
        assert import_rules(OPERATOR, 0, file).outcome.succeeded
    load(
        *(
            unit(f"u{rank}", agency=f"SP-{rank}", AppraisalRule=block(f"APP-{rank} 2000-01-01", action="Destroy"))
            for rank in range(COUNT)
        )
    )
    return visitor(Role.ADMINISTRATOR)


def correction(action):
    return reverse("units:correct-many", query={"unite": "u1", "action": action})


def to_tick(response):
    return html.fromstring(response.text).xpath("//fieldset[@class='matches']//input/@value")


def listed(response):
    return html.fromstring(response.text).xpath("//input[@name='unite']/@value")


def test_no_form_lists_or_reads_them_all(client, monkeypatch):
    read = []
    monkeypatch.setattr(history, "rule_of", lambda cells, real=history.rule_of: read.append(cells) or real(cells))

    def count(instance, **_):
        read.append(instance)

    post_init.connect(count, sender=FileRule)
    actions = ("typologie", "ajouter", "remplacer", "retirer", "date", "bloquer", "retablir", "producteur", "geler")
    addresses = ["/unites/?regle=APP-1", "/admin/units/unit/u1/change/", "/admin/rules/filerule/add/"]
    addresses += [reverse("units:add"), reverse("units:load"), *map(correction, actions)]

    for address in addresses:
        read.clear()
        response = client.get(address)
        assert response.status_code == 200, address
        assert response.text.count("<option") < 80, address
        assert len(read) < 10, address
    for address in ("/unites/", "/echeances/", "/anomalies/", reverse("disposal:home")):
        assert client.get(address).text.count("<option") < 80, address


def test_the_list_is_filtered_by_an_id_by_words_or_by_a_tick(client):
    assert listed(client.get("/unites/", {"regle": "APP-12", "producteur": "SP-12"})) == ["u12"]
    assert listed(client.get("/unites/", {"regle": "dematerialisee"})) == ["u7"]
    # No unit carries it, so a search does not offer it, but a link may name it.
    assert client.get("/unites/", {"regle": "REU-1"}).status_code == 200

    doubtful = client.get("/unites/", {"regle": "règle"})

    assert (doubtful.status_code, listed(doubtful), to_tick(doubtful)[:2]) == (400, [], ["APP-0", "APP-1"])
    assert listed(client.get("/unites/", {"regle": "règle", "regle-choix": "APP-1"})) == ["u1"]
    assert client.get("/unites/", {"niveau-choix": "File"}).status_code == 400


def test_a_correction_is_made_with_the_rule_that_was_ticked(client):
    sent = {"rule": "règle 12", "StartDate": "01/01/2020"}
    assert to_tick(client.post(correction("ajouter"), sent)) == ["APP-12", "ACC-12"]

    preview = html.fromstring(client.post(correction("ajouter"), sent | {"rule-choix": "ACC-12"}).text)
    [rule], [digest] = preview.xpath("//input[@name='rule']/@value"), preview.xpath("//button[@name='save']/@value")
    client.post(correction("ajouter"), sent | {"rule": rule, "save": digest, "reason": "Oubli"})

    assert find_unit(catalogue_of(0), "u1").management["AccessRule"]["Rules"][0]["Rule"] == "ACC-12"


def test_a_search_takes_only_what_its_drop_down_would_have_listed(client):
    def is_refused(action, **sent):
        return "Aucun choix ne répond" in client.post(correction(action), sent).text

    assert is_refused("retirer", rule="ACC-12")
    assert is_refused("typologie", typology="ACC-12")
    assert not is_refused("retirer", rule="APP-12")
    for sent in ("=ACC-12", "ACC-12", "*AccessRule"):
        assert "Aperçu" in client.post(correction("bloquer"), {"rule": sent}).text


def test_words_typed_for_a_producer_never_become_a_new_one(client):
    def sent(**fields):
        file = SimpleUploadedFile("units.jsonl", units_file([unit("new", agency="")]))
        return client.post(reverse("units:load"), {"file": file, "workflow": "DEFAULT_WORKFLOW", **fields})

    assert len(to_tick(sent(agency="SP", check=""))) == choices.MATCHES_SHOWN
    # A script names whom it likes.
    assert sent(agency="SP").status_code == 302
    assert find_unit(catalogue_of(0), "new").agency == "SP"


def test_an_old_load_can_be_searched_for(visitor, monkeypatch):
    monkeypatch.setattr(choices, "MOST_LISTED", 2)
    first, *_ = (load(unit(name), filename=f"versement {name}.jsonl") for name in ("alpha", "beta", "gamma"))

    page = visitor().get("/anomalies/", {"chargement": "versement"})

    assert len(to_tick(page)) == 3
    assert to_tick(page)[-1] == first.id
    assert "3 choix répondent" in page.text
