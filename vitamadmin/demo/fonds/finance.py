"""Budgets, accounts and grants: yearly files, whose deadlines fall one year after another."""

from vitamadmin.demo.fonds.management import access, destroy, dissemination, hold, keep, reuse
from vitamadmin.demo.fonds.tree import DemoUnit, item, series, whole_year, year_end

LEDGERS = (("mandats", "Mandats de paiement et factures"), ("titres", "Titres de recettes"))


def fonds() -> DemoUnit:
    budgets = [*(_budget(year) for year in range(2016, 2026)), _mistaken_budget()]
    accounts = [_accounts(year) for year in range(2012, 2026)]
    grants = [*(_grants(year) for year in range(2013, 2023)), _library_funding(), _music_school()]
    grants += [_grants(year) for year in range(2004, 2013)]
    return DemoUnit(
        "fonds-finances",
        "Direction des finances",
        level="Fonds",
        agency="FINANCES",
        children=[
            series("budgets", "Budgets et comptes", "20W", budgets, rules=reuse("REU-00001", "2016-01-01")),
            series("comptabilite", "Comptabilité", "21W", accounts),
            series("subventions", "Subventions et conventions", "22W", grants),
        ],
    )


def _budget(year: int) -> DemoUnit:
    closed = year_end(year)
    return DemoUnit(
        f"budget-{year}",
        f"Budget primitif et décisions modificatives {year}",
        *whole_year(year),
        rules=dissemination("DIS-00001", closed),
        typology="APP-00012",
    )


def _mistaken_budget() -> DemoUnit:
    closed = year_end(2009)
    return DemoUnit(
        "budget-2009",
        "Budget primitif et décisions modificatives 2009",
        *whole_year(2009),
        rules=destroy("APP-00012", closed) | access("ACC-00001", closed),
        description="Versé par erreur avec le sort final des pièces comptables, et sous une cote déjà attribuée.",
        cote="20W1",
    )


def _accounts(year: int) -> DemoUnit:
    closed = year_end(year)
    files = [DemoUnit(f"{key}-{year}", f"{title} {year}", *whole_year(year)) for key, title in LEDGERS]
    if year == 2018:
        files[0].children = [
            item(
                "tva-2018",
                "État récapitulatif de la TVA 2018",
                closed,
                description="Porte sur les dépenses et sur les recettes, d’où son classement dans les deux dossiers.",
                also_under=["titres-2018"],
            )
        ]
    exercise = DemoUnit(f"exercice-{year}", f"Exercice {year}", *whole_year(year), level="RecordGrp", children=files)
    exercise.typology = "APP-00003"
    if year == 2012:
        misfiled = "Classé par erreur dans l’exercice 2012, dont il hérite la DUA."
        files.append(DemoUnit("regie-2019", "Régie de recettes 2019", *whole_year(2019), description=misfiled))
        files[-1].cote = "21W29"
    return exercise


def _grants(year: int) -> DemoUnit:
    grants = DemoUnit(f"subventions-{year}", f"Subventions aux associations {year}", *whole_year(year))
    grants.typology = "APP-00011"
    if year == 2014:
        grants.rules = hold(
            "HOL-00003",
            "2024-11-04",
            "Archives communales",
            "Expertise des subventions versées au comité des fêtes",
            HoldReassessingDate="2025-11-04",
        )
    return grants


def _library_funding() -> DemoUnit:
    settled = "2014-03-14"
    return DemoUnit(
        "mediatheque-financement",
        "Financement de la médiathèque",
        rules=keep("APP-00012", settled) | access("ACC-00001", settled),
        children=[
            item("mediatheque-arrete", "Médiathèque\xa0: arrêté attributif de subvention", "2011-02-18"),
            item(
                "mediatheque-etat-depenses",
                "Médiathèque\xa0: état des dépenses acquittées",
                "2013-12-16",
                description="Relève à la fois d’un dossier à conserver et de pièces comptables à éliminer.",
                also_under=["mandats-2013"],
            ),
            item("mediatheque-solde", "Médiathèque\xa0: avis de versement du solde", settled),
        ],
    )


def _music_school() -> DemoUnit:
    return DemoUnit(
        "convention-ecole-musique",
        "Convention d’objectifs avec l’école de musique",
        "2019-09-02",
        "2025-09-01",
        typology="APP-00016",
        description="Convention reconduite chaque année\xa0: la DUA ne commencera qu’à son terme.",
    )
