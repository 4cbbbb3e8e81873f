"""A cote that someone looks for: which cotes it names, and which only have the same letters and figures."""

import re
from collections.abc import Iterator
from enum import IntEnum

from units.domain.description import REFERENCES, Content, texts, words_of
from vitamadmin.core.french import fold
from vitamadmin.core.words import reference_key, reference_runs, search_words

# Between the first and the last article: « 21 W 1-6 », « 21 W 1 à 6 », « 21W1-21W6 ».
_THROUGH = re.compile(r"(?<=\d)\s*[-‐‑–—àÀ]|(?<=\d)\s+au?\s")
_LONG_WORD = re.compile(r"[^\W\d_]{4}")
_SERIES_AND_ARTICLE = re.compile(r"\d+\W*[^\W\d_]+\W*\d[\d\W]*")
_LONGEST_NUMBER = 20


class Closeness(IntEnum):
    """For someone who typed « 21 W 3 », in the order of the results."""

    SAME = 0
    # 21 W 1-6
    COVERING = 1
    # 21 W 3/2
    BELOW = 2


class SoughtCote:
    """Any typed text that has a figure may be a cote."""

    def __init__(self, text: str) -> None:
        self._runs, self._words = reference_runs(text), set(search_words(text))
        self._folded = fold(text).strip()
        self.key = reference_key(text) if any(run.isdecimal() for run in self._runs) else ""
        has_article = len(self._runs) > 1 and _is_number(self._runs[-1])
        # « 21 » and « w », if an article's number follows them.
        self.series = self._runs[:-1] if has_article else []

    @property
    def is_likely(self) -> bool:
        """Whether it has the form of a cote, rather than of words: « 21 W » or « 3 EDEPOT 12 », not « stade 3 »."""
        has_form = not _LONG_WORD.search(self._folded) or _SERIES_AND_ARTICLE.fullmatch(self._folded)
        return bool(self.key and len(self._runs) > 1 and has_form)

    @property
    def key_span(self) -> tuple[str, str]:
        """The keys that it may name lie from the first to just before the second."""
        if self.series:
            return f"{self.key.rpartition(' ')[0]} ", f"{self.key}/"
        # A number alone is no series: it would name too much.
        return self.key, self.key + ("!" if len(self._runs) > 1 else " ")

    def closeness_of_key(self, key: str) -> Closeness | None:
        """A COVERING is only likely: `is_covered_by` must confirm it."""
        if key == self.key:
            return Closeness.SAME
        if key.startswith(f"{self.key} "):
            return Closeness.BELOW
        is_longer = key.count(" ") > self.key.count(" ")
        reaches = key.rpartition(" ")[2] >= self.key.rpartition(" ")[2].partition(".")[0]
        return Closeness.COVERING if self.series and is_longer and reaches else None

    def closeness(self, content: Content) -> Closeness | None:
        """For a unit that no index of cotes has."""
        keys = [reference_key(reference) for reference in _references(content)]
        if self.key in keys:
            return Closeness.SAME
        if self.is_covered_by(content):
            return Closeness.COVERING
        return Closeness.BELOW if any(key.startswith(f"{self.key} ") for key in keys) else None

    def is_covered_by(self, content: Content) -> bool:
        """Whether the unit is a run of articles, of which this is one."""
        return bool(self.series) and any(map(self._is_in_range, _references(content)))

    def _is_in_range(self, reference: str) -> bool:
        return any(series == self.series and int(self._runs[-1]) in numbers for series, numbers in ranges_in(reference))

    def is_lookalike(self, content: Content) -> bool:
        """For a unit that has all the typed words: whether they only come from another cote.

        « 1 W 2 » has the words of « 2 W 1 », and « 30W3/1 » has the word « 30W31 ».
        """
        sought = f" {' '.join(self._runs)} "
        if any(sought in f" {' '.join(reference_runs(reference))} " for reference in _references(content)):
            return False
        prose = words_of({name: value for name, value in content.items() if name not in REFERENCES})
        return self._words.isdisjoint(prose.split())


def ranges_in(reference: str) -> Iterator[tuple[list[str], range]]:
    """Each way to read it as a run of articles: their series, and their numbers."""
    for mark in _THROUGH.finditer(reference):
        *series, first = reference_runs(reference[: mark.start()])
        *repeated, last = reference_runs(reference[mark.end() :]) or [""]
        if repeated in ([], series) and _is_number(first) and _is_number(last):
            yield series, range(int(first), int(last) + 1)


def _is_number(run: str) -> bool:
    return run.isdecimal() and len(run) <= _LONGEST_NUMBER


def _references(content: Content) -> list[str]:
    return [text for name in REFERENCES for text in texts(content.get(name))]
