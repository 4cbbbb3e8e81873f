"""A user's text made fit for a message: short, on one line, and storable."""

import re

from vitamadmin.core.french import shortened

# Controls other than tab and line feed, Unicode's own line ends and changes of direction, and halves of a character.
_ACTIVE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    short = shortened(text, 200)
    return short if short.isprintable() else "".join(each if each.isprintable() else " " for each in short)


def quoted(text: str) -> str:
    return f"« {printable(shortened(text))} »"


def inert(text: str) -> str:
    """For a terminal or a log: whatever would act on the display is shown as its code."""
    return _ACTIVE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
