import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.rules.builders import entry, import_tableau
from tests.units.builders import block, load, stored, unit, units_file
from tests.units.pages.conftest import parsed, texts, words
from tests.web.jobs import as_browser
from units.describing.numbering import next_cote
from units.models import Accession, Unit
from units.store.catalogue import catalogue_of
from vitamadmin.web.confirmation import STALE_PREVIEW

COTE = "ArchivalAgencyArchiveUnitIdentifier"
BOX = {"Title": "Factures", "DateLitteral": "1995-2005", "LinearMetres": "0,40 ml", "Location": "Épi 2"}


@pytest.fixture
def tableau(client):
    import_tableau(
        0,
        entry("FIN", 10, final_action="Destroy", trigger_kind="closure", conditions="Après le quitus"),
        entry("RH", 80, final_action="Destroy", trigger_kind="birth"),
    )


def send(client, url, page, **changes):
    (form,) = page.xpath("//main//form[@method='post']")
    empty = dict.fromkeys(form.xpath(".//input[@type='text']/@name"), "")
    return client.post(url, empty | dict(form.form_values()) | changes)


def previewed(client, url, **typed):
    return parsed(send(client, url, parsed(client.get(url)), **typed))


def confirmed(client, url, page, **more):
    return send(client, url, page, save=page.xpath("//button[@name='save']/@value")[0], **more)


def added(client, url, page, **more):
    response = send(client, url, page, save="", **more)
    assert response.status_code == 302, texts(parsed(response), "//*[@role='alert']")
    return stored(response.url.split("/")[-2])


def preview_of(page):
    return texts(page, "//*[@aria-labelledby='apercu']")[0]


def start_of(found):
    return found.management["AppraisalRule"]["Rules"][0].get("StartDate")


def test_the_first_folder_of_a_store_is_previewed_then_loaded_and_registered(client, tableau):
    page = previewed(client, "/saisie/", **BOX, new_agency="Finances", typology="FIN")

    assert "31/12/2015" in preview_of(page)
    assert "Après le quitus" in words(page)
    assert not Unit.objects.exists()
    box = added(client, "/saisie/", page)
    assert (box.agency, box.content["EndDate"], start_of(box)) == ("Finances", "2005", "2005-12-31")
    assert box.content["#physical"] == {"LinearMetres": 0.4, "Location": "Épi 2"}
    assert Accession.objects.get().agency == "Finances"


def test_the_next_folder_keeps_its_series_and_never_the_dates(client, tableau):
    load(unit("serie", fields={COTE: "12 W"}))
    url = "/saisie/?sous=serie"

    response = send(client, url, previewed(client, url, **BOX, typology="FIN"), again="")

    form = dict(parsed(client.get(response.url)).xpath("//main//form")[0].form_values())
    assert (form[COTE], form["agency"], form["typology"], form["Location"]) == ("12 W 2", "SP-1", "FIN", "Épi 2")
    assert not form.get("DateLitteral")
    assert Unit.objects.get(title="Factures").parents == [stored("serie").key]


@pytest.mark.parametrize(
    ("cotes", "proposed"),
    [
        (["12 W 10", "13 W 50", "12 W 9"], "12 W 11"),
        (["21 W 1-6"], "21 W 7"),
        (["4W8/2", "4 W 3"], "4 W 9"),
        (["2019-009"], "2019-010"),
        (["7"], "8"),
    ],
)
def test_the_proposed_cote_follows_the_highest_of_its_series(client, cotes, proposed):
    load(*(unit(f"u{rank}", fields={COTE: cote}) for rank, cote in enumerate(cotes)))

    assert next_cote(catalogue_of(0), None) == proposed


def test_a_birth_on_several_articles_must_be_confirmed(client, tableau):
    page = previewed(client, "/saisie/", **BOX, new_agency="DRH", typology="RH", Articles="6")
    assert "« Naissance » n’est pas enregistré" in preview_of(page)
    page = parsed(send(client, "/saisie/", page, **{"event-naissance": "03/02/1940"}))

    assert send(client, "/saisie/", page, save="").status_code == 200
    assert start_of(added(client, "/saisie/", page, answer="on")) == "1940-02-03"


def test_what_was_typed_after_the_preview_is_previewed_again(client, tableau):
    page = previewed(client, "/saisie/", **BOX, new_agency="Finances", typology="FIN")

    again = parsed(send(client, "/saisie/", page, save="", DateLitteral="1950"))

    assert STALE_PREVIEW in words(again)
    assert not Unit.objects.exists()


@pytest.mark.parametrize("slip", [{"DateLitteral": "2005-1995"}, {"LinearMetres": "nan"}, {"Articles": "-1"}])
def test_a_slip_is_named_at_its_field(client, slip):
    page = previewed(client, "/saisie/", **BOX | slip, new_agency="Finances")

    assert page.xpath("//*[@role='alert']//a/@href") == [f"#id_{name}" for name in slip]


def test_a_cote_in_use_and_a_piece_as_parent_are_warned_of(client):
    load(
        unit("piece", fields={COTE: "1 W 1", "DescriptionLevel": "Item"}),
        unit("low", fields={"DescriptionLevel": "File"}),
    )
    moved = {COTE: "1w1", "added_parents": "piece"}

    for page in (
        previewed(client, "/saisie/?sous=piece", Title="Neuf", **{COTE: "1w1"}),
        previewed(client, "/admin/units/unit/low/change/", **moved),
    ):
        assert "Cote en double" in words(page)
        assert "Classement sous une pièce" in words(page)


def test_every_other_way_to_put_a_folder_in_a_piece_is_warned_of(client):
    load(unit("piece", fields={"DescriptionLevel": "Item"}), unit("series"), unit("low", "series"))

    def checked(parent):
        upload = SimpleUploadedFile("unites.jsonl", units_file([unit("new")]))
        data = {"file": upload, "workflow": "DEFAULT_WORKFLOW", "under": parent, "check": ""}
        return words(parsed(client.post("/chargements/", data, follow=True)))

    def moved(parent):
        data = {"query": parent, "parent": parent, "mode": "add"}
        return words(parsed(client.post("/corrections/?action=reclasser&unite=low", data)))

    def made_a_piece(guid):
        return words(previewed(client, f"/admin/units/unit/{guid}/change/", DescriptionLevel="Item"))

    for page in (checked, moved):
        assert "Classement sous une pièce" in page("piece")
        assert "Classement sous une pièce" not in page("series")
    assert "Une pièce qui contiendrait des dossiers" in made_a_piece("series")
    assert "Une pièce qui contiendrait des dossiers" not in made_a_piece("low")


def test_a_script_still_saves_a_correction_with_no_reason(client):
    load(unit("low"))
    url = "/admin/units/unit/low/change/"

    assert confirmed(client, url, previewed(client, url, Title="Autre")).status_code == 302
    assert stored("low").title == "Autre"


def test_a_correction_asks_for_its_reason_and_the_typology_follows_its_written_dates(client, tableau):
    box = added(client, "/saisie/", previewed(client, "/saisie/", **BOX, new_agency="Finances", typology="FIN"))
    url = f"/admin/units/unit/{box.guid}/change/"
    page = previewed(as_browser(client), url, DateLitteral="janvier-juin 2019", LinearMetres="")

    assert page.xpath("//*[@autofocus]/@id") == ["apercu"]
    assert confirmed(client, url, page).status_code == 200
    assert confirmed(client, url, page, reason="Récolement").status_code == 302
    box = stored(box.guid)
    assert (start_of(box), box.content["#physical"]) == ("2019-06-30", {"Location": "Épi 2"})


def test_the_parent_search_says_when_it_has_more(client):
    load(unit("low"), *(unit(f"s{rank}", fields={"Title": "Série"}) for rank in range(16)))

    assert "plus de 15 résultats" in words(previewed(client, "/admin/units/unit/low/change/", parent_query="série"))
    page = parsed(client.post("/corrections/?action=reclasser&unite=low", {"query": "série"}))
    assert len(page.xpath("//input[@name='parent']")) == 15
    assert "Il y en a d’autres" in words(page)
    assert "d’autres" not in words(parsed(client.post("/corrections/?action=reclasser&unite=low", {"query": "s3"})))


def test_a_change_to_many_touches_only_what_is_filled_in_or_cleared(client):
    paper = {"#physical": {"LinearMetres": 0.1, "Articles": 2}, "Description": "Gardée"}
    load(unit("a", fields=paper, AppraisalRule=block("APP-5 2001-01-01", action="Keep")), unit("b"))
    before, url = stored("a"), "/corrections/?action=decrire&unite=a&unite=b"
    page = previewed(client, url, Location="Cave", cleared="Articles")

    assert confirmed(client, url, page, reason="Déménagement").status_code == 302
    assert stored("a").content == before.content | {"#physical": {"LinearMetres": 0.1, "Location": "Cave"}}
    assert stored("a").management == before.management
    assert stored("b").content["#physical"] == {"Location": "Cave"}


@pytest.mark.parametrize(
    "fields",
    [
        {"Event": "texte", "DateLitteral": ["a", "b"], "EndDate": "9999-12-31T23:59:59", COTE: 12},
        {"Event": [{"EventType": ["x"]}, 1], "DateLitteral": {"x": 1}, COTE: [["a"], {"b": 1}]},
        {"DateLitteral": 12, "StartDate": "0001-01-01", "Note": {"#physical": 3}},
    ],
)
def test_free_fields_of_any_shape_are_shown_and_survive_a_correction(client, fields):
    load(unit("odd", fields=fields))
    before = stored("odd").content
    [url] = set(parsed(client.get("/unites/odd/")).xpath("//a[normalize-space()='Corriger']/@href"))

    confirmed(client, url, previewed(client, url, Title="Neuf", reason="Erreur"), reason="Erreur")

    assert stored("odd").content == before | {"Title": "Neuf"}
