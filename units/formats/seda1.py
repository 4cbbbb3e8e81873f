"""A transfer of SEDA 1.0. Each archive, each object within it and each document makes one unit."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import count

from units.domain.faults import Problem
from units.domain.inheritance import DESTROY, FINAL_ACTION, KEEP
from units.formats import values
from units.formats.options import ReaderContext
from units.formats.package import Complaints, DataObject, Json, Package, UnitRecord, notify, report, title_of
from units.formats.seda1_description import Description, size_in_bytes
from units.formats.seda1_rules import FREE_ACCESS, RuleChooser, read_duration
from units.formats.seda_extras import LeftInFile, add_comment, kept_attributes, kept_value
from units.formats.seda_units import unexpected
from units.formats.values import BadValue
from vitamadmin.core.french import fold
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, XmlStream, line_of, local_name

_HEADER_TEXTS = {"Date": "Date", "TransferIdentifier": "MessageIdentifier"}
# An archive says them of itself, and a load has one of each.
_ARCHIVE_TEXTS = ("ArchivalAgreement", "ArchivalProfile", "ServiceLevel")
_ACCESS, _APPRAISAL = "AccessRestrictionRule", "AppraisalRule"
_RULE_PARTS = {_ACCESS: ("Code", "StartDate"), _APPRAISAL: ("Code", "Duration", "StartDate")}
_CHILDREN = ("ArchiveObject", "Document")
# Kept as mere description, one of these, or a slip for it, would declare no rule and no unit.
_STRUCTURE = (
    *(_ACCESS, _APPRAISAL, "Archive", *_CHILDREN),
    *("AccessRestriction", "Appraisal", "Contains", "AccessRule", "Management", "ArchiveUnit", "DataObjectPackage"),
)
_FINAL_ACTIONS = {"conserver": KEEP, "detruire": DESTROY}
_MAX_PARTS = 10_000


@dataclass(slots=True)
class _OpenUnit:
    record: UnitRecord
    kind: str
    children: Iterator[Element]
    description: Description
    complaints: Complaints
    # What a document says of its file.
    file: Json = field(default_factory=dict)
    size: int | None = None
    parts: int = 0
    is_given: bool = False


class Seda1Reader:
    def __init__(self, package: Package, stream: XmlStream, namespace: str, context: ReaderContext) -> None:
        self._package = package
        self._stream = stream
        self._namespace = namespace
        self._given_agency = context.options.agency
        self._rules = RuleChooser(package, context)
        self._left = LeftInFile()
        self._ranks = count(1)
        self._lacks_producer = False
        self._told: set[str] = set()

    def records(self) -> Iterator[UnitRecord]:
        package, header = self._package, self._package.header
        for child in self._stream.children(self._stream.root):
            name = local_name(child)
            if name == "Archive":
                yield from self._archive(child)
            elif name in _STRUCTURE:
                report(package, Problem.NOT_VALID, [unexpected(child, "ArchiveTransfer", self._namespace)])
            elif name == "Comment":
                add_comment(header, self._stream.whole(child), self._left)
            elif name in _HEADER_TEXTS and _HEADER_TEXTS[name] not in header:
                header[_HEADER_TEXTS[name]] = (self._stream.whole(child).text or "").strip()
            elif name in ("ArchivalAgency", "TransferringAgency"):
                header[name] = self._stream.whole(child).findtext("{*}Identification", "").strip()
                for part in child:
                    if local_name(part) != "Identification":
                        self._left.add(part, name)
            else:
                self._left.add(child, "ArchiveTransfer")
        self._left.tell(package)
        if self._lacks_producer:
            package.agency = self._given_agency or header.get("TransferringAgency", "")
            if package.agency and not self._given_agency:
                cause = "Faute de service producteur (OriginatingAgency), le service versant"
                package.notices.append(f"{cause} {quoted(package.agency)} en tient lieu.")

    def _archive(self, archive: Element) -> Iterator[UnitRecord]:
        """Each unit before its children."""
        path = [self._open(archive, None)]
        while path:
            unit = path[-1]
            for child in unit.children:
                if local_name(child) in _CHILDREN and unit.kind != "Document":
                    if not unit.is_given:
                        yield self._finish(unit)
                    path.append(self._open(child, unit.record))
                    break
                if unit.is_given:
                    message = f"{quoted(local_name(child))} doit précéder les ArchiveObject et les Document."
                    self._report(unit, [(line_of(child), message)])
                else:
                    self._read_part(unit, child)
            else:
                path.pop()
                if not unit.is_given:
                    yield self._finish(unit)

    def _open(self, element: Element, parent: UnitRecord | None) -> _OpenUnit:
        complaints: Complaints = []
        kind, line = local_name(element), self._stream.line_of(element)
        record = UnitRecord(line, f"{kind} n° {next(self._ranks)}", [], {}, {})
        if parent:
            record.parents, record.agency = [parent.name], parent.agency
        description = Description(self._namespace, complaints)
        description.others |= kept_attributes(element)
        return _OpenUnit(record, kind, self._stream.children(element), description, complaints)

    def _finish(self, unit: _OpenUnit) -> UnitRecord:
        record, unit.is_given = unit.record, True
        if unit.kind == "Document":
            attachment = unit.file.get("Attachment", {})
            title = attachment.get("@filename") or attachment.get("@uri") or "Document"
            record.content = unit.description.content(title, "Item")
            record.object_group = record.name
            details = self._package.details.add(unit.file)
            declared = DataObject("BinaryMaster", unit.size, attachment.get("@format", ""), False, details)
            self._package.objects[record.name] = [declared]
        else:
            record.content = unit.description.content("", "OtherLevel")
        self._lacks_producer |= not record.agency
        self._report(unit, unit.complaints)
        return record

    def _report(self, unit: _OpenUnit, complaints: Complaints) -> None:
        report(self._package, Problem.NOT_VALID, complaints, title_of(unit.record.content), unit.record.name)

    def _read_part(self, unit: _OpenUnit, element: Element) -> None:
        name, is_document = local_name(element), unit.kind == "Document"
        unit.parts += 1
        if unit.parts > _MAX_PARTS:
            if unit.parts == _MAX_PARTS + 1:
                unit.complaints.append((line_of(element), f"{unit.kind} a trop d’éléments de description."))
            return
        if name == "Attachment" and is_document and name not in unit.file:
            # Its text is the file itself.
            unit.file[name] = kept_attributes(element)
            return
        self._stream.whole(element)
        try:
            if name in _RULE_PARTS and not is_document:
                self._read_rule(unit, element)
            elif name in ("Integrity", "Size") and is_document and name not in unit.file:
                unit.file[name] = kept_value(element, self._namespace)
                if name == "Size":
                    unit.size = size_in_bytes(unit.file[name])
            elif name == "ContentDescription":
                self._read_description(unit, element)
            elif name in _ARCHIVE_TEXTS:
                self._read_archive_text(unit, element)
            else:
                self._describe(unit, element, unit.kind)
        except BadValue as error:
            unit.complaints.append((line_of(element), error.about(name)))

    def _describe(self, unit: _OpenUnit, element: Element, place: str) -> None:
        name = local_name(element)
        is_slip = len(element) and name[0] == "A" and get_close_matches(name, _STRUCTURE, cutoff=0.8)
        if name in _STRUCTURE or is_slip:
            unit.complaints.append(unexpected(element, place, self._namespace))
        else:
            unit.description.add(element)

    def _read_archive_text(self, unit: _OpenUnit, element: Element) -> None:
        name, text = local_name(element), " ".join((element.text or "").split())
        unit.description.keep(element)
        if self._package.header.setdefault(name, text) != text and name != "ServiceLevel":
            raise BadValue("diffère de celui d’une archive précédente : faites un bordereau pour chacun")

    def _read_description(self, unit: _OpenUnit, element: Element) -> None:
        producers = []
        for child in element:
            name = local_name(child)
            if name == "OriginatingAgency":
                producers.append(" ".join(child.findtext("{*}Identification", "").split()))
                unit.description.keep(child)
            elif name == _ACCESS:
                unit.description.keep(child)
            else:
                self._describe(unit, child, "ContentDescription")
        if producers := list(dict.fromkeys(filter(None, producers))):
            unit.record.agency = producers[0]
        if len(producers) > 1:
            self._tell_once(element, "une unité n’a qu’un service producteur ; les suivants restent dans sa notice.")
        for rule in element.iter(f"{{*}}{_ACCESS}"):
            if rule.findtext("{*}Code", "").strip() != FREE_ACCESS:
                message = "la restriction d’accès d’une description ou d’un mot-clé reste dans la notice, sans effet."
                self._tell_once(rule, message)

    def _read_rule(self, unit: _OpenUnit, element: Element) -> None:
        name, line, management = local_name(element), line_of(element), unit.record.management
        parts = {local_name(child): (child.text or "").strip() for child in element}
        category = "AccessRule" if name == _ACCESS else name
        if category in management:
            raise BadValue("ne peut figurer qu’une fois")
        if len(parts) != len(element) or parts.keys() - _RULE_PARTS[name]:
            raise BadValue(f"n’admet que {', '.join(_RULE_PARTS[name])}, une fois chacun")
        if missing := [part for part in _RULE_PARTS[name] if part != "StartDate" and not parts.get(part)]:
            raise BadValue(f"doit indiquer {missing[0]}")
        try:
            start = {"StartDate": values.day(parts["StartDate"])} if parts.get("StartDate") else {}
        except BadValue as error:
            raise BadValue(f"a un élément StartDate qui {error}") from None
        if name == _ACCESS:
            block, rule_id = {}, self._rules.for_access_code(parts["Code"], line)
        else:
            block = {FINAL_ACTION: self._final_action(element, parts["Code"])}
            rule_id = self._dua(element, parts["Duration"])
        if rule_id:
            management[category] = {"Rules": [{"Rule": rule_id, **start}], **block}

    def _final_action(self, element: Element, code: str) -> str:
        if fold(code) not in _FINAL_ACTIONS:
            self._tell_once(element, f"le sort final {quoted(code)} est inconnu ; il est lu comme une conservation.")
        return _FINAL_ACTIONS.get(fold(code), KEEP)

    def _dua(self, element: Element, text: str) -> str:
        try:
            duration, is_exact = read_duration(text)
        except BadValue as error:
            raise BadValue(f"a un élément Duration qui {error}") from None
        if not is_exact:
            self._tell_once(element, f"la durée {quoted(text)} est arrondie par excès : {duration.label.lower()}.")
        return self._rules.for_duration(duration, line_of(element))

    def _tell_once(self, element: Element, message: str) -> None:
        if message not in self._told:
            self._told.add(message)
            notify(self._package, line_of(element), message)
