"""« Ajouter un dossier »: a load of one unit, from a file that is written here."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import orjson

from rules.domain.entries import Entries
from rules.domain.typologies import Typology
from units.domain.description import cote_of, patched, text_of
from units.domain.events import EVENT, with_event
from units.domain.physical import ARTICLES, PHYSICAL, Physical
from units.domain.rewording import reworded
from units.domain.typologies import Written, applied
from units.formats.inventory.amounts import articles_of_cote
from units.operations.loading import check_units, load_units
from units.planning.plan import LoadPlan
from vitamadmin.core.french import shortened
from vitamadmin.core.guid import Kind, new_guid
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.actors import Actor

Json = dict[str, Any]


@dataclass(frozen=True, slots=True)
class NewUnit:
    # The id of its parent. Empty for a root.
    parent: str
    agency: str
    content: Json
    management: Json


def described(
    values: Json, events: Mapping[str, str], typology: Typology | None, entries: Entries, typed_start: str = ""
) -> Written:
    """`values` are as `reworded` takes them, and `events` are dates by name."""
    content = reworded({}, values)
    if Physical.of(content).articles is None and (articles := articles_of_cote(cote_of(content))):
        content |= reworded(content, {PHYSICAL: {ARTICLES: articles}})
    for name, day in events.items():
        content = patched(content, {EVENT: with_event(content, name, day)})
    return applied(typology, entries, content, {}, typed_start=typed_start) if typology else Written(content, {})


def check_new_unit(actor: Actor, tenant: int, unit: NewUnit) -> LoadPlan:
    """Nothing is stored or logged; use it in a `with`."""
    return check_units(actor, tenant, _file(unit, new_guid(Kind.UNIT, tenant)))


def add_unit(actor: Actor, tenant: int, unit: NewUnit) -> tuple[Operation, str]:
    """The load, and the id that the unit has if it succeeded."""
    guid = new_guid(Kind.UNIT, tenant)
    name = " – ".join(filter(None, (shortened(cote_of(unit.content)), shortened(text_of(unit.content, "Title")))))
    return load_units(actor, tenant, _file(unit, guid), filename=f"Saisie à la main : {name}"), guid


def _file(unit: NewUnit, guid: str) -> io.BytesIO:
    place = {"#id": guid, "#unitups": [unit.parent] if unit.parent else [], "#originating_agency": unit.agency}
    return io.BytesIO(orjson.dumps(place | {"#management": unit.management} | unit.content))
