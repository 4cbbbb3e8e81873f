"""Finding a producer or a rule by its id or its name, whatever the case and the accents."""

import re
from collections.abc import Mapping
from difflib import get_close_matches

from vitamadmin.core.french import fold
from vitamadmin.core.words import search_words

_LONGEST = 300
_NEAREST = 8
_SEPARATORS = re.compile(r"[\s_\-–—:()',]+")


def spelling(text: str) -> str:
    """A separator counts, though not which: 1-12 is not 11-2."""
    return _SEPARATORS.sub(" ", fold(text)).strip(" .")


class Names:
    def __init__(self, names: Mapping[str, str]) -> None:
        """`names` are by id."""
        self.names = names
        self._ids: dict[str, list[str]] = {}
        self._others: dict[str, list[str]] = {}
        for key, name in names.items():
            self._ids.setdefault(spelling(key), []).append(key)
            for text in {spelling(name), spelling(f"{key} {name}"), spelling(f"{name} {key}")}:
                self._others.setdefault(text, []).append(key)

    def matching(self, text: str) -> list[str]:
        """The ids that it names for certain. Several are a doubt."""
        if text in self.names:
            return [text]
        written = spelling(text)
        return (self._ids.get(written) or self._others.get(written, [])) if written else []

    def near(self, text: str) -> list[str]:
        """The ids that it may have been meant to name, the likeliest first."""
        if found := self.matching(text):
            return found
        written, spellings = spelling(text[:_LONGEST]), self._others | self._ids
        found = [key for close in get_close_matches(written, spellings, _NEAREST, 0.75) for key in spellings[close]]
        if wanted := set(search_words(written)):
            found += [key for key, name in self.names.items() if wanted.issubset(search_words(f"{key} {name}"))]
        return list(dict.fromkeys(found))[:_NEAREST]
