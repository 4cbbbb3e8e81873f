"""What a duration runs from, given the words that say it."""

import re
import unicodedata
from dataclasses import dataclass, field

from rules.domain.entries import Trigger
from vitamadmin.core.french import fold

_LONGEST_NAME = 80
# What stands between a duration and its event.
FROM = (
    r"(?:[àa] (?:compter|partir|dater)|[àa] l['’]issue|au terme|[àa] la fin|[àa] l['’]expiration|\b[àa]/c\.?) d"
    r"|apr[èe]s |suivant |depuis |d[èe]s (?=l[ae'’])"
)
_ARTICLE = r"(?:l['’] ?|(?:la|le|les|sa|son|ses|leur) )"
_OF = rf"(?:du |des |d['’] ?|de {_ARTICLE}?)"
_LEAD = re.compile(
    rf"(?:(?:[àa] (?:compter|partir|dater)|[àa]/c\.?|(?:d[ée])?compt[ée]e?) {_OF}"
    rf"|(?:apr[èe]s|suivant|depuis|d[èe]s) |[àa] |au )?{_ARTICLE}?"
    rf"(?:(?:date|jour) {_OF})?",
    re.IGNORECASE,
)
_END_OF = re.compile(rf"(?:issue|terme|expiration|[ée]ch[ée]ance) (?={_OF})", re.IGNORECASE)
_FILE = r"(?:dossier|affaire|registre|document|piece|acte)s?"
_YEAR = r"(?:annee|exercice)(?: (?:civile|comptable|budgetaire|fiscale?|en cours|concernee?|consideree?|de cloture|n))*"
_PERSON = rf"(?: {_OF}(?!.*\b(?:dernier|derniere|plus|cadet|conjoint|ayants?|parents?)\b).+)?"
_KINDS = {
    Trigger.YEAR_END: rf"(?:(?:cloture|fin|31 decembre|31/12) {_OF})?{_YEAR}(?: {_OF}(?:cloture {_OF})?{_FILE})?"
    rf"|31 decembre(?: suivant)?|31/12|1er janvier (?:suivant|{_OF}(?:annee|exercice) (?:suivante?|n ?\+ ?1))",
    Trigger.CLOSURE: rf"(?:cloture|fermeture)(?: definitive)?(?: {_OF}{_FILE})?|fin {_OF}dossier|dossier clos"
    rf"|(?:dernier |derniere )?(?:document|piece)(?: l[ea] plus recente?)?(?: (?:du|au|inclus dans le) dossier)?",
    Trigger.BIRTH: rf"naissance{_PERSON}",
    Trigger.DEATH: rf"(?:deces|mort){_PERSON}",
}
_VALIDITY = re.compile(rf"(?:fin {_OF})?(?:(?:duree|periode) de )?validite(?: {_OF}.+)?|expiration|peremption")
# A condition, a second figure or another period hides in what looks like an event.
DOUBT = re.compile(
    r"[0-9?*/;:+(),]|\b(?:ou|et|sauf|si|sinon|puis|selon|voire?|cf|hors|pour|en cas|au (?:moins|plus)|mini\w*|maxi\w*"
    r"|environ|ans?|annees|mois|jours|utilite|conservation|prescription|legale?|dua|duc|idem|variable|definir)\b"
)


@dataclass(frozen=True, slots=True)
class Start:
    """Two are equal if they give the same date, however they are worded."""

    kind: Trigger
    event: str = field(default="", compare=False)
    key: str = ""

    @property
    def label(self) -> str:
        return self.event or self.kind.label


CLOSURE = Start(Trigger.CLOSURE)


def read_start(wording: str) -> Start | None:
    """None for what a person must decide. An event keeps its words: « Après le départ » gives « Départ »."""
    text = " ".join(unicodedata.normalize("NFC", wording).replace("'", "’").split()).rstrip(". ")
    text = _END_OF.sub("fin ", _LEAD.sub("", text.lower() if text.isupper() else text, count=1), count=1)
    folded = fold(text)
    for kind, pattern in _KINDS.items():
        if re.fullmatch(pattern, folded) and (kind is Trigger.YEAR_END or not DOUBT.search(folded)):
            return Start(kind)
    if DOUBT.search(folded) or not 3 < len(text) <= _LONGEST_NAME or folded == fold(Trigger.EVENT.label):
        return None
    name = "Fin de validité" if _VALIDITY.fullmatch(folded) else text[0].upper() + text[1:]
    return Start(Trigger.EVENT, name, fold(name))
