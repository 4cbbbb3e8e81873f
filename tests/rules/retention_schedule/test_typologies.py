"""What a line gives beside its durations: triggers, companions and conditions."""

import pytest

from rules.domain.retention_schedule.columns import ScheduleField
from rules.domain.retention_schedule.conversion import Answers
from rules.domain.rule import Measurement
from rules.domain.typologies import typology_of
from tests.rules.retention_schedule.builders import converted, entries

HEADER = "N°;Typologie;DUA;Sort final;Communicabilité;Observations"


def line(dua="5 ans", action="D", access="", observations="", **options):
    return converted(HEADER, f"1;Dossiers;{dua};{action};{access};{observations}", **options)


def asked(conversion):
    return [question.field for question in conversion.questions]


@pytest.mark.parametrize(
    ("dua", "observations", "kind", "event"),
    [
        ("5 ans", "", "closure", ""),
        ("5 ans après la dernière pièce du dossier", "", "closure", ""),
        ("10 ans", "À compter de la clôture de l’exercice", "year-end", ""),
        ("Année en cours + 1 an", "", "year-end", ""),
        ("5 ans à partir du 31 décembre", "", "year-end", ""),
        ("80 ans à compter de la date de naissance de l'agent", "À compter de la naissance", "birth", ""),
        ("80 ans (naissance)", "", "birth", ""),
        ("10 ans", "Délai compté à partir du décès", "death", ""),
        ("VALIDITÉ + 10 ANS", "", "event", "Fin de validité"),
        ("Durée du contrat + 2 ans", "Le délai démarre à l'expiration du contrat", "event", "Fin du contrat"),
        ("1 an après épuisement des voies de recours", "", "event", "Épuisement des voies de recours"),
        ("5 ans", "A/c du départ de l'agent", "event", "Départ de l’agent"),
        ("5 ans", "Délai décompté de la réception des travaux", "event", "Réception des travaux"),
        ("5 ans", "Point de départ : date de notification", "event", "Notification"),
        ("5 ans", "Communicable 25 ans après la réception", "closure", ""),
    ],
)
def test_the_trigger_of_a_dua_is_not_that_of_its_access_delay(dua, observations, kind, event):
    typology = typology_of(entries(line(dua, access="50 ans", observations=observations)), "1")
    assert (typology.dua.note.trigger_kind, typology.dua.note.event) == (kind, event)
    assert (typology.access.rule.id, typology.access.note.trigger_kind) == ("1-COM", "closure")


@pytest.mark.parametrize(
    ("dua", "observations"),
    [
        ("Validité + 5 ans", "À compter du paiement"),
        ("5 ans", "À compter du départ ou du décès"),
        ("5 ans", "En cas de litige, 5 ans à compter du décès"),
        ("5 ans", "Verser après le départ de l’agent"),
    ],
)
def test_a_doubtful_trigger_is_asked(dua, observations):
    assert asked(line(dua, "T", observations=observations)) == ["trigger"]
    answers = Answers({2: {ScheduleField.TRIGGER: "Décès"}})
    assert entries(line(dua, "T", observations=observations, answers=answers))["1"].note.trigger_kind == "death"


SOONER, UNDATED = ("if-sooner", "25 ans", "death"), ("25 ans", "death", "if-undated", "120 ans", "birth")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("75 ans ou 25 ans après le décès si ce délai est plus bref", ("75 ans", "closure", *SOONER)),
        ("25 ans à compter du décès de l'intéressé ou 100 ans (le plus court)", ("100 ans", "closure", *SOONER)),
        ("75 ans (ou 25 ans après le décès)", ("75 ans", "closure", *SOONER)),
        ("25 ans après le décès ou 120 ans après la naissance", UNDATED),
        ("120 ans après la naissance ou 25 ans après le décès", UNDATED),
        ("25 ans après décès ou, si la date du décès n’est pas connue, 120 ans après naissance (L213-2)", UNDATED),
    ],
)
def test_the_alternatives_of_the_law_give_two_access_rules(text, expected):
    typology = typology_of(entries(line(access=text)), "1")
    first, second = typology.access, typology.alternative
    read = (first.rule.duration_label, first.note.trigger_kind, first.note.alternative)
    assert (*read, second.rule.duration_label, second.note.trigger_kind) == expected
    assert first.note.conditions == text


@pytest.mark.parametrize(
    "text",
    [
        "75 ans ou 25 ans après le décès si ce délai est plus long",
        "50 ans ou 10 ans après le décès",
        "25 ans (50 ans si vie privée)",
        "25 ans (secret médical)",
        "25 ans après la naissance ou 25 ans après le décès",
    ],
)
def test_any_other_choice_of_access_delay_is_asked(text):
    assert asked(line(access=text)) == ["access"]


@pytest.mark.parametrize(
    ("cells", "action", "conditions"),
    [
        (("10 ans (30 ans si risque)", "T"), "Tri", "10 ans (30 ans si risque)"),
        (("10 ans", "D sauf lettres B et T"), "Tri", "D sauf lettres B et T"),
        (("10 ans", "T", "", "Conserver les années en 0 et 5"), "Tri", "Conserver les années en 0 et 5"),
        (("1 an", "D", "", "Sauf contentieux"), "Destroy", "Sauf contentieux"),
        (("1 an", "D", "", "Original conservé par le trésorier"), "Destroy", "Original conservé par le trésorier"),
        (("1 an", "D", "", "À compter du paiement. Art. L. 123-22"), "Destroy", ""),
    ],
)
def test_conditions_are_kept_word_for_word(cells, action, conditions):
    note = entries(line(*cells))["1"].note
    assert (note.final_action, note.conditions) == (action, conditions)


@pytest.mark.parametrize(
    "cells",
    [
        ("10 ans (30 ans si risque)", "D"),
        ("10 ans minimum", "D"),
        ("5 ans", "D après numérisation"),
        ("5 ans", "D", "", "DUA portée à 30 ans en cas de préemption"),
        ("5 ans", "D", "", "Conserver un spécimen"),
        ("5 ans", "D", "", "Les années en 0 et 5 sont versées aux Archives"),
        ("5 ans", "D", "", "Ne pas détruire avant le quitus"),
    ],
)
def test_a_destruction_with_a_reservation_is_asked_and_keeps_it(cells):
    assert asked(line(*cells)) == ["final_action"]
    note = entries(line(*cells, answers=Answers({2: {ScheduleField.FINAL_ACTION: "Destroy"}})))["1"].note
    assert note.final_action == "Destroy"
    assert note.conditions in cells


@pytest.mark.parametrize(
    "observations",
    [
        "Rapport final : V",
        "T pour les marchés de travaux",
        "Un exemplaire aux archives",
        "Le récapitulatif annuel est à archiver",
        "Les plans rejoignent le dossier d'ouvrage",
        "Bilans annuels conservés en mairie",
        "Les registres sont versés aux AD",
        "Originaux conservés à titre définitif",
        "Conserver 1 an sur 5",
        "Garder 1 mois par an",
        "Documents antérieurs à 1945 non éliminables",
        "Pas d'élimination avant le quitus",
        "Élimination soumise à l'accord du procureur",
        "Pendant toute la durée de l'emprunt",
        "Exception : dossiers d'amiante",
    ],
)
def test_a_remark_that_spares_some_files_is_asked(observations):
    assert asked(line(observations=observations)) == ["final_action"]


@pytest.mark.parametrize(
    ("access", "observations", "is_asked"),
    [
        ("Libre", "Sauf dossiers nominatifs (50 ans)", True),
        ("Libre", "Non communicable aux tiers", True),
        ("25 ans", "Vie privée : 50 ans", True),
        ("25 ans", "Secret médical", True),
        ("50 ans", "Communicable 25 ans après le décès", True),
        ("50 ans", "Vie privée", False),
        ("120 ans après la naissance", "Secret médical", False),
    ],
)
def test_a_remark_that_closes_a_file_for_longer_than_its_delay_is_asked(access, observations, is_asked):
    assert asked(line(action="C", access=access, observations=observations)) == (["access"] if is_asked else [])


def test_other_columns_are_kept_under_their_heading():
    found = entries(converted("N°;Service;Typologie;DUA;Support", "1;DRH;Congés;1 an;Papier;à revoir"))
    assert found["1"].note.other_cells == "Service : DRH\nSupport : Papier\nColonne F : à revoir"


def test_a_sort_final_may_be_ticked_under_its_letter():
    header = ("Typologie;DUA;Sort final;;;Observations", ";;C;D;T")
    found = entries(converted(*header, "Conseils;5 ans;X", "Sorties;2 ans;;x", "Cantine;2 ans;;;X"))
    assert [entry.note.final_action for entry in found.values()] == ["Keep", "Destroy", "Tri"]
    assert asked(converted(*header, "Conseils;5 ans;X;X")) == ["final_action"]


def test_an_implausible_duration_is_asked_and_may_be_confirmed():
    assert [asked(line(text, unit=Measurement.YEAR)) for text in ("888", "200 ans", "120")] == [["dua"], ["dua"], []]
    answers = Answers({2: {ScheduleField.DUA: "200 ans"}})
    assert entries(line("200 ans", answers=answers))["1"].rule.duration_label == "200 ans"


def test_capitals_make_a_heading_only_of_words_and_in_a_tableau_that_has_no_other():
    def doubted(*titles):
        lines = [text for title in titles for text in (title, "Devis;1 an;D")]
        return [item.lines[0].title for item in converted("Typologie;DUA;Sort final", *lines).questions]

    assert doubted("FINANCES", "FCTVA", "URSSAF", "RESSOURCES HUMAINES", "Foncier") == ["FCTVA", "URSSAF", "Foncier"]
    assert doubted("1. FINANCES", "IRCANTEC") == ["IRCANTEC"]


def test_companions_follow_the_ids_that_are_generated_and_a_second_import_changes_nothing():
    lines = (
        "Typologie;DUC;DUA;Communicabilité",
        "Santé;1 an;5 ans;25 ans après le décès ou 120 ans après la naissance",
    )
    found = entries(converted(*lines))
    ids = [entry.rule.id for entry in typology_of(found, "APP-00001").entries]
    assert ids == ["APP-00001", "ACC-00001", "ACC-00002", "STO-00001"]
    assert entries(converted(*lines, current=found)) == found


def test_a_new_duration_does_not_run_from_a_birth_that_the_tableau_no_longer_mentions():
    current = entries(line("80 ans à compter de la naissance"))
    found = entries(converted("N°;Typologie;DUA", "1;Dossiers;5 ans", current=current))
    assert found["1"].note.trigger_kind == "closure"


def test_vitams_file_with_a_column_more_keeps_its_types_and_gets_no_trigger():
    header = "RuleId;RuleType;RuleValue;RuleDescription;RuleDuration;RuleMeasurement;Sort final;Service"
    found = entries(converted(header, "A;AppraisalRule;Paie;;6;MONTH;D;DRH", "B;AccessRule;Vie privée;;unlimited;YEAR"))
    assert [entry.cells[1:2] + entry.cells[4:10] for entry in found.values()] == [
        ("AppraisalRule", "6", "MONTH", "Destroy", "", "", ""),
        ("AccessRule", "unlimited", "YEAR", "", "", "", ""),
    ]
    assert found["A"].note.other_cells == "Service : DRH"


def test_a_trigger_in_a_general_note_is_one_question_for_the_lines_that_have_none():
    note = "Sauf mention contraire, les DUA courent à compter de la clôture de l’exercice"
    [question] = converted(note, HEADER, "1;Devis;1 an;D", "2;Baux;Validité;C", "3;Paie;5 ans;D").questions
    assert [line.number for line in question.lines] == [3, 5]
    assert [start.kind for start in question.doubt.starts] == ["closure", "year-end"]
