from urllib.parse import urlencode

import pytest

from tests.units.builders import RULES, block, correct, given_rules, load, stored, unit
from tests.units.pages.conftest import csv_rows, parsed, rows, texts, words
from vitamadmin.tenants.models import Role

HOLD = {"rule": "HOL-OPEN", "HoldReason": "Litige <b>", "HoldOwner": "Greffe", "HoldReassessingDate": "01/01/8000"}


@pytest.fixture
def fonds(client):
    load(
        unit("series", AppraisalRule=block("APP-U 2010-06-01", action="Destroy")),
        unit("file", "series"),
        unit("item", "file"),
        unit("old", AppraisalRule=block("APP-5 2000-01-01", action="Destroy")),
        unit("box", "old"),
        unit("free", "old", HoldRule=block(prevent=True)),
        unit("sheet", "free"),
    )


def address(action, *guids, **others):
    return f"/corrections/?{urlencode({'action': action, 'unite': guids} | others, doseq=True)}"


def confirm(client, url, data, **more):
    """Previews, then sends the form as the page gives it."""
    page = parsed(client.post(url, data))
    hidden = {field.name: field.value for field in page.xpath("//input[@name='lifts']")}
    save = {"save": page.xpath("//button[@name='save']/@value")[0], "reason": "Instruction"}
    return parsed(client.post(url, data | hidden | save | more, follow=True))


def main(page):
    return words(page.xpath("//main")[0]).replace("\xa0", " ")


@pytest.mark.parametrize(
    ("action", "guid", "data", "expected"),
    [
        ("ajouter", "file", {"rule": "ACC-25", "StartDate": "03/04/2019"}, {"AccessRule": block("ACC-25 2019-04-03")}),
        (
            "remplacer",
            "old",
            {"rule": "APP-5", "Rule": "APP-10"},
            {"AppraisalRule": block("APP-10 2000-01-01", action="Destroy")},
        ),
        ("retirer", "old", {"rule": "APP-5"}, {"AppraisalRule": block(action="Destroy")}),
        (
            "date",
            "old",
            {"rule": "APP-5", "StartDate": "29/02/2012"},
            {"AppraisalRule": block("APP-5 2012-02-29", action="Destroy")},
        ),
        ("sort-final", "old", {"FinalAction": "Keep"}, {"AppraisalRule": block("APP-5 2000-01-01", action="Keep")}),
        (
            "bloquer",
            "file",
            {"rule": "=APP-U", "FinalAction": "Keep"},
            {"AppraisalRule": block(action="Keep", blocked=["APP-U"])},
        ),
        ("retablir", "free", {"rule": "*HoldRule"}, {}),
    ],
)
def test_each_correction_is_applied_and_told_in_the_history(client, fonds, action, guid, data, expected):
    report = confirm(client, address(action, guid), data)

    assert stored(guid).management == expected
    assert "1 unité a été modifiée" in main(report)
    assert "Instruction" in rows(parsed(client.get(f"/unites/{guid}/")), "historique")[0]


def test_preview_of_a_search_counts_and_puts_the_destroyable_first(client, fonds):
    correct("item", management={"AppraisalRule": block(action="Keep")})
    load(unit("other", "series"))
    url, data = address("remplacer", recherche="tout=1", tout=1), {"rule": "APP-U", "Rule": "APP-5"}

    page = parsed(client.post(url, data))

    assert texts(page, "//ul[@class='figures']/li") == [
        "1 unité modifiée",
        "7 sans changement",
        "0 refusée",
        "3 en dessous d’elle",
    ]
    first, *others = rows(page, "effets")
    assert first.startswith("Unité other Deviendrait éliminable")
    assert all("01/06/2015" in row and "Deviendrait" not in row for row in others)
    assert {row[0] for row in csv_rows(client.post(url, data | {"export": "csv"}))[1:]} == {
        "series",
        "file",
        "item",
        "other",
    }
    assert stored("series").version == 0


def test_refused_units_are_named_before_and_after(client, fonds):
    url, data = address("ajouter", "series", "file"), {"rule": "APP-5"}
    assert "1 unité refusée Le sort final" in main(parsed(client.post(url, data)))

    report = confirm(client, url, data)

    export = csv_rows(client.get(f"/corrections/{stored('series').later_operations[0]}/?export=csv"))
    assert rows(report, "refus")[0].startswith("Unité file")
    assert [(row[0], row[2]) for row in export[1:]] == [("series", "Modifiée"), ("file", "Refusée")]


@pytest.mark.parametrize("more", [{"reason": ""}, {"FinalAction": "Destroy"}, {"save": "stale"}])
def test_only_what_was_previewed_is_saved_and_with_a_reason(client, fonds, more):
    page = confirm(client, address("sort-final", "file"), {"FinalAction": "Keep"}, **more)

    assert (stored("file").version, len(page.xpath("//button[@name='save']"))) == (0, 1)


def test_freeze_says_who_escapes_and_release_what_becomes_destroyable(client, fonds):
    preview = main(parsed(client.post("/gels/old/poser/", HOLD)))
    assert "couvrira 2 unités" in preview
    assert "2 unités y échapperont" in preview
    assert "leur contenu. Unité free" in preview

    confirm(client, "/gels/old/poser/", HOLD)

    assert parsed(client.get("/unites/box/")).xpath("//*[p='Gelée']//a/@href") == ["/gels/old/"]
    assert not parsed(client.get("/unites/sheet/")).xpath("//*[p='Gelée']")
    assert "porte déjà ce gel" in main(parsed(client.post("/gels/old/poser/", HOLD)))
    assert "2 unités deviendraient éliminables" in main(parsed(client.get("/gels/old/lever/?rule=HOL-OPEN")))

    confirm(client, "/gels/old/lever/", {"rule": "HOL-OPEN"}, reason="Jugement rendu")

    released, frozen, _ = rows(parsed(client.get("/unites/old/")), "historique")
    assert ("Levée d’un gel" in released, "Jugement rendu" in released, "Litige <b>" in frozen) == (True, True, True)
    assert "HoldRule" not in stored("old").management


def test_ended_hold_can_be_placed_again(client, fonds):
    correct("old", management={"HoldRule": block({"Rule": "HOL-OPEN", "HoldEndDate": "2001-01-01"})})

    confirm(client, "/gels/old/poser/", HOLD)

    [hold] = stored("old").management["HoldRule"]["Rules"]
    assert ("HoldEndDate" in hold, hold["HoldOwner"]) == (False, "Greffe")


def is_frozen(client, guid, day="01/01/7500"):
    return texts(parsed(client.get(f"/unites/{guid}/", {"au": day})), "//p[@class='sentence']")[0].startswith("Gelée")


@pytest.mark.parametrize("end", ["2001-01-01", "7000-01-01"])
@pytest.mark.parametrize("selected", [["series"], ["series", "file"]])
def test_one_step_covers_the_units_whose_own_hold_has_ended_or_is_shorter(client, fonds, end, selected):
    former = {"Rule": "HOL-OPEN", "HoldEndDate": end}
    correct("file", management={"HoldRule": block(former)})
    preview = main(parsed(client.post(address("geler", *selected), HOLD)))
    assert ("couvrira 3 unités" in preview, "échapper" in preview) == (True, False)

    report = main(confirm(client, address("geler", *selected), HOLD))

    assert "échappe" not in report + main(parsed(client.get("/gels/series/")))
    assert ("1 unité du contenu portait déjà ce gel" in report) is (selected == ["series"])
    assert all(is_frozen(client, guid) for guid in ("series", "file", "item"))
    assert (former in stored("file").management.get("HoldRule", {}).get("Rules", ())) is end.startswith("7")


def test_one_release_frees_what_one_step_covered(client, fonds):
    correct("file", management={"HoldRule": block({"Rule": "HOL-OPEN", "HoldEndDate": "2001-01-01"})})
    confirm(client, "/gels/series/poser/", HOLD)

    confirm(client, "/gels/series/lever/", {"rule": "HOL-OPEN"})

    assert not is_frozen(client, "item")


def test_an_ended_hold_is_renewed_where_a_block_keeps_the_new_one_out(client, fonds):
    correct("sheet", management={"HoldRule": block({"Rule": "HOL-OPEN", "HoldEndDate": "2001-01-01"})})

    confirm(client, "/gels/old/poser/", HOLD)

    assert (is_frozen(client, "free"), is_frozen(client, "sheet")) == (False, True)


def test_the_report_and_the_hold_name_what_stays_uncovered(client, fonds):
    report = confirm(client, "/gels/old/poser/", HOLD)

    assert "mais ne couvre pas tout le contenu" in main(report)
    for page in (report, parsed(client.get("/gels/old/"))):
        assert "1 unité échappe à ce gel, avec son contenu" in main(page)
        assert "Unité free" in main(page)

    correct("box", management={"HoldRule": block({"Rule": "HOL-OPEN", "HoldEndDate": "2001-01-01"})})
    confirm(client, "/gels/free/poser/", HOLD)
    page = main(parsed(client.get("/gels/old/")))
    assert ("Unité box" in page, "Unité free" in page) == (True, False)


def test_every_form_refuses_or_explains_an_end_for_a_hold_on_a_holding_unit(client, fonds):
    explanation, holding = "un gel dure jusqu’à sa levée", {"#unitType": "HOLDING_UNIT"}
    ending = block({"Rule": "HOL-OPEN", "HoldEndDate": "7000-01-01"})
    loaded = load(unit("tree", agency="", fields=holding), unit("dated", agency="", fields=holding, HoldRule=ending))
    assert explanation in loaded.result["notices"][0]
    assert explanation in main(parsed(client.get("/gels/dated/")))
    typed = {"version": 0, "Title": "Arbre", "DescriptionLevel": "File", "HoldRule-0-Rule": "HOL-OPEN"}

    for url, data in (
        ("/gels/tree/poser/", HOLD | {"HoldEndDate": "01/01/7000"}),
        (address("geler", "old", "tree"), HOLD | {"HoldEndDate": "01/01/7000"}),
        ("/admin/units/unit/tree/change/", typed | {"HoldRule-0-HoldEndDate": "01/01/7000"}),
    ):
        page = parsed(client.post(url, data))
        assert ("Laissez ce champ vide" in main(page), page.xpath("//button[@name='save']")) == (True, []), url

    kept = parsed(client.post("/admin/units/unit/dated/change/", typed | {"HoldRule-0-HoldEndDate": "01/01/7000"}))
    assert kept.xpath("//button[@name='save']")


def test_move_out_of_a_hold_needs_its_own_tick(client, fonds):
    confirm(client, "/gels/old/poser/", HOLD)
    url, data = address("reclasser", "box"), {"query": "series", "parent": "series", "mode": "replace"}
    assert parsed(client.post(url, {"query": "series"})).xpath("//input[@name='parent']/@value") == ["series"]

    assert "lèverait ou abrégerait un gel" in main(confirm(client, url, data))
    assert stored("box").parents == [stored("old").key]
    confirm(client, url, data, lift="on")
    assert stored("box").parents == [stored("series").key]


def test_list_flags_overdue_reviews_of_active_holds_only(client, fonds):
    late = {"Rule": "HOL-OPEN", "HoldReassessingDate": "2020-01-01"}
    correct("series", management={"HoldRule": block("HOL-OPEN")})
    correct("box", management={"HoldRule": block(late | {"HoldEndDate": "2021-01-01"})})
    correct("old", management={"HoldRule": block(late)})

    export = csv_rows(client.get("/gels/?export=csv"))[1:]

    assert [(row[0], row[2]) for row in export] == [("old", "À réévaluer"), ("series", "En cours"), ("box", "Échu")]
    assert texts(parsed(client.get("/gels/?etat=a-reevaluer")), "//tbody//a") == ["Unité old"]
    assert "1 gel à réévaluer" in main(parsed(client.get("/")))


def test_without_a_hold_rule_the_page_says_what_to_do(client, fonds):
    given_rules({name: length for name, length in RULES.items() if not name.startswith("HOL")})

    assert "Le référentiel n’a pas de règle de gel" in main(parsed(client.get("/gels/old/poser/")))


def test_reader_sees_holds_and_changes_nothing(visitor, fonds):
    reader = visitor(Role.READER)

    assert [reader.get(url).status_code for url in ("/gels/", "/gels/old/", "/gels/old/poser/", "/corrections/")] == [
        200,
        200,
        403,
        403,
    ]


def test_an_empty_list_of_reviews_does_not_deny_the_holds(client, fonds):
    confirm(client, "/gels/old/poser/", HOLD)

    assert "Aucun gel n’est à réévaluer" in main(parsed(client.get("/gels/?etat=a-reevaluer")))


def test_a_review_is_never_set_in_the_past_but_one_that_has_passed_blocks_no_correction(client, fonds):
    correct("old", management={"HoldRule": block({"Rule": "HOL-OPEN", "HoldReassessingDate": "2020-01-01"})})
    typed = {
        "version": stored("old").version,
        "Title": "Autre",
        "DescriptionLevel": "File",
        "HoldRule-0-Rule": "HOL-OPEN",
    }

    def is_refused(day):
        page = client.post("/admin/units/unit/old/change/", typed | {"HoldRule-0-HoldReassessingDate": day})
        return "Saisissez une date à venir" in page.text

    assert [is_refused(day) for day in ("01/01/2021", "01/01/2020", "01/01/8000")] == [True, False, False]
    assert "date à venir" in client.post("/gels/box/poser/", HOLD | {"HoldReassessingDate": "01/01/2021"}).text
