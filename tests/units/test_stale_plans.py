"""A confirmed plan is refused under the lock if, and only if, it would now differ."""

import pytest
from django.utils import timezone

from rules.domain.proposal import Proposal
from rules.operations import apply, assess
from tests.units.builders import RULES, block, correct, given_rules, load, rules_file, stored, target, unit
from tests.units.disposal.office import EXPIRED
from units.disposal.analysing import analyse_units
from units.disposal.content import BordereauHeader
from units.disposal.issuing import count_due, issue_bordereau
from units.disposal.visas import cancel_bordereau, record_visa, visa_digest
from units.disposal.withdrawals import restore_units, withdraw_units, withdrawals_among, withdrawals_digest
from units.holds.freezing import FREEZE, HoldRequest
from units.models import Bordereau, Withdrawal
from units.operations.correcting import Correction, check_correction, correct_unit
from units.operations.mass_correcting import check_mass_correction, correct_units
from units.operations.mass_plan import MassCorrection
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from units.store.catalogue import catalogue_of
from vitamadmin.logbook import runner
from vitamadmin.tenants.actors import OPERATOR

UNRELATED = {
    "nothing": lambda: None,
    "a load elsewhere": lambda: load(unit("new", "other"), unit("root")),
    "a correction elsewhere": lambda: correct("other", management={"AccessRule": block("ACC-25 2020-01-01")}),
    "a title below": lambda: correct("file", content={"Title": "Autre"}),
    "a rule that it does not use": lambda: given_rules(RULES | {"DIS-6": "7 MONTH"}),
}
BEARING = {
    "a load below": lambda: load(unit("new", "series")),
    "a block below": lambda: correct("file", management={"HoldRule": block(prevent=True)}),
    "the duration of its DUA": lambda: given_rules(RULES | {"APP-5": "99 YEAR"}),
    "a unit that leaves": lambda: correct("file", parents=["other"]),
}
CASES = pytest.mark.parametrize(
    ("meanwhile", "status"),
    [*((change, "OK") for change in UNRELATED.values()), *((change, "KO") for change in BEARING.values())],
    ids=[*UNRELATED, *BEARING],
)


@pytest.fixture(autouse=True)
def fonds(store):
    given_rules()
    load(unit("series", AppraisalRule=EXPIRED), unit("file", "series"), unit("other"))


@pytest.fixture
def queue_hold(settings):
    """Queues a hold on the series. The call that it gives lets the worker take it."""

    def queue(previewed=None):
        order = HoldRequest(target("series"), "HOL-OPEN", "2020-01-01", {"HoldReason": "Litige"}).correction()
        previewed = previewed or str(check_mass_correction(OPERATOR, 0, order).digest)
        settings.BACKGROUND_WORKER = True
        operation = correct_units(OPERATOR, 0, order, workflow=FREEZE, previewed=previewed, background=True)
        settings.BACKGROUND_WORKER = False

        def run():
            assert runner.run_next()
            operation.refresh_from_db()
            return operation

        return run

    return queue


def assert_frozen_or_stale(operation, status):
    assert (operation.status, operation.was_stale) == (status, status == "KO")
    assert ("HoldRule" in stored("series").management) == (status == "OK")


@CASES
def test_a_queued_hold(queue_hold, meanwhile, status):
    run = queue_hold()
    meanwhile()

    assert_frozen_or_stale(run(), status)


@pytest.mark.parametrize(("meanwhile", "status"), [(UNRELATED["nothing"], "OK"), (BEARING["a load below"], "KO")])
def test_a_hold_that_the_first_release_queued(queue_hold, meanwhile, status):
    run = queue_hold(f"1|AppraisalRule=1 year|{catalogue_of(0).revision}|{timezone.localdate()}")
    meanwhile()

    assert_frozen_or_stale(run(), status)


@CASES
def test_the_correction_of_one_unit(meanwhile, status):
    correction = Correction("series", 0, management={"HoldRule": block("HOL-OPEN 2020-01-01")})
    previewed = str(check_correction(OPERATOR, 0, correction).digest)
    meanwhile()

    assert_frozen_or_stale(correct_unit(OPERATOR, 0, correction, previewed=previewed), status)


def test_a_mass_correction_never_overwrites_a_value_that_it_did_not_show():
    def dua(start):
        return {"AppraisalRule": block("APP-U", f"APP-10 {start}", action="Keep")}

    correct("other", management=dua("2001-01-01"))
    redating = {"update": [{"AppraisalRule": {"Rules": [{"OldRule": "APP-10", "StartDate": "2003-01-01"}]}}]}
    order = MassCorrection(target("other"), redating)
    previewed = str(check_mass_correction(OPERATOR, 0, order).digest)
    correct("other", management=dua("2002-01-01"))

    assert correct_units(OPERATOR, 0, order, previewed=previewed).was_stale
    assert stored("other").management == dua("2002-01-01")


@pytest.mark.parametrize(
    ("meanwhile", "status"),
    [
        (UNRELATED["a load elsewhere"], "WARNING"),
        (UNRELATED["a correction elsewhere"], "WARNING"),
        (UNRELATED["a title below"], "WARNING"),
        (BEARING["a load below"], "KO"),
        (BEARING["a unit that leaves"], "KO"),
    ],
)
def test_an_import_that_lengthens_a_rule_in_use(meanwhile, status):
    proposal = Proposal(rules_file(RULES | {"APP-5": "99 YEAR"}))
    previewed = str(assess(OPERATOR, 0, proposal).digest)
    meanwhile()

    operation = apply(OPERATOR, 0, proposal, previewed=previewed)

    assert (operation.status, operation.was_stale) == (status, status == "KO")


def analysis():
    return analyse_units(OPERATOR, 0, of_criteria(Criteria()), timezone.localdate())


def issue(analysis, **options):
    return issue_bordereau(OPERATOR, 0, analysis.id, BordereauHeader(*["Mairie"] * 8), **options)


@pytest.mark.parametrize(("withdrawn", "status"), [("other", "OK"), ("kept", "KO")])
def test_a_bordereau_lists_the_units_that_were_offered(withdrawn, status):
    load(unit("kept", AppraisalRule=EXPIRED))
    analysed = analysis()
    previewed = str(count_due(analysed, catalogue_of(0)).digest)
    withdraw_units(OPERATOR, 0, [withdrawn], "Échantillon")

    operation = issue(analysed, previewed=previewed)

    assert (operation.status, operation.was_stale) == (status, status == "KO")


def test_neither_a_visa_nor_a_cancellation_passes_over_a_visa_that_it_did_not_show():
    bordereau = Bordereau.objects.get(id=issue(analysis()).id)
    blank, today = str(visa_digest(bordereau)), timezone.localdate()
    assert record_visa(OPERATOR, bordereau, today, "La directrice", previewed=blank).status == "OK"

    assert record_visa(OPERATOR, bordereau, today, "Son adjoint", previewed=blank).was_stale
    assert cancel_bordereau(OPERATOR, bordereau, "Sans réponse", previewed=blank).was_stale

    bordereau.refresh_from_db()
    assert (bordereau.stage, bordereau.visa["signatory"]) == (Bordereau.Stage.VISAED, "La directrice")


def test_a_withdrawal_is_not_lifted_from_the_page_of_an_earlier_one():
    withdraw_units(OPERATOR, 0, ["file"], "Échantillon")
    previewed = str(withdrawals_digest(withdrawals_among(0, ["file"])))
    restore_units(OPERATOR, 0, ["file"])
    withdraw_units(OPERATOR, 0, ["file"], "Contentieux")

    assert restore_units(OPERATOR, 0, ["file"], previewed=previewed).was_stale
    assert Withdrawal.objects.get().reason == "Contentieux"
