"""A finding aid in EAD 2002 or EAD3. `archdesc` and each component make one unit."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from units.domain.faults import Problem
from units.formats.container import ManifestFile
from units.formats.ead_component import Component
from units.formats.ead_fields import EAD_LEVELS, OTHER_LEVEL
from units.formats.ead_text import Texts, is_internal, name_of, tidy
from units.formats.inventory.amounts import is_level, read_level
from units.formats.inventory.asking import Asker
from units.formats.inventory.producers import Producers
from units.formats.options import ReaderContext
from units.formats.package import Package, UnitRecord, UnreadableFile, guarded
from units.formats.seda import xml_errors
from units.formats.seda_extras import STAYS_IN_FILE, LeftInFile
from units.formats.values import BadValue
from vitamadmin.core.french import enumeration
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, XmlStream, line_of

_START = re.compile(r"(?:\s|<\?[^>]*>|<!--(?:[^-]|-(?!->))*-->)*<(?:!DOCTYPE\s+)?(?:[\w.-]+:)?ead[\s>\[/]")
_COMPONENTS = frozenset(("c", *(f"c{level:02}" for level in range(1, 13))))
_ANY_COMPONENT = [f"{{*}}{name}" for name in _COMPONENTS]
_READ_ATTRIBUTES = frozenset(
    (
        *("level", "otherlevel", "audience", "normal", "type", "localtype", "unitdatetype", "standarddate", "unit"),
        *("authfilenumber", "identifier", "href"),
    )
)
_NAMED = 20
# A note may follow the components, so a unit is whole only at its end. This many wait to come after their parents.
_WAITING = 2000


def is_ead(start: str) -> bool:
    """By the first tag, or the DOCTYPE."""
    return _START.match(start) is not None


def read_ead(source: ManifestFile, limits: Limits, context: ReaderContext) -> Package:
    package = Package("instrument de recherche EAD", keeps_ids=False)

    def records() -> Iterator[UnitRecord]:
        with source.opened(progress=package) as read, xml_errors():
            stream = XmlStream(read, "{*}ead", limits, "fichier EAD", has_doctype=True)
            yield from _EadReader(package, stream, context).records()

    package.units = guarded(package, records())
    return package


@dataclass(slots=True)
class _Unit:
    record: UnitRecord
    component: Component
    is_whole: bool = False


# A unit, what is left of its element or of a `dsc` within it, whether that is public, and whether it is a `dsc`.
_Step = tuple[_Unit, Iterator[Element], bool, bool]


class _EadReader:
    def __init__(self, package: Package, stream: XmlStream, context: ReaderContext) -> None:
        self._package, self._stream, self._context = package, stream, context
        self._asker = Asker(package, context.options.answers)
        self._producers = Producers(context, self._asker, is_export=False)
        self._left = LeftInFile()
        self._attributes: set[str] = set()
        self._ranks = count(1)
        self._title = ""
        self._names_producer = self._lacks_producer = False

    def records(self) -> Iterator[UnitRecord]:
        root, is_described = self._stream.root, False
        for child in self._stream.children(root):
            name = name_of(child.tag)
            if name == "archdesc":
                is_described = True
                yield from self._units(child, is_public=not is_internal(root))
                continue
            self._leave(self._stream.whole(child), "le fichier")
            if name in ("eadheader", "control") and (title := child.find(".//{*}titleproper")) is not None:
                self._title = Texts(set(), is_public=True).line(title)
        if not is_described:
            message = "Ce fichier EAD ne décrit rien : il n’a pas d’élément archdesc."
            raise UnreadableFile(Problem.NOT_VALID, message, line_of(root))
        self._tell()

    def _units(self, archdesc: Element, *, is_public: bool) -> Iterator[UnitRecord]:
        stream = self._stream
        path = [self._open(archdesc, None, is_public)]
        waiting = [path[0][0]]
        while path:
            unit, children, is_public, is_dsc = path[-1]
            for child in children:
                name = name_of(child.tag)
                if name in _COMPONENTS:
                    path.append(self._open(child, unit.record, is_public))
                    waiting.append(path[-1][0])
                    break
                if name == "dsc":
                    path.append((unit, stream.children(child), is_public and not is_internal(child), True))
                    break
                if is_public != unit.component.texts.is_public:
                    # It lies in an internal `dsc`.
                    child.set("audience", "internal")
                unit.component.add(stream.whole(child), name)
                if unit.component.producers:
                    self._name_producer(unit)
            else:
                path.pop()
                if not is_dsc:
                    self._finish(unit)
                if len(waiting) > _WAITING or not path:
                    yield from (one.record for one in waiting if one.is_whole)
                    waiting = [one for one in waiting if not one.is_whole]

    def _open(self, element: Element, parent: UnitRecord | None, is_public: bool) -> _Step:
        line = self._stream.line_of(element)
        is_public = is_public and not is_internal(element)
        component = Component(Texts(self._attributes, is_public=is_public), self._leave)
        record = UnitRecord(line, f"composant n° {next(self._ranks)}", [], component.content, {})
        if parent:
            record.parents, record.agency = [parent.name], parent.agency
        self._attributes.update(element.keys())  # type: ignore[arg-type]
        level, other = tidy(element.get("level")), tidy(element.get("otherlevel"))
        known = EAD_LEVELS.get(level.lower()) or (read_level(level) if level and is_level(level) else "")
        record.content["DescriptionLevel"] = known or "OtherLevel"
        if other := other or ("" if known else level):
            record.content[OTHER_LEVEL] = [other]
        return _Unit(record, component), self._stream.children(element), is_public, False

    def _finish(self, unit: _Unit) -> None:
        record, unit.is_whole = unit.record, True
        self._asker.line = record.line
        unit.component.finish("" if record.parents else self._title, self._asker.remark)
        self._lacks_producer |= not record.agency

    def _name_producer(self, unit: _Unit) -> None:
        named, unit.component.producers, context = unit.component.producers, [], self._context
        if context.options.agency:
            return
        self._asker.line = unit.record.line
        name, authority = named[0]
        if len(set(named)) > 1:
            self._asker.remark("une unité n’a qu’un service producteur ; les suivants restent dans sa notice.")
        try:
            is_known = authority and authority in (context.agencies or context.producers)
            unit.record.agency = authority if is_known else self._producers.named(name)
            self._names_producer = True
        except BadValue as error:
            self._asker.remark(f"le producteur (origination) reste du texte, car il {error}.")

    def _leave(self, element: Element, place: str = "les descriptions") -> None:
        if len(element) and (lost := next(element.iterdescendants(*_ANY_COMPONENT), None)) is not None:
            message = f"Un composant ne peut pas se trouver dans {quoted(name_of(element.tag))} : placez-le dans dsc."
            raise UnreadableFile(Problem.NOT_VALID, message, line_of(lost))
        if name_of(element.tag) in _COMPONENTS:
            message = "Ce composant est mal placé : il doit se trouver dans dsc, ou dans un autre composant."
            raise UnreadableFile(Problem.NOT_VALID, message, line_of(element))
        self._left.add(element, place)

    def _tell(self) -> None:
        package, self._asker.line = self._package, 0
        if self._names_producer and self._lacks_producer and not package.questions:
            question = "Une partie de l’instrument de recherche ne nomme aucun producteur. Quel est ce service ?"
            try:
                package.agency = self._producers.for_empty_cells(question)
            except BadValue as error:
                raise UnreadableFile(Problem.NO_AGENCY, error.about("Le nom donné")) from None
        if new := self._producers.new:
            label = "Nouveaux services producteurs" if len(new) > 1 else "Nouveau service producteur"
            package.notices.append(f"{label} : {_some(new)}.")
        self._left.tell(package)
        if unread := sorted(set(map(name_of, self._attributes)) - _READ_ATTRIBUTES):
            package.notices.append(f"Attributs qu’aucune unité ne reprend : {_some(unread)}. {STAYS_IN_FILE}")
        self._asker.finish()


def _some(names: list[str]) -> str:
    return enumeration([*map(quoted, names[:_NAMED]), *(["d’autres"] if len(names) > _NAMED else [])])
