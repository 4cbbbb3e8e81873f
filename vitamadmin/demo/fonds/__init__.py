"""The archives of Val-sur-Ormoise, a fictional commune: one module for each producing service."""

from typing import Any

from rules.domain.entries import Entries
from vitamadmin.demo.fonds import civil_status, finance, personnel, planning, procurement
from vitamadmin.demo.fonds.tree import DemoUnit, documents

SHOWCASES = (
    ("exercice-2015", "Typologie appliquée\xa0: dates et sort final viennent du tableau de gestion"),
    ("agent-0171", "DUA comptée depuis la naissance, puis dossier à trier"),
    ("agent-0087", "Tri décidé"),
    ("medical-0134", "Secret médical\xa0: 25 ans après le décès, plutôt que 120 ans après la naissance"),
    ("contentieux-1992", "75 ans, ou 25 ans après le décès si ce délai est plus bref"),
    ("budget-2009", "Sort final qui contredit le tableau de gestion"),
    ("regie-2019", "DUA qui part avant la dernière pièce du dossier"),
    ("discipline-1974", "Communicabilité à vérifier"),
    ("marche-voirie-2014", "Deux parents, des règles héritées, portées, redéclarées et bloquées"),
    ("mandats-2015", "Héritage simple"),
    ("marche-ecole-2013-lot-3", "Règle redéclarée avec une autre date de début"),
    ("agent-0412-nomination", "Blocage d’une règle"),
    ("marche-mairie-2009-offres", "Héritage de la catégorie bloqué"),
    ("tva-2018", "Une même règle héritée par deux chemins"),
    ("plu-2019-observation-27", "Règle bloquée sur une seule des deux branches"),
    ("mediatheque-etat-depenses", "Deux parents aux sorts finaux contradictoires"),
    ("marche-eclairage-2015-decompte", "Deux services producteurs"),
    ("marche-signaletique-2012-avis", "Sort final non déclaré par le producteur"),
    ("agent-0412", "Autorisation requise"),
    ("marche-surete-2016-etude", "Document classifié"),
    ("marche-gymnase-2012", "Gel en cours sur un dossier dont la DUA est échue"),
    ("marche-assurances-2010", "Gel arrivé à son terme"),
    ("subventions-2014", "Gel dont la date de réévaluation est dépassée"),
    ("marche-fetes-2011", "Dossier échu qui contient une pièce à conserver"),
    ("convention-ecole-musique", "Échéance illimitée\xa0: l’événement attendu n’est pas survenu"),
    ("naissances-1973", "Échéance illimitée\xa0: règle à durée illimitée"),
)


def units(tableau: Entries) -> list[dict[str, Any]]:
    """Every unit of the demo, in the JSON form of Vitam's API."""
    contemporary = _holding(
        "serie-w",
        "Archives contemporaines (série W)",
        _heading("classement-commande-publique", "Commande publique", procurement.fonds()),
        _heading("classement-finances", "Finances communales", finance.fonds()),
        _heading("classement-personnel", "Personnel communal", personnel.fonds()),
        _heading("classement-urbanisme", "Urbanisme et aménagement", planning.fonds()),
    )
    population = _holding(
        "serie-e", "État civil (série E)", _heading("classement-population", "Population", civil_status.fonds())
    )
    root = _holding("archives-communales", "Archives communales de Val-sur-Ormoise", contemporary, population)
    root.description = "Commune fictive\xa0: les dossiers, les cotes et les dates sont inventés pour la démonstration."
    return list(documents(root, tableau))


def _holding(id: str, title: str, *children: DemoUnit) -> DemoUnit:
    return DemoUnit(id, title, level="OtherLevel", unit_type="HOLDING_UNIT", children=children)


def _heading(id: str, title: str, fonds: DemoUnit) -> DemoUnit:
    return DemoUnit(id, title, level="Class", unit_type="FILING_UNIT", agency=fonds.agency, children=[fonds])
