import pytest

from rules.domain.retention_schedule.final_actions import read_final_action
from rules.domain.retention_schedule.observations import source_in, triggers_in
from rules.domain.retention_schedule.periods import read_period, unit_of
from rules.domain.rule import Category, Measurement

DURATIONS = {
    "10 ans": ["10 ans", "10ans", "10 ANS", "10\u00a0ans.", "10\nans", "10 an(s)", "10 années", "dix ans", "10,0 ans"],
    "1 an": ["1 an", "un an", "Une année", "01 an"],
    "6 mois": ["6 mois", "six mois"],
    "18 mois": ["1 an et 6 mois", "1 an 6 mois", "un an et demi", "dix-huit mois"],
    "21 ans": ["vingt et un ans", "vingt-et-un ans"],
    "75 ans": ["soixante-quinze ans"],
    "80 ans": ["quatre-vingts ans"],
    "120 ans": ["cent vingt ans"],
    "14 jours": ["14 jours", "2 semaines"],
    "Illimitée": ["illimitée", "ILLIMITE", "Permanente", "Conservation définitive", "Sans limite de durée", "∞"],
}
EVENTS = [
    ("Validité", "0 an", "Fin de validité"),
    ("VALIDITÉ + 5 ANS", "5 ans", "Fin de validité"),
    ("Durée de validité", "0 an", "Fin de validité"),
    ("Validité du permis +\n1 an", "1 an", "Fin de validité du permis"),
    ("5 ans + validité", "5 ans", "Fin de validité"),
    ("Durée du contrat + 2 ans", "2 ans", "Fin du contrat"),
    ("Durée de la convention+10 ans", "10 ans", "Fin de la convention"),
    ("Durée de vie du bâtiment", "0 an", "Fin de vie du bâtiment"),
    ("Vie de l’équipement + 1 an", "1 an", "Fin de vie de l’équipement"),
    ("Année en cours + 5 ans", "5 ans", "Fin de l’année en cours"),
    ("Jusqu'au départ de l’agent", "0 an", "Départ de l’agent"),
    ("Clôture du dossier + 6 mois", "6 mois", "Clôture du dossier"),
    ("80 ans à compter de la naissance", "80 ans", "À compter de la naissance"),
    ("5 ans (après la fin du marché)", "5 ans", "Après la fin du marché"),
]
DOUBTFUL = [
    *("", "-", "10", "5 à 10 ans", "5-10 ans", "5 ou 10 ans", "5/10 ans", "5 ans\n10 ans", "1 an\n6 mois", "1,5 an"),
    *("un an\nsix mois", "10 ans minimum", "au moins 5 ans", "> 5 ans", "-5 ans", "+ 5 ans", "10 ans*", "10 ans (1)"),
    *("10 ans ?", "1² ans", "1000 ans", "5 100 jours", "1 an et 15 jours", "5 ans + 5 ans", "N + 5", "idem", "ans"),
    *("2019-10-05", "Durée légale", "Durée de conservation du dossier", "Validité ou 5 ans", "Validité + 5 ou 10 ans"),
    *("Voir DRH + 2 ans", "Illimitée sauf doublons", "5 ans après la clôture sauf contentieux", "Jusqu’à 10 ans"),
    *("5 ans à compter du départ, 10 ans si litige", "Jusqu’à nouvel ordre", "Tant que nécessaire", "Immédiate"),
    *("Durée du dossier principal", "Durée d’archivage"),
    *("Durée de dix ans", "Durée de 5 ans", "Durée d’une année", "Durée de deux exercices", "Validité d’un trimestre"),
]


@pytest.mark.parametrize(("text", "label"), [(text, label) for label, texts in DURATIONS.items() for text in texts])
def test_durations(text, label):
    period = read_period(text, Category.APPRAISAL)
    assert (period.duration.label, period.trigger) == (label, "")


@pytest.mark.parametrize(("text", "label", "trigger"), EVENTS)
def test_an_event_is_a_trigger_and_a_duration(text, label, trigger):
    period = read_period(text, Category.APPRAISAL)
    assert (period.duration.label, period.trigger) == (label, trigger)


@pytest.mark.parametrize("text", DOUBTFUL)
def test_anything_else_is_not_guessed(text):
    assert read_period(text, Category.APPRAISAL) is None


@pytest.mark.parametrize(
    ("text", "label"),
    [("Immédiate", "0 an"), ("Librement communicable", "0 an"), ("Incommunicable", "Illimitée"), ("Illimitée", None)],
)
def test_communicability_has_its_own_words(text, label):
    period = read_period(text, Category.ACCESS)
    assert (period and period.duration.label) == label


@pytest.mark.parametrize(
    ("heading", "unit"),
    [("DUA (en années)", "YEAR"), ("Durée\n(mois)", "MONTH"), ("DUA", None), ("DUA (ans ou mois)", None)],
)
def test_the_unit_that_a_heading_gives(heading, unit):
    assert unit_of(heading) == unit


def test_the_unit_of_a_cell_wins_over_that_of_its_heading():
    labels = [read_period(text, Category.APPRAISAL, Measurement.YEAR).duration.label for text in ("6", "6 mois")]
    assert labels == ["6 ans", "6 mois"]


@pytest.mark.parametrize(
    ("action", "texts"),
    [
        ("Keep", ["C", "v", "C/V", "Conserver", "Versement aux Archives départementales", "Conservation définitive"]),
        ("Destroy", ["D", "E", "É", "d.", "Détruire", "À éliminer", "D (destruction)"]),
        ("Tri", ["T", "Tri", "Trier", "Échantillonnage", "Conservation partielle"]),
        (
            None,
            ["T/D", "D/T", "T puis D", "C ou D", "D*", "D (sauf un spécimen)", "Ne pas détruire", "CP", "X", "D\nT"],
        ),
    ],
)
def test_final_actions(action, texts):
    assert {text: read_final_action(text) for text in texts} == dict.fromkeys(texts, action)


@pytest.mark.parametrize(
    ("observations", "trigger", "source"),
    [
        ("À compter de la notification", "À compter de la notification", ""),
        ("A compter du départ. Garder un spécimen.", "À compter du départ", ""),
        ("A\u0300 compter du de\u0301part", "À compter du départ", ""),
        ("La DUA court à partir de la clôture", "À partir de la clôture", ""),
        (
            "à compter de la clôture (Code de commerce, art. L. 123-22). Voir les mandats.",
            "À compter de la clôture",
            "Code de commerce, art. L. 123-22",
        ),
        ("Selon l’instruction DAF/DPACI/RES/2009/018", "", "Instruction DAF/DPACI/RES/2009/018"),
        ("Décret n° 2011-675 ; art. R. 2121-9 du CGCT.", "", "Décret n° 2011-675 ; Art. R. 2121-9 du CGCT"),
        ("Dématérialisé à compter de 2015", "", ""),
        ("Trier à partir de la liste. Éliminer après le visa. Garder chaque arrêté du maire.", "", ""),
    ],
)
def test_what_the_observations_propose(observations, trigger, source):
    assert (" ; ".join(triggers_in(observations)), source_in(observations)) == (trigger, source)
