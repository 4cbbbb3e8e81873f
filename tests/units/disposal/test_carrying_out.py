from datetime import date

import pytest
from django.utils import timezone

from tests.units.audit import assert_index_is_true
from tests.units.builders import RULES, correct, exported, given_rules, load, stored, unit
from tests.units.disposal.office import EXPIRED, HOLD, series, today
from tests.web.conftest import text
from units.disposal import destroying
from units.disposal.carrying_out import CHANGED, DESTROY
from units.disposal.destroying import eliminate_units
from units.models import Bordereau
from units.search.targets import of_keys
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.tenants.actors import OPERATOR

pytestmark = pytest.mark.usefixtures("fonds")
SERIES, DUE = {"factures", "offres"}, {"f-1", "f-1-a", "f-1-b", "f-2", "o-1"}


def dropouts(office, check):
    return {row["Identifiant"]: row["Raison"] for row in office.exported(check)}


def by_api(guid):
    return eliminate_units(OPERATOR, 0, of_keys([stored(guid).key]), date(2020, 1, 1))


@pytest.fixture
def visaed(office, fonds):
    office.visa(bordereau := office.issue())
    return bordereau


def test_a_check_tells_of_the_units_that_escape_a_hold_above_them(office, visaed):
    correct("f-1", management={"HoldRule": {"Inheritance": {"PreventInheritance": True}}})
    correct("f-2", management={"HoldRule": {"Inheritance": {"PreventInheritance": True}}})
    earlier = office.check(visaed)
    assert "sous une unité gelée" not in text(office.get(earlier))

    correct("factures", management=HOLD)

    assert "Unité factures : 4 unités de cette liste échappent à son gel" in text(office.get(office.check(visaed)))
    assert CHANGED in text(office.confirm(earlier))


def test_a_visaed_bordereau_is_carried_out_and_gives_its_list(office):
    page = office.dispose()
    assert "L’élimination de 5 unités est enregistrée" in text(page)
    assert "ne conserve aucun document d’archives" in text(page)
    assert set(exported()) == SERIES
    assert_index_is_true()
    listed = office.exported(
        "/eliminations/unites-eliminees/", operation=page.context["bordereau"].closing["operation"]
    )
    signed = timezone.localdate().isoformat()
    assert {(row["Identifiant"], row["Date du visa"]) for row in listed} == {(guid, signed) for guid in DUE}
    steps = Operation.objects.filter(author=office.client.user.username).order_by("started")
    assert [step.workflow.partition("_")[2] for step in steps] == [
        "ANALYSIS",
        "BORDEREAU",
        "VISA",
        "CHECK",
        "DESTRUCTION",
    ]


def test_nothing_is_destroyed_without_a_visa(office):
    bordereau = office.issue()
    assert "n’a pas de visa" in text(office.get(office.check(bordereau)))
    operation = submit(DESTROY, OPERATOR, 0, parameters={"bordereau": bordereau.id, "check": "", "digest": ""})
    assert "n’a pas de visa" in operation.result["cause"]
    assert set(exported()) == SERIES | DUE


@pytest.mark.parametrize(
    ("data", "error"),
    [
        ({"date": "01/01/2999"}, "ne peut pas être à venir"),
        ({"date": "01/01/2001"}, "ne peut pas précéder le bordereau"),
        ({"signatory": " "}, "Signataire : Ce champ est obligatoire"),
        ({"refused": "3"}, "La ligne 3 n’existe pas"),
        ({"refused": "2-1"}, "« 2-1 » n’est ni un numéro"),
        ({"refused": "1 à 2"}, "refuse toutes les lignes"),
        ({"refused": "1", "extent": "whole"}, "choisissez « Visa partiel »"),
        ({"extent": "partial"}, "refuse au moins une ligne"),
    ],
)
def test_a_faulty_visa_is_not_recorded(office, data, error):
    assert error in text(office.visa(office.issue(), **data))
    assert Bordereau.objects.get().visa == {}


@pytest.mark.parametrize("typed", ["1 et 3", "les lignes n° 1 et n°3.", "3 ; 1"])
def test_refused_lines_are_typed_as_a_visa_words_them(office, typed):
    load(series("bons"), unit("b-1", "bons", AppraisalRule=EXPIRED))
    office.visa(office.issue(), refused=typed)
    assert Bordereau.objects.get().visa["refused"] == [1, 3]


def test_an_old_analysis_no_longer_offers_what_was_destroyed(office):
    analysis = office.analyse()
    office.dispose()

    page, listed = text(office.get(analysis)), office.get(f"{analysis}unites/?raison=due")
    assert ("5 unités déjà éliminées" in page, "Établir le bordereau" in page) == (True, False)
    assert text(listed).count("Éliminée depuis cette analyse") == 5
    assert 'name="unit"' not in listed.text


def test_a_refused_line_stays_with_whatever_contains_it(office):
    load(unit("both", "o-1", "f-2"))
    office.visa(bordereau := office.issue(), refused="2")
    check = office.check(bordereau)
    assert dropouts(office, check) == {
        "f-2": "Contient une unité refusée par le visa",
        "o-1": "Ligne refusée par le visa",
        "both": "Ligne refusée par le visa",
    }
    office.confirm(check)
    assert set(exported()) == SERIES | {"f-2", "o-1", "both"}


def test_a_unit_frozen_after_the_visa_drops_out_with_its_folder(office, visaed):
    correct("f-1-a", management=HOLD)
    check = office.check(visaed)
    assert dropouts(office, check) == {"f-1-a": "Gel en cours", "f-1": "Une unité qu’elle contient doit rester"}
    assert "2 unités du bordereau ont été écartées" in text(office.confirm(check))
    assert set(exported()) == SERIES | {"f-1", "f-1-a"}


def test_the_check_names_every_other_change(office, visaed):
    load(unit("new", "f-1-a"))
    office.post(f"{office.analyse()}unites/", unit="f-2", reason="Demande d’un lecteur")
    by_api("o-1")
    assert dropouts(office, office.check(visaed)) == {
        "f-1": "Contient une unité qui n’est pas sur le bordereau",
        "f-1-a": "Contient une unité qui n’est pas sur le bordereau",
        "f-2": "Retrait par un archiviste",
        "o-1": "Déjà éliminée par l’API",
    }


def test_a_lengthened_dua_leaves_nothing_to_destroy(office, visaed):
    given_rules(RULES | {"APP-5": "500 YEAR"})
    check = office.check(visaed)
    assert dropouts(office, check) == dict.fromkeys(DUE, "DUA non échue")
    assert "Aucune unité de ce bordereau" in text(office.confirm(check))


def test_a_hold_placed_after_the_check_stops_everything(office, visaed):
    check = office.check(visaed)
    correct("o-1", management=HOLD)
    assert CHANGED in text(office.confirm(check))
    assert set(exported()) == SERIES | DUE


def test_no_more_is_destroyed_than_the_check_showed(office, visaed):
    correct("o-1", management=HOLD)
    check = office.check(visaed)
    correct("o-1", management={"HoldRule": None})
    assert CHANGED in text(office.confirm(check))


def test_a_corrected_visa_needs_a_new_check(office, visaed):
    check = office.check(visaed)
    office.visa(visaed, refused="1")
    assert CHANGED in text(office.confirm(check))


def test_a_cancelled_bordereau_destroys_nothing(office, visaed):
    check = office.check(visaed)
    office.post(f"{visaed.get_absolute_url()}annulation/", reason="Visa retiré")
    assert "est clos (annulé)" in text(office.confirm(check))
    assert set(exported()) == SERIES | DUE


def test_a_bordereau_that_was_carried_out_never_changes(office, visaed):
    office.confirm(check := office.check(visaed))
    cancellation = office.post(f"{visaed.get_absolute_url()}annulation/", reason="Trop tard")
    assert all("est clos" in text(page) for page in (office.confirm(check), office.visa(visaed), cancellation))


def test_a_crash_destroys_nothing_and_the_confirmation_can_be_repeated(office, visaed, monkeypatch):
    check = office.check(visaed)
    with monkeypatch.context() as patch:
        # It runs in the transaction, once the units are deleted.
        patch.setattr(destroying, "end_withdrawals", lambda *arguments: 1 / 0)
        assert "Erreur technique" in text(office.confirm(check))
    assert (set(exported()), office.exported("/eliminations/unites-eliminees/")) == (SERIES | DUE, [])
    office.confirm(check)
    assert set(exported()) == SERIES


def test_a_destroyed_unit_is_found_by_its_cote_with_its_rule_bordereau_and_visa(office):
    analysis, number = office.analyse(), office.dispose().context["bordereau"].number
    assert "1 unité éliminée répond à ces mots" in text(office.get("/unites/?q=12W34"))
    record = text(office.get("/unites/f-1/", follow=True))
    for expected in (
        *(f"Unité éliminée le {today()}", "cote 12 W 34", "Était classée sous Unité factures", f"n° {number}"),
        "Règle APP-5 (APP-5) : 5 ans à compter du 31/12/2000. Fin : 31/12/2005",
        *(f"Accordé, le {today()}, par La directrice", f"par {office.client.user.username}"),
    ):
        assert expected in record
    assert text(office.get(f"{analysis}unites/")).count("Éliminée depuis cette analyse") == len(DUE)


def test_a_record_says_that_it_went_through_the_api(office):
    by_api("o-1")
    assert "demandée par l’API" in text(office.get("/unites/o-1/", follow=True))
    load(unit("o-1", AppraisalRule=EXPIRED))
    assert office.get("/unites/o-1/").status_code == 200
