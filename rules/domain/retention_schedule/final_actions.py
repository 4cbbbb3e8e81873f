"""The sort final, from a letter or from words."""

import re

from vitamadmin.core.french import fold

_WORDINGS = {
    "Keep": re.compile(
        r"c|v|keep|cons|conserv|(?:a )?(?:conserver|verser)(?: definitivement| integralement)?"
        r"|(?:conservation|versement)(?: (?:definiti(?:f|ve)|integrale?|permanente?|totale?))?"
        r"(?: aux archives(?: departementales| municipales| nationales)?| aux a[dmn])?"
    ),
    "Destroy": re.compile(
        r"d|e|destroy|elim|destr|pilon|(?:a )?(?:detruire|eliminer)|(?:destruction|elimination)(?: totale| integrale)?"
    ),
    "Tri": re.compile(
        r"t|tri(?: selectif| qualitatif| systematique| (?:et|puis|avant) versement)?"
        r"|(?:a )?trier|echantillon(?:nage|ner)|conservation partielle"
    ),
}
_TICK = re.compile(r"[x×✓✔✗✘☑☒•●1]|oui|true|vrai")
_NO_TICK = re.compile(r"[-–—☐0]|non|false|faux")
_ABOVE_TICKS = re.compile(r"^(?:sort final|sf)\W*", re.IGNORECASE)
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


def is_tick(text: str) -> bool:
    """Whether the cell is a box, ticked or not."""
    return bool(_TICK.fullmatch(fold(text)) or _NO_TICK.fullmatch(fold(text)))


def ticked_action(heading: str) -> str:
    """What a tick means under « D » or « Sort final : tri », in the heading's words. Empty under any other."""
    name = _ABOVE_TICKS.sub("", heading)
    return name if read_final_action(name) else ""


def action_cell(heading: str, cell: str) -> str:
    """A cell of a sort final column, with its tick put into words."""
    name, text = ticked_action(heading), fold(cell)
    if not name or read_final_action(cell):
        return cell
    if _NO_TICK.fullmatch(text):
        return ""
    return name if _TICK.fullmatch(text) else f"{name} : {cell.removeprefix('X ').removeprefix('x ')}"
