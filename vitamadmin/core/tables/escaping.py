"""The two disguises that keep text as text in a file, and their removal."""

import re

_ERROR_VALUES = (
    r"#(?:N/A|REF!|DIV/0!|VALUE!|VALEUR ?!|NAME\?|NOM ?\?|NUM!|NOMBRE!|NULL!|NUL!|SPILL!|CALC!|N/D)|Err ?:5[0-9]{2}"
)
ERROR_VALUE = re.compile(_ERROR_VALUES)
# Apostrophes already there are matched too, so that adding one can always be undone.
_ACTIVE = re.compile(rf"'*(?:\s*[=+\-@＝＋－＠]|[\t\r]|(?:{_ERROR_VALUES})\s*\Z)")

# U+FFFD is among them because the reader takes a bare one for damage.
_UNSAFE = r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffd-\uffff]"
_CODE = r"x(00(?:0[0-8BCEF]|1[0-9A-F]|5F)|FFF[D-F])"
_TO_ESCAPE = re.compile(rf"{_UNSAFE}|_(?={_CODE})")
_TO_ESCAPE_IN_XLSX = re.compile(rf"{_UNSAFE}|_(?=x[0-9A-Fa-f]{{4}})")
_ESCAPED = re.compile(rf"_{_CODE}_")


def guard(text: str) -> str:
    """Put an apostrophe before a CSV cell that a spreadsheet would evaluate."""
    return f"'{text}" if _ACTIVE.match(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _ACTIVE.match(text) else text


def escape_controls(text: str, format: str) -> str:
    """Write what XML cannot hold as `_x001B_`: the notation of XLSX, lent to CSV and ODS, which have none."""
    pattern = _TO_ESCAPE_IN_XLSX if format == "xlsx" else _TO_ESCAPE
    # A lone surrogate is no character in any encoding: it stays visible as its code.
    text = text.encode(errors="backslashreplace").decode()
    return pattern.sub(lambda match: f"_x{ord(match[0]):04X}_", text)


def restore_controls(text: str) -> str:
    return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text
