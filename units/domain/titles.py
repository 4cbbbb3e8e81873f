"""The order of titles."""

import re

from vitamadmin.core.french import fold

_COMPARED_CHARACTERS = 250
_PADDED = 10
_REMEMBERED = 50_000
_DIGITS = re.compile("[0-9]+")


class _WordRanks(dict[str, str]):
    """Titles repeat their words, so each is ranked once."""

    def __missing__(self, word: str) -> str:
        if word.isdigit():
            return word.zfill(_PADDED)
        if len(self) > _REMEMBERED:
            self.clear()
        self[word] = rank = _DIGITS.sub(_padded, fold(word))
        return rank


def _padded(digits: re.Match[str]) -> str:
    return digits[0].zfill(_PADDED)


_word_rank = _WordRanks().__getitem__


def title_rank(title: str) -> str:
    """With no case and no accent, and « Boîte 9 » before « Boîte 10 ». It is stored: a change needs a migration."""
    return " ".join(map(_word_rank, title[:_COMPARED_CHARACTERS].split()))


def title_key(tenant: int, title: str) -> str:
    """What `Unit.title_key` holds. The tenant comes first, so that its titles are one range of the index."""
    return f"{tenant}:{title_rank(title)}"


def title_keys(tenant: int) -> tuple[str, str]:
    """Every `title_key` of the tenant lies between these two, and no other does."""
    return f"{tenant}:", f"{tenant};"
