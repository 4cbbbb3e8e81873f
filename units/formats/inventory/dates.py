"""Dates extrêmes as archivists write them. Nothing is guessed: an open or vague end gives no latest date."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from units.domain.events import last_day
from vitamadmin.core import french

_LONGEST = 500
_YEARS = range(1000, 2200)
# How many years later than it says « vers 1975 » may be.
_ABOUT = 5
# « 1998-02 » may be 1998 to 2002. Beyond this many years it can only be February.
_LONGEST_ABRIDGED_RANGE = 25
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_FORMS = "Écrivez par exemple 2008, 1995-2005, janvier-juin 2019, 12/03/1930 ou s.d."
_MONTHS = (
    *("janvier|janv?", "fevrier|fevr?", "mars?", "avril|avr", "mai", "juin", "juillet|juill?", "aout?"),
    *("septembre|sept?", "octobre|oct", "novembre|nov", "decembre|dec"),
)
_MONTH = "|".join(_MONTHS)
_ORDINAL = r"(?:ers?|eres?|re|emes?|es?|nde?)"
_TOKENS = {
    "iso": r"\d{4}(?P<iso_mark>[-/.])\d\d?(?P=iso_mark)\d\d?(?!\d|[/.]\d\d?\b|-\d\d?\b(?![/.]))"
    r"(?:[t ]\d\d?:\d\d[\d:.]*z?(?:\+\d\d:\d\d)?)?",
    "day": r"\d\d?(?P<day_mark>[-/. ])\d\d?(?P=day_mark)\d{4}(?!\d)(?: \d\d?:\d\d[\d:]*)?",
    "short": r"\d\d?(?P<short_mark>[-/.])\d\d?(?P=short_mark)\d\d(?![\d/.])",
    "month": r"\d\d?[-/.]\d{4}(?!\d)",
    "compact": r"\d{8}(?!\d)",
    "rough": r"(?:annees|decennie) \d\d(?:\d0|(?<=0))(?!\d)(?:-\d\d(?:\d0|(?<=0))(?!\d))?"
    r"|(?:1\d|20)(?:\d[?.x_]|\d-(?=\])|\?\?|\.\.|xx|--|__)"
    rf"|(?!vers)(?:[xvi]+|\d\d) ?{_ORDINAL}? ?(?:siecles?|s\b)|[xvi]+ ?(?:eme|e)\b|\d\d(?:eme|e)\b"
    r"|(?:\d\d?(?:er)? )?(?:[a-z]+(?:aire|ose|al|idor) )?an (?:[xvi]+|\d\d?)\b|hiver \d{4}(?![-/]\d)",
    "part": rf"(?:[1-4] ?{_ORDINAL}?|premier|second|deuxieme|troisieme|quatrieme) ?(?:semestre|trimestre|trim|sem)\b"
    r"|[st][1-4]\b",
    "abridged": r"\d{4}[-/]\d\d(?![\d/.])(?!-\d\d?-)(?! ?[a-z]{3})",
    "year": r"\d{4}(?!\d)",
    "named": rf"(?:\d\d?(?: ?er)?[ -]?)?(?:{_MONTH})(?![a-z])\.?(?:-(?=\d{{4}}))?",
    "number": r"\d\d?(?: ?er)?(?!\d)",
    "undated": r"s\.? ?d\b|n\.? ?[dc]\b|n/a\b|sans dates?|non (?:date|renseigne|precise|connu)e?s?|neant"
    r"|(?:dates? )?(?:inconnu|indetermine)e?s?",
    "open": r"\.{2,}|en cours|nos jours|ce jour|aujourd'hui|present|actuel(?:lement)?|ouvert|et (?:apres|suiv[a-z]*)",
    "since": r"depuis|a partir d[eu']|a compter d[eu']",
    "after": r"apres|post(?:erieure?s? a)?\b|ap\b|>",
    "about": r"vers|circa|ca\b|c\b|v\b|environ|env\b|autour de|avant|av\b|anterieure?s? a\b|probablement|[~<]",
    "doubt": r"\?",
    "to": r"-+>?|[/→]|jusqu'(?:en|au|a)\b|au?\b",
    "list": r"[,;+&]|et\b|puis\b",
    "opening": r"[\[(]",
    "closing": r"[\])]",
    "filler": r"[ .:]|[dl]'|(?:de|du|des|le|la|en|entre|annees?|exercices?|scolaires?|civiles?|campagnes?|periode"
    r"|debut|fin|milieu|mi|courant|moitie|printemps|ete|automne|hiver|copies?|avec|lacunes?|lacunaire|incomplet"
    r"|(?:lun|mar|mercre|jeu|vendre|same)di|dimanche)\b",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _TOKENS.items()), re.ASCII)
_DASHES = str.maketrans({**dict.fromkeys("‐‑‒–—―−", "-"), "\n": ","})
_NUMBERS = re.compile(r"\d+")
_RANKS = {"p": 1, "s": 2, "d": 2, "t": 3, "q": 4}


class Dates(NamedTuple):
    """Each is a year, a month or a day in ISO form, or is empty."""

    start: str = ""
    end: str = ""


class UnclearDate(ValueError):
    """Says why in French. `readings` are what the text may mean, written so that `read_dates` has no doubt."""

    def __init__(self, message: str, *readings: str) -> None:
        super().__init__(message)
        self.readings = readings


@dataclass(frozen=True, slots=True)
class _Point:
    year: int = 0
    month: int = 0
    day: int = 0
    # A quarter or a half-year has several months.
    more_months: int = 0
    # For a vague point, the last year that it may be. Beyond `_YEARS` if nothing tells.
    at_latest: int = 0

    def iso(self, *, last: bool = False) -> str:
        month = self.month + self.more_months if last else self.month
        return f"{self.year:04}" + (f"-{month:02}" if month else "") + (f"-{self.day:02}" if self.day else "")


_UNKNOWN = _Point(at_latest=_YEARS.stop)


@lru_cache(20_000)
def read_dates(text: str) -> Dates:
    """Raises `UnclearDate` for what is unreadable, ambiguous or reversed."""
    plain = " ".join(french.fold(text.strip().translate(_DASHES)).split())
    if len(plain) > _LONGEST:
        raise UnclearDate(f"Ce texte est trop long pour des dates. {_FORMS}")
    _refuse_spreadsheet_slips(plain)
    periods = _completed(_periods(plain))
    for period in periods:
        _check(period)
    starts, ends = [period[0] for period in periods], [period[-1] for period in periods]
    start = min((point.iso() for point in starts if not point.at_latest), default="")
    end = max((point.iso(last=True) for point in ends if not point.at_latest), key=last_day, default="")
    if start and any(point.at_latest and point.year < int(start[:4]) for point in starts if point.year):
        start = ""
    if end and any(point.at_latest > int(end[:4]) for point in ends):
        end = ""
    return Dates(start, end)


def check_order(dates: Dates) -> None:
    """For dates that come from two cells."""
    if dates.start and dates.end and last_day(dates.end) < dates.start:
        raise _reversed(dates.start, dates.end)


def read_event_date(text: str) -> str:
    """One year, month or day. Empty if the text says that it is unknown, or is vague."""
    dates = read_dates(text)
    if dates.start and dates.end and dates.start != dates.end:
        raise UnclearDate("Un événement a une seule date, et non une période.", french.day(dates.end))
    return dates.end


def _refuse_spreadsheet_slips(plain: str) -> None:
    """A spreadsheet counts days from 1900: it shows a date as 39814, or the year 2008 as 30 June 1905."""
    if re.fullmatch(r"[1-6]\d{4}", plain, re.ASCII):
        meant = _SPREADSHEET_EPOCH + timedelta(int(plain))
        raise UnclearDate("Ce nombre est peut-être une date que le tableur a transformée.", f"{meant:%d/%m/%Y}")
    if re.fullmatch(r"1905-0[1-7]-\d\d", plain, re.ASCII) and last_day(plain):
        year = (date.fromisoformat(plain) - _SPREADSHEET_EPOCH).days
        message = f"C’est peut-être l’année {year}, saisie dans une cellule au format date."
        raise UnclearDate(message, str(year), french.day(plain))


def _tokens(plain: str) -> Iterator[tuple[str, str]]:
    position = 0
    while position < len(plain):
        found = _TOKEN.match(plain, position)
        if not found:
            raise UnclearDate(f"Ces dates ne sont pas comprises. {_FORMS}")
        position = found.end()
        if found.lastgroup != "filler":
            yield str(found.lastgroup), found[0]


def _periods(plain: str) -> list[list[_Point]]:
    """Each has its points in the order written. An open side is `_UNKNOWN`."""
    periods: list[list[_Point]] = []
    # What the words before the next point say of it.
    joined = since = bracketed = False
    margin = 0
    previous = ""
    for kind, text in _tokens(plain):
        if kind == "to":
            joined = True
        elif kind == "since":
            since = True
        elif kind in ("about", "after"):
            margin = _ABOUT if kind == "about" else _YEARS.stop
        elif kind in ("opening", "closing"):
            bracketed = kind == "opening"
            if kind == "closing" and margin and periods and previous in ("about", "after"):
                periods[-1][-1] = _vague(periods[-1][-1], margin)
            margin = margin if bracketed else 0
        elif kind == "doubt" and periods and not joined and previous != "list":
            periods[-1][-1] = _vague(periods[-1][-1], _ABOUT)
        elif kind == "list":
            if joined and periods:
                periods[-1].append(_UNKNOWN)
            joined = False
        else:
            points = [_vague(point, margin) for point in _points(kind, text)] + ([_UNKNOWN] if since else [])
            if kind == "year" and not joined and previous in ("named", "part"):
                place = -2 if periods[-1][-1] is _UNKNOWN else -1
                periods[-1][place] = _in_year(periods[-1][place], points[0])
            elif periods and (joined or kind == "open"):
                periods[-1] += points
            else:
                periods.append([_UNKNOWN, *points] if joined else points)
            # « [vers 1975-1982] » is vague to its end; « [vers 1975]-1982 » is not.
            joined, since, margin = False, False, margin if bracketed else 0
        if kind not in ("opening", "closing"):
            previous = kind
    if periods and (joined or margin):
        periods[-1].append(_UNKNOWN)
    return periods


def _vague(point: _Point, margin: int) -> _Point:
    return replace(point, at_latest=max(point.at_latest, point.year + margin)) if margin else point


def _in_year(point: _Point, year: _Point) -> _Point:
    """A point with no year yet keeps its margin in `at_latest`."""
    dated = replace(point, year=year.year, at_latest=0)
    return _vague(dated, point.at_latest)


def _points(kind: str, text: str) -> list[_Point]:
    numbers = [int(digits) for digits in _NUMBERS.findall(text)]
    if kind in ("iso", "day", "month", "year"):
        parts = numbers[:3] if kind == "iso" else numbers[:3][::-1]
        if 0 in parts:
            raise UnclearDate(f"Cette date n’existe pas. {_FORMS}")
        return [_Point(*parts)]
    if kind == "compact":
        return _points("iso", f"{text[:4]}-{text[4:6]}-{text[6:]}")
    if kind == "short":
        raise UnclearDate("Une année à deux chiffres ne dit pas son siècle : écrivez-la en entier.")
    if kind == "abridged":
        return _abridged(*numbers)
    if kind == "named":
        name = text.strip("0123456789 .-").removeprefix("er").strip(" -")
        month = next(number for number, names in enumerate(_MONTHS, 1) if re.fullmatch(names, name))
        return [_Point(0, month, numbers[0] if numbers else 0)]
    if kind == "part":
        months = 6 if "sem" in text or re.fullmatch(r"s\d", text) else 3
        rank = numbers[0] if numbers else _RANKS[text[0]]
        return [_Point(0, (rank - 1) * months + 1, more_months=months - 1)]
    if kind == "number":
        return [_Point(day=numbers[0])]
    if kind == "rough" and numbers and numbers[-1] in _YEARS:
        return [_Point(numbers[0] if numbers[0] in _YEARS else 0, at_latest=numbers[-1] + 9)]
    return [_UNKNOWN]


def _abridged(year: int, short: int) -> list[_Point]:
    """« 1995-98 » is a range and « 2019-06 » a month, but « 2008-09 » may be either."""
    last = year + (short - year) % 100
    if 1 <= short <= 12:
        if year < last <= year + _LONGEST_ABRIDGED_RANGE:
            raise UnclearDate("Ce peut être un mois ou deux années.", f"{year}-{last}", f"{short:02}/{year}")
        return [_Point(year, short)]
    if last // 100 != year // 100 and last > year + _LONGEST_ABRIDGED_RANGE:
        raise UnclearDate("La seconde année est abrégée et précède la première : écrivez-la en entier.")
    return [_Point(year), _Point(last)]


def _completed(periods: list[list[_Point]]) -> list[list[_Point]]:
    """In « 3-15 mars 2019 » and « janvier, juin 2019 », a point takes what it lacks from the next."""
    following = _UNKNOWN
    for period in reversed(periods):
        for place, point in reversed(list(enumerate(period))):
            if not point.year and (point.month or point.day or not point.at_latest):
                if not following.year or not following.month or not (point.month or (point.day and following.day)):
                    raise UnclearDate(f"Il manque une année entière, en quatre chiffres. {_FORMS}")
                period[place] = _in_year(replace(point, month=point.month or following.month), following)
            following = period[place]
    return periods


def _check(period: list[_Point]) -> None:
    dated = [point for point in period if point.year]
    for point in dated:
        if point.year not in _YEARS:
            raise UnclearDate(f"L’année {point.year} n’est pas vraisemblable.")
        if not last_day(point.iso(last=True)):
            raise UnclearDate("Cette date n’existe pas. Le jour s’écrit avant le mois : JJ/MM/AAAA.")
    for earlier, later in pairwise(dated):
        if later.at_latest < earlier.year and last_day(later.iso(last=True)) < earlier.iso():
            raise _reversed(earlier.iso(), later.iso())


def _reversed(start: str, end: str) -> UnclearDate:
    return UnclearDate("La date de fin précède la date de début.", f"{french.day(end)} - {french.day(start)}")
