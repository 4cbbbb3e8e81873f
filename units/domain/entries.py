"""What the national register of entries asks of an entry and of its producer. The lists are that standard's codes."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from vitamadmin.core.french import enumeration, fold, shortened

# By SEDA's code.
STATUSES = {
    "Public Archive": "Archives publiques",
    "Private Archive": "Archives privées",
    "Public and Private Archive": "Archives publiques et privées",
}
MODES = (
    *("Versement", "Don", "Dépôt", "Dévolution", "Achat"),
    *("Legs ou dation", "Copie", "Réintégration", "Protocole", "Autre"),
)
MEDIA = PHYSICAL_MEDIUM, ELECTRONIC_MEDIUM, MIXED_MEDIUM = "Support physique", "Support électronique", "Support mixte"
# Two of the standard's codes end with a space, and a validator holds to it.
PRODUCER_TYPES = (
    "Présidence de la République",
    "Premier ministre",
    "Ministère (administration centrale) ",
    "Assemblée parlementaire",
    "Grand organe de contrôle",
    "Service déconcentré et établissement public de l’État à compétence départementale ou locale",
    "Service déconcentré et établissement public de l’État à compétence régionale ou supra-départementale",
    "Etablissement public national",
    "Commune et établissement public communal",
    "Conseil départemental et établissement public départemental",
    "Conseil régional et établissement public régional",
    "Structure de coopération intercommunale ou interdépartementale",
    "Établissement public de santé",
    "Organisme de droit privé chargé d’une mission de service public",
    "Officier public ou ministériel (dont notaire) ",
    "Producteur privé",
)
ACTIVITIES = (
    "Instance de délibération",
    "Direction, cabinet",
    "Administration générale (fonctions transverses, RH)",
    "Finances, fiscalité",
    "Économie, industrie",
    "Agriculture",
    "Équipement, environnement",
    "Travail, emploi",
    "Affaires sociales, santé",
    "Justice",
    "Police, protection civile, intérieur",
    "Éducation, recherche",
    "Culture, jeunesse et sports",
    "Défense, anciens combattants",
    "Outre-mer",
    "Archives privées personnelles et familiales",
    "Archives privées cultuelles",
    "Archives privées d'associations, de partis politiques, de syndicats",
    "Archives privées d'entreprises",
    "Archives privées professionnelles",
)
# An earlier date is a slip, and would give the yearly figures centuries of empty years.
EARLIEST = "1790-01-01"
_STATUS_NAMES = {
    fold(name): label for code, label in STATUSES.items() for name in (code, label, label.removeprefix("Archives "))
}
_MODE_NAMES = {fold(mode): mode for mode in MODES} | dict.fromkeys(("legs", "dation"), "Legs ou dation")


def status_named(text: str) -> str:
    return _STATUS_NAMES.get(fold(text.strip()), "")


def mode_named(text: str) -> str:
    return _MODE_NAMES.get(fold(text.strip()), "")


def date_fault(iso: str, today: str) -> str:
    try:
        is_date = date.fromisoformat(iso).isoformat() == iso
    except ValueError:
        is_date = False
    if not is_date:
        return f"«\xa0{shortened(iso)}\xa0» n’est pas une date d’entrée."
    if iso > today:
        return "La date d’entrée ne peut pas être à venir."
    return f"La date d’entrée ne peut pas précéder {EARLIEST[:4]}." if iso < EARLIEST else ""


class EntryFacts(NamedTuple):
    """Empty where nobody has said. The last three stand for what the units would otherwise tell."""

    date: str = ""
    status: str = ""
    mode: str = ""
    cote: str = ""
    contents: str = ""
    medium: str = ""

    @classmethod
    def of(cls, stated: Mapping[str, str], header: Mapping[str, Any], loaded_on: str) -> "EntryFacts":
        """What an archivist stated, even to leave it empty, prevails over the header of the manifest."""
        sent = header.get("Date", "")[:10]
        return cls(
            date="" if date_fault(sent, loaded_on) else sent,
            status=status_named(header.get("LegalStatus", "")),
            mode=mode_named(header.get("AcquisitionInformation", "")),
        )._replace(**stated)

    def fault(self, today: str) -> str:
        for value, choices in ((self.status, list(STATUSES.values())), (self.mode, MODES), (self.medium, MEDIA)):
            if value and value not in choices:
                return f"«\xa0{shortened(value)}\xa0» ne convient pas\xa0: choisissez {enumeration(choices, 'ou')}."
        return date_fault(self.date, today) if self.date else ""


class ProducerProfile(NamedTuple):
    kind: str = ""
    activities: tuple[str, ...] = ()
    # Counts its corrections.
    version: int = 0

    @property
    def fault(self) -> str:
        if self.kind and self.kind not in PRODUCER_TYPES:
            return f"«\xa0{shortened(self.kind)}\xa0» n’est pas un type de producteur."
        unknown = [activity for activity in self.activities if activity not in ACTIVITIES]
        return f"«\xa0{shortened(unknown[0])}\xa0» n’est pas un domaine d’activité." if unknown else ""
