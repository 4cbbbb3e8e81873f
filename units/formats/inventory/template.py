"""An empty inventory to fill in."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest

from rules.domain.entries import Entries
from rules.domain.typologies import typologies
from units.formats.inventory.columns import EVENT_PREFIX, LABELS, F
from units.formats.inventory.sheets import LISTS
from vitamadmin.core.tables import write_table
from vitamadmin.core.tables.xlsx import write_xlsx
from vitamadmin.core.words import human_order

_LISTS_HEADER = ("Typologie", "Intitulé", "DUA", "Point de départ", "Sort final", "", "Service producteur", "Nom")


def write_template(format: str, entries: Entries, producers: Mapping[str, str]) -> Iterator[bytes]:
    """In "xlsx", a second sheet lists what may be written as a typology, and the `producers` by id."""
    duas = sorted((one.dua for one in typologies(entries) if not one.missing), key=lambda dua: human_order(dua.rule.id))
    fields = [
        *(F.COTE, F.TITLE, F.DATES, F.PRODUCER),
        *([F.TYPOLOGY] if duas else [F.DUA, F.FINAL_ACTION]),
        *(F.METRES, F.ARTICLES, F.LOCATION, F.BIRTH, F.DEATH, F.CLOSURE),
    ]
    events = sorted({entry.note.event for entry in entries.values()} - {""})
    header = [*(LABELS[field] for field in fields), *(EVENT_PREFIX + name for name in events), "Observations"]
    if format != "xlsx":
        return write_table(format, header, [], title="Inventaire", separator=";", bom=True)
    left = [
        (dua.rule.id, dua.rule.title, dua.rule.duration_label, dua.note.trigger_label, dua.note.final_action_label)
        for dua in duas
    ]
    right = sorted(producers.items(), key=lambda producer: human_order(producer[0]))
    lists = [(*(typology or ("",) * 5), "", *(producer or ())) for typology, producer in zip_longest(left, right)]
    return write_xlsx(header, [], "Inventaire", annex=(_LISTS_HEADER, lists, LISTS))
