"""Units as one EAD 2002 finding aid, written as they come."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain
from typing import NamedTuple

from units.domain.description import RECORDS, Content, cote_of, text_of
from units.formats.ead_description import Describer
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, enumeration
from vitamadmin.core.quoting import quoted

_OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<ead xmlns="urn:isbn:1-931666-22-9" xmlns:xlink="http://www.w3.org/1999/xlink">\n'
)
# XML readers stop at some 200 levels, of which a description and the file's frame take a few.
DEEPEST = 150
_NAMED_FIELDS = 30
_FIELD_LABELS = {"Event": "les événements", "#seda": "les compléments du manifeste SEDA"}
_LOSSES = {
    "rules": "Le format EAD ne porte ni règles de gestion, ni sort final, ni gel : ceux de {} ne sont pas dans le "
    "fichier. Le format SEDA les porte.",
    "objects": "Les objets déclarés par {} ne sont pas dans le fichier.",
    "parents": "Le format EAD ne donne qu’un parent à une unité : pour {}, les autres sont cités en note.",
    "deep": f"Un fichier XML ne peut pas être aussi profond : au-delà de {DEEPEST} niveaux, le parent est cité en note "
    "({}).",
}


class Component(NamedTuple):
    # 0 if none of its parents is in the file.
    depth: int
    id: str
    content: Content
    producer: str = ""
    # How to name its parents in the file. It lies under the first.
    parents: Sequence[str] = ()
    has_rules: bool = False
    has_objects: bool = False


class EadWriter:
    def __init__(
        self, institution: str, producer_names: Mapping[str, str], today: date, *, is_public: bool = False
    ) -> None:
        self._institution, self._today = institution, today
        self._describer = Describer(producer_names, is_public=is_public)
        self._losses: Counter[str] = Counter()
        self._gathered = 0

    def chunks(self, components: Iterable[Component], roots: int) -> Iterator[bytes]:
        """Each component comes just before its content. A file has one top, which is added above several `roots`."""
        if roots != 1:
            self._gathered = roots
            top = Component(0, f"export-{self._today}", {"Title": f"Archives : {self._institution}"})
            components = chain([top], (item._replace(depth=item.depth + 1) for item in components))
        for batch in batches(self._texts(iter(components)), 500):
            yield "".join(batch).encode()

    @property
    def notices(self) -> list[str]:
        """Complete once the file is written."""
        describer = self._describer
        notices = [
            text.format(counted(self._losses[kind], "unité")) for kind, text in _LOSSES.items() if self._losses[kind]
        ]
        if self._gathered:
            roots = counted(self._gathered, "unité")
            notices.append(f"Un fichier EAD n’a qu’un sommet : un niveau a été ajouté au-dessus de {roots}.")
        lost = [(name, count) for name, count in describer.unwritten.most_common() if name not in RECORDS]
        if lost:
            named = [
                f"{_FIELD_LABELS.get(name) or quoted(name)} ({counted(count, 'unité')})"
                for name, count in lost[:_NAMED_FIELDS]
            ]
            if others := lost[_NAMED_FIELDS:]:
                named.append(counted(len(others), "autre champ", "autres champs"))
            notices.append(f"Le format EAD n’a pas de place pour tout ou partie de ces champs : {enumeration(named)}.")
        if describer.replaced_characters:
            replaced = counted(
                describer.replaced_characters, "caractère a été remplacé", "caractères ont été remplacés"
            )
            notices.append(f"Le XML interdit certains caractères : {replaced}.")
        return notices

    def _texts(self, components: Iterator[Component]) -> Iterator[str]:
        top = next(components)
        yield _OPENING + self._header(top)
        yield f"<archdesc{self._describer.attributes(top.content)}>{self._description(top, '')}\n"
        # Of the top and of each open component: only a change of producer is written.
        producers, has_content = [top.producer], False
        for component in components:
            if not has_content:
                yield "<dsc>\n"
                has_content = True
            depth = min(component.depth, DEEPEST)
            yield "</c>\n" * (len(producers) - depth)
            del producers[depth:]
            yield f"<c{self._describer.attributes(component.content)}>{self._description(component, producers[-1])}"
            producers.append(component.producer)
        yield "</c>\n" * (len(producers) - 1) + ("</dsc>" if has_content else "") + "</archdesc>\n</ead>\n"

    def _header(self, top: Component) -> str:
        element = self._describer.element
        title = element("titleproper", text_of(top.content, "Title"))
        created = element("date", f"{self._today:%d/%m/%Y}", normal=self._today.isoformat())
        return (
            f"<eadheader>{element('eadid', cote_of(top.content) or top.id)}"
            f"<filedesc><titlestmt>{title}</titlestmt>"
            f"<publicationstmt>{element('publisher', self._institution)}</publicationstmt></filedesc>"
            f"<profiledesc><creation>Exporté de vitamadmin le {created}</creation></profiledesc></eadheader>\n"
        )

    def _description(self, component: Component, producer_above: str) -> str:
        describer, losses = self._describer, self._losses
        producer = "" if component.producer == producer_above else component.producer
        written = describer.description(component.content, producer)
        losses["rules"] += component.has_rules or not RECORDS.isdisjoint(component.content)
        losses["objects"] += component.has_objects
        if component.depth > DEEPEST:
            losses["deep"] += 1
            written += describer.note("arrangement", f"Classé sous : {component.parents[0]}")
        if others := component.parents[1:]:
            losses["parents"] += 1
            written += "".join(describer.note("relatedmaterial", f"Également classé sous : {name}") for name in others)
        return written
