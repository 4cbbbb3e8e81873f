"""A program may read an export's columns by name or by place, so new ones come after those of the first release."""

from tests.units.builders import load, unit
from tests.units.disposal.office import EXPIRED, series

NAMED = "Identifiant;Cote;Intitulé;Niveau de description"
CHILDREN = (
    f"{NAMED};Dates extrêmes;Service producteur;Fin de la DUA;Sort final;Fin du délai de communicabilité;"
    "Verdict d’élimination;Motif du verdict;Verdict de communicabilité"
)
ANALYSIS = (
    f"{NAMED};Chemin;Dates extrêmes;Service producteur;DUA déterminante;Fin de DUA;Verdict;Raison;Précisions;"
    "Statut Vitam;ExtendedInfo;Identifiant de l’unité qui doit rester;Unité qui doit rester;"
    "Écartée du prochain bordereau"
)
DESTROYED = (
    f"{NAMED};Chemin;Dates extrêmes;Service producteur;Groupe d’objets;Objets déclarés;DUA;Bordereau;Date du visa;"
    "Signataire du visa;Élimination enregistrée le;Par"
)
ANOMALIES = (
    "Anomalie;Identifiant;Intitulé;Niveau de description;Service producteur;Constat;Unité à corriger;"
    "Identifiant de l’unité à corriger"
)


def test_exports_start_with_the_columns_that_they_always_had(office):
    dates = {"StartDate": "1987", "EndDate": "1991"}
    load(series("fonds"), unit("box", "fonds", fields=dates, AppraisalRule=EXPIRED), unit("bare"))

    def rows(url, released, **query):
        found = office.exported(url, **query)
        assert ";".join(found[0]).startswith(f"{released};")
        return {row["Identifiant"]: row for row in found}

    assert "bare" in rows("/anomalies/", ANOMALIES, type="sans-dua")
    boxes = [rows("/unites/fonds/", CHILDREN)["box"], rows(f"{office.analyse()}unites/", ANALYSIS)["box"]]
    office.dispose()
    boxes.append(rows("/eliminations/unites-eliminees/", DESTROYED)["box"])
    for box in boxes:
        assert (box["Dates extrêmes"][:4], box["Dates extrêmes"][-4:]) == ("1987", "1991")
        assert (box["Date de début"], box["Date de fin"]) == ("1987", "1991")
