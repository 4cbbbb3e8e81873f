"""The sort final, from a letter or from words."""

import re

from vitamadmin.core.french import fold

_WORDINGS = {
    "Keep": re.compile(
        r"c|v|keep|(?:a )?(?:conserver|verser)(?: definitivement| integralement)?"
        r"|(?:conservation|versement)(?: (?:definiti(?:f|ve)|integrale?|permanente?|totale?))?"
        r"(?: aux archives(?: departementales| municipales| nationales)?)?"
    ),
    "Destroy": re.compile(
        r"d|e|destroy|(?:a )?(?:detruire|eliminer)|(?:destruction|elimination)(?: totale| integrale)?"
    ),
    "Tri": re.compile(r"t|tri(?: selectif| qualitatif)?|(?:a )?trier|echantillon(?:nage|ner)|conservation partielle"),
}
_BETWEEN = re.compile(r"[/(),:=–-]")


def read_final_action(text: str) -> str | None:
    """A key of FINAL_ACTIONS, if every part of the cell says the same: « D (détruire) » does, « T/D » does not."""
    parts = (" ".join(part.split()).rstrip(".") for part in _BETWEEN.split(fold(text)))
    meanings = {
        next((action for action, wording in _WORDINGS.items() if wording.fullmatch(part)), None)
        for part in parts
        if part
    }
    return meanings.pop() if len(meanings) == 1 else None
