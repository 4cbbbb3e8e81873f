"""Durations as a tableau de gestion words them. What could be read in two ways is not read at all."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from rules.domain.lengths import LONGEST, real_length
from rules.domain.retention_schedule.triggers import DOUBT, FROM, read_start
from rules.domain.rule import Category, Duration, Measurement
from vitamadmin.core.french import fold
from vitamadmin.core.tables import parse_integer

_LONGEST_TEXT = 300
_YEAR, _MONTH, _DAY = Measurement.YEAR, Measurement.MONTH, Measurement.DAY
_UNITS = {r"ans?|annees?": (_YEAR, 1), "mois": (_MONTH, 1), "semaines?": (_DAY, 7), "jours?": (_DAY, 1)}
_UNIT = "|".join(_UNITS)
_SIMPLE = re.compile(rf"(.+?) ?(?<![a-z])({_UNIT})")
_YEARS_AND_MONTHS = re.compile(r"(.+?) ?(?<![a-z])(?:ans?|annees?),? (?:et demie?|(?:et )?(.+?) ?mois)")
_ENDLESS = re.compile(
    r"(?:(?:duree|conservation) )?(?:illimitee?|permanente?|definiti(?:f|ve)|perpetuelle|sans limite(?: de duree)?)"
    r"|indefiniment|definitivement|unlimited|∞"
)
_OPEN = re.compile(
    r"immediate?|libre|(?:librement|immediatement) communicable|communicable immediatement|sans delai"
    r"|communicable (?:de plein droit|sans delai)|communication (?:immediate|libre)"
)
_CLOSED = re.compile(r"incommunicable|jamais")
_FOOTNOTE = re.compile("[¹²³⁰-⁹]")
_NOTHING = re.compile(r"[-–—/]*|neant|aucune?|sans objet|s\.?o\.?|n/?a")

_FROM = re.compile(rf"[ ,(]+((?:{FROM}).+)", re.IGNORECASE)
_AGE = re.compile(
    r"(?:jusqu'(?:aux?|a(?: ses| l'age de)?) )?(?P<years>[0-9]+) ?(?:ans d'age|(?:e|eme) anniversaire|ans(?= de l'))"
    r"(?: de l'(?:agent|interesse|eleve|enfant|usager)e?)?"
)
_ANY_DURATION = re.compile(rf"(?<![\w/-])([0-9]+|[a-z-]+) ?(?<![a-z])({_UNIT})\b")
# Some retention schedules write 888 for « as long as needed », and 999 for « until replaced ».
_CODES = {777, 888, 999}
_LONGEST_PLAUSIBLE = Duration(150, _YEAR)
_UNTIL = re.compile(r"jusqu['’] ?(?:[àa] (?:la |l['’] ?)?|au )(.+)", re.IGNORECASE)
_LIFE_OF = re.compile(r"(?:dur[ée]e |(?=vie |validit[ée]\b))(?:de (?=vie|validit))?(.+)", re.IGNORECASE)
_OF = "(?:du |des |de la |de l' ?)"
# Only things that come to an end: « Durée du dossier principal » points to another row.
_LIFE = re.compile(
    rf"(?:duree de )?(?:validite(?: {_OF}.+)?|vie {_OF}.+)|duree {_OF}(?:contrat|marche|convention|bail|concession"
    r"|mandat|emprunt|pret|garantie|autorisation|agrement|delegation|operation|projet|travaux|procedure|scolarite"
    r"|activite|exploitation|licence|police|abonnement|accord|location|mission|carriere|sejour)s?\b.*"
)
_MOMENT = re.compile(
    r"(?:fin|cloture|date|depart|deces|naissance|majorite|echeance|expiration|extinction|resiliation|cessation"
    r"|achevement|notification|reception|radiation|sortie|terme|remplacement|renouvellement|mise a jour"
    r"|epuisement|solde|liquidation|remboursement|demolition|cession|abrogation|retraite|signature|paiement"
    r"|annee d[eu] (?:naissance|deces))\b.*"
)
_CURRENT = re.compile(r"(?:annee|exercice|mandat)(?: civile| scolaire)? en cours|exercice|annee (?:civile|scolaire|n)")


@dataclass(frozen=True, slots=True)
class Period:
    duration: Duration
    # The event that it runs from, if the text names one.
    trigger: str = ""
    # The clause that follows it, if any.
    condition: str = ""


def _number_names() -> dict[str, int]:
    """From 0 to 199, with neither hyphen nor « et » nor plural."""
    small = "zero un deux trois quatre cinq six sept huit neuf dix onze douze treize quatorze quinze seize"
    names = [*small.split(), "dix sept", "dix huit", "dix neuf"]
    for ten, span in (("vingt", 10), ("trente", 10), ("quarante", 10), ("cinquante", 10), ("soixante", 20)):
        names += [ten, *(f"{ten} {name}" for name in names[1:span])]
    names += ["quatre vingt", *(f"quatre vingt {name}" for name in names[1:20])]
    names += ["cent", *(f"cent {name}" for name in names[1:100])]
    return {name: value for value, name in enumerate(names)} | {"une": 1}


_NUMBERS = _number_names()


def capitalised(text: str) -> str:
    return re.sub("^A ", "À ", text[:1].upper() + text[1:])


def says_nothing(text: str) -> bool:
    return _NOTHING.fullmatch(fold(text)) is not None


def unit_of(heading: str) -> Measurement | None:
    """The unit that a heading such as « DUA (en années) » gives to bare numbers."""
    text = fold(heading)
    found = [unit for pattern, unit in _UNITS.items() if re.search(rf"\b(?:{pattern})\b", text)]
    return found[0][0] if len(found) == 1 and found[0][1] == 1 else None


# A column holds few different wordings, and each line is read several times.
@lru_cache(maxsize=1024)
def read_period(text: str, category: Category, unit: Measurement | None = None) -> Period | None:
    """None for what a person must decide. `unit` is that of a bare number."""
    if len(text) > _LONGEST_TEXT or _FOOTNOTE.search(text) or _stacked(text):
        return None
    text = " ".join(unicodedata.normalize("NFC", text).replace("(s)", "s").split()).rstrip(". ")
    text = re.sub(r"(?i)(?<=ans) r[ée]volus\b|^communicable (?:apr[èe]s|au bout de) |^d[ée]lai de ", "", text)
    if duration := _named(fold(text), category) or _duration(text, unit):
        return Period(duration)
    if (age := _AGE.fullmatch(fold(text))) and (duration := _duration(age["years"], _YEAR)):
        return Period(duration, "À compter de la naissance")
    if "+" in text:
        first, _, second = (part.strip() for part in text.partition("+"))
        for event, length in ((first, second), (second, first)):
            if (trigger := _event(event)) and (duration := _duration(length, unit)):
                return Period(duration, trigger)
        return None
    if (start := _FROM.search(text)) and (duration := _duration(text[: start.start()], unit)):
        trigger = start[1].removesuffix(")")
        return Period(duration, capitalised(trigger)) if read_start(trigger) else None
    lasting = _LIFE.fullmatch(fold(text)) or _UNTIL.fullmatch(text)
    return Period(Duration(0, _YEAR), trigger) if lasting and (trigger := _event(text)) else None


def is_plausible(duration: Duration) -> bool:
    if duration.amount is None:
        return True
    return duration.amount not in _CODES and real_length(duration) <= real_length(_LONGEST_PLAUSIBLE)


def durations_in(text: str) -> list[Duration]:
    """Those that a sentence mentions."""
    found = (_duration(match[0], None) for match in _ANY_DURATION.finditer(" ".join(fold(text).split())))
    return [duration for duration in found if duration]


def opens_with_moment(text: str) -> bool:
    return _MOMENT.fullmatch(fold(text)) is not None


def is_moment(text: str) -> bool:
    return opens_with_moment(text) and read_start(text) is not None


def _stacked(text: str) -> bool:
    """« 1 an » above « 6 mois » is two durations for two documents, not eighteen months."""
    return sum(_duration(line.strip(), None) is not None for line in text.splitlines()) > 1


def _named(text: str, category: Category) -> Duration | None:
    if category is not Category.ACCESS:
        return Duration(None, _YEAR) if _ENDLESS.fullmatch(text) else None
    # « Illimitée » is not among them: said of communicability, it can mean always as well as never.
    if _OPEN.fullmatch(text):
        return Duration(0, _YEAR)
    return Duration(None, _YEAR) if _CLOSED.fullmatch(text) else None


def _duration(text: str, unit: Measurement | None) -> Duration | None:
    text = fold(text)
    amount, factor = _number(text), 1
    if both := _YEARS_AND_MONTHS.fullmatch(text):
        years, months = _number(both[1]), _number(both[2]) if both[2] else 6
        if years is None or months is None or months >= 12:
            return None
        amount, unit = years * 12 + months, _MONTH
    elif simple := _SIMPLE.fullmatch(text):
        amount = _number(simple[1])
        unit, factor = next(value for pattern, value in _UNITS.items() if re.fullmatch(pattern, simple[2]))
    if amount is None or unit is None or amount * factor > LONGEST[unit]:
        return None
    return Duration(amount * factor, unit)


def _number(text: str) -> int | None:
    if text[:1].isdigit():
        # « 5 100 » is more likely two figures than one.
        return None if " " in text else parse_integer(text)
    if not text[:1].isalpha():
        return None
    return _NUMBERS.get(re.sub(r"[- ]et[- ](?=un|onze)|-", " ", text).replace("vingts", "vingt"))


def _event(text: str) -> str:
    """The moment from which a duration runs: « Durée du contrat » gives « Fin du contrat »."""
    folded = fold(text)
    if DOUBT.search(folded):
        return ""
    if _LIFE.fullmatch(folded) and (life := _LIFE_OF.fullmatch(text)):
        subject = life[1].lower() if life[1].isupper() else life[1][0].lower() + life[1][1:]
        return f"Fin {subject}" if subject.startswith("d") else f"Fin de {subject}"
    if _CURRENT.fullmatch(folded):
        return f"Fin {'du ' if folded.startswith('mandat') else 'de l’'}{text.lower()}"
    moment = until[1] if (until := _UNTIL.fullmatch(text)) else text
    return capitalised(moment) if _MOMENT.fullmatch(fold(moment)) else ""
