"""Random histories of an archive office, against `model.py`.

No unit is destroyed from a bordereau if a hold, a withdrawal or a refusal on it or below it was confirmed earlier and
not lifted. Nor is such a unit, or one on an open bordereau, removed as a mistake.
No account changes the verdict of a unit that it cannot see.
"""

from collections import Counter

import pytest

from tests.conftest import empty_store
from tests.units.disposal.machine import Machine
from units.disposal import carrying_out
from units.disposal.safeguards import FailedRequests
from units.disposal.withdrawals import WithdrawnBranches
from units.search.reach import Reach

# Between them, these histories meet every safeguard. Choose others if the steps change and they no longer do.
CHOSEN = (6, 7, 12)
CHOSEN_WITH_MISTAKES = (5,)


def histories(chosen, mistakes=0):
    reached = Counter()
    for seed in chosen:
        empty_store()
        print("Seed", seed)
        reached += Machine(seed, mistakes).run()
    return reached


def test_safeguards_hold_in_any_history(store):
    reached = histories(CHOSEN)
    assert reached["destruction"] >= 5
    assert set(reached) >= {"spared by hold", "spared by withdrawal", "spared by refusal"}
    assert set(reached) >= {"facing a waiting request", "facing a failed request", "limited change", "limited refusal"}


def test_a_removal_is_no_way_round_them(store):
    reached = histories(CHOSEN_WITH_MISTAKES, mistakes=10)
    assert set(reached) >= {"cancellation", "removal"}
    assert set(reached) >= {f"removal facing {name}" for name in ("hold", "withdrawal", "bordereau", "refusal")}


@pytest.mark.exhaustive
def test_safeguards_hold_in_many_more(store):
    assert histories(range(30))["destruction"] >= 30
    assert histories(range(30), mistakes=10)["cancellation"] >= 2


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("owner", "guard", "undone"),
    [
        (carrying_out, "waiting_refusal", lambda *_: ""),
        (carrying_out, "failed_requests", lambda *_: FailedRequests()),
        (carrying_out, "withdrawn_branches", lambda *_: WithdrawnBranches({}, {})),
        (Reach, "of_correction", lambda *_: ""),
    ],
)
def test_the_histories_notice_a_guard_that_is_undone(store, monkeypatch, owner, guard, undone):
    monkeypatch.setattr(owner, guard, undone)
    with pytest.raises(AssertionError, match=r"a safeguard did not hold|the verdict of a hidden unit changed"):
        histories(CHOSEN)
