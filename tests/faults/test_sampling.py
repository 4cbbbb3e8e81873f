"""The sample of the sweep can be drawn again, and leaves no step out for good."""

from tests.faults import sampling

STEPS = range(125)


def draw(monkeypatch, seed, steps=STEPS):
    monkeypatch.setenv(sampling.VARIABLE, str(seed))
    return sampling.drawn(steps, "case")


def test_same_seed_draws_the_same_steps(monkeypatch):
    first = draw(monkeypatch, "a")

    assert draw(monkeypatch, "b") != first
    assert draw(monkeypatch, "a") == first


def test_every_step_is_drawn_by_some_seed(monkeypatch):
    assert {step for seed in range(500) for step in draw(monkeypatch, seed)} == set(STEPS)


def test_tests_on_mongodb_are_sampled_only_when_asked(monkeypatch):
    def kept(seed):
        monkeypatch.setenv(sampling.VARIABLE, str(seed))
        return {step for step in STEPS if sampling.is_drawn_for_mongodb(step)}

    monkeypatch.delenv(sampling.MONGODB_VARIABLE, raising=False)
    assert kept("a") == set(STEPS)

    monkeypatch.setenv(sampling.MONGODB_VARIABLE, "4")
    assert 0 < len(kept("a")) < len(STEPS) / 2
    assert set().union(*map(kept, range(50))) == set(STEPS)


def test_shortest_scenario_is_not_left_out(monkeypatch):
    assert draw(monkeypatch, "a", range(1)) == [0]
