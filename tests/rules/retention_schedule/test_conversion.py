import pytest
from hypothesis import given
from hypothesis import strategies as st

from rules.domain.entries import Note
from rules.domain.retention_schedule.columns import SCHEDULE, ScheduleField
from rules.domain.retention_schedule.conversion import Answers
from rules.domain.retention_schedule.identifiers import Decision
from tests.rules.retention_schedule.builders import converted, entries, rows_of
from vitamadmin.core.tables.columns import columns_of

HEADER = "N°;Typologie;DUA;Sort final;Observations"


@pytest.mark.parametrize(
    ("lines", "header", "fields"),
    [
        (["Tableau des DUA", "Service;Finances", "", HEADER], 4, "id title dua final_action observations"),
        (
            ["Domaine;Catégorie de documents;D.U.C.;D.U.A. (ans);SF;Délai de communicabilité;Textes de référence"],
            1,
            "section title duc dua final_action access source",
        ),
        (
            ["Code;Libellé;Point de départ de la DUA;Durée de\nconservation;Traitement final;Justification;Remarques"],
            1,
            "id title trigger dua final_action source observations",
        ),
        (["Documents;Conservation;;Observations", ";DUA;Sort final"], 2, "title dua final_action observations"),
        (["Intitulé;DUA;Référence", "Factures;10 ans;Code de commerce, L. 123-22"], 1, "title dua source"),
        (["Quoi;Combien de temps;Ensuite", "Factures;10 ans;D"], 1, "title dua final_action"),
        (["Service;Quoi;Durée au bureau;DUA", "Finances;Factures;1 an;10 ans"], 1, "title dua"),
        (["Factures;10 ans;D", "Devis;1 an;D"], 0, "title dua final_action"),
    ],
)
def test_the_header_and_the_columns_are_proposed(lines, header, fields):
    rows = rows_of(*lines)
    assert SCHEDULE.propose_header(rows) == header
    assert [field for _, field in sorted(SCHEDULE.propose_fields(columns_of(rows, header)).items())] == fields.split()


def test_headings_and_repeated_headers_are_listed_and_give_no_rule():
    conversion = converted(
        HEADER, "1;Finances", "1.1;Factures;10 ans;D;Originaux", ";;;;À compter du paiement", HEADER, ";2. PERSONNEL"
    )
    [entry] = entries(conversion).values()
    assert (entry.rule.id, entry.rule.description) == ("1.1", "Originaux\nÀ compter du paiement\nRubrique : 1 Finances")
    assert (entry.note.final_action, entry.note.trigger_label) == ("Destroy", "Paiement")
    assert [aside.number for aside in conversion.asides] == [2, 4, 5, 6]


def test_identical_cells_are_asked_once_but_not_those_that_point_to_the_row_above():
    lines = ["1;A;5 ou 10 ans;D", "2;B;5 OU 10  ans;D", "3;C;idem;D", "4;D;idem;D", "5;Oubli", "6;;1 an;D"]
    asked = [(item.field, [line.number for line in item.lines]) for item in converted(HEADER, *lines).questions]
    assert asked == [("dua", [2, 3]), ("dua", [4]), ("dua", [5]), ("dua", [6]), ("title", [7])]


def test_each_column_of_durations_gives_a_rule_and_only_the_dua_has_the_sort_final():
    found = entries(
        converted("N°;Typologie;DUC (mois);DUA;Sort;Communicabilité", "1;Paie;6;5 ans;D;50 ans", "2;B;-;1 an")
    )
    assert {
        key: (*entry.cells[1:2], entry.rule.duration_label, entry.note.final_action) for key, entry in found.items()
    } == {
        "1": ("AppraisalRule", "5 ans", "Destroy"),
        "1-DUC": ("StorageRule", "6 mois", ""),
        "1-COM": ("AccessRule", "50 ans", ""),
        "2": ("AppraisalRule", "1 an", ""),
    }


def test_a_generated_id_is_none_of_the_referential_the_tableau_or_the_past():
    current = entries(converted(HEADER, "APP-00001;Budgets;5 ans;C"))
    found = converted(HEADER, ";Devis;1 an;D", "APP-00003;Baux;5 ans;C", current=current, retired={"APP-00002"})
    assert list(entries(found)) == ["APP-00004", "APP-00003"]


def test_the_same_id_and_title_update_the_rule_which_keeps_what_the_tableau_does_not_say():
    current = entries(converted(HEADER, "F 1;Factures;10 ans;D;À compter du paiement"))
    entry = entries(converted("N°;Typologie;DUA", "F 1;FACTURES;5 ans", current=current))["F 1"]
    assert (entry.rule.duration_label, entry.note) == ("5 ans", current["F 1"].note)


def test_an_emptied_sort_final_is_withdrawn():
    current = entries(converted(HEADER, "F 1;Factures;10 ans;D"))
    assert entries(converted(HEADER, "F 1;Factures;10 ans", current=current))["F 1"].note == Note(
        trigger_kind="closure"
    )


@pytest.mark.parametrize(("line", "added"), [("1;Congés;2 ans;D", "1_2"), (";Courrier;2 ans;D", "APP-00001")])
def test_a_rule_with_the_same_id_or_title_is_replaced_only_on_request(line, added):
    current = entries(converted(HEADER, "1;Courrier;10 ans;C"))
    [clash] = converted(HEADER, line, current=current).clashes
    for decision, rule_id in ((Decision.ADD, added), (Decision.REPLACE, "1")):
        answers = Answers(decisions={clash.key: decision})
        assert list(entries(converted(HEADER, line, current=current, answers=answers))) == [rule_id]


def test_a_decision_lapses_when_the_other_rule_changes():
    before, after = (entries(converted(HEADER, f"1;{title};10 ans;C")) for title in ("Courrier", "Budgets"))
    [clash] = converted(HEADER, "1;Congés;2 ans;D", current=before).clashes
    answers = Answers(decisions={clash.key: Decision.REPLACE})
    assert len(converted(HEADER, "1;Congés;2 ans;D", current=after, answers=answers).clashes) == 1


def test_an_id_given_twice_names_both_lines():
    [clash] = converted(HEADER, "1.1;Devis;1 an;D", "1.1;Baux;5 ans;C").clashes
    assert (clash.rival_line, clash.candidate.line.number, clash.replaceable) == (2, 3, False)


def test_a_prefix_keeps_apart_the_tableaux_of_two_services():
    current = entries(converted(HEADER, "1;Budgets;5 ans;C", ";Courrier;1 an;D", prefix="DAF"))
    found = converted(HEADER, "1;Congés;2 ans;D", ";Courrier;5 ans;D", current=current, prefix="DRH")
    assert list(entries(found)) == ["DRH-1", "DRH-APP-00001"]


def test_a_correction_replaces_one_cell_of_one_line():
    answers = Answers({2: {ScheduleField.DUA: "10 ans"}}, left_out=[3])
    [outcome] = converted(HEADER, "1;A;5 ou 10 ans;D", "2;B;5 ou 10 ans;D", answers=answers).outcomes
    assert (outcome.written, outcome.entry.rule.duration_label) == ("5 ou 10 ans", "10 ans")


CELLS = (["", "1", "1_2", "APP-00001"], ["Devis", "Baux"], ["1 an", "5 ans"], ["C", "D", ""])
TABLEAUX = st.lists(st.tuples(*map(st.sampled_from, CELLS)).map(";".join), min_size=1, max_size=6)


def added(lines, current):
    answers = Answers()
    while clashes := (conversion := converted(HEADER, *lines, current=current, answers=answers)).clashes:
        answers.decisions |= {clash.key: Decision.ADD for clash in clashes}
    assert len(entries(conversion)) == len(lines)
    return current | entries(conversion)


@given(TABLEAUX, TABLEAUX)
def test_no_other_rule_is_overwritten_and_a_second_import_changes_nothing(first, second):
    before = added(first, {})
    after = added(second, before)
    assert all(after[rule_id].rule.title == entry.rule.title for rule_id, entry in before.items())
    assert after | entries(converted(HEADER, *second, current=after)) == after
