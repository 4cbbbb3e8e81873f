"""Words as a search compares them: no case, no accent, no plural."""

import re

from vitamadmin.core.french import fold

_WORD = re.compile(r"[^\W_]+")
_RUN = re.compile(r"\d+|[^\W\d_]+")
_SMALL_WORD = re.compile("a|aux?|d[eu]?|des|en|et|l[ae]?|les|n|par|pour|sur|une?")
_REMEMBERED = 200_000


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
    runs = _RUN.findall(fold(reference))[:12]
    starts = ["".join(runs[:length]) for length in range(2, len(runs) + 1)]
    return " ".join(dict.fromkeys([*words(reference), *runs, *starts]))


def search_words(query: str) -> list[str]:
    """Articles and prepositions are left out, unless there is nothing else."""
    typed = list(dict.fromkeys(words(query)))
    return [word for word in typed if not _SMALL_WORD.fullmatch(word)] or typed
