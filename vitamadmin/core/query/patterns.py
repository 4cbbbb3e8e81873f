"""`$regex`: Lucene's syntax, which is Vitam's, rewritten for RE2, an engine that cannot backtrack."""

import re
from collections.abc import Callable

import re2

from vitamadmin.core.french import number
from vitamadmin.core.query.tree import QueryError
from vitamadmin.core.quoting import quoted

# Elasticsearch has the same limit.
_LONGEST = 1000
# How many one request may hold, and the bytes that each may take once it is compiled.
MOST_PATTERNS, PATTERN_MEMORY = 32, 1024 * 1024
# An escape, a quoted text, a class (whose first member may be a bracket), a repetition, an interval, or one character.
_TOKEN = re.compile(
    r'\\.|"[^"]*"|\[\^?+(?:\\.|[^\\])(?:\\.|[^\\\]])*+\]|\{\d+(?:,\d*)?\}|<\d{1,9}-\d{1,9}>|.', re.S | re.A
)
_MEMBER = re.compile(r"(\\[dDsSwW])|\\?(.)(?:-\\?(.))?", re.DOTALL)
_CLASSES = {rf"\{letter}" for letter in "dDsSwW"}
_SIGNS = {".": ".", "@": "(?:.*)", "#": r"[^\x00-\x{10ffff}]"}
_FAULTS = {
    "&": "l’intersection & n’est pas prise en charge : utilisez $and, ou écrivez \\& pour ce caractère",
    "~": "le complément ~ n’est pas pris en charge : utilisez $not, ou écrivez \\~ pour ce caractère",
    "[": "un crochet n’est pas fermé",
    '"': "un guillemet n’est pas fermé",
    "{": "une répétition s’écrit {2}, {2,} ou {2,5}",
    "<": "un intervalle s’écrit <1-20>",
    "\\": "elle finit par une barre oblique inverse",
}


class _PatternError(Exception):
    pass


def pattern_test(pattern: str) -> Callable[[str], bool]:
    """Whether a whole text has this form."""
    options = re2.Options()
    options.max_mem, options.dot_nl, options.never_capture, options.log_errors = PATTERN_MEMORY, True, True, False
    try:
        if len(pattern) > _LONGEST:
            raise _PatternError(f"elle dépasse {number(_LONGEST)} caractères")
        compiled = re2.compile(_rewritten(pattern).encode(), options)
    except _PatternError as error:
        raise QueryError(f"L’expression {quoted(pattern)} de $regex est refusée : {error}.") from None
    except re2.error:
        raise QueryError(f"L’expression {quoted(pattern)} de $regex a trop de répétitions.") from None
    return lambda text: compiled.fullmatch(text.encode()) is not None


def _rewritten(pattern: str) -> str:
    # For each open parenthesis, and for the whole: what has been read in it.
    groups: list[list[str]] = [[]]
    for token in _TOKEN.findall(pattern):
        pieces = groups[-1]
        if token == "(":
            groups.append([])
        elif token == ")":
            if len(groups) == 1:
                raise _PatternError("une parenthèse est fermée sans être ouverte")
            groups.pop()
            groups[-1].append(f"(?:{''.join(pieces)})")
        elif token in _FAULTS:
            raise _PatternError(_FAULTS[token])
        elif token[0] in "?*+{":
            if not pieces or pieces[-1] == "|":
                raise _PatternError(f"{token} ne suit rien qui puisse être répété")
            # In a group, since a+? is (a+)? for Lucene.
            pieces[-1] = f"(?:{pieces[-1]}{_repetition(token)})"
        else:
            pieces.append(_piece(token))
    if len(groups) > 1:
        raise _PatternError("une parenthèse n’est pas fermée")
    return "".join(groups[0])


def _repetition(token: str) -> str:
    counts = [int(digits) for digits in re.findall(r"\d+", token)]
    if counts != sorted(counts) or max(counts, default=0) > _LONGEST:
        raise _PatternError(f"les nombres de {token} doivent être croissants, et ne pas dépasser {number(_LONGEST)}")
    # RE2 would read {02} as plain text.
    return re.sub(r"\d+", lambda digits: str(int(digits[0])), token)


def _piece(token: str) -> str:
    if token == "|" or token in _CLASSES:
        return token
    if token[0] == '"':
        return f"(?:{''.join(map(_literal, token[1:-1]))})"
    if token[0] == "[":
        return _one_of(token[1:-1])
    if token[0] == "<":
        return _interval(*token[1:-1].split("-"))
    return _SIGNS.get(token) or _literal(token[-1])


def _literal(character: str) -> str:
    return f"\\x{{{ord(character):x}}}"


def _one_of(members: str) -> str:
    pieces = ["^"] if members[0] == "^" else []
    for known, first, last in _MEMBER.findall(members.removeprefix("^")):
        if last and last < first:
            raise _PatternError(f"la plage {first}-{last} est à l’envers")
        pieces.append(known or f"{_literal(first)}-{_literal(last or first)}")
    return f"[{''.join(pieces)}]"


def _interval(first: str, last: str) -> str:
    """Bounds of one length fix the number of digits. Otherwise any zeros may lead."""
    low, high = sorted((int(first), int(last)))
    if len(first) == len(last):
        return _between(str(low).zfill(len(first)), str(high).zfill(len(first)))
    sizes = range(len(str(low)), len(str(high)) + 1)
    spans = [(max(low, 10 ** (size - 1) if size > 1 else 0), min(high, 10**size - 1)) for size in sizes]
    return f"(?:0*(?:{'|'.join(_between(str(start), str(end)) for start, end in spans)}))"


def _between(low: str, high: str) -> str:
    """The numbers from one to the other, which have as many digits."""
    rest = len(low) - 1
    if low[1:] == "0" * rest and high[1:] == "9" * rest:
        return rf"(?:[{low[0]}-{high[0]}]\d{{{rest}}})"
    if low[0] == high[0]:
        return f"(?:{low[0]}{_between(low[1:], high[1:])})"
    choices = [low[0] + _between(low[1:], "9" * rest), high[0] + _between("0" * rest, high[1:])]
    if int(high[0]) - int(low[0]) > 1:
        choices.append(rf"[{int(low[0]) + 1}-{int(high[0]) - 1}]\d{{{rest}}}")
    return f"(?:{'|'.join(choices)})"
