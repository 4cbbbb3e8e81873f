"""Each fault, at the steps of each scenario.

The steps around the commit are always tried. VITAMADMIN_TEST_SLOW=1 adds some drawn from a seed, and
VITAMADMIN_TEST_EXHAUSTIVE=1 adds them all.
"""

from itertools import product

import pytest

from tests.faults import sampling
from tests.faults.processes import die, freeze
from tests.faults.scenarios import SCENARIOS
from tests.faults.snapshots import Snapshot
from tests.faults.steps import FILE, WRITE, error_of, intercepted, interrupted
from tests.faults.trials import Trial, end_leases, next_operation
from units.models import Change, Unit
from units.store.catalogue import catalogue_of
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.storage.transactions import database_errors

pytestmark = pytest.mark.usefixtures("small_chunks", "no_renewal")


def kill_at(step, act, trial, spawn):
    child = spawn(lambda: interrupted(act, die, lambda number: number == step))
    child.wait_for_death()
    trial.assert_recovers()
    child.close()


def killed(trial, step, spawn):
    kill_at(step, trial.act, trial, spawn)


def frozen(trial, step, spawn):
    """It wakes up after it has lost its lease, and after another process has done its work."""
    child = spawn(lambda: interrupted(trial.act, freeze, lambda number: number >= step, after=True))
    child.wait_until_frozen()
    end_leases()
    trial.assert_recovers()
    child.thaw()
    told = child.result()
    assert told is None or told.status == trial.operation().status
    trial.assert_done()


def survives(trial, hook):
    """The process lives on, as a server does. It tells its caller the truth, and runs the next operation itself."""
    try:
        with intercepted(hook):
            told = trial.act()
    except (OSError, *database_errors()):
        told = None
    if stored := trial.operation():
        assert told.status == stored.status if told else not stored.outcome.succeeded
    trial.assert_recovers()
    return told


def refused(trial, step, spawn):
    """One write fails: a file for want of room, or the database."""

    def hook(number, kind, perform):
        if number == step:
            raise error_of(kind)
        return perform()

    if (told := survives(trial, hook)) and trial.steps[step] == FILE:
        assert (told.status, told.result["cause"]) == ("FATAL", "Le disque est plein.")


def unanswered(trial, step, spawn):
    """One write goes through, but its answer is lost."""

    def hook(number, kind, perform):
        result = perform()
        if number >= step and kind == WRITE and not lost:
            lost.append(number)
            raise error_of(kind)
        return result

    lost = []
    survives(trial, hook)


def cut_off(trial, step, spawn):
    """Every write fails from here on, even that of FATAL."""

    def hook(number, kind, perform):
        if number >= step:
            raise error_of(kind)
        return perform()

    survives(trial, hook)


OTHER_FAULTS = (frozen, refused, unanswered, cut_off)
FAULTS = (killed, *OTHER_FAULTS)
# Between them, they take every path of the runner and every way to write in chunks.
MAIN = ("rules", "queued_transfer", "chunked_mass_correction", "analysis", "elimination_out_of_many_boxes")


def around_the_commit(trial):
    """The commit, the step after it, and the middle of whatever is long on either side."""
    commit, total = trial.decisive, len(trial.steps)
    steps = {commit, commit + 1}
    if commit > 4:
        steps.add(commit - 2)
    if len(trial.scenario.workflows) > 1:
        steps.add((commit + total) // 2 + 1)
    return sorted(step for step in steps if step < total)


def sweep(trial, steps, fault, spawn):
    for step in steps:
        try:
            fault(trial, step, spawn)
        except BaseException as error:
            error.add_note(f"Fault `{fault.__name__}` at step {step} of {trial.steps}; step {trial.decisive} commits.")
            raise
        trial.reset()


def cases(pairs):
    return pytest.mark.parametrize(("name", "fault"), pairs, ids=lambda value: getattr(value, "__name__", value))


def test_every_workflow_has_a_scenario():
    assert {code for scenario in SCENARIOS.values() for code in scenario.workflows} == set(WORKFLOWS)


@cases([*((name, killed) for name in SCENARIOS), *((name, fault) for name in MAIN for fault in OTHER_FAULTS)])
def test_fault_around_the_commit(name, fault, spawn):
    trial = Trial(name)
    sweep(trial, around_the_commit(trial), fault, spawn)


@pytest.mark.slow
@pytest.mark.sqlite
@pytest.mark.parametrize("name", SCENARIOS)
def test_faults_at_drawn_steps(name, spawn):
    trial = Trial(name)
    for rank, step in sampling.drawn(list(product(range(len(FAULTS)), range(len(trial.steps)))), name):
        sweep(trial, [step], FAULTS[rank], spawn)


@pytest.mark.exhaustive
@cases([(name, fault) for name in SCENARIOS for fault in FAULTS])
def test_fault_at_every_step(name, fault, spawn):
    trial = Trial(name)
    sweep(trial, range(len(trial.steps)), fault, spawn)


@pytest.mark.parametrize("name", ["transfer", "chunked_mass_correction"])
@pytest.mark.parametrize(
    "choose",
    [
        pytest.param(lambda steps: steps[::4], id="every_fourth"),
        pytest.param(
            lambda steps: sampling.drawn(steps, "repair"), id="drawn", marks=[pytest.mark.slow, pytest.mark.sqlite]
        ),
        pytest.param(list, id="every", marks=pytest.mark.exhaustive),
    ],
)
def test_repair_is_itself_killed(name, choose, spawn):
    trial = Trial(name)
    last_chunk = trial.earlier_writes()[-1]
    spawn(lambda: interrupted(trial.act, die, lambda number: number == last_chunk, after=True)).wait_for_death()
    assert Change.objects.exists() or Unit.objects.count() > catalogue_of(0).unit_count
    crashed, steps = Snapshot(), []
    with intercepted(lambda number, kind, perform: steps.append(number) or perform()):
        next_operation()

    for step in choose(steps[1:]):
        crashed.restore()
        kill_at(step, next_operation, trial, spawn)
