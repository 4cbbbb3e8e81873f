import pytest

from tests.rules.builders import import_tableau
from tests.units.builders import block, exported, load, stored
from tests.units.sorting.builders import awaiting, decide, fate, grant, grants, under_tri
from units.operations.mass_correcting import refusals_of

pytestmark = pytest.mark.usefixtures("store")
SAMPLE = {"endings": ["0", "5"]}


def destroyable():
    """As Vitam sees it."""
    return {
        guid
        for guid, item in exported().items()
        if [entry["PropertyValue"] for entry in item["InheritedRules"]["AppraisalRule"]["Properties"]] == ["Destroy"]
    }


def test_a_sample_is_drawn_among_files_and_their_pieces_follow():
    grants()

    operation = decide(["grants"], **SAMPLE)

    assert destroyable() == {"2009", "piece-of-2005"}
    assert [fate(guid) for guid in ("grants", "2004-2006", "kept-piece")] == ["Keep"] * 3
    assert awaiting() == {"undated"}
    assert stored("2009").content["#sorting"]["Method"] == operation.reason
    assert "une année finissant par 0 ou 5" in operation.reason


def test_a_series_of_pieces_is_sampled_piece_by_piece():
    import_tableau(0)
    registers = [grant(f"r{n}", "s", level="Item", cote=f"1 W {12 - n}") for n in range(5)]
    load(grant("s", level="Series", AppraisalRule=under_tri()), *registers)

    decide(["s"], step=3)

    assert destroyable() == {"r3", "r2", "r0"}


def test_destroying_a_folder_overturns_no_decision_and_no_conservation():
    grants(
        grant("budget", "grants", AppraisalRule=block("FIN-02 2001-12-31", action="Keep")),
        grant("typed", "grants", AppraisalRule=block(action="Keep")),
        grant("in-typed", "typed", level="Item"),
    )
    decide(["2004-2006"], action="Keep")

    decide(["grants"], action="Destroy")

    assert destroyable() == {"2009", "piece-of-2005", "undated"}
    assert not awaiting()


def test_a_folder_stays_undecided_while_a_unit_in_it_is_not_due():
    import_tableau(0)
    load(
        grant("s", level="Series", AppraisalRule=under_tri()),
        grant("recent", AppraisalRule=block("FIN-01 2900-12-31", action="Destroy")),
        grant("shared", "s", "recent"),
        grant("old", "s"),
    )

    decide(["s"], action="Destroy")

    assert destroyable() == {"old", "recent"}
    assert awaiting() == {"s"}


def test_each_unit_that_cannot_be_decided_is_refused_with_its_cause():
    grants(
        grant("mandate", AppraisalRule=block("FIN-01 2900-12-31", action="Keep")),
        grant("in-mandate", "mandate", AppraisalRule=block("FIN-03 2001-12-31", action="Keep", prevent=True)),
        grant("recent", AppraisalRule=under_tri(2900)),
    )
    decide(["undated"], action="Keep")

    operation = decide(["mandate", "recent", "undated"], action="Destroy")

    causes = {refusal["id"]: refusal["message"] for refusal in refusals_of(operation)}
    assert "ne s’applique pas" in causes["mandate"]
    assert "n’est pas échue" in causes["recent"]
    assert "déjà décidé" in causes["undated"]
    assert "n’est pas Tri" in decide(["mandate"], "FIN-01", action="Destroy").cause
    assert not destroyable()


def test_a_unit_under_two_tris_is_destroyed_only_by_name_and_after_a_question():
    grants(grant("suit", "grants", years=[2009], AppraisalRule=under_tri(rule_id="JUR-01")))

    decide(["grants"], **SAMPLE)
    assert fate("suit") is None
    assert "Dossiers de contentieux" in decide(["suit"], action="Destroy").cause
    decide(["suit"], action="Destroy", confirms=True)

    assert "suit" in destroyable()
    assert not awaiting("JUR-01")


def test_taking_every_decision_back_leaves_the_units_as_they_were():
    grants()
    guids = list(exported())
    before = [(stored(guid).content, stored(guid).management) for guid in guids]
    decide(["grants"], action="Destroy")

    decide(["grants"], revises=True)

    assert [(stored(guid).content, stored(guid).management) for guid in guids] == before


@pytest.mark.parametrize(("action", "left"), [("", {"grants", "2009", "piece-of-2005"}), ("Keep", set())])
def test_sparing_a_file_spares_its_pieces_and_its_series(action, left):
    grants()
    decide(["grants"], action="Destroy")

    decide(["2009"], action=action, revises=True)

    assert destroyable() == {"2004-2006", "kept-piece", "undated"}
    assert awaiting() == left


def test_changing_the_decision_of_a_series_leaves_the_files_that_a_sample_kept():
    grants()
    decide(["grants"], **SAMPLE)

    decide(["grants"], action="Destroy", revises=True)
    assert destroyable() == {"2009", "piece-of-2005", "undated"}
    decide(["2004-2006"], action="Destroy", revises=True)

    assert {"2004-2006", "kept-piece"} < destroyable()


def test_decisions_travel_with_an_export():
    grants()
    decide(["grants"], **SAMPLE)
    import_tableau(1)

    load(*exported().values(), tenant=1)

    assert stored("piece-of-2005", 1).content["#sorting"] == stored("piece-of-2005").content["#sorting"]
