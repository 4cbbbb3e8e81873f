from datetime import date, timedelta
from random import Random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from rules.domain.rule import Duration, Measurement
from rules.usage import rule_users
from tests.units.builders import RULES, block, given_rules, load, unit
from tests.units.pages.conftest import csv_rows, parsed, texts, words
from tests.units.search.pages import exported_rows
from units.disposal.analysing import analyse_units
from units.domain.verdicts import Reason
from units.models import Catalogue, Unit
from units.schedule.counts import BY_ACTION, Schedule
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from units.search.visibility import Visibility
from units.store import staying
from units.store.analyses import analysed_units
from units.store.catalogue import catalogue_of
from vitamadmin.tenants.actors import OPERATOR

EXPIRED = block("APP-5 2000-02-29", action="Destroy")
STAYS = block(action="Keep", prevent=True)
TO_CHECK = "Contenu à vérifier avant élimination"


def boxes(client, guid, **query):
    return parsed(client.get(f"/unites/{guid}/", query)).xpath("//div[contains(@class, 'verdict-card ')]")


def sentence(box):
    return texts(box, "p[@class='sentence']")[0]


def answer(box):
    return sentence(box).partition(" :")[0]


def listed(client):
    return {row["Identifiant"]: row for row in exported_rows(client, "/unites/", tout="1")}


@pytest.mark.parametrize(
    ("appraisal", "expected"),
    [
        (
            EXPIRED,
            "Éliminable depuis le 28/02/2005 : le sort final est l’élimination ; "
            "Règle APP-5, 5 ans à compter du 29/02/2000, règle héritée de Unité top.",
        ),
        (
            block("APP-5 2000-01-01", "APP-10 2990-01-01", action="Destroy"),
            "À conserver : la DUA arrive à échéance le 01/01/3000 et le sort final est l’élimination ; "
            "Règle APP-10, 10 ans à compter du 01/01/2990, règle héritée de Unité top.",
        ),
        (
            block("APP-5 2000-01-01", "APP-10", action="Destroy"),
            "À conserver : la DUA n’a pas de fin, car sa date de début est inconnue, et le sort final est "
            "l’élimination ; Règle APP-10, 10 ans, règle héritée de Unité top.",
        ),
        (
            block("APP-5 2000-01-01", action="Keep"),
            "À conserver : la DUA est échue depuis le 01/01/2005 et le sort final est la conservation ; "
            "Règle APP-5, 5 ans à compter du 01/01/2000, règle héritée de Unité top.",
        ),
        (None, "À conserver : aucune DUA ne s’applique et aucun sort final n’est déclaré."),
    ],
)
def test_the_page_opens_with_the_verdict_its_rule_and_its_origin(client, appraisal, expected):
    load(unit("top", AppraisalRule=appraisal), unit("low", "top"))

    disposal, access = boxes(client, "low")

    assert (sentence(disposal), "visa" in words(disposal)) == (expected, appraisal is EXPIRED)
    assert disposal.xpath(".//a/@href") == ["/unites/top/"] * bool(appraisal)
    assert sentence(access) == "Communicabilité à déterminer : aucun délai ne s’applique."


def test_any_date_can_be_asked_and_the_last_day_counts(client):
    rules = {"AppraisalRule": block("APP-5 2990-04-03", action="Destroy"), "AccessRule": block("ACC-50 2945-04-03")}
    load(unit("top", **rules), unit("low", "top"))

    before, on_the_day = boxes(client, "top", au="02/04/2995"), boxes(client, "top", au="03/04/2995")
    wrong = client.get("/unites/top/", {"au": "04/13/2995"})

    assert list(map(answer, before)) == ["À conserver", "Communicable à partir du 03/04/2995"]
    assert list(map(answer, on_the_day)) == ["Éliminable à partir du 03/04/2995", "Librement communicable"]
    assert words(on_the_day[0]).startswith("Élimination · prévision au 03/04/2995")
    assert csv_rows(client.get("/unites/top/", {"au": "03/04/2995", "export": "csv"}))[1][9] == "Éliminable"
    assert (wrong.status_code, "Saisissez une date qui existe" in wrong.text) == (400, True)


def test_a_hold_decides_until_its_end(client):
    load(unit("top", HoldRule=block("HOL-2 2010-01-01")), unit("low", "top", AppraisalRule=EXPIRED))

    assert sentence(boxes(client, "low", au="31/12/2011")[0]) == (
        "Gelée : le gel prend fin le 01/01/2012 ; "
        "Règle HOL-2, 2 ans à compter du 01/01/2010, règle héritée de Unité top."
    )
    assert answer(boxes(client, "low", au="01/01/2012")[0]) == "Éliminable depuis le 01/01/2012"


def test_a_conflict_shows_each_parent_with_its_producer(client):
    load(
        unit("fonds", AppraisalRule=EXPIRED),
        unit("left", "fonds"),
        unit("right", agency="SP-2", AppraisalRule=block("APP-10 2000-01-01", action="Keep")),
        unit("both", "left", "right"),
    )

    disposal, _ = boxes(client, "both")

    assert answer(disposal) == "Conflit"
    assert texts(disposal, ".//li") == [
        "Élimination Producteur : SP-1 Parent : Unité left Origine : Unité fonds Fin de DUA : 28/02/2005",
        "Conservation Producteur : SP-2 Parent : Unité right Fin de DUA : 01/01/2010",
    ]


def test_a_folder_names_the_unit_that_must_stay_in_it(client):
    load(unit("top", AppraisalRule=EXPIRED), unit("mid", "top"), unit("kept", "mid", AppraisalRule=STAYS))

    disposal, _ = boxes(client, "top")

    assert answer(disposal) == listed(client)["top"]["Verdict d’élimination"] == "Contient des unités à conserver"
    assert texts(disposal, "p[a/@href='/unites/kept/']") == [
        "Unité kept, classée dans cette unité, doit rester : aucune DUA."
    ]


def test_an_open_folder_warns_of_all_that_may_still_close_it(client):
    secret = block("CLA-10 2990-01-01", ClassificationLevel="Secret", ClassificationOwner="X")
    load(
        unit("top", AccessRule=block("ACC-0 2000-01-01"), ClassificationRule=secret, NeedAuthorization=True),
        unit("open", "top", AccessRule=block("ACC-25 1990-01-01")),
        unit("later", "open", AccessRule=block("ACC-50 2950-03-12")),
        unit(
            "free",
            "top",
            ClassificationRule=block(prevent=True, ClassificationLevel="Secret", ClassificationOwner="X"),
            NeedAuthorization=False,
        ),
    )

    access = boxes(client, "top")[1]
    inside, classified, authorization = texts(access, "p[@class='caveat']")

    assert answer(access) == "Librement communicable"
    assert inside.endswith("Unité later : communicable à partir du 12/03/3000.")
    assert classified.startswith("Une classification court encore, jusqu’au 01/01/3000")
    assert authorization.startswith("Une autorisation est requise")
    assert texts(boxes(client, "free")[1], "p[@class='caveat']") == []


@pytest.mark.parametrize("shape", ["wide", "deep"])
def test_content_past_the_budget_is_never_called_destroyable_until_checked(client, shape):
    names = [f"u{n}" for n in range(staying.UNITS + 100 if shape == "wide" else 100)]
    parents = ["top"] * len(names) if shape == "wide" else ["top", *names]
    load(unit("top", AppraisalRule=EXPIRED), *map(unit, names, parents), unit("near", AppraisalRule=EXPIRED))

    with CaptureQueriesContext(connection) as queries:
        disposal, _ = boxes(client, "top")
    assert (answer(disposal), len(queries) < 120) == (TO_CHECK, True)
    assert disposal.xpath(".//a[.='Vérifier tout le contenu']/@href") == ["?verifier=1"]
    assert texts(parsed(client.get("/unites/")), "//td[@class='verdict']") == [TO_CHECK, "Éliminable"]
    assert answer(boxes(client, "top", verifier=1)[0]) == "Éliminable depuis le 28/02/2005"

    load(unit("kept", names[-1], AppraisalRule=STAYS))

    assert "Unité kept" in words(boxes(client, "top", verifier=1)[0])


def test_content_is_not_vouched_for_while_the_index_is_rebuilt(client):
    load(unit("top", AppraisalRule=EXPIRED), unit("low", "top"))
    Catalogue.objects.update(stale_units=[[1, 1]])

    assert answer(boxes(client, "top")[0]) == answer(boxes(client, "top", verifier=1)[0]) == TO_CHECK
    assert [row["Verdict d’élimination"] for row in listed(client).values()] == [TO_CHECK, "Éliminable"]


def mostly_due(dice, year):
    units = []
    for number in range(60):
        parents = dice.sample([item["#id"] for item in units], min(number, dice.choice([0, 1, 1, 1, 1, 2])))
        rules = {}
        if not parents or dice.random() < 0.3:
            rule = f"{dice.choice(['APP-5', 'APP-10'])} {year - dice.choice([2, 7, 7, 12, 12])}-01-01"
            rules["AppraisalRule"] = block(rule, action=dice.choice(["Keep", *["Destroy"] * 8]), prevent=True)
        if dice.random() < 0.12:
            rules["HoldRule"] = block(f"HOL-2 {year - dice.choice([1, 1, 4])}-01-01")
        if dice.random() < 0.3:
            rules["AccessRule"] = block(f"ACC-25 {year - dice.choice([5, 30])}-01-01")
        units.append(unit(f"u{number}", *parents, agency=dice.choice(["SP-2", *["SP-1"] * 15]), **rules))
    return units


def analysed(today):
    operation = analyse_units(OPERATOR, 0, of_criteria(Criteria()), today)
    guids = dict(Unit.objects.values_list("key", "guid"))
    return {guids[ruling.key]: ruling.reason for ruling in analysed_units(operation.id)}


def test_an_empty_holding_unit_is_never_called_destroyable(client):
    load(unit("tree", agency="", fields={"#unitType": "HOLDING_UNIT"}))
    analysis = analyse_units(OPERATOR, 0, of_criteria(Criteria()), timezone.localdate())

    disposal, _ = map(answer, boxes(client, "tree"))

    assert disposal.startswith("Sans archives propres")
    assert listed(client)["tree"]["Verdict d’élimination"] == "Sans archives propres"
    assert "aucune n’est éliminable" in client.get(reverse("disposal:analysis", args=[analysis.id])).text


@pytest.mark.parametrize("seed", range(2))
def test_page_list_schedule_preview_and_analysis_agree(client, monkeypatch, seed):
    today, dice = timezone.localdate(), Random(seed)
    load(*mostly_due(dice, today.year))
    changed = {"APP-10": "6 YEAR", "APP-5": "8 YEAR" if seed else "5 YEAR", "HOL-2": "1 DAY"}
    durations = {name: Duration(int(text[0]), Measurement(text[2:])) for name, text in changed.items()}
    before, rows = analysed(today), listed(client)

    assert len({reason.answer for reason in before.values()}) >= 4
    for guid, reason in before.items():
        disposal, access = map(answer, boxes(client, guid))
        assert disposal.startswith(reason.answer.label), guid
        assert list(rows[guid].values())[-3:] == [reason.answer.label, reason.label, access], guid
    monkeypatch.setattr(staying, "UNITS", 1)
    for guid, row in listed(client).items():
        assert row["Verdict d’élimination"] in (before[guid].answer.label, TO_CHECK), guid

    schedule = Schedule(Visibility(catalogue_of(0)), today)
    overdue = {measure.name: schedule.count(measure, schedule.periods[0].span) for measure in BY_ACTION}
    due = [rows[guid]["Sort final"] for guid, reason in before.items() if reason in (Reason.DUE, Reason.CONTENT)]
    assert due.count("Élimination") == overdue["elimination"] > 0
    assert len(due) - overdue["elimination"] <= overdue["gel"]

    impact, shifts = rule_users().impact(0, durations, today), list(rule_users().shifts(0, durations, today))
    given_rules(RULES | changed)
    freed = {guid for guid, reason in analysed(today).items() if reason is Reason.DUE is not before[guid]}
    marks = [shift.destroyable for shift in shifts]
    assert {shift.unit_id for shift in shifts if shift.destroyable} == freed
    assert impact.destroyable == len(freed) > 0
    assert (marks, impact.sample[0]) == (sorted(marks, reverse=True), shifts[0])


def test_a_shortened_hold_frees_its_unit_and_the_folder_that_waited_for_it(client):
    start = date(2020, 1, 1)
    load(unit("top", AppraisalRule=EXPIRED), unit("low", "top", HoldRule=block(f"HOL-2 {start}")))

    impact = rule_users().impact(0, {"HOL-2": Duration(1, Measurement.DAY)}, start + timedelta(days=1))

    assert (impact.destroyable, impact.retention_ended, impact.affected) == (2, 0, 1)
    assert [(shift.unit_id, shift.rule_id, shift.after) for shift in impact.sample] == [
        ("top", "APP-5", "2005-02-28"),
        ("low", "HOL-2", "2020-01-02"),
    ]
