"""Civil registers, which open to the public decade after decade, and the requests made at the counter."""

from vitamadmin.demo.fonds.management import access, dissemination, keep
from vitamadmin.demo.fonds.tree import DemoUnit, series, whole_year, year_end

# Id, title, accession, access rule.
REGISTERS = (
    ("naissances", "Naissances", "1E", "ACC-00008"),
    ("mariages", "Mariages", "2E", "ACC-00008"),
    ("deces", "Décès", "3E", "ACC-00001"),
)
DECADES = range(1913, 2023, 10)


def fonds() -> DemoUnit:
    registers = [
        series(
            f"registres-{key}",
            f"Registres des {title.lower()}",
            accession,
            [_register(key, title, rule, year) for year in DECADES],
            rules=keep("APP-00010", f"{DECADES[0]}-01-01"),
        )
        for key, title, accession, rule in REGISTERS
    ]
    requests = series("demandes-actes", "Demandes d’actes", "4E", [_requests(year) for year in range(2022, 2026)])
    return DemoUnit(
        "fonds-etat-civil",
        "Service de l’état civil",
        level="Fonds",
        agency="ETAT-CIVIL",
        children=[*registers, requests],
    )


def _register(key: str, title: str, access_rule: str, first: int) -> DemoUnit:
    last = first + 9
    closed = year_end(last)
    rules = access(access_rule, closed) | dissemination("DIS-00002", closed)
    return DemoUnit(f"{key}-{first}", f"{title}, registre {first}-{last}", f"{first}-01-01", closed, rules)


def _requests(year: int) -> DemoUnit:
    return DemoUnit(
        f"demandes-actes-{year}", f"Demandes de copies et d’extraits {year}", *whole_year(year), typology="APP-00009"
    )
