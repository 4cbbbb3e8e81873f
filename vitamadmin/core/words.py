"""Words as a search compares them: no case, no accent, no plural."""

import hashlib
import re
from collections.abc import Callable
from functools import lru_cache

from vitamadmin.core.french import fold

_WORD = re.compile(r"[^\W_]+")
_RUN = re.compile(r"\d+|[^\W\d_]+")
_LETTER_GAP = re.compile(r"(?<=[^\W\d_])\s+(?=[^\W\d_])")
_DASH = re.compile("[-‐‑–—àÀ]")
_BETWEEN_NUMBERS = re.compile(rf"(?<=\d)\s*{_DASH.pattern}\s*(?=\d)")
_SMALL_WORD = re.compile("a|aux?|d[eu]?|des|en|et|l[ae]?|les|n|par|pour|sur|une?")
_REMEMBERED = 200_000
_INDEXED_RUNS = 12
REFERENCE_KEY_LENGTH = 120
_DIGEST_BYTES = 16


def _singular(word: str) -> str:
    return word[:-1] if len(word) > 3 and word[-1] in "sx" and word.isalpha() else word


class _Folded(dict[str, str]):
    """Titles repeat their words, so each is folded once."""

    def __missing__(self, typed: str) -> str:
        if typed.isdigit() and typed.isascii():
            return typed
        if len(self) > _REMEMBERED:
            self.clear()
        self[typed] = folded = " ".join(map(_singular, _WORD.findall(fold(typed))))
        return folded


_fold = _Folded().__getitem__


def folded_text(text: str) -> str:
    """The words of `text`, separated by spaces."""
    return " ".join(map(_fold, text.split()))


def words(text: str) -> list[str]:
    return folded_text(text).split()


def reference_text(reference: str) -> str:
    """The words of a cote, so that « 12 W 34 » is found by 12W34, by 12 W 34 and by 12W, however it was typed."""
    runs = _RUN.findall(fold(reference))[:_INDEXED_RUNS]
    starts = ["".join(runs[:length]) for length in range(2, len(runs) + 1)]
    return " ".join(dict.fromkeys([*words(reference), *runs, *starts]))


def reference_word(reference: str) -> str:
    """The one word of `reference_text` that stands for the whole cote. Longer cotes that start alike have it too."""
    return "".join(_RUN.findall(fold(reference))[:_INDEXED_RUNS])


def same_reference(one: str, other: str) -> bool:
    """Whatever their case and spaces. A separator counts: 30 W 3/1 is not 30 W 31, nor 21 W 1/6 the run 21 W 1-6."""
    return _runs_and_dashes(one) == _runs_and_dashes(other)


def _runs_and_dashes(reference: str) -> list[str]:
    """A dash, or « à », between two numbers is one more run."""
    if not _DASH.search(reference):
        return reference_runs(reference)
    return [run for part in _BETWEEN_NUMBERS.split(reference) for run in ("-", *reference_runs(part))][1:]


def reference_runs(reference: str) -> list[str]:
    """Its numbers and its groups of letters."""
    return _RUN.findall(_LETTER_GAP.sub("", fold(reference)))


def reference_key(reference: str) -> str:
    """Equal for the `same_reference`, and in the order of the shelves: 1 W 2, 2 W 1, 2 W 1/1, 2 W 10. It is stored.

    Empty if there is neither a letter nor a digit. A very long one keeps its start, and ends with a digest.
    """
    key = " ".join([_sortable_number(run) if run.isdecimal() else run for run in _runs_and_dashes(reference)])
    if len(key) < REFERENCE_KEY_LENGTH:
        return key
    digest = hashlib.blake2b(key.encode(), digest_size=_DIGEST_BYTES).hexdigest()
    return key[: REFERENCE_KEY_LENGTH - len(digest)] + digest


def human_order(reference: str) -> tuple[str, str]:
    """The sort key of cotes and of identifiers, wherever people read them: 1.1, 1.2, 1.10."""
    return reference_key(reference), reference


@lru_cache(10_000)
def _sortable_number(digits: str) -> str:
    """Its length comes first, so that 9 is before 10. Leading zeros come last, and only tell 01 from 1."""
    number = digits.lstrip("0")
    zeros = digits[: len(digits) - len(number)]
    return f"{min(len(number), 99):02}{number}{zeros and '.'}{zeros}"


def title_test(query: str, *, partial: bool) -> Callable[[str], bool]:
    """Tells whether a title is the query or, if `partial`, has all its words. A query with no word is no title."""
    typed, wanted = words(query), set(search_words(query))
    if partial:
        return lambda title: bool(wanted) and wanted.issubset(words(title))
    return lambda title: bool(typed) and words(title) == typed


def search_words(query: str) -> list[str]:
    """Articles and prepositions are left out, unless there is nothing else."""
    typed = list(dict.fromkeys(words(query)))
    return [word for word in typed if not _SMALL_WORD.fullmatch(word)] or typed
