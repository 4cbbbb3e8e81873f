"""`$setregex`: Java's `replaceAll`, which is Vitam's, on RE2, an engine that cannot backtrack."""

import re
from collections.abc import Iterator

import re2

from vitamadmin.core.french import number, shortened
from vitamadmin.core.query.patterns import PATTERN_MEMORY
from vitamadmin.core.query.tree import QueryError

_LONGEST_PATTERN = 10_000
_ESCAPE = re.compile(r"\\Q.*?(?:\\E|\Z)|\\u([0-9A-Fa-f]{4})|\\.", re.DOTALL)
_PIECE = re.compile(r"\\(?P<escaped>.)|\$(?P<digits>[0-9]{1,9})|\$\{(?P<name>\w+)\}|(?P<plain>[^\\$]+)|.", re.DOTALL)


class Replacer:
    def __init__(self, pattern: str, replacement: str, *, longest: int) -> None:
        """`longest` bounds the characters that one call may give back."""
        self._longest = longest
        if len(pattern) > _LONGEST_PATTERN:
            raise QueryError(f"$controlPattern dépasse {number(_LONGEST_PATTERN)} caractères.")
        options = re2.Options()
        options.max_mem, options.log_errors = PATTERN_MEMORY, False
        try:
            self._pattern = re2.compile(_ESCAPE.sub(_for_re2, pattern), options)
        except re2.error:
            raise QueryError(
                f"L’expression « {shortened(pattern)} » de $controlPattern est mal formée, a trop de répétitions, "
                "ou emploie ce qui n’est pas pris en charge : assertion, référence arrière ou répétition possessive."
            ) from None
        # Texts, and the numbers of groups.
        self._pieces = [piece for piece in self._read(replacement) if piece != ""]

    def replaced(self, texts: list[str]) -> list[str]:
        results, length = [], 0
        for text in texts:
            parts = []
            for part in self._parts(text):
                length += len(part)
                if length > self._longest:
                    raise QueryError(f"$setregex donnerait un texte de plus de {number(self._longest)} caractères.")
                parts.append(part)
            results.append("".join(parts))
        return results

    def _parts(self, text: str) -> Iterator[str]:
        done, last = 0, None
        for found in self._pattern.finditer(text):
            # The library gives an empty match twice, when it is not where the search began.
            if found.span() == last:
                continue
            last = found.span()
            yield text[done : found.start()]
            for piece in self._pieces:
                yield piece if isinstance(piece, str) else found.group(piece) or ""
            done = found.end()
        yield text[done:]

    def _read(self, replacement: str) -> Iterator[str | int]:
        groups, names = self._pattern.groups, self._pattern.groupindex
        for piece in _PIECE.finditer(replacement):
            digits = piece["digits"]
            if text := piece["escaped"] or piece["plain"]:
                yield text
            elif piece["name"] in names:
                yield names[piece["name"]]
            elif digits and int(digits[0]) <= groups:
                # With one group, $10 is that group and a zero.
                size = max(size for size in range(1, len(digits) + 1) if int(digits[:size]) <= groups)
                yield int(digits[:size])
                yield digits[size:]
            else:
                raise QueryError(
                    f"Dans $updatePattern, « {shortened(piece[0])} » ne désigne aucun groupe de $controlPattern. "
                    "Pour ces caractères eux-mêmes, écrivez \\$ et \\\\."
                )


def _for_re2(escape: re.Match[str]) -> str:
    if escape[0] == r"\C":
        # RE2 alone has it, and it would cut a character in two.
        raise re2.error(escape[0])
    return rf"\x{{{escape[1]}}}" if escape[1] else escape[0]
