"""Finding a producer or a rule by its id or its name, whatever the case and the accents."""

import re
from collections.abc import Mapping
from decimal import Decimal
from difflib import get_close_matches

from vitamadmin.core.french import fold
from vitamadmin.core.words import search_words

_LONGEST = 300
_NEAREST = 8
_SEPARATORS = re.compile(r"[\s_\-–—:()',]+")
# A tableau whose 1.1 and 1.10 were both numbers gave the second the id 1.1_2.
_NUMBER = re.compile(r"([0-9]+)(?:[.,]([0-9]+)(?:_[0-9]+)?)?")


def _value(text: str) -> Decimal | None:
    return Decimal(f"{found[1]}.{found[2] or 0}") if (found := _NUMBER.fullmatch(text)) else None


def spelling(text: str) -> str:
    """A separator counts, though not which: 1-12 is not 11-2."""
    return _SEPARATORS.sub(" ", fold(text)).strip(" .")


class Names:
    def __init__(self, names: Mapping[str, str]) -> None:
        """`names` are by id."""
        self.names = names
        self._ids: dict[str, list[str]] = {}
        self._others: dict[str, list[str]] = {}
        self._numbers: dict[Decimal | None, list[str]] = {}
        for key, name in names.items():
            if (value := _value(key)) is not None:
                self._numbers.setdefault(value, []).append(key)
            self._ids.setdefault(spelling(key), []).append(key)
            for text in {spelling(name), spelling(f"{key} {name}"), spelling(f"{name} {key}")}:
                self._others.setdefault(text, []).append(key)

    def matching(self, text: str) -> list[str]:
        """The ids that it names for certain. Several are a doubt."""
        if text in self.names:
            return [text]
        written = spelling(text)
        return (self._ids.get(written) or self._others.get(written, [])) if written else []

    def worth(self, number: str) -> list[str]:
        """The ids that a spreadsheet would turn into this number: 1.1 and 1.10, or 7 and 007."""
        return self._numbers.get(_value(number), [])

    def near(self, text: str) -> list[str]:
        """The ids that it may have been meant to name, the likeliest first."""
        if found := self.matching(text):
            return found
        written, spellings = spelling(text[:_LONGEST]), self._others | self._ids
        found = [key for close in get_close_matches(written, spellings, _NEAREST, 0.75) for key in spellings[close]]
        if wanted := set(search_words(written)):
            found += [key for key, name in self.names.items() if wanted.issubset(search_words(f"{key} {name}"))]
        return list(dict.fromkeys(found))[:_NEAREST]
