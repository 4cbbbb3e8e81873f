import pytest

from units.sorting.samples import Described, Initials, OneIn, Years, proposed_sample


@pytest.mark.parametrize(
    ("start", "end", "action", "reading"),
    [
        ("2005", "2005", "Keep", "Année 2005"),
        ("2008-03-01", "2011-01", "Keep", "Année 2010"),
        ("2006", "2009", "Destroy", "Années 2006 à 2009"),
        ("", "2010", "Keep", "Année 2010"),
        ("", "2012", "", "Dates extrêmes incomplètes"),
        ("2012", "9999", "", "Dates extrêmes incomplètes"),
        ("2009", "2006", "", "Dates extrêmes inversées"),
        ("vers 1975", "", "", "Sans dates extrêmes"),
    ],
)
def test_a_file_is_kept_if_its_dates_span_a_sampled_year(start, end, action, reading):
    assert Years(("0", "5")).draw([Described("", "", start, end)]) == [(action, reading)]


@pytest.mark.parametrize(
    ("prefix", "title", "action", "reading"),
    [
        ("", "bernard, Jean", "Keep", "Lettre B"),
        ("", "« Émile »", "Keep", "Lettre E"),
        ("", "Martin-Bernard", "Destroy", "Lettre M"),
        ("", "Dossier de Bernard", "Destroy", "Lettre D"),
        ("Dossier de", "DOSSIER  de Mme Bernard", "Keep", "Lettre B"),
        ("Dossier de", "Dossier d’Étienne", "Keep", "Lettre E"),
        ("Dossier de", "Dossier des agents", "", "L’intitulé ne commence pas par «\xa0Dossier de\xa0»"),
        ("Dossier (", "Dossier (Zola)", "Destroy", "Lettre Z"),
        ("", "Aubert à Durand", "Keep", "Lettres A à D"),
        ("", "Dossiers individuels, A-C", "Keep", "Lettres A à C"),
        ("", "Bénéficiaires, F à H", "Destroy", "Lettres F à H"),
        ("", "Bernard J-P", "Keep", "Lettre B"),
        ("", "Le Bihan, Yann", "", "Lettre L, ou B sans la particule"),
        ("", "Le Goff, Yann", "Destroy", "Lettre L"),
        ("", "AUB-DUR", "", "Lettre A, ou lettres A à D"),
        ("", "FAU-MAR", "Destroy", "Lettre F"),
        ("", "1998, Bernard", "", "Sans initiale"),
        ("", "Борис", "", "Sans initiale"),
    ],
)
def test_the_initial_that_was_read_is_told(prefix, title, action, reading):
    assert Initials(("B", "E"), prefix).draw([Described("", title, "", "")]) == [(action, reading)]


def test_one_in_n_follows_the_cotes_however_they_are_spaced():
    cotes = ["12 W 10", "", "12W9", "12 W 1", "2 W 40"]

    draws = OneIn(2).draw([Described(cote, "", "", "") for cote in cotes])

    assert [draw.reading for draw in draws] == ["Rang 4", "Rang 5", "Rang 3", "Rang 2", "Rang 1"]
    assert [draw.action for draw in draws] == ["Destroy", "Keep", "Keep", "Destroy", "Keep"]


@pytest.mark.parametrize(
    ("criterion", "sample"),
    [
        ("Conserver les années en 0 et 5", Years(("0", "5"))),
        ("Verser les années se terminant par 0 ou 5.", Years(("0", "5"))),
        ("sauf lettres B et T", Initials(("B", "T"))),
        ("Éliminer sauf les noms commençant par B, T", Initials(("B", "T"))),
        ("1 sur 10", OneIn(10)),
        ("Garder un dossier sur vingt", OneIn(20)),
        ("Conserver sauf lettres B et T", None),
        ("Éliminer les années en 0 et 5", None),
        ("Ne pas conserver les années en 0", None),
        ("Conserver les années en 0 et les lettres B et T", None),
        ("Conserver les lettres A à D", None),
        ("Conserver les lettres B, D à F", None),
        ("Conserver les années en 0 et 25", None),
        ("Conserver les lettres d’engagement", None),
        ("Conserver les lettres à valeur juridique", None),
        ("Conserver les dossiers importants", None),
    ],
)
def test_a_sample_is_proposed_only_from_a_criterion_that_reads_plainly(criterion, sample):
    assert proposed_sample(criterion) == sample
