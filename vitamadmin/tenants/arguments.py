"""argparse in French. Python ships no translation of it, and it has no hook but the name of its gettext function."""

import argparse

_FRENCH = {
    "usage: ": "usage : ",
    "positional arguments": "arguments",
    "show this help message and exit": "affiche cette aide",
    "%(prog)s: error: %(message)s\n": "%(prog)s : %(message)s\n",
    "argument %(argument_name)s: %(message)s": "%(argument_name)s : %(message)s",
    "the following arguments are required: %s": "il manque %s",
    "unrecognized arguments: %s": "arguments inconnus : %s",
    "expected one argument": "une valeur est attendue",
    "expected at least one argument": "au moins une valeur est attendue",
    "ignored explicit argument %r": "cette option ne prend pas de valeur (%r)",
    "ambiguous option: %(option)s could match %(matches)s": "%(option)s peut désigner %(matches)s",
    "invalid choice: %(value)r (choose from %(choices)s)": "%(value)r n’est pas admis (au choix : %(choices)s)",
    "invalid %(type)s value: %(value)r": "%(value)r n’est pas une valeur admise",
}


def speak_french() -> None:
    argparse._ = lambda message: _FRENCH.get(message, message)  # type: ignore[attr-defined]
