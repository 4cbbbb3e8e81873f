"""The producers that a file names, beside those that the tenant knows."""

from collections.abc import Collection, Iterable, Mapping

from vitamadmin.core.french import fold

LONGEST_PRODUCER = 200


def _compared(name: str) -> str:
    return " ".join(fold(name).split())


def matched_producers(named: Iterable[str], agencies: Mapping[str, str], in_use: Collection[str]) -> dict[str, str]:
    """For each name that differs only by case, accents or spaces from one producer's id or name: that producer.

    Two spellings of a new producer become the first. A name that suits two producers is left as it is.
    """
    known = agencies.keys() or in_use
    by_id: dict[str, set[str]] = {}
    by_name: dict[str, set[str]] = {}
    for code in known:
        by_id.setdefault(_compared(code), set()).add(code)
        by_name.setdefault(_compared(agencies.get(code, code)), set()).add(code)
    matched = {}
    for name in named:
        if name and name not in known and len(name) <= LONGEST_PRODUCER:
            compared = _compared(name)
            suited = by_id.get(compared) or by_name.get(compared) or by_id.setdefault(compared, {name})
            if len(suited) == 1 and name not in suited:
                (matched[name],) = suited
    return matched
