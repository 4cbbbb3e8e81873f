"""Public contracts: the richest files, with most of the holds and blocks."""

from vitamadmin.demo.fonds.management import (
    Appraisal,
    access,
    category,
    destroy,
    hold,
    keep,
    reuse,
    storage,
)
from vitamadmin.demo.fonds.tree import DemoUnit, item, series
from vitamadmin.demo.notes import END_OF_WORK

# Id, title, signature, end of performance, final action.
WORKS = (
    ("mairie-2009", "Mise en accessibilité de l’hôtel de ville", "2009-04-20", "2010-06-11", keep),
    ("cimetiere-2011", "Réfection des allées du cimetière", "2011-03-07", "2011-10-21", destroy),
    ("mediatheque-2011", "Construction de la médiathèque", "2011-09-12", "2013-07-05", keep),
    ("chaufferie-2017", "Remplacement de la chaufferie du groupe scolaire", "2017-05-15", "2018-02-23", destroy),
    ("eglise-2018", "Restauration du clocher de l’église", "2018-10-01", "2020-11-27", keep),
    ("piste-2021", "Aménagement de la piste cyclable des Berges", "2021-06-14", "2022-09-30", destroy),
    ("creche-2023", "Extension de la crèche municipale", "2023-02-06", "2024-08-23", keep),
)
SUPPLIES = (
    ("papeterie-2008", "Fournitures de bureau", "2008-01-14", "2011-01-13", destroy),
    ("repas-2012", "Livraison de repas aux cantines", "2012-08-20", "2015-07-03", destroy),
    ("copieurs-2013", "Location de photocopieurs", "2013-03-18", "2017-03-17", destroy),
    ("nettoyage-2016", "Nettoyage des bâtiments communaux", "2016-06-01", "2019-05-31", destroy),
    ("transport-2019", "Transport scolaire", "2019-08-26", "2023-07-07", destroy),
    ("telephonie-2022", "Téléphonie et accès à Internet", "2022-04-04", "2025-04-03", destroy),
)


def fonds() -> DemoUnit:
    works = [_contract(*row) for row in WORKS]
    works += [_festival_hall(), _gymnasium(), _school(), _lighting(), _waterworks()]
    supplies = [*(_contract(*row) for row in SUPPLIES), _insurance(), _signage()]
    return DemoUnit(
        "fonds-marches",
        "Service des marchés publics",
        level="Fonds",
        agency="MARCHES",
        children=[
            series(
                "marches-travaux", "Marchés de travaux", "12W", [_road_programme(), *sorted(works, key=DemoUnit.dates)]
            ),
            series(
                "marches-services", "Marchés de fournitures et de services", "13W", sorted(supplies, key=DemoUnit.dates)
            ),
        ],
    )


def _contract(key: str, title: str, signed: str, ended: str, appraisal: Appraisal, *others: DemoUnit) -> DemoUnit:
    id = f"marche-{key}"
    return DemoUnit(
        id,
        f"{title}, marché de {signed[:4]}",
        rules=appraisal("APP-00001", ended),
        typology="APP-00001",
        events={END_OF_WORK: ended},
        children=[
            item(f"{id}-engagement", f"{title}\xa0: acte d’engagement", signed),
            _rejected_bids(id, title, signed),
            item(f"{id}-reception", f"{title}\xa0: procès-verbal de réception", ended),
            *others,
        ],
    )


def _rejected_bids(contract: str, title: str, signed: str) -> DemoUnit:
    return DemoUnit(
        f"{contract}-offres",
        f"{title}\xa0: offres non retenues",
        signed,
        rules=destroy("APP-00002", signed, block_all=True),
        description="Les offres écartées ont leur propre DUA et ne suivent pas le sort du marché.",
    )


def _road_programme() -> DemoUnit:
    closed = "2017-11-24"
    return DemoUnit(
        "programme-voirie",
        "Programme de voirie 2013-2017",
        level="Subseries",
        rules=destroy("APP-00001", closed)
        | storage("STO-00002", closed)
        | access("ACC-00002", closed)
        | hold("HOL-00002", "2021-03-15", "Direction générale des services", "Contrôle des marchés de voirie"),
        children=[
            DemoUnit("marche-voirie-2013", "Marché de voirie 2013", "2013-03-11", "2013-11-15"),
            _high_street(),
            DemoUnit("marche-voirie-2015", "Marché de voirie 2015", "2015-04-13", "2016-01-29"),
            DemoUnit("marche-voirie-2016", "Marché de voirie 2016", "2016-05-09", closed),
        ],
    )


def _high_street() -> DemoUnit:
    id, signed, ended = "marche-voirie-2014", "2014-04-14", "2015-09-18"
    return DemoUnit(
        id,
        "Marché de voirie 2014",
        description="Réfection de la Grande-Rue et de la place du Marché\xa0: chaussée, trottoirs et eaux pluviales.",
        also_under=["operation-centre-bourg"],
        rules=keep("APP-00001", ended) | access(block="ACC-00005") | reuse("REU-00001", ended),
        children=[
            item(f"{id}-cctp", "Grande-Rue\xa0: cahier des clauses techniques particulières", "2014-01-20"),
            item(f"{id}-engagement", "Grande-Rue\xa0: acte d’engagement", signed),
            _rejected_bids(id, "Grande-Rue", signed),
            item(f"{id}-reception", "Grande-Rue\xa0: procès-verbal de réception", ended),
            item(f"{id}-plans", "Grande-Rue\xa0: plans de récolement", ended, keep("APP-00013", ended)),
        ],
    )


def _festival_hall() -> DemoUnit:
    photographs = item(
        "marche-fetes-2011-photographies",
        "Photographies de la salle des fêtes avant travaux",
        "2011-06-06",
        keep(block_all=True),
        description="Seules vues connues du décor peint de 1932, retenues pour leur intérêt historique.",
    )
    return _contract("fetes-2011", "Rénovation de la salle des fêtes", "2011-05-16", "2012-03-30", destroy, photographs)


def _gymnasium() -> DemoUnit:
    contract = _contract("gymnase-2012", "Réfection de la toiture du gymnase", "2012-06-04", "2014-10-17", destroy)
    contract.rules |= hold(
        "HOL-00001",
        "2024-05-21",
        "Service juridique",
        "Infiltrations\xa0: recours en garantie décennale, affaire n°\xa02024-017",
        HoldReassessingDate="2029-05-21",
        PreventRearrangement=True,
    )
    return contract


def _school() -> DemoUnit:
    late_lot = DemoUnit(
        "marche-ecole-2013-lot-3",
        "Rénovation de l’école des Tilleuls\xa0: lot 3, menuiseries",
        "2013-06-17",
        "2018-04-13",
        destroy("APP-00001", "2018-04-13"),
        description="Lot achevé après les autres, du fait de la défaillance du titulaire\xa0: sa DUA part plus tard.",
    )
    return _contract("ecole-2013", "Rénovation de l’école des Tilleuls", "2013-06-17", "2015-08-28", destroy, late_lot)


def _lighting() -> DemoUnit:
    final_account = item(
        "marche-eclairage-2015-decompte",
        "Rénovation de l’éclairage public\xa0: décompte général",
        "2017-01-20",
        description="Solde payé sur l’exercice 2017\xa0: la pièce relève aussi de la direction des finances.",
        also_under=["mandats-2017"],
    )
    return _contract(
        "eclairage-2015", "Rénovation de l’éclairage public", "2015-09-07", "2016-10-14", destroy, final_account
    )


def _waterworks() -> DemoUnit:
    issued = "2016-09-05"
    study = item(
        "marche-surete-2016-etude",
        "Étude de vulnérabilité de l’usine d’eau potable",
        issued,
        access("ACC-00006", issued)
        | category(
            "ClassificationRule",
            "CLASS-00001",
            issued,
            ClassificationLevel="Confidentiel Défense",
            ClassificationOwner="Préfecture",
            ClassificationAudience="Spécial France",
            ClassificationReassessingDate="2031-09-05",
            NeedReassessingAuthorization=True,
        )
        | {"NeedAuthorization": True},
    )
    return _contract("surete-2016", "Mise en sûreté de l’usine d’eau potable", "2016-03-21", "2017-06-30", keep, study)


def _insurance() -> DemoUnit:
    contract = _contract("assurances-2010", "Assurance des bâtiments communaux", "2010-01-04", "2013-12-31", destroy)
    contract.rules |= hold(
        "HOL-00001",
        "2019-02-11",
        "Service juridique",
        "Indemnisation de la crue de 2013, affaire n°\xa02019-004",
        HoldEndDate="2024-06-28",
    )
    return contract


def _signage() -> DemoUnit:
    opinion = item(
        "marche-signaletique-2012-avis",
        "Avis du service de l’urbanisme sur l’implantation des panneaux",
        "2012-11-19",
        agency="URBANISME",
        description="Versé dans le dossier du marché par un autre service, qui n’a déclaré aucun sort final.",
    )
    return _contract("signaletique-2012", "Fourniture de signalétique", "2012-10-08", "2013-05-24", destroy, opinion)
