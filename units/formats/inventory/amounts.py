"""Metres, articles and levels as people write them. Unknown is never zero."""

import re
from decimal import Decimal
from functools import lru_cache

from units.domain.cotes import ranges_in
from units.domain.description import LEVELS
from units.domain.physical import MOST_ARTICLES, MOST_METRES
from units.formats.values import BadValue
from vitamadmin.core.french import enumeration, fold, number
from vitamadmin.core.tables.values import comparable, parse_integer

_LONGEST = 200
_UNKNOWN = re.compile(
    r"[-–—/?. ]*|n[./]? ?[acdr]\.?|s\.? ?o\.?|neant|sans objet|inconnue?|indeterminee?|a (?:mesurer|preciser|completer)"
    r"|non (?:connu|mesure|renseigne|precise|concerne)e?"
)
_ABOUT = re.compile(r"^(?:environ|env\.?|ca\.?|[~≈])|(?:environ|env\.?)$")
_NUMBER = r"(?:[0-9]{1,3}(?: [0-9]{3})+|[0-9]*)(?:[.,][0-9]+)?(?<=[0-9])"
_UNIT = r"cm\.?|centimetres?|mm|m\.? ?l\.?|m\.? lin(?:eaires?|\.)?|metres?(?: lineaires?)?|m\.?"
_LENGTH = re.compile(rf"({_NUMBER}(?:e[-+]?[0-9]{{1,2}})?) ?({_UNIT})?")
# The first mark of « 1.200,5 ».
_THOUSANDS = re.compile(r"(?<=[0-9])(?:\.(?=[0-9]{3},[0-9])|,(?=[0-9]{3}\.[0-9]))")
_METRES_AND_CENTIMETRES = re.compile(r"([0-9]+) ?ml? ?([0-9]{2})")
_LENGTH_IN_TEXT = re.compile(rf"(?<![\w.,])(?=[0-9]){_NUMBER} ?(?:{_UNIT})(?![\w³²])")
CONTAINERS = (
    r"(?:article|boite|carton|registre|liasse|classeur|volume|rouleau|caisse|paquet|conteneur|dimab|cauchard|tube"
    r"|portefeuille|chemise|pochette|bte|art|vol|reg)s?"
)
_COUNT = re.compile(rf"(?<![\w.,])([0-9]+|une?) ?{CONTAINERS}\b\.?(?: d'archives)?")
_BETWEEN_COUNTS = re.compile(r"(?:[ ,;+]|et)*")
_YEARS = range(1900, 2100)
_LEVELS = {
    **{comparable(name): level for level, label in LEVELS.items() for name in (level, label)},
    **dict.fromkeys(("article", "boite", "carton", "registre", "liasse", "sousdossier"), "File"),
    **dict.fromkeys(("groupededocuments", "groupedarticles", "groupe", "versement"), "RecordGrp"),
    **dict.fromkeys(("serieorganique", "rubrique"), "Series"),
    **dict.fromkeys(("sousserieorganique", "sousrubrique"), "Subseries"),
    "document": "Item",
    "autre": "OtherLevel",
}


def _plain(text: str) -> str:
    return " ".join(fold(text[:_LONGEST]).split())


def says_unknown(text: str) -> bool:
    return _UNKNOWN.fullmatch(_plain(text)) is not None


@lru_cache(4096)
def read_metres(text: str, in_centimetres: bool = False) -> float | None:
    """« 0,4 », « 0.40 ml », « 40 cm », « 1 m 20 ». `in_centimetres` is said of a bare number."""
    if says_unknown(text):
        return None
    plain = _THOUSANDS.sub("", _ABOUT.sub("", _plain(text))).strip()
    if both := _METRES_AND_CENTIMETRES.fullmatch(plain):
        plain = f"{both[1]},{both[2]} m"
    if not (found := _LENGTH.fullmatch(plain)):
        raise BadValue("n’est pas un métrage. Écrivez par exemple 0,40 ou 40 cm, ou videz la cellule s’il est inconnu")
    unit = found[2] or ("cm" if in_centimetres else "m")
    scale = 1000 if unit == "mm" else 100 if unit.startswith("c") else 1
    metres = Decimal(found[1].replace(" ", "").replace(",", ".")) / scale
    if metres > MOST_METRES:
        raise BadValue(f"dépasse {number(MOST_METRES)} mètres linéaires. Vérifiez son unité")
    return float(metres)


@lru_cache(4096)
def read_articles(text: str) -> int | None:
    """« 6 », « 6 boîtes », « 2 registres et 1 liasse »."""
    if says_unknown(text):
        return None
    plain = _plain(text)
    count = parse_integer(plain)
    if count is None and _BETWEEN_COUNTS.fullmatch(_COUNT.sub("", plain)):
        count = _counted(plain)
    if count is None or not 0 <= count <= MOST_ARTICLES:
        raise BadValue("n’est pas un nombre d’articles. Écrivez un nombre entier, ou videz la cellule s’il est inconnu")
    return count


def _counted(plain: str) -> int | None:
    counts = [int(digits) if digits.isdigit() else 1 for digits in _COUNT.findall(plain)]
    return sum(counts) if counts else None


@lru_cache(4096)
def read_extent(text: str) -> tuple[float | None, int | None]:
    """What an importance matérielle such as « 3 boîtes (0,30 ml) » says for certain. A bare number says nothing."""
    plain = _plain(text)
    lengths, articles = _LENGTH_IN_TEXT.findall(plain), _counted(plain)
    # « 30 x 40 cm » is the size of a plan, and « 3 boîtes de 10 cm » is not 10 cm of shelf.
    is_shelved = len(lengths) == 1 and not re.search(r"[0-9m] ?[x×] ?[0-9]|\bde [0-9]", plain)
    try:
        metres = read_metres(lengths[0]) if is_shelved else None
    except BadValue:
        metres = None
    return metres, articles if articles and articles <= MOST_ARTICLES else None


def is_level(text: str) -> bool:
    return comparable(text.replace("’", "").replace("'", "")) in _LEVELS


@lru_cache(256)
def read_level(text: str) -> str:
    if not is_level(text):
        raise BadValue(f"n’est pas un niveau de description. Écrivez {enumeration(list(LEVELS.values()), 'ou')}")
    return _LEVELS[comparable(text.replace("’", "").replace("'", ""))]


def articles_of_cote(cote: str) -> int | None:
    """6 for « 21 W 1-6 », « 21 W 1 à 6 » and « 21 W 1 - 21 W 6 ». None unless it is such a range."""
    # In « A-12-345 » the dash only separates, and « PC 2019-2345 » is one file of 2019.
    for series, numbers in ranges_in(cote) if len(cote) <= _LONGEST and cote.count("-") < 2 else ():
        is_dated = numbers.start in _YEARS and not (series and series[0].isdecimal())
        if not is_dated and 1 < numbers.stop - numbers.start <= MOST_ARTICLES:
            return len(numbers)
    return None
