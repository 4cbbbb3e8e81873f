"""The one judge of whether a document meets a condition. An index may only spare it work."""

import operator
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from vitamadmin.core.french import fold
from vitamadmin.core.query.patterns import pattern_test
from vitamadmin.core.query.tree import (
    AllOf,
    AnyOf,
    Bound,
    Condition,
    Exists,
    Json,
    Leaf,
    Not,
    OneOf,
    Regex,
    Subobject,
    Wildcard,
    Within,
    Wording,
    Words,
    conjuncts,
)
from vitamadmin.core.query.values import first_instant, measurer, reader, splitter, typed
from vitamadmin.core.words import search_words, words

Test = Callable[[Any], bool]
_WORD = re.compile(r"[^\W_]+")
_WILDCARD_TOKEN = re.compile(r"\\?.", re.DOTALL)
_COMPARISONS = {
    (True, True): operator.ge,
    (True, False): operator.gt,
    (False, True): operator.le,
    (False, False): operator.lt,
}


def matcher(condition: Condition) -> Callable[[Json], bool]:
    """A field that holds a list meets a condition when one of its elements does."""
    if isinstance(condition, AllOf | AnyOf):
        parts, combine = [matcher(part) for part in condition.parts], all if isinstance(condition, AllOf) else any
        return parts[0] if len(parts) == 1 else lambda document: combine(part(document) for part in parts)
    if isinstance(condition, Not):
        part = matcher(condition.part)
        return lambda document: not part(document)
    if isinstance(condition, Subobject):
        split, part = splitter(condition.field), matcher(condition.part)
        return lambda document: any(map(part, split(document)))
    read, test = (measurer if isinstance(condition, Within) else reader)(condition.field), _test(condition)
    return lambda document: any(map(test, read(document)))


class Sieve:
    """Judges a document by many conditions. One that has an equality is only tried if the document has that value."""

    def __init__(self, conditions: Sequence[Condition]) -> None:
        self._tests = dict(enumerate(map(matcher, conditions)))
        self._always_tried: set[int] = set()
        by_field: dict[str, dict[tuple[Any, bool], list[int]]] = {}
        equalities = [[part for part in conjuncts(condition) if isinstance(part, OneOf)] for condition in conditions]
        sharing = Counter(part for parts in equalities for part in parts)
        for rank, parts in enumerate(equalities):
            if not parts:
                self._always_tried.add(rank)
                continue
            rarest = min(parts, key=sharing.__getitem__)
            for value in _wanted(rarest):
                by_field.setdefault(rarest.field, {}).setdefault(value, []).append(rank)
        self._by_value = [(reader(field), ranks) for field, ranks in by_field.items()]

    def __len__(self) -> int:
        return len(self._tests)

    def met_by(self, document: Json) -> list[int]:
        """The ranks of the conditions that it meets, among those that were not dropped."""
        tried = set(self._always_tried)
        for read, ranks in self._by_value:
            for value in read(document):
                if isinstance(value, str | int | float):
                    tried.update(ranks.get((value, type(value) is bool), ()))
        return [rank for rank in tried if rank in self._tests and self._tests[rank](document)]

    def drop(self, rank: int) -> None:
        del self._tests[rank]
        self._always_tried.discard(rank)


def _test(leaf: Leaf) -> Test:
    match leaf:
        case Exists():
            return _holds_something
        case OneOf():
            wanted = _wanted(leaf)
            return lambda value: isinstance(value, str | int | float) and (value, type(value) is bool) in wanted
        case Within(dates_only=True):
            return lambda value: _is_date(value) and all(_meets(value, bound) for bound in leaf.bounds)
        case Within():
            return lambda value: all(_meets(value, bound) for bound in leaf.bounds)
        case Words():
            return _on_text(_words_test(leaf))
        case Wildcard():
            return _on_text(_wildcard_test(leaf.pattern))
        case Regex():
            return _on_text(pattern_test(leaf.pattern))


def _wanted(leaf: OneOf) -> set[tuple[Any, bool]]:
    """Each value says whether it is a boolean, because in Python True equals 1."""
    return {(value, type(value) is bool) for value in (*leaf.values, *map(typed, leaf.values))}


def _on_text(test: Callable[[str], bool]) -> Test:
    return lambda value: type(value) in (str, int) and test(str(value))


def _is_date(value: Any) -> bool:
    return isinstance(value, str) and bool(first_instant(value))


def _holds_something(value: Any) -> bool:
    pending = [value]
    while pending:
        item = pending.pop()
        if isinstance(item, dict | list | tuple):
            pending += item.values() if isinstance(item, dict) else item
        elif item is not None:
            return True
    return False


def _meets(value: Any, bound: Bound) -> bool:
    compare: Callable[[Any, Any], bool] = _COMPARISONS[bound.is_lower, bound.inclusive]
    if isinstance(value, int | float):
        limit = typed(bound.value)
        is_alike = not isinstance(limit, str) and isinstance(limit, bool) == isinstance(value, bool)
        return is_alike and compare(value, limit)
    if not isinstance(value, str) or not isinstance(bound.value, str):
        return False
    if bound.instant and (moment := first_instant(value)):
        return compare(moment, bound.instant)
    return compare(value, bound.value)


def whole_words(leaf: Words) -> list[str]:
    """The words that a matching text has: one of them for `Wording.ANY`, all of them otherwise."""
    if leaf.wording in (Wording.ANY, Wording.ALL):
        return search_words(leaf.text)
    return words(leaf.text)[: -1 if leaf.wording is Wording.PREFIX else None]


def _words_test(leaf: Words) -> Callable[[str], bool]:
    wanted = whole_words(leaf)
    if not (typed := words(leaf.text)):
        return lambda text: False
    distinct, length = frozenset(wanted), len(wanted)
    if leaf.wording is Wording.ANY:
        return lambda text: not distinct.isdisjoint(words(text))
    if leaf.wording is Wording.ALL:
        return lambda text: distinct.issubset(words(text))
    if leaf.wording is Wording.PHRASE:
        phrase = f" {' '.join(wanted)} "
        return lambda text: phrase in f" {' '.join(words(text))} "
    # With its plural mark, or « procès » would begin « procédure ».
    beginning = _WORD.findall(fold(leaf.text))[-1]

    def begins(text: str) -> bool:
        found = words(text)
        return any(
            (word == typed[-1] or spelling.startswith(beginning)) and found[place - length : place] == wanted
            for place, (word, spelling) in enumerate(zip(found, _WORD.findall(fold(text)), strict=False))
            if place >= length
        )

    return begins


def _wildcard_test(pattern: str) -> Callable[[str], bool]:
    """Each piece between two stars has a fixed length and takes its first place, so nothing is ever tried again."""
    pieces: list[list[str]] = [[]]
    for token in _WILDCARD_TOKEN.findall(pattern):
        if token != "*":
            pieces[-1].append("." if token == "?" else re.escape(token[-1]))
        elif pieces[-1] or len(pieces) == 1:
            pieces.append([])
    shortest, last_length = sum(map(len, pieces)), len(pieces[-1])
    first, *others = [re.compile("".join(piece), re.DOTALL) for piece in pieces]
    if not others:
        return lambda text: first.fullmatch(text) is not None

    def fits(text: str) -> bool:
        end, found = len(text) - last_length, first.match(text) if len(text) >= shortest else None
        for piece in others[:-1]:
            if not found:
                break
            found = piece.search(text, found.end(), end)
        return found is not None and others[-1].fullmatch(text, end) is not None

    return fits
