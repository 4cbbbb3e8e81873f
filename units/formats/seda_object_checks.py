"""What Vitam asks of the objects that a manifest declares. None of it needs their files.

A manifest that breaks these rules can still be stored whole, so only a strict load is refused for them.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from units.domain.checks import Finding
from units.domain.faults import LoadFault, Problem
from units.domain.objects import TEXT
from units.formats.digests import ALGORITHMS, KNOWN_ALGORITHMS
from units.formats.package import Json, Package, report
from vitamadmin.core.french import counted, enumeration
from vitamadmin.core.quoting import quoted

_BINARY_USAGES = ("BinaryMaster", "Dissemination", "Thumbnail", "TextContent")
_PHYSICAL_USAGES = ("PhysicalMaster", "Dissemination")
_COMMON_ELEMENTS = {
    *("DataObjectProfile", "DataObjectSystemId", "DataObjectGroupSystemId", "Relationship"),
    *("DataObjectVersion", "DataObjectUse", "DataObjectNumber", "PersistentIdentifier"),
}
_BINARY_ELEMENTS = _COMMON_ELEMENTS | {
    *("Attachment", "Uri", "MessageDigest", "Compressed"),
    *("FormatIdentification", "FileInfo", "Metadata", "OtherMetadata"),
}
_PHYSICAL_ELEMENTS = _COMMON_ELEMENTS | {"PhysicalId", "PhysicalDimensions"}
_is_number = re.compile(r"[0-9]{1,9}").fullmatch


@dataclass(slots=True)
class Declaration:
    line: int
    name: str
    group: str
    physical: bool
    # Its elements in their order, as `seda_extras` keeps them.
    details: Json
    usage: str
    # The text of DataObjectVersion, if it has one.
    version: str | None
    # True when it creates its group, by DataObjectGroupId.
    opens_group: bool


class ObjectChecks:
    def __init__(self, package: Package, strict: bool) -> None:
        self._package, self._strict = package, strict
        self._opened: set[str] = set()
        # « group usage number » for each object so far.
        self._versions: set[str] = set()
        # By group and usage, the line of an original that is not the first version.
        self._later_masters: dict[tuple[str, str], int] = {}
        # The line of each group's first object.
        self._lines: dict[str, int] = {}

    def check(self, item: Declaration) -> None:
        self._lines.setdefault(item.group, item.line)
        for problem, cause in (*self._structure(item), *self._version(item), *_required_values(item)):
            self._object_to(problem, f"L’objet {quoted(item.name)} {cause}.", item.line)

    def check_references(self, cited_objects: Collection[tuple[int, str, str]]) -> None:
        """Each is the line, the name and the group of an object that a unit cites in place of that group."""
        for line, name, group in cited_objects:
            message = f"L’unité désigne l’objet {quoted(name)} au lieu de son groupe {quoted(group)}."
            self._object_to(Problem.OBJECT_FOR_GROUP, message, line)

    def check_groups(self, used: Collection[str]) -> None:
        """Once the manifest is read."""
        added = {attachment.object_group for attachment in self._package.attachments}
        for (group, usage), line in self._later_masters.items():
            if group not in added and f"{group} {usage} 1" not in self._versions:
                message = f"Le groupe d’objets {quoted(group)} a un original sans sa première version, {usage}_1."
                self._object_to(Problem.NO_FIRST_VERSION, message, line)
        for group, line in self._lines.items():
            if group not in used:
                self._object_to(
                    Problem.ORPHAN_GROUP, f"Aucune unité ne désigne le groupe d’objets {quoted(group)}.", line
                )

    def tell_of_tolerated(self) -> None:
        """Groups that no unit cites have their own notice."""
        for problem, (count, first) in self._package.tolerated.items():
            if problem is not Problem.ORPHAN_GROUP:
                cases = f" ({counted(count, 'cas', 'cas')} en tout)" if count > 1 else ""
                remark = f"Cela n’empêche pas de charger, mais Vitam le refuserait{cases}."
                self._package.notices.append(
                    f"Ligne {first.line} : {first.message[0].lower()}{first.message[1:]} {remark}"
                )

    def _object_to(self, problem: Problem, message: str, line: int) -> None:
        if self._strict:
            report(self._package, problem, [(line, message)])
        else:
            count, first = self._package.tolerated.get(problem) or (0, LoadFault(problem, message, line))
            self._package.tolerated[problem] = (count + 1, first)

    def _structure(self, item: Declaration) -> Iterator[Finding]:
        if item.opens_group:
            if item.group in self._opened:
                cause = f"déclare de nouveau le groupe {quoted(item.group)}, au lieu de le citer"
                yield Problem.NOT_VALID, f"{cause} par DataObjectGroupReferenceId"
            self._opened.add(item.group)
        known, stray = _PHYSICAL_ELEMENTS if item.physical else _BINARY_ELEMENTS, ""
        for name in item.details:
            if name not in known:
                # Attributes and foreign elements start with a sign.
                stray = stray or (name if name[0].isalpha() else "")
            elif stray and item.physical:
                yield Problem.NOT_VALID, f"a un élément {quoted(stray)} inconnu du SEDA avant {name}"
                return
        # A physical object may end with elements of the sender's own.
        if stray and not item.physical:
            yield Problem.NOT_VALID, f"a un élément {quoted(stray)} inconnu du SEDA"

    def _version(self, item: Declaration) -> Iterator[Finding]:
        usage, number = item.usage, str(item.details.get("DataObjectNumber") or "1")
        is_numbered = False
        if item.version is not None:
            usage, separator, given = item.version.partition("_")
            if finding := _version_fault(item, usage, given if separator else "1"):
                yield finding
                return
            if separator:
                number, is_numbered = given, True
        number = number.lstrip("0") or "0"
        if (key := f"{item.group} {usage} {number}") in self._versions:
            version = quoted(f"{usage}_{number}")
            yield Problem.MANIFEST_FAULT, f"répète la version {version} dans le groupe {quoted(item.group)}"
        self._versions.add(key)
        # Vitam reads no rank in DataObjectNumber.
        if is_numbered and number != "1" and usage in ("BinaryMaster", "PhysicalMaster"):
            self._later_masters.setdefault((item.group, usage), item.line)


def _version_fault(item: Declaration, usage: str, number: str) -> Finding | None:
    if item.physical and usage not in _PHYSICAL_USAGES and usage in _BINARY_USAGES:
        return Problem.BINARY_USAGE_ON_PHYSICAL, f"est physique, et ne peut pas avoir l’usage {usage}"
    if not item.physical and usage == "PhysicalMaster":
        return Problem.PHYSICAL_USAGE_ON_BINARY, f"est un fichier, et ne peut pas avoir l’usage {usage}"
    usages = _PHYSICAL_USAGES if item.physical else _BINARY_USAGES
    if usage in usages and _is_number(number):
        return None
    expected = f"{enumeration(list(usages), 'ou')}, avec ou sans numéro ({usages[0]}_1)"
    return Problem.INVALID_VERSION, f"a pour DataObjectVersion {quoted(item.version or '')}, au lieu de {expected}"


def _required_values(item: Declaration) -> Iterator[Finding]:
    """An object may have no address at all: a manifest can describe files that it does not come with."""
    name = "PhysicalId" if item.physical else "Uri"
    if item.version is not None and name in item.details and not _has_text(item.details[name]):
        yield Problem.EMPTY_OBJECT_FIELD, f"a un élément {name} vide"
    digest = item.details.get("MessageDigest")
    if isinstance(digest, dict) and (algorithm := digest.get("@algorithm", "").strip()) not in ALGORITHMS:
        yield (
            Problem.UNKNOWN_ALGORITHM,
            f"a une empreinte d’algorithme {quoted(algorithm)}, au lieu de {KNOWN_ALGORITHMS}",
        )


def _has_text(kept: object) -> bool:
    return bool(kept.get(TEXT) if isinstance(kept, dict) else kept)
