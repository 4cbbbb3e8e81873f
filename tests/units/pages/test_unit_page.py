from itertools import combinations

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.units.builders import RULES, block, correct, given_rules, load, unit
from tests.units.pages.conftest import csv_rows, parsed, rows, texts, words
from vitamadmin.tenants.models import Role

HOSTILE = '</text></svg><script>alert("x")</script> & {{ 7 }}'


def page_of(client, guid, query=""):
    return parsed(client.get(f"/unites/{guid}/{query}"))


def lead(page):
    return texts(page, "//p[@class='sentence']")


def boxes(page):
    found = page.xpath("//*[@id='graphe']//g[starts-with(@class, 'box')]")
    return {box.findtext(".//title"): box.get("class").split()[1] for box in found}


def choose(client, guid, label):
    links = page_of(client, guid).xpath("//*[@id='graphe']//ul//a")
    return page_of(client, guid, next(link.get("href") for link in links if label in words(link)).partition("#")[0])


def diamond():
    load(
        unit("top", AccessRule=block("ACC-50 2000-01-01", "ACC-25 2000-01-01")),
        unit("left", "top", AccessRule=block(blocked=["ACC-50", "ACC-25"])),
        unit("right", "top", AccessRule=block("ACC-25 1990-06-01")),
        unit("low", "left", "right"),
    )


def test_each_rule_shows_its_dates_its_origin_and_whether_it_decides(client):
    load(
        unit("top", AccessRule=block("ACC-50")),
        unit(
            "low", "top", AccessRule=block("ACC-25 1908-08-01"), fields={"StartDate": "1987", "EndDate": "1990-03-04"}
        ),
    )

    page = page_of(client, "low")

    deciding, other = rows(page, "regles")[-2:]
    assert deciding.startswith(
        "Règle ACC-50 ACC-50 · fixe l’échéance 50 ans Inconnue Illimitée (date de début inconnue) Héritée de Unité top"
    )
    assert other == "Règle ACC-25 ACC-25 25 ans 01/08/1908 01/08/1933 Échue Portée par cette unité"
    assert "1987 – 04/03/1990" in texts(page, "//p[@class='subtitle']")[0]
    assert texts(page, "//td[@class='period']") == ["Début inconnu, sans fin", "01/08/1908 – 01/08/1933"]


def test_a_rule_that_does_not_apply_says_where_it_was_stopped(client):
    diamond()

    (row,) = rows(page_of(client, "low"), "ecartees")

    assert row.startswith("Règle ACC-25 Communicabilité · 25 ans à compter du 01/01/2000 Unité top")
    assert "Bloquée sur Unité left" in row
    assert "Redéclarée sur Unité right" in row


def test_choosing_a_rule_lights_its_ways_and_its_blocks(client):
    diamond()

    through, stopped = choose(client, "low", "ACC-50"), choose(client, "low", "(25 ans) 01/01/2000")

    assert list(boxes(through).values()).count("carries") == 2
    assert boxes(through).items() >= {"Unité top": "declares", "Unité left": "stops", "Unité low": "carries"}.items()
    assert sorted(through.xpath("//g[starts-with(@class, 'arrow')]/@class")) == [
        f"arrow {state}" for state in ("carries", "carries", "idle", "stops")
    ]
    assert boxes(stopped) == {
        "Unité top": "declares",
        "Unité left": "stops",
        "Unité right": "stops",
        "Unité low": "idle",
    }


def test_conflicts_implicit_keep_and_holds_are_explained(client):
    hold = {"Rule": "HOL-OPEN", "HoldReason": "Litige", "PreventRearrangement": True}
    load(
        unit("keep", AppraisalRule=block(action="Keep"), HoldRule=block(hold), NeedAuthorization=True),
        unit("destroy", AppraisalRule=block(action="Destroy")),
        unit("both", "keep", "destroy"),
        unit("foreign", "destroy", agency="SP-2"),
    )

    both, foreign = page_of(client, "both"), page_of(client, "foreign")

    assert lead(both)[0].startswith("Gelée : le gel n’a pas de date de fin")
    assert "Gel mis à part, aucune DUA ne s’applique et les sorts finaux sont en conflit." in words(both)
    assert sum("Conflit" in row for row in rows(both, "regles")) == 2
    for expected in ("Gelée", "Motif du gel : Litige", "Autorisation requise Oui"):
        assert expected in words(both)
    assert "Non déclaré Le producteur SP-2 n’a fixé aucun sort final" in words(foreign)
    assert "Changement de producteur sur cette unité" in rows(foreign, "ecartees")[0]


def chain(length):
    return [unit(f"u{n}", *[f"u{n - 1}"][:n], AccessRule=block(f"ACC-25 {1000 + n}-01-01")) for n in range(length)]


def ladder(rungs):
    steps = [unit(f"{side}{n}", *([f"a{n - 1}", f"b{n - 1}"] if n else ["top"])) for n in range(rungs) for side in "ab"]
    return [unit("top", AccessRule=block("ACC-25 2000-01-01")), *steps]


def fan(width):
    parents = [unit(f"p{n}", AccessRule=block(f"ACC-25 {1000 + n}-01-01")) for n in range(width)]
    return [*parents, unit("low", *(f"p{n}" for n in range(width)))]


@pytest.mark.parametrize(
    ("units", "guid", "expected"),
    [
        (chain(1000), "u999", "Afficher 987 autres lignes"),
        (ladder(100), "a99", f"{2**99:,} chemins".replace(",", " ")),
        (fan(1000), "low", "le délai est échu depuis le 01/01/2024"),
    ],
    ids=["chain", "ladder", "parents"],
)
def test_extreme_shapes_make_a_small_page_with_the_same_queries(client, units, guid, expected):
    load(*units, unit("plain", AccessRule=block("ACC-25 2000-01-01")))
    client.get("/")
    with CaptureQueriesContext(connection) as plain:
        client.get("/unites/plain/")
    baseline = len(plain)

    with CaptureQueriesContext(connection) as extreme:
        response = client.get(f"/unites/{guid}/")

    page = parsed(response)
    assert len(extreme) == baseline
    assert expected in words(page)
    assert len(response.content) < 150_000
    corners = [
        tuple(map(int, move[10:-1].split())) for move in page.xpath("//g[starts-with(@class, 'box')]/@transform")
    ]
    assert 4 < len(corners) < 30
    assert all(y != y2 or abs(x - x2) >= 216 for (x, y), (x2, y2) in combinations(corners, 2))


def test_a_cut_list_can_be_shown_whole(client):
    load(*fan(20))

    assert sum(row.startswith("Règle ACC-25") for row in rows(page_of(client, "low", "?tout=1"), "regles")) == 20


def test_children_are_paged_with_their_deadlines_and_exported_in_full(client):
    load(
        unit("top", AppraisalRule=block("APP-5 2000-01-01", action="Destroy")),
        unit("other"),
        unit("linked", "other", "top", fields={"Title": "=1+1"}),
        *(unit(f"c{n}", "top", AccessRule=block(f"ACC-0 {1900 + n}-01-01")) for n in range(52)),
    )

    shown, exported = (
        rows(page_of(client, "top", "?page=2"), "enfants"),
        csv_rows(client.get("/unites/top/?export=csv")),
    )

    assert len(shown) == 3
    assert shown[0] == "Unité c50 Dossier — — 01/01/2005 Échue Élimination Éliminable Librement communicable"
    assert len(exported) == 54
    assert [exported[-1][index] for index in (0, 2, 7, 8)] == ["linked", "'=1+1", "Conflit", "Aucune règle"]


def test_queries_do_not_grow_with_children_or_corrections(client):
    load(unit("small"), unit("one", "small"), unit("big"), *(unit(f"c{n}", "big", agency=f"S{n}") for n in range(60)))
    for n in range(3):
        correct("big", content={"Title": f"Titre {n}"})
    client.get("/")
    counts = []
    for guid in ("small", "big"):
        with CaptureQueriesContext(connection) as queries:
            client.get(f"/unites/{guid}/")
        counts.append(len(queries))

    assert counts[0] == counts[1]


def test_history_has_the_load_the_corrections_and_later_changes_of_duration(client):
    given_rules(RULES | {"APP-5": "6 YEAR"})
    load(unit("low", AppraisalRule=block("APP-5 2000-01-01", action="Keep")), filename="fonds.json")
    correct("low", reason="Date de clôture", management={"AppraisalRule": block("APP-5 2001-02-03", action="Keep")})
    given_rules(RULES | {"APP-5": "7 YEAR", "ACC-25": "30 YEAR"})

    duration, correction, loading = rows(page_of(client, "low"), "historique")

    assert "Durée modifiée DUA · Règle APP-5 : Avant : 6 ans Après : 7 ans —" in duration
    assert correction.endswith("Avant : à compter du 01/01/2000 Après : à compter du 03/02/2001 Date de clôture")
    assert "Chargement du fichier fonds.json" in loading


def test_a_users_text_stays_text_in_the_page_and_its_drawings(client):
    fields = {"Title": HOSTILE, "Description": HOSTILE, "Tag": [HOSTILE], HOSTILE: {HOSTILE: HOSTILE}}
    hold = block({"Rule": "HOL-OPEN", "HoldOwner": HOSTILE})
    load(
        unit("top", agency=HOSTILE, fields=fields, HoldRule=hold),
        unit("import", "top", fields=fields),
        unit("low", "import", fields=fields),
    )
    correct("import", reason=HOSTILE, content={"Description": HOSTILE * 2})

    for url in ("/unites/import/", "/admin/units/unit/import/change/", "/admin/units/unit/"):
        page = parsed(client.get(url))
        assert not page.xpath("//script[not(@src)]")
        assert HOSTILE in words(page)
    assert HOSTILE in boxes(page_of(client, "import"))


def test_a_reader_gets_the_page_and_its_json_but_no_way_to_correct(client, visitor):
    diamond()
    reader = visitor(Role.READER)

    (rule, _) = sorted(
        reader.get("/unites/low/json/").json()["InheritedRules"]["AccessRule"]["Rules"], key=lambda r: r["EndDate"]
    )

    assert (rule["EndDate"], rule["Paths"]) == ("2015-06-01", [["low", "right"]])
    assert "Corriger" not in words(page_of(reader, "low"))
    assert reader.get("/admin/units/unit/low/change/").status_code == 403
    assert reader.get("/chargements/").status_code == 403


def test_the_home_page_counts_units_and_tours_only_the_example(client):
    load(unit("mandats-2015"), unit("other"))

    home = words(parsed(client.get("/")))

    assert "2 unités décrites" in home
    assert "À voir dans l’exemple" not in home
