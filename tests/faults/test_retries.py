"""MongoDB gives a transaction up, and labels its error as transient."""

from contextlib import contextmanager
from itertools import count

import pytest

from tests.faults.scenarios import SCENARIOS
from tests.faults.snapshots import visible
from tests.faults.trials import Trial
from vitamadmin.storage import transactions

pytestmark = [pytest.mark.mongodb, pytest.mark.usefixtures("small_chunks", "no_renewal")]


@pytest.fixture(autouse=True)
def no_pause(monkeypatch):
    monkeypatch.setattr(transactions, "PAUSES", (0, 0))


@contextmanager
def failing_commits(fails, label="TransientTransactionError"):
    """`fails(number)` tells which. Gives the numbers of the commits that were sent."""
    from pymongo.client_session import ClientSession
    from pymongo.errors import OperationFailure

    numbers, sent, commit = count(), [], ClientSession.commit_transaction

    def commit_or_fail(session):
        sent.append(next(numbers))
        if fails(sent[-1]):
            raise OperationFailure("NoSuchTransaction", 251, {"errorLabels": [label]})
        commit(session)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ClientSession, "commit_transaction", commit_or_fail)
        yield sent


def logged(trial):
    operation = trial.operation()
    return operation and ([event["outDetail"] for event in operation.events], sorted(operation.files))


@pytest.mark.parametrize("name", SCENARIOS)
def test_operation_starts_over_and_is_done_once(name):
    trial = Trial(name)
    with failing_commits(lambda number: False) as commits:
        trial.act()
    undisturbed = logged(trial)

    for failing in sorted({commits[len(commits) // 2], commits[-1]}):
        trial.reset()
        with failing_commits(lambda number, failing=failing: number == failing) as sent:
            trial.act()

        assert len(sent) > len(commits)
        assert logged(trial) == undisturbed
        trial.assert_done()


def test_opening_of_an_operation_is_tried_again():
    trial = Trial("transfer")

    with failing_commits(lambda number: number == 0):
        assert trial.act().outcome.succeeded

    trial.assert_done()


@pytest.mark.parametrize(("label", "tries"), [("TransientTransactionError", 3), ("UnknownTransactionCommitResult", 1)])
def test_tries_are_few_and_only_for_a_transient_cause(label, tries):
    trial = Trial("rules")

    with failing_commits(lambda number: number > 0, label) as sent:
        assert trial.act().status == "FATAL"

    assert len(sent) == 1 + tries
    assert visible() == trial.before
    trial.assert_recovers()
