from hypothesis import given
from hypothesis import strategies as st

from units.sorting.outcomes import Member, Scope, Stage, outcomes
from units.sorting.samples import Described, OneIn, Years


@st.composite
def hierarchies(draw):
    members = {}
    for key in range(draw(st.integers(1, 9))):
        stage = draw(st.sampled_from([*Stage, Stage.AWAITING, Stage.AWAITING]))
        year = draw(st.sampled_from(["", "2005", "2006"]))
        members[key] = Member(
            parents=tuple(draw(st.sets(st.integers(0, key - 1), max_size=2))) if key else (),
            stage=stage,
            action=draw(st.sampled_from(["Keep", "Destroy"])) if stage in (Stage.DECIDED, Stage.OUTSIDE) else "",
            level=draw(st.sampled_from(["Series", "RecordGrp", "File", "Item"])),
            described=Described("", "", year, year),
            is_conserved=draw(st.sampled_from([False, False, False, True])),
        )
    return members


@given(hierarchies(), st.data(), st.sampled_from(["Keep", "Destroy", Years(("5",)), OneIn(2)]), st.booleans())
def test_a_first_decision_destroys_nothing_that_is_kept_or_holds_what_stays(members, data, choice, is_ticked):
    selected = data.draw(st.sets(st.sampled_from(list(members)), min_size=1))
    above = {}
    for key, unit in members.items():
        above[key] = set(unit.parents).union(*(above[parent] for parent in unit.parents))

    found = outcomes(members, Scope(selected, is_ticked), choice)

    destroyed = {key for key, outcome in found.items() if outcome.action == "Destroy"}
    for key, unit in members.items():
        if key in destroyed:
            assert unit.stage is Stage.AWAITING
            assert not unit.is_conserved
            assert selected & {key, *above[key]}
        elif key in found or unit.action != "Destroy":
            assert not destroyed & above[key]
