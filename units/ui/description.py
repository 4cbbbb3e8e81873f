"""A unit's descriptive fields and declared objects, under their French names."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from units.domain.description import COLUMNS, COTE, LEVELS, RECORDS, Content, cote_of, texts
from units.domain.events import EVENT, name_and_date
from units.domain.objects import SEDA
from units.domain.physical import PHYSICAL, Physical
from units.formats.ead_fields import AUDIENCE, OTHER_IDENTIFIER
from units.models import Unit
from units.ui.ead_labels import AUDIENCES, EAD_LABELS, TERM_KINDS
from units.ui.seda_labels import SEDA_LABELS
from units.ui.wording import value_label
from vitamadmin.core.french import date_range, day, shortened

_LABELS = {
    "Title": "Intitulé",
    "Title_": "Intitulé par langue",
    "Description": "Description",
    "Description_": "Description par langue",
    "DescriptionLevel": "Niveau de description",
    COTE: "Cote",
    "OriginatingAgencyArchiveUnitIdentifier": "Référence du service producteur",
    "TransferringAgencyArchiveUnitIdentifier": "Référence du service versant",
    "FilePlanPosition": "Position dans le plan de classement",
    "OriginatingSystemId": "Identifiant dans le système d’origine",
    "StartDate": "Date de début",
    "EndDate": "Date de fin",
    "DateLitteral": "Dates extrêmes",
    "CreatedDate": "Date de création",
    "TransactedDate": "Date de l’acte",
    "AcquiredDate": "Date de numérisation",
    "SentDate": "Date d’envoi",
    "ReceivedDate": "Date de réception",
    "RegisteredDate": "Date d’enregistrement",
    "BirthDate": "Date de naissance",
    "DeathDate": "Date de décès",
    "CustodialHistory": "Historique de la conservation",
    "DocumentType": "Type de document",
    "Language": "Langue",
    "DescriptionLanguage": "Langue de la description",
    "Status": "Statut",
    "Tag": "Mots-clés",
    "Keyword": "Indexation",
    "KeywordContent": "Terme",
    "Coverage": "Couverture",
    "OriginatingAgency": "Service producteur décrit",
    "SubmissionAgency": "Service versant décrit",
    "AuthorizedAgent": "Titulaire des droits",
    "Writer": "Rédacteur",
    "Addressee": "Destinataire",
    "Recipient": "Destinataire pour information",
    "Sender": "Expéditeur",
    "Event": "Événement",
    "Identifier": "Identifiant",
    "FullName": "Nom complet",
    "FirstName": "Prénom",
    "BirthName": "Nom de naissance",
    "Corpname": "Organisme",
    COLUMNS: "Autres colonnes de l’inventaire",
    PHYSICAL: "Métrage, articles et localisation",
}
# What the search for a parent offers.
CANDIDATES = 15
MORE_CANDIDATES = f"Voici les {CANDIDATES} premières unités trouvées. Il y en a d’autres\xa0: précisez la recherche."
# The page shows these higher up.
_HEADLINE = ("Title", "Description", "DescriptionLevel", "StartDate", "EndDate", "Event", SEDA, PHYSICAL, COLUMNS)


def field_label(name: str) -> str:
    return _LABELS.get(name) or EAD_LABELS.get(name) or SEDA_LABELS.get(name, name)


def field_text(name: str, value: Any) -> str:
    return " ; ".join(_lines(name, value))


def field_lines(name: str, value: Any) -> list[str]:
    return list(_lines(name, value))


def other_fields(content: Content) -> list[tuple[str, list[str]]]:
    shown = (*_HEADLINE, COTE) if len(list(texts(content.get(COTE)))) == 1 else _HEADLINE
    names = [name for name in content if name not in shown and name not in RECORDS]
    found = [(field_label(name), list(_lines(name, content[name]))) for name in names]
    return [(label, lines) for label, lines in found if lines]


def _lines(name: str, value: Any) -> Iterator[str]:
    """A line for each repetition. The readers bound the nesting."""
    if isinstance(value, list):
        for item in value:
            yield from _lines(name, item)
    elif name == EVENT and (event := name_and_date(value)):
        yield f"{event[0]} : {day(event[1])}"
    elif name == PHYSICAL and value:
        yield Physical.of({PHYSICAL: value}).text
    elif isinstance(value, dict) and (qualified := _qualified(name, value)):
        yield qualified
    elif name == AUDIENCE and isinstance(value, str):
        yield AUDIENCES.get(value, value)
    elif name == "CustodialHistory" and isinstance(value, dict) and value.keys() == {"CustodialHistoryItem"}:
        yield from _lines("CustodialHistoryItem", value["CustodialHistoryItem"])
    elif isinstance(value, dict):
        # Only at the top of a description is that name reserved.
        parts = ((key, field_text("" if key == PHYSICAL else key, item)) for key, item in value.items())
        yield ", ".join(f"{field_label(key)} : {text}" for key, text in parts)
    elif name == "DescriptionLevel":
        yield LEVELS.get(value, str(value))
    elif value is not None:
        yield str(value) if name == "FinalAction" else value_label(name, value)


def _qualified(name: str, value: dict[str, Any]) -> str:
    """« Sète (lieu) » for an index term, « B 12 (ancienne cote) » for an identifier. Empty for any other form."""
    if name == OTHER_IDENTIFIER and value.keys() == {"Type", "Value"}:
        return f"{field_text('Value', value['Value'])} ({field_text('Type', value['Type']).replace('_', ' ')})"
    if name == "Keyword" and value.keys() - {"KeywordReference"} == {"KeywordContent", "KeywordType"}:
        term, kind, reference = (
            field_text(key, value.get(f"Keyword{key}")) for key in ("Content", "Type", "Reference")
        )
        return f"{term} ({', '.join(filter(None, (TERM_KINDS.get(kind, kind), reference)))})"
    return ""


@dataclass(frozen=True, slots=True)
class Described:
    unit: Unit
    cote: str
    level: str
    dates: str

    @classmethod
    def of(cls, unit: Unit) -> "Described":
        dates = date_range(unit.content.get("StartDate", ""), unit.content.get("EndDate", ""))
        return cls(unit, cote_of(unit.content), LEVELS[unit.level], dates)


def unit_label(unit: Unit) -> str:
    """Enough to tell namesakes apart."""
    details = [LEVELS[unit.level], shortened(cote_of(unit.content)), shortened(unit.agency)]
    return f"{shortened(unit.title, 120)} ({', '.join(filter(None, details))})"
