from datetime import date

import pytest

from tests.rules.builders import import_tableau
from tests.units.builders import RULES, block, correct, given_rules, load, move, stored, target, unit, update_rules
from tests.units.pages.conftest import parsed
from tests.units.pages.test_mass_pages import main
from tests.units.sorting.builders import awaiting, decide, fate, grant, grants
from units.describing.editing import DESCRIBE, describing
from units.disposal.destroying import eliminate_units
from units.disposal.overriding import OVERRIDE_UNITS, TAKE_BACK, override_correction, take_back_correction
from units.mistakes.producers import CHANGE_PRODUCER, producer_correction
from units.mistakes.reverting.orders import REVERT, Revert
from units.operations.mass_correcting import correct_units
from units.store.catalogue import catalogue_of
from units.typologies.applying import APPLY, application
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role

DUE = block("APP-5 2000-01-01", action="Destroy")
KEPT = {"update": [{"AppraisalRule": {"FinalAction": "Keep"}}]}
FORCE = {"force": "on"}


@pytest.fixture
def fonds(client):
    load(unit("old"), unit("new"), unit("a", "old", AppraisalRule=DUE), unit("b", "old", AppraisalRule=DUE))


def address(operation):
    return f"/corrections/{operation.id}/annuler/"


def preview(client, operation, **data):
    return parsed(client.post(address(operation), data) if data else client.get(address(operation)))


def filled(page):
    names = "@name='lifts' or @name='asks' or @name='save' or @name='force' and @checked"
    return {field.get("name"): field.get("value", "on") for field in page.xpath(f"//*[{names}]")} | {"reason": "Erreur"}


def confirm(client, operation, page=None, **more):
    data = filled(preview(client, operation) if page is None else page)
    return parsed(client.post(address(operation), data | more, follow=True))


def declared(*guids):
    return [(item.content, item.management, item.parents) for item in map(stored, guids)]


def describe(guids, values):
    return correct_units(OPERATOR, 0, describing(target(*guids), values), workflow=DESCRIBE)


def test_a_report_leads_to_a_preview_that_first_says_what_becomes_destroyable(client, fonds):
    before, operation = declared("a", "b"), update_rules(["a", "b"], KEPT)
    report = f"/corrections/{operation.id}/"
    assert parsed(client.get(report)).xpath("//a[.='Annuler cette correction']/@href") == [address(operation)]

    page = preview(client, operation)
    assert "2 unités deviendraient éliminables dès aujourd’hui" in main(page)
    assert declared("a", "b") != before

    assert "2 unités ont été modifiées" in main(confirm(client, operation, page))
    assert declared("a", "b") == before
    assert "Cette correction a été annulée" in main(parsed(client.get(report)))
    assert "Aucune unité ne serait modifiée" in main(preview(client, operation))


def test_a_later_change_is_overwritten_only_if_asked_and_confirmed(client, fonds):
    operation = describe(["a", "b"], {"Description": "Fausse", "#physical": {"Location": "Épi 2"}})
    describe(["a"], {"Title": "Gardé"})
    describe(["b"], {"Description": "Plus récente"})

    assert "1 unité a été refusée" in main(confirm(client, operation))
    assert stored("a").content == {"Title": "Gardé", "DescriptionLevel": "File"}
    page = preview(client, operation, **FORCE)
    assert "sera perdue" in main(page)
    confirm(client, operation, page)
    assert stored("b").content["Description"] == "Plus récente"

    confirm(client, operation, page, answer="on")
    assert stored("b").content == {"Title": "Unité b", "DescriptionLevel": "File"}


def test_a_double_click_reverts_once(client, fonds):
    operation = move((["a"], ["old"], ["new"]))
    page = preview(client, operation)
    hidden = {field.name: field.value for field in page.xpath("//main//input[@type='hidden']")}

    first, second = (client.post(address(operation), hidden | filled(page)) for _ in range(2))

    assert first.url == second.url == f"/corrections/{Operation.objects.get(workflow=REVERT.code).id}/"


def test_a_stale_preview_changes_nothing(client, fonds):
    operation = update_rules(["a", "b"], KEPT)
    page = preview(client, operation)
    load(unit("piece", "a"))

    confirm(client, operation, page)

    assert stored("a").management["AppraisalRule"]["FinalAction"] == "Keep"


def test_a_hold_is_lifted_only_with_its_confirmation(client, fonds):
    operation = update_rules(["old"], {"add": [{"HoldRule": {"Rules": [{"Rule": "HOL-OPEN"}]}}]})
    page = preview(client, operation)
    assert "lèverait ou abrégerait un gel" in main(page)

    confirm(client, operation, page)
    unasked = correct_units(OPERATOR, 0, Revert(catalogue_of(0), operation).correction(), workflow=REVERT)
    assert (unasked.status, list(stored("old").management)) == ("KO", ["HoldRule"])

    confirm(client, operation, page, lift="on")
    assert stored("old").management == {}


def test_a_rule_that_left_the_referential_and_a_destroyed_unit_do_not_come_back(client, fonds):
    operation = update_rules(
        ["a", "b"], {"update": [{"AppraisalRule": {"Rules": [{"OldRule": "APP-5", "Rule": "APP-10"}]}}]}
    )
    given_rules({name: duration for name, duration in RULES.items() if name != "APP-5"})
    eliminate_units(OPERATOR, 0, target("a"), date(2025, 1, 1))

    text = main(preview(client, operation))

    assert all(words in text for words in ("1 unité n’est plus là", "1 unité refusée", "APP-5", "rien à enregistrer"))


def test_moved_units_go_back_unless_they_moved_again(client, fonds):
    before, operation = declared("a", "b"), move((["a", "b"], ["old"], ["new"]))
    move((["b"], ["new"], []))

    assert "suivi d’un autre, qui est gardé" in main(preview(client, operation))
    confirm(client, operation)
    assert (declared("a"), stored("b").parents) == (before[:1], [])
    assert "Aucune unité ne serait modifiée" in main(preview(client, operation))

    confirm(client, operation, preview(client, operation, **FORCE))
    assert declared("a", "b") == before


def test_a_move_made_while_the_revert_waits_is_not_overwritten(client, fonds):
    operation = move((["a"], ["old"], ["new"]))
    order, digest = Revert(catalogue_of(0), operation).correction(), filled(preview(client, operation))["save"]
    move((["a"], ["new"], []))

    assert correct_units(OPERATOR, 0, order, workflow=REVERT, previewed=digest).was_stale


def test_a_way_back_that_makes_a_cycle_or_breaks_a_hold_is_refused(client, fonds):
    first, second = move((["a"], ["old"], [])), move((["b"], ["old"], []))
    move((["old"], [], ["a"]))
    correct("b", management={"HoldRule": block({"Rule": "HOL-OPEN", "PreventRearrangement": True})})

    assert "sa propre ancêtre" in main(preview(client, first))
    assert "interdit de reclasser" in main(preview(client, second))


def test_a_unit_whose_former_parent_is_gone_stays(client, fonds):
    load(unit("piece", "a"))
    operation = move((["piece"], ["a"], ["new"]))
    eliminate_units(OPERATOR, 0, target("a"), date(2025, 1, 1))

    page = preview(client, operation, **FORCE)

    assert ("L’ancien parent n’existe plus" in main(page), "save" in filled(page)) == (True, False)


def test_one_unit_is_reverted_from_its_history(client, fonds):
    operation = correct("a", content={"Title": "Faux"}, parents=["new"])
    assert parsed(client.get("/unites/a/")).xpath("//a[.='Annuler cette correction']/@href") == [address(operation)]

    assert "reste où elle est" in main(confirm(client, operation))
    assert (stored("a").title, stored("a").parents) == ("Unité a", [stored("new").key])


def apply(guid, typology_id):
    return correct_units(OPERATOR, 0, application(target(guid), typology_id), workflow=APPLY)


def test_a_former_typology_comes_back_with_the_dates_of_today(visitor):
    client = visitor()
    import_tableau(0)
    load(unit("a", fields={"EndDate": "2010-05-05"}))
    apply("a", "FIN-01")
    before, operation = declared("a"), apply("a", "FIN-03")
    confirm(client, operation)
    assert declared("a") == before

    operation = apply("a", "FIN-03")
    correct("a", content={"EndDate": "2024-05-05"})
    page = preview(client, operation, **FORCE)
    assert "les dates d’aujourd’hui" in main(page)
    confirm(client, operation, page, answer="on")
    assert stored("a").management["AppraisalRule"] == block("FIN-01 2024-12-31", action="Destroy")


def test_a_later_tri_that_kept_the_same_final_action_is_not_lost_unasked(visitor):
    client = visitor()
    import_tableau(0)
    load(unit("a", fields={"EndDate": "2005-05-05"}))
    apply("a", "FIN-01")
    operation = apply("a", "FIN-03")
    before = declared("a")[0][1]
    decide(["a"], action="Keep")
    assert (fate("a"), stored("a").management) == ("Keep", before)

    page = preview(client, operation)

    assert ("a été modifié depuis" in main(page), "save" in filled(page)) == (True, False)


def test_a_tri_is_reverted_whole(visitor):
    client = visitor()
    grants()
    before, waiting = declared("2009", "piece-of-2005"), awaiting()

    confirm(client, decide(["2009"], action="Destroy"))

    assert (declared("2009", "piece-of-2005"), awaiting()) == (before, waiting)


def test_a_tri_is_not_reverted_past_a_later_one(visitor):
    client = visitor()
    grants()
    of_piece = decide(["piece-of-2005"], action="Destroy")
    decide(["2009"], action="Destroy")
    of_file = decide(["2004-2006"], action="Destroy")
    decide(["kept-piece"], action="Keep", revises=True)

    for operation, words in [(of_piece, "resterait à éliminer"), (of_file, "s’annule en entier")]:
        page = preview(client, operation, **FORCE)
        assert (words in main(page), "save" in filled(page)) == (True, False)


def test_a_destruction_is_not_decided_again_for_a_folder_that_gained_content(visitor):
    client = visitor()
    grants()
    decide(["2009"], action="Destroy")
    operation = decide(["2009"], action="Keep", revises=True)
    assert "deviendraient éliminables" in main(preview(client, operation))
    load(grant("added", "2009"))

    assert "« Unité added » n’est pas triée" in main(preview(client, operation))
    assert fate("2009") == "Keep"


def test_an_override_is_taken_back_but_never_restored(visitor):
    client = visitor()
    import_tableau(0)
    load(unit("a", fields={"EndDate": "2010-05-05"}, AppraisalRule=block("FIN-01 2000-12-31", action="Destroy")))
    order = override_correction(target("a"), "Doublon", "Une autre")
    confirm(client, correct_units(OPERATOR, 0, order, workflow=OVERRIDE_UNITS))
    assert (stored("a").version, "#override" in stored("a").content) == (2, False)
    revert = Operation.objects.get(workflow=REVERT.code)
    page = preview(client, revert, **FORCE)
    assert ("le nom de son auteur" in main(page), "save" in filled(page)) == (True, False)

    correct_units(OPERATOR, 0, order, workflow=OVERRIDE_UNITS)
    taken_back = correct_units(OPERATOR, 0, take_back_correction(target("a")), workflow=TAKE_BACK)
    assert "le nom de son auteur" in main(preview(client, taken_back))


def test_what_cannot_be_reverted_says_why(client, fonds):
    producer = correct_units(OPERATOR, 0, producer_correction(target("a"), "SP-2"), workflow=CHANGE_PRODUCER)
    refused = update_rules(["a"], {"add": [{"AccessRule": {"Rules": [{"Rule": "ACC-99"}]}}]})

    assert "registre des fonds" in main(preview(client, producer))
    assert "rien à annuler" in main(preview(client, refused))
    assert client.get(f"/corrections/{stored('a').load}/annuler/").status_code == 404


def test_a_reader_is_not_offered_it(visitor):
    reader = visitor(Role.READER)
    given_rules()
    load(unit("a", AppraisalRule=DUE))
    operation = update_rules(["a"], KEPT)

    assert "Annuler cette correction" not in main(parsed(reader.get(f"/corrections/{operation.id}/")))
    assert reader.get(address(operation)).status_code == 403
