import pytest

from units.domain.contradictions import Contradiction, ContradictionKind
from units.domain.overrides import OVERRIDE, Override, facts_of, open_among, stopping

EARLY = Contradiction(ContradictionKind.EARLY_DUA, "FACT", "2008-12-31", "2018-12-31", "2029-12-31")
UNSORTED = Contradiction(ContradictionKind.FINAL_ACTION, "FACT", "2008-12-31", "2018-12-31", tableau_says="Tri")


def overriding(*contradictions):
    override = Override("Copies", "Anne", "2024-03-01", tuple(map(facts_of, contradictions)))
    return Override.of({OVERRIDE: override.stored})


def test_an_override_covers_only_what_it_names():
    assert stopping([EARLY, UNSORTED], None) == [EARLY, UNSORTED]
    assert stopping([EARLY, UNSORTED], overriding(EARLY)) == [UNSORTED]
    assert stopping([EARLY, UNSORTED], overriding(EARLY, UNSORTED)) == []


@pytest.mark.parametrize(
    "changed",
    [
        EARLY._replace(rule_id="PAIE"),
        EARLY._replace(start="2009-12-31"),
        EARLY._replace(end="2013-12-31"),
        EARLY._replace(own_end="2031-12-31"),
        UNSORTED._replace(tableau_says="Keep"),
    ],
)
def test_an_override_lapses_when_a_fact_changes(changed):
    assert stopping([changed], overriding(EARLY, UNSORTED)) == [changed]


def test_an_access_delay_stops_no_disposal_and_cannot_be_overridden():
    delay = EARLY._replace(kind=ContradictionKind.EARLY_ACCESS)

    assert stopping([delay], None) == []
    assert open_among([delay], overriding(delay)) == [delay]
