"""What a producer has not accepted stays, for a disposal as for a transfer."""

from datetime import timedelta

import pytest
from django.test import override_settings
from django.utils import timezone

from tests.units.agreement.steps import answer, asked, correspondent, in_days, issue, on_paper, propose, versions
from tests.units.builders import correct, exported, load, move, target, unit
from tests.units.disposal.office import busy_tenant
from tests.units.transfer.steps import accept
from units.disposal.agreement import answering
from units.disposal.agreement.answering import Answer, answer_lines
from units.disposal.agreement.closing import close_request, closing_digest, failed_objections, lift_lines
from units.disposal.agreement.requests import lines_of
from units.disposal.bordereaux import annex_rows
from units.disposal.carrying_out import carry_out, check_bordereau
from units.disposal.destroying import eliminate_units
from units.disposal.visas import cancel_bordereau, record_visa
from units.domain.description import COTE
from units.mistakes.plan import Removal
from units.mistakes.producers import CHANGE_PRODUCER, producer_correction
from units.mistakes.removing import remove
from units.models import AgreementLine, Bordereau, Transfer
from units.operations.mass_correcting import correct_units
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from units.transfer.closing import cancel_transfer
from vitamadmin.logbook import runner
from vitamadmin.logbook.verification.running import start_verification
from vitamadmin.tenants.actors import OPERATOR, Actor
from vitamadmin.tenants.configuration import configure
from vitamadmin.tenants.models import User

ALL = {"fonds", "factures", "f-1", "offres", "o-1", "paies", "p-1", "voirie", "v-1"}
FACTURES, OFFRES, PAIES, VOIRIE = {"factures", "f-1"}, {"offres", "o-1"}, {"paies", "p-1"}, {"voirie", "v-1"}
only_disposal = pytest.mark.parametrize("kind", ["disposal"])


def listed(operation):
    assert operation.status == "OK", operation.result
    return {row.guid for row in annex_rows(operation)}


def finish(operation):
    """Takes out the units of the bordereau that this operation drew up."""
    if transfer := Transfer.objects.filter(id=operation.id).first():
        return accept(transfer)
    record_visa(OPERATOR, Bordereau.objects.get(id=operation.id), timezone.localdate(), "La directrice")
    return carry_out(OPERATOR, check_bordereau(OPERATOR, Bordereau.objects.get(id=operation.id)))


def by_api():
    return eliminate_units(OPERATOR, 0, of_criteria(Criteria()), timezone.localdate())


def decisions(request):
    return [line.decision for line in lines_of(request)]


def give_to(agency, *guids):
    order = producer_correction(target(*guids), agency, with_content=False)
    assert correct_units(OPERATOR, 0, order, workflow=CHANGE_PRODUCER, confirms_questions=True).status == "OK"


@pytest.fixture
def mixed(agreement, finances):
    """The fonds and the invoices are accepted, the offers refused, the pay postponed, and SP-2 is silent."""
    assert answer(finances, agreement, [1, 2]).status == "OK"
    assert answer(finances, agreement, [3], "refused", "Contentieux").status == "OK"
    assert answer(finances, agreement, [4], "postponed", "Contrôle", in_days(30)).status == "OK"
    return agreement


def test_with_the_step_off_a_bordereau_is_drawn_up_at_once(fonds, kind):
    configure(OPERATOR, 0, asks_agreement=False)
    assert finish(propose(kind)).outcome.succeeded
    assert (set(exported()), AgreementLine.objects.count()) == (set(), 0)


def test_only_accepted_lines_go_and_never_the_folder_above_the_others(mixed):
    assert not Bordereau.objects.exists()
    assert not Transfer.objects.exists()
    assert finish(issue(mixed)).outcome.succeeded
    assert set(exported()) == ALL - FACTURES
    assert start_verification(OPERATOR, 0).status == "OK"


def test_every_line_goes_once_all_have_accepted(agreement, finances):
    answer(finances, agreement, [1, 2, 3, 4])
    on_paper(agreement, [5])
    assert finish(issue(agreement)).outcome.succeeded
    assert exported() == {}


@pytest.mark.parametrize("asks", [True, False])
def test_nothing_comes_back_unasked_whatever_the_setting(mixed, kind, asks):
    configure(OPERATOR, 0, asks_agreement=asks)
    assert propose(kind).status == "KO"
    finish(issue(mixed))
    assert propose(kind).status == "KO"

    assert lift_lines(OPERATOR, mixed, [5], " ").status == "KO"
    assert lift_lines(OPERATOR, mixed, [2], "Déjà partie").status == "KO"
    assert lift_lines(OPERATOR, mixed, [5], "Le service a un correspondant").status == "OK"
    assert listed(propose(kind)) == VOIRIE


def test_a_postponed_line_comes_back_on_its_date_and_needs_a_new_answer(mixed, kind, monkeypatch):
    finish(issue(mixed))
    now = timezone.now().replace(hour=12)
    days = (in_days(30) - timezone.localdate(now)).days
    monkeypatch.setattr(timezone, "now", lambda: now + timedelta(days=days - 1))
    assert propose(kind).status == "KO"
    monkeypatch.setattr(timezone, "now", lambda: now + timedelta(days=days))
    again = asked(kind)
    assert ([line.description["title"] for line in lines_of(again)], decisions(again)) == (["Unité paies"], ["none"])
    assert "Aucune ligne n’est acceptée" in issue(again).cause


def test_closing_a_request_frees_all_but_what_was_refused_or_postponed(mixed, kind):
    assert close_request(OPERATOR, mixed, "").status == "KO"
    assert close_request(OPERATOR, mixed, "Erreur de sélection").status == "OK"
    assert "déjà close" in issue(mixed).cause
    assert listed(propose(kind)) == FACTURES | VOIRIE


@only_disposal
def test_a_protected_api_destroys_nothing_where_agreement_is_asked(fonds):
    configure(OPERATOR, 0, protects_api_disposal=True)
    assert ("que sur un bordereau" in by_api().cause, set(exported())) == (True, ALL)
    configure(OPERATOR, 0, protects_api_disposal=False)
    assert (by_api().status, exported()) == ("OK", {})


@only_disposal
@pytest.mark.parametrize("protected", [True, False])
def test_the_api_spares_what_has_no_agreement(mixed, protected):
    configure(OPERATOR, 0, protects_api_disposal=protected, asks_agreement=False)
    assert (by_api().result["spared"], set(exported())) == (len(ALL), ALL)
    close_request(OPERATOR, mixed, "Erreur")
    assert (by_api().result["spared"], set(exported())) == (5, {"fonds"} | OFFRES | PAIES)


def test_a_refused_unit_stays_when_moved_or_given_another_producer_and_cannot_be_removed(mixed, kind):
    close_request(OPERATOR, mixed, "Erreur")
    give_to("SP-2", "o-1")
    assert move((["o-1"], ["offres"], ["v-1"])).status == "OK"
    removal = remove(OPERATOR, 0, Removal(target=target("o-1")), "Doublon", confirmed=True)
    assert (removal.status, "ne l’a pas obtenu" in removal.cause) == ("KO", True)
    assert listed(propose(kind)) == FACTURES


def test_an_agreement_does_not_pass_to_a_new_producer(agreement, finances):
    answer(finances, agreement, [2, 3])
    give_to("SP-2", "f-1")
    operation = issue(agreement)
    assert listed(operation) == OFFRES
    give_to("SP-2", "o-1")
    assert finish(operation).status == "KO"
    assert set(exported()) == ALL


@pytest.mark.parametrize(
    ("guid", "change", "taken"),
    [
        ("f-1", {"content": {"Title": "Registre des délibérations"}}, OFFRES),
        ("f-1", {"content": {COTE: "12 W 35"}}, OFFRES),
        ("f-1", {"content": {"StartDate": "1890"}}, OFFRES),
        ("f-1", {"parents": ["paies"]}, OFFRES | {"factures"}),
        ("factures", {"content": {"Title": "Contentieux"}}, OFFRES),
        ("f-1", {"content": {"#physical": {"LinearMetres": 0.4, "Location": "Quai"}}}, OFFRES | FACTURES),
    ],
)
def test_an_agreement_is_for_the_units_as_they_were_shown(agreement, finances, guid, change, taken):
    answer(finances, agreement, [2, 3])
    assert correct(guid, **change).status == "OK"
    assert listed(issue(agreement)) == taken


def test_a_unit_filed_since_the_request_stays_with_its_folder(agreement, finances):
    answer(finances, agreement, [2])
    load(unit("f-2", "factures"))
    assert finish(issue(agreement)).outcome.succeeded
    assert set(exported()) == ALL - {"f-1"} | {"f-2"}


@pytest.mark.parametrize("decision", ["accepted", "refused", None])
def test_a_unit_in_two_producers_folders_needs_both_agreements(fonds, kind, finances, decision):
    load(unit("commun", "factures", "voirie"))
    agreement = asked(kind)
    answer(finances, agreement, [1, 2, 3])
    if decision:
        on_paper(agreement, [5], decision, "Décision du service")
    assert finish(issue(agreement)).outcome.succeeded
    kept = set() if decision == "accepted" else {"commun", "factures"} | VOIRIE
    assert set(exported()) == {"fonds"} | PAIES | kept


def test_a_listed_unit_stays_once_filed_in_a_folder_that_another_producer_keeps(mixed):
    operation = issue(mixed)
    assert correct("f-1", parents=["factures", "voirie"]).status == "OK"
    assert finish(operation).status == "KO"
    assert set(exported()) == ALL


def test_an_answer_changes_until_the_bordereau_but_not_from_an_old_page(agreement, finances):
    old_page = versions(agreement, 2, 3)
    assert answer(finances, agreement, [2], "refused", "Contentieux").status == "OK"
    assert answer_lines(Actor.of(finances), 0, old_page, Answer("accepted")).status == "KO"
    assert decisions(agreement)[1:3] == ["refused", "none"]
    assert answer(finances, agreement, [2]).status == "OK"
    assert listed(issue(agreement)) == FACTURES
    assert "a clos cette demande" in answer(finances, agreement, [3]).cause


@pytest.mark.parametrize(
    ("numbers", "given", "cause"),
    [
        ([2], ("refused", " "), "demande un motif"),
        ([2], ("postponed", "", 5), "demande un motif"),
        ([2], ("postponed", "Audit"), "date à venir"),
        ([2], ("postponed", "Audit", 0), "date à venir"),
        ([2], ("accepted", "", 5), "ne sert qu’à un report"),
        ([2], ("none",), "Choisissez une réponse"),
        ([2, 5], ("accepted",), "Vous ne répondez pas"),
        ([9], ("accepted",), "Aucune de ces lignes"),
    ],
)
@only_disposal
def test_a_faulty_answer_changes_no_line(agreement, finances, numbers, given, cause):
    assert cause in answer(finances, agreement, numbers, *given[:2], *map(in_days, given[2:])).cause
    assert set(decisions(agreement)) == {"none"}


@only_disposal
def test_only_its_correspondent_or_a_signed_paper_answers_for_a_service(mixed, finances, account):
    assert "Vous ne répondez pas" in answer(account(), mixed, [3]).cause
    assert "un papier ne l’annule pas" in on_paper(mixed, [4]).cause
    assert "un seul service" in on_paper(mixed, [1, 5]).cause
    actor = Actor.of(finances)
    finances.memberships.all().delete()
    assert "Vous ne répondez pas" in answer_lines(actor, 0, versions(mixed, 3), Answer("accepted")).cause
    assert "un papier ne l’annule pas" in on_paper(mixed, [3]).cause
    assert "signataire" in on_paper(mixed, [5], signatory=" ").cause
    assert "à venir" in on_paper(mixed, [5], date=in_days(1)).cause
    assert "précéder la demande" in on_paper(mixed, [5], date=in_days(-1)).cause
    assert decisions(mixed) == ["accepted", "accepted", "refused", "postponed", "none"]

    assert on_paper(mixed, [5], "refused", "Mal lu").status == "OK"
    assert on_paper(mixed, [5]).status == "OK"
    assert answer(correspondent("voirie", "SP-2"), mixed, [5], "refused", "Encore utile").status == "OK"


def test_the_answers_of_a_deactivated_account_stand_and_it_gives_no_more(mixed, finances):
    User.objects.filter(id=finances.id).update(is_active=False)
    assert "Vous ne répondez pas" in answer(finances, mixed, [3]).cause
    assert listed(issue(mixed)) == FACTURES


def test_a_cancelled_bordereau_takes_its_agreements_with_it(mixed, kind):
    issue(mixed)
    cancel, model = (cancel_bordereau, Bordereau) if kind == "disposal" else (cancel_transfer, Transfer)
    assert cancel(OPERATOR, model.objects.get(), "Le service se ravise").status == "OK"
    again = asked(kind)
    assert ([line.description["title"] for line in lines_of(again)], decisions(again)) == (["Unité factures"], ["none"])


def test_a_queued_bordereau_yields_to_an_answer_given_meanwhile(mixed, finances):
    with override_settings(BACKGROUND_WORKER=True):
        queued = issue(mixed, previewed=str(closing_digest(mixed)), background=True)
    answer(finances, mixed, [2], "refused", "Finalement non")
    runner.run_next()
    queued.refresh_from_db()
    assert (queued.status, queued.was_stale) == ("KO", True)


def test_no_bordereau_is_drawn_up_while_a_refusal_waits(mixed, finances, monkeypatch):
    monkeypatch.setattr(answering, "submit", lambda *args, **options: runner.submit(*args, **options, background=True))
    with override_settings(BACKGROUND_WORKER=True):
        answer(finances, mixed, [2], "refused", "Finalement non")
    assert "attend son tour" in issue(mixed).cause
    runner.run_next()
    assert decisions(mixed)[1] == "refused"


def test_a_refusal_that_failed_is_shown_before_anything_goes(mixed, finances, kind):
    seen = str(closing_digest(mixed))
    with busy_tenant():
        busy = answer(finances, mixed, [2], "refused", "Finalement non")
    assert failed_objections(mixed) == [busy]
    assert issue(mixed, previewed=seen).was_stale

    operation = issue(mixed)
    late = answer(finances, mixed, [2], "refused", "Trop tard")
    if kind == "transfer":
        assert "a échoué" in finish(operation).cause
    else:
        record_visa(OPERATOR, Bordereau.objects.get(), timezone.localdate(), "La directrice")
        assert late.id in check_bordereau(OPERATOR, Bordereau.objects.get()).result["failures"]["named"]


def test_a_bordereau_queued_before_the_step_was_turned_on_is_refused(fonds, kind):
    configure(OPERATOR, 0, asks_agreement=False)
    with override_settings(BACKGROUND_WORKER=True):
        queued = propose(kind, background=True)
    configure(OPERATOR, 0, asks_agreement=True)
    runner.run_next()
    queued.refresh_from_db()
    assert "désormais demandé" in queued.cause


@only_disposal
def test_verification_finds_a_refusal_turned_into_an_agreement(mixed):
    assert start_verification(OPERATOR, 0).status == "OK"
    AgreementLine.objects.filter(number=3).update(decision="accepted")
    assert start_verification(OPERATOR, 0).status == "KO"
