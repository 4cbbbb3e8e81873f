import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from rules.models import FileRule
from tests.units.builders import block, given_rules, load, unit
from tests.units.search.pages import document, exported_rows, text, titles, total
from units.models import Catalogue
from vitamadmin.tenants.models import Role
from vitamadmin.web.typography import unbroken

URL = "/unites/"
FONDS, SERIES, FILE, ITEM, OTHER = "Mairie", "Marchés publics", "École Jules-Ferry", "=Plan <b>", "Œuvres sociales"


@pytest.fixture
def reader(visitor):
    return visitor(Role.READER)


@pytest.fixture
def second_load(store):
    given_rules()
    described = {"ArchivalAgencyArchiveUnitIdentifier": "12 W 34", "StartDate": "1987", "EndDate": "1991-03-12"}
    load(
        unit("fonds", fields={"Title": FONDS, "DescriptionLevel": "Fonds"}),
        unit("serie", "fonds", fields={"Title": SERIES}, AppraisalRule=block("APP-10 2010-06-01", action="Destroy")),
        unit("dossier", "serie", fields={"Title": FILE, **described}, AccessRule=block("ACC-50 1991-03-12")),
        unit("piece", "dossier", fields={"Title": ITEM, "Description": "Réfection du préau"}),
    )
    return load(unit("autre", agency="SP-2", fields={"Title": OTHER}, AppraisalRule=block("APP-5", action="Keep")))


@pytest.mark.parametrize(("role", "advice"), [(Role.READER, "Demandez à un archiviste"), (Role.ARCHIVIST, "chargez")])
@pytest.mark.parametrize("url", [URL, "/echeances/"])
def test_an_empty_tenant_says_what_to_do_next(visitor, role, advice, url):
    assert advice in text(document(visitor(role), url))


def test_each_criterion_finds_its_units(reader, second_load):
    for query, expected in [
        ({}, [FONDS, OTHER]),
        ({"q": "", "echeance": "dua", "regle": ""}, [FONDS, OTHER]),
        ({"tout": "1", "sort": "intitule"}, [ITEM, FILE, FONDS, SERIES, OTHER]),
        ({"tout": "1", "sort": "-chemin"}, [ITEM, FILE, SERIES, OTHER, FONDS]),
        ({"q": "ECOLES de ferry"}, [FILE]),
        ({"q": "oeuvre"}, [OTHER]),
        ({"q": "12w34"}, [FILE]),
        ({"q": "preau"}, [ITEM]),
        ({"q": "école mairie"}, []),
        ({"producteur": "SP-2"}, [OTHER]),
        ({"niveau": "Fonds"}, [FONDS]),
        ({"branche": "dossier"}, [FILE, ITEM]),
        ({"regle": "APP-10"}, [SERIES, FILE, ITEM]),
        ({"regle": "APP-10", "portee": "1"}, [SERIES]),
        ({"regle": "STO-1"}, []),
        ({"sort_final": "conservation"}, [OTHER]),
        ({"sort_final": "non-declare"}, [FONDS]),
        ({"du": "01/06/2020", "au": "01/06/2020", "q": "plan"}, [ITEM]),
        ({"au": "31/05/2020"}, []),
        ({"echeance": "communicabilite", "du": "12/03/2041"}, [FILE, ITEM]),
        ({"sans_date": "toutes"}, [OTHER, FONDS]),
        ({"sans_date": "debut-inconnu"}, [OTHER]),
        ({"chargement": second_load.id}, [OTHER]),
    ]:
        page = document(reader, URL, **query)
        assert (titles(page), total(page)) == (expected, len(expected)), query


def test_a_result_answers_a_reader(reader, second_load):
    [row] = document(reader, URL, q="ferry").xpath("//tbody/tr")

    assert [text(cell) for cell in row] == [
        f"{FILE} Dossier {FONDS} › {SERIES}",
        "12 W 34",
        "1987 – 12/03/1991",
        "SP-1",
        "01/06/2020 Échue Règle APP-10, 10 ans",
        "Élimination",
        "Éliminable",
        "Communicable à partir du 12/03/2041 Règle ACC-50, 50 ans",
    ]


def test_a_bad_parameter_is_explained_and_nothing_is_searched(reader, second_load):
    given_rules(tenant=1)
    theirs = load(unit("ailleurs"), tenant=1)
    for query, message in [
        ("q=%2A%3F", "au moins un mot"),
        ("producteur=SP-9", "Aucune unité n’a « SP-9 »"),
        ("niveau=Carton", "« Carton » ne fait pas partie"),
        ("regle=APP-99", "« APP-99 » n’est pas dans le référentiel"),
        ("portee=1", "Choisissez la règle"),
        ("regle=APP-5&portee=oui", "« oui » ne fait pas partie"),
        ("du=31/02/2020", "une date qui existe"),
        ("du=02/01/2020&au=01/01/2020", "précède le début"),
        ("du=02/01/2020&sans_date=toutes", "soit une période"),
        ("branche=ailleurs", "Branche introuvable"),
        (f"chargement={theirs.id}", "n’a chargé aucune unité"),
        ("sort=poids", "Le tri « poids »"),
        ("producer=SP-1", "paramètre inconnu : « producer »"),
        ("niveau=File&niveau=", "plusieurs fois"),
    ]:
        for export in ("", "&export=csv"):
            response = reader.get(f"{URL}?{query}{export}")
            is_explained = unbroken(message) in response.text
            assert (response.status_code, is_explained, "<tbody" in response.text) == (400, True, False), query


def test_pages_and_the_export_hold_every_unit_once_in_the_same_order(reader):
    load(unit("racine"), *(unit(f"n{number}", "racine") for number in range(120, 0, -1)))
    query, expected = (
        {"branche": "racine", "sort": "intitule"},
        [f"Unité n{n}" for n in range(1, 121)] + ["Unité racine"],
    )

    assert [title for page in (1, 2, 3) for title in titles(document(reader, URL, page=page, **query))] == expected
    assert [row["Intitulé"] for row in exported_rows(reader, URL, page=2, **query)] == expected


def test_the_export_gives_dates_or_reasons_and_no_formula(reader, second_load):
    rows = {row["Identifiant"]: row for row in exported_rows(reader, URL, tout="1")}

    assert rows["piece"]["Intitulé"] == f"'{ITEM}"
    assert rows["piece"]["Chemin"] == f"{FONDS} › {SERIES} › {FILE}"
    assert (rows["piece"]["Fin de DUA"], rows["piece"]["Sort final"]) == ("2020-06-01", "Élimination")
    assert rows["autre"]["Fin de DUA"] == ""
    assert rows["autre"]["DUA sans date : raison"] == "Illimitée (date de début inconnue)"


def test_a_stale_index_is_announced_and_the_dates_shown_are_already_right(reader, second_load):
    assert "en cours de recalcul" not in text(document(reader, URL))
    FileRule.objects.filter(rule_id="APP-10").update(duration="20")
    Catalogue.objects.update(stale_rules=["APP-10"])

    page = text(document(reader, URL, q="ferry"))

    assert "01/06/2030" in page
    assert "en cours de recalcul" in page
    assert "en cours de recalcul" in text(document(reader, "/echeances/"))


def test_the_number_of_queries_does_not_grow_with_the_units(reader):
    def counts(first, last):
        dated = block("APP-5 2010-03-01", action="Keep")
        load(*(unit(f"n{n}", *[f"n{n - 1}"][: n - first], AppraisalRule=dated) for n in range(first, last)))
        for url in (URL, f"{URL}?q=unite", f"{URL}?regle=APP-5", f"{URL}?au=01/06/2015", "/echeances/"):
            with CaptureQueriesContext(connection) as queries:
                document(reader, url)
            yield len(queries)

    given_rules()
    document(reader, URL)

    assert list(counts(0, 2)) == list(counts(2, 90))


def test_a_ladder_and_a_deep_chain_are_searched_sorted_and_shown(reader):
    ladder = [unit(f"{side}{n}", *([f"g{n - 1}", f"d{n - 1}"] if n else [])) for n in range(100) for side in "gd"]
    load(*ladder, *(unit(f"c{n}", *([f"c{n - 1}"] if n else [])) for n in range(1000)))

    deepest = document(reader, URL, branche="c1", sort="-chemin")

    assert total(document(reader, URL, branche="d0")) == 199
    assert (total(deepest), titles(deepest)[0]) == (999, "Unité c999")
    assert text(deepest.find_class("path")[0]) == "Unité c0 › … › Unité c997 › Unité c998"
