"""Town planning: permits kept for good, short-lived certificates, and files shared with other services."""

from vitamadmin.demo.fonds.management import access, dissemination, keep, reuse
from vitamadmin.demo.fonds.tree import DemoUnit, item, series, whole_year

# Number, project, decision, completion.
PERMITS = (
    ("0014", "maison individuelle, chemin des Vignes", "1998-05-12", "1999-10-08"),
    ("0031", "hangar agricole, route du Moulin", "2004-09-21", "2005-06-17"),
    ("0008", "douze logements, rue des Tanneurs", "2009-03-03", "2011-04-29"),
    ("0022", "supermarché, zone des Sablons", "2013-07-16", "2014-11-14"),
    ("0005", "maison de santé, avenue de la Gare", "2016-02-09", "2017-09-22"),
    ("0040", "extension d’une menuiserie, zone des Sablons", "2018-11-27", "2019-12-06"),
    ("0017", "résidence pour personnes âgées, rue du Lavoir", "2020-06-30", "2022-10-21"),
    ("0026", "transformation d’une grange, hameau des Aulnes", "2023-08-22", "2025-03-14"),
)


def fonds() -> DemoUnit:
    certificates = [_certificates(year) for year in range(2020, 2026)]
    return DemoUnit(
        "fonds-urbanisme",
        "Service de l’urbanisme",
        level="Fonds",
        agency="URBANISME",
        children=[
            series("permis", "Permis de construire", "40W", [_permit(*row) for row in PERMITS]),
            series("certificats", "Certificats d’urbanisme", "41W", certificates),
            series("amenagement", "Planification et aménagement", "42W", [_town_centre(), _local_plan(), _networks()]),
        ],
    )


def _permit(number: str, project: str, granted: str, completed: str) -> DemoUnit:
    id, name = f"permis-{granted[:4]}-{number}", f"PC {granted[2:4]} V{number}"
    return DemoUnit(
        id,
        f"{name}\xa0: {project}",
        granted,
        completed,
        reuse("REU-00001", completed),
        typology="APP-00007",
        children=[
            item(f"{id}-arrete", f"{name}\xa0: arrêté", granted),
            item(
                f"{id}-plans",
                f"{name}\xa0: plans de l’architecte",
                granted,
                reuse("REU-00002", block="REU-00001"),
                description="Les droits d’auteur courent depuis le décès de l’architecte, dont la date est inconnue.",
            ),
        ],
    )


def _certificates(year: int) -> DemoUnit:
    return DemoUnit(
        f"certificats-{year}", f"Certificats d’urbanisme d’information {year}", *whole_year(year), typology="APP-00008"
    )


def _town_centre() -> DemoUnit:
    closed = "2018-06-29"
    return DemoUnit(
        "operation-centre-bourg",
        "Réaménagement du centre-bourg",
        level="RecordGrp",
        description="Études, acquisitions auprès des riverains et travaux.",
        rules=keep("APP-00012", closed) | access("ACC-00005", closed),
        children=[
            DemoUnit(
                "centre-bourg-etudes",
                "Centre-bourg\xa0: études préalables",
                "2011-10-03",
                "2013-05-31",
                access("ACC-00001", "2013-05-31", block="ACC-00005") | dissemination("DIS-00001", "2013-05-31"),
            ),
            DemoUnit(
                "centre-bourg-acquisitions", "Centre-bourg\xa0: négociations avec les riverains", "2012-02-06", closed
            ),
        ],
    )


def _local_plan() -> DemoUnit:
    approved = "2019-12-12"
    inquiry = DemoUnit(
        "plu-2019-enquete",
        "PLU\xa0: dossier d’enquête publique",
        rules=access("ACC-00001", "2019-07-19", block="ACC-00005"),
        children=[
            item("plu-2019-zonage", "PLU\xa0: projet de plan de zonage", "2019-02-14"),
            item(
                "plu-2019-observation-27",
                "PLU\xa0: observation n°\xa027, lettre d’un propriétaire",
                "2019-06-11",
                description="Classée aussi dans les courriers des particuliers, couverts par la vie privée.",
                also_under=["plu-2019-courriers"],
            ),
            item("plu-2019-rapport", "PLU\xa0: rapport du commissaire enquêteur", "2019-07-19"),
        ],
    )
    return DemoUnit(
        "plu-2019",
        "Révision du plan local d’urbanisme (PLU)",
        level="RecordGrp",
        rules=keep("APP-00012", approved) | access("ACC-00005", approved),
        children=[
            inquiry,
            DemoUnit("plu-2019-courriers", "PLU\xa0: courriers des particuliers", "2016-04-18", approved),
        ],
    )


def _networks() -> DemoUnit:
    updated = "2024-10-15"
    rules = keep("APP-00010", updated) | access("ACC-00006", updated)
    return DemoUnit("plans-reseaux", "Plans des réseaux d’eau potable", "1964-03-02", updated, rules)
