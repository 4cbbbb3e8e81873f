"""Numbers, dates and codes as people type them and as spreadsheets rewrite them."""

import re
from collections.abc import Iterable
from datetime import date
from difflib import get_close_matches

from vitamadmin.core.french import fold

_LONGEST_VALUE = 200
_IGNORED = re.compile(r"[\s_\-\u00ad\u200b\ufeff]+")
_INTEGER = re.compile(r"([+-]?) ?([0-9]+|[0-9]{1,3}(?: [0-9]{3})+)(?:[.,]0+)?")
_THOUSAND_OR_ONE = re.compile(r"[+-]? ?[1-9][0-9]{0,2}[.,]000")
_MIDNIGHT = r"(?:[T ]0?0:00(?::00(?:[.,]0+)?)?Z?)?"
_DATES = (
    re.compile(r"(?P<year>[0-9]{4})(?P<mark>[-/.])(?P<month>[0-9]{1,2})(?P=mark)(?P<day>[0-9]{1,2})" + _MIDNIGHT),
    re.compile(r"(?P<day>[0-9]{1,2})(?P<mark>[-/.])(?P<month>[0-9]{1,2})(?P=mark)(?P<year>[0-9]{4})" + _MIDNIGHT),
)
_MONTHS = (
    *("janvier", "fevrier", "mars", "avril", "mai", "juin"),
    *("juillet", "aout", "septembre", "octobre", "novembre", "decembre"),
)
_WORDED_DATE = re.compile(
    r"(?:le )?(?:(?:lun|mar|mercre|jeu|vendre|same)di |dimanche )?([0-9]{1,2}|1 ?er)[ -]([a-z]{3,9})\.?[ -]([0-9]{4})"
)


def comparable(text: str) -> str:
    """« Rule ID », « rule_id » and « RuleId » become equal."""
    return _IGNORED.sub("", fold(text)) or text


def _plain(text: str) -> str:
    return " ".join(text.split()).replace("\N{MINUS SIGN}", "-") if len(text) <= _LONGEST_VALUE else ""


def parse_integer(text: str) -> int | None:
    """None for what is not a whole number, and for « 1,000 », which is one in France and a thousand in England."""
    text = _plain(text)
    match = _INTEGER.fullmatch(text)
    if not match or _THOUSAND_OR_ONE.fullmatch(text):
        return None
    return int(match[1] + match[2].replace(" ", ""))


def parse_date(text: str) -> date | None:
    """ISO or day first, the month in figures or in French. None for a two-digit year: archives span centuries."""
    text = _plain(text)
    if worded := _WORDED_DATE.fullmatch(fold(text)):
        # « jui » could be June or July.
        months = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(worded[2])]
        text = f"{worded[1].removesuffix('er').strip()}/{months[0]}/{worded[3]}" if len(months) == 1 else ""
    for pattern in _DATES:
        if match := pattern.fullmatch(text):
            try:
                return date(int(match["year"]), int(match["month"]), int(match["day"]))
            except ValueError:
                return None
    return None


def suggest(value: str, choices: Iterable[str]) -> str | None:
    """The choice that `value` is probably a slip for."""
    if len(value) > _LONGEST_VALUE:
        return None
    by_key = {comparable(choice): choice for choice in choices}
    closest = get_close_matches(comparable(value), by_key, n=1, cutoff=0.7)
    return by_key[closest[0]] if closest else None
