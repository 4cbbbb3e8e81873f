"""The messages of checks name fields as files and the API do. On a page, the French name comes first."""

import re

from django.template import Library

from rules.domain.rule import Category
from units.domain.description import FINAL_ACTIONS
from units.formats import management
from units.ui.wording import LABELS

register = Library()

_FRENCH = {
    **{category.value: category.label for category in Category},
    **{action: FINAL_ACTIONS[action] for actions in management.FINAL_ACTIONS.values() for action in actions},
    **LABELS,
    "Rule": "Règle",
    "Title": "Intitulé",
    "DescriptionLevel": "Niveau de description",
    "StartDate": "Date de début",
    "EndDate": "Date de fin",
}
_NAME = f"(?:{'|'.join(_FRENCH)})"
# What is quoted is the user's own text. A name in brackets already follows its French.
_PARTS = re.compile(rf"«[^»]*»|(?P<bracketed> \({_NAME}\))|(?<![\w.#])(?P<bare>{_NAME}(?:\.{_NAME})*)(?!\.?\w)")


def _in_french(path: str) -> str:
    return f"«\xa0{' › '.join(_FRENCH[name] for name in path.split('.'))}\xa0»"


@register.filter
def glossed(message: str) -> str:
    """For the fault of a file, in which the name is to be found: « Sort final » (FinalAction)."""
    return _PARTS.sub(lambda part: f"{_in_french(part[0])} ({part[0]})" if part["bare"] else part[0], message)


@register.filter
def without_codes(message: str) -> str:
    """For the fault of a form, which shows only French names."""

    def reworded(part: re.Match[str]) -> str:
        if part["bracketed"]:
            return ""
        return _in_french(part[0]) if part["bare"] else part[0]

    return _PARTS.sub(reworded, message)
