"""A user's text made fit for a message: short, on one line, and storable."""

from vitamadmin.core.french import shortened


def printable(text: str) -> str:
    short = shortened(text, 200)
    return short if short.isprintable() else "".join(each if each.isprintable() else " " for each in short)


def quoted(text: str) -> str:
    return f"« {printable(shortened(text))} »"
