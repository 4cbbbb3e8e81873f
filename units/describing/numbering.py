"""The cote to propose for a new unit: the one after the last of its series."""

import re

from units.domain.description import COTE, texts
from units.models import Catalogue, Unit
from vitamadmin.core.words import reference_key

_LAST_NUMBER = re.compile(r"(.*?)([0-9]{1,9})[^0-9]{0,6}")
_RANGE = re.compile(r"(.*[^\W\d] *)([0-9]{1,9}) *(?:-|–|à) *([0-9]{1,9})")
_NUMBER = re.compile(r"[0-9]+")
_LONGEST = 100


def next_cote(catalogue: Catalogue, parent: Unit | None, previous: Unit | None = None) -> str:
    """In the series of `previous`, else of the last unit filed there, of the parent, or of the last unit of all."""
    latest = catalogue.units.filter(cote__gt="").order_by("-key")
    last = _cote(previous) or _cote(latest.filter(parent=parent.key).first() if parent else None)
    if last := last or ("" if _cote(parent) else _cote(latest.first())):
        prefix, number = _split(last)
    elif above := _cote(parent):
        prefix, number = above + ("/" if above[-1].isdigit() else " "), "0"
    else:
        return ""
    # In the key of a cote, each number starts with its length: a digit, and so before a colon.
    start = reference_key(f"{prefix}1").removesuffix(reference_key("1"))
    highest = catalogue.units.filter(cote__range=(f"{start}0", f"{start}:")).order_by("-cote").first()
    return following(prefix, number, _cote(highest))


def following(prefix: str, number: str, highest: str) -> str:
    """`highest` is the last cote in use that starts with `prefix`, if any."""
    rank, numbers = len(_NUMBER.findall(prefix)), _NUMBER.findall(highest)
    taken = [number, *numbers[rank : rank + 1]]
    if highest and reference_key((split := _split(highest))[0]) == reference_key(prefix):
        taken.append(split[1])
    return prefix + str(max(map(int, taken)) + 1).zfill(len(number) if number.startswith("0") else 0)


def _split(cote: str) -> tuple[str, str]:
    """Its series, and its last number: 6 for the articles « 21 W 1-6 »."""
    if (articles := _RANGE.fullmatch(cote)) and int(articles[2]) < int(articles[3]):
        return articles[1], articles[3]
    found = _LAST_NUMBER.fullmatch(cote)
    return (found[1], found[2]) if found else (f"{cote} ", "0")


def _cote(unit: Unit | None) -> str:
    cote = next(texts(unit.content.get(COTE)), "").strip() if unit else ""
    return cote if len(cote) <= _LONGEST else ""
