"""Staff records: long retention from the date of birth, and several access delays in one file."""

from units.domain.events import BIRTH, DEATH
from vitamadmin.demo.fonds.management import access, keep, storage
from vitamadmin.demo.fonds.tree import DemoUnit, item, series, whole_year, year_end

# Staff number, post, birth, arrival, departure.
STAFF = (
    ("0087", "secrétaire général", "1938-02-17", "1966-09-01", "1998-02-28"),
    ("0134", "agent d’entretien", "1941-10-05", "1972-03-01", "2001-10-31"),
    ("0171", "garde champêtre", "1944-06-23", "1974-05-02", "2004-06-30"),
    ("0226", "cantonnier", "1946-01-30", "1977-11-02", "2006-01-31"),
    ("0259", "agent des écoles maternelles", "1947-04-12", "1979-09-03", "2007-07-31"),
    ("0318", "cuisinier", "1949-08-08", "1983-01-03", "2009-08-31"),
    ("0412", "bibliothécaire", "1952-02-29", "1986-10-01", "2014-03-31"),
    ("0487", "adjoint administratif", "1955-11-19", "1990-04-02", "2017-11-30"),
    ("0563", "jardinier", "1958-07-03", "1994-06-01", "2020-07-31"),
    ("0702", "directeur des services techniques", "1961-03-26", "2001-01-02", "2024-03-31"),
)


def fonds() -> DemoUnit:
    return DemoUnit(
        "fonds-rh",
        "Direction des ressources humaines",
        level="Fonds",
        agency="RH",
        children=[
            series(
                "dossiers-agents",
                "Dossiers individuels des agents",
                "30W",
                [_staff_file(*row) for row in STAFF],
                description="Dossiers des agents qui ont quitté la commune, classés par matricule.",
                rules={"NeedAuthorization": True},
            ),
            series("paie", "Paie", "31W", [_payroll(year) for year in range(2017, 2026)]),
            series("recrutement", "Recrutement", "32W", [_applications(year) for year in range(2021, 2026)]),
            series("medecine", "Médecine de prévention", "33W", _medical_files()),
            series("contentieux", "Contentieux et discipline", "34W", _disputes()),
        ],
    )


def _staff_file(number: str, post: str, born: str, arrived: str, left: str) -> DemoUnit:
    id, name = f"agent-{number}", f"Matricule {number}"
    return DemoUnit(
        id,
        f"{name}, {post}",
        rules=storage("STO-00001", year_end(int(left[:4])), "RestrictAccess"),
        typology="APP-00004",
        events={BIRTH: born},
        children=[
            item(
                f"{id}-nomination",
                f"{name}\xa0: arrêté de nomination",
                arrived,
                access("ACC-00001", arrived, block="ACC-00005"),
                description="Ne contient aucune mention de la vie privée de l’agent.",
            ),
            DemoUnit(f"{id}-carriere", f"{name}\xa0: carrière et notation", arrived, left),
            DemoUnit(f"{id}-medical", f"{name}\xa0: pièces médicales", arrived, left, access("ACC-00004", born)),
        ],
    )


def _medical_files() -> list[DemoUnit]:
    deaths = {"0134": {DEATH: "2003-05-19"}}
    return [
        DemoUnit(
            f"medical-{number}",
            f"Matricule {number}\xa0: suivi médical",
            arrived,
            left,
            typology="APP-00014",
            events={BIRTH: born} | deaths.get(number, {}),
        )
        for number, _, born, arrived, left in (STAFF[1], STAFF[4])
    ]


def _disputes() -> list[DemoUnit]:
    title = "Recours d’un agent devant le tribunal administratif"
    return [
        DemoUnit(
            "contentieux-1992",
            f"{title}, affaire 92-1",
            "1988-04-11",
            "1992-10-06",
            typology="APP-00015",
            events={DEATH: "1995-06-01"},
        ),
        DemoUnit("contentieux-2004", f"{title}, affaire 04-3", "2002-09-23", "2004-12-14", typology="APP-00015"),
        DemoUnit(
            "discipline-1974",
            "Conseil de discipline",
            "1974-10-02",
            "2020-03-09",
            keep("APP-00015", "2020-03-09") | access("ACC-00005", "1974-10-02"),
            description="Le délai de communicabilité a été compté, par erreur, depuis la pièce la plus ancienne.",
        ),
    ]


def _payroll(year: int) -> DemoUnit:
    return DemoUnit(f"paie-{year}", f"Éléments variables de paie {year}", *whole_year(year), typology="APP-00005")


def _applications(year: int) -> DemoUnit:
    return DemoUnit(f"candidatures-{year}", f"Candidatures sans suite {year}", *whole_year(year), typology="APP-00006")
