"""What Vitam asks of the objects that a manifest declares. None of it needs their files.

A manifest that breaks these rules can still be stored whole, so only a strict load is refused for them.
"""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from units.domain.checks import Finding
from units.domain.faults import LoadFault, Problem
from units.domain.objects import TEXT
from units.formats.digests import ALGORITHMS, KNOWN_ALGORITHMS
from units.formats.package import Json, Package, report, tolerate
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


class _Shape(NamedTuple):
    """What follows from an object's kind, version and list of elements. A manifest has few, so each is judged once."""

    findings: list[Finding]
    # « BinaryMaster_1 ». Empty if the version is faulty.
    version: str = ""
    is_later_master: bool = False


class ObjectChecks:
    def __init__(self, package: Package, strict: bool) -> None:
        self._package, self._strict = package, strict
        self._opened: set[str] = set()
        # « group usage_number » for each object so far.
        self._versions: set[str] = set()
        # By group and usage, the line of an original that is not the first version.
        self._later_masters: dict[tuple[str, str], int] = {}
        # The line of each group's first object.
        self._lines: dict[str, int] = {}

    def check_opening(self, line: int, name: str, group: str) -> None:
        """For an object that creates its group, by DataObjectGroupId."""
        if group in self._opened:
            cause = f"déclare de nouveau le groupe {quoted(group)}, au lieu de le citer par DataObjectGroupReferenceId"
            self._blame(name, line, Problem.NOT_VALID, cause)
        self._opened.add(group)

    def check(self, line: int, name: str, group: str, physical: bool, usage: str, details: Json) -> None:
        """`details` are the object's elements in their order, as `seda_extras` keeps them."""
        self._lines.setdefault(group, line)
        version = _text(details["DataObjectVersion"]) if "DataObjectVersion" in details else None
        shape = _shape(physical, usage, version, _text(details.get("DataObjectNumber", "")), tuple(details))
        for finding in shape.findings:
            self._blame(name, line, *finding)
        if shape.version and (key := f"{group} {shape.version}") in self._versions:
            cause = f"répète la version {quoted(shape.version)} dans le groupe {quoted(group)}"
            self._blame(name, line, Problem.MANIFEST_FAULT, cause)
        elif shape.version:
            self._versions.add(key)
        if shape.is_later_master:
            self._later_masters.setdefault((group, usage), line)
        # It may have no address at all: a manifest can describe files that it does not come with.
        address = "PhysicalId" if physical else "Uri"
        if version is not None and address in details and not _text(details[address]):
            self._blame(name, line, Problem.EMPTY_OBJECT_FIELD, f"a un élément {address} vide")
        digest = details.get("MessageDigest")
        if isinstance(digest, dict) and (algorithm := digest.get("@algorithm", "").strip()) not in ALGORITHMS:
            cause = f"a une empreinte d’algorithme {quoted(algorithm)}, au lieu de {KNOWN_ALGORITHMS}"
            self._blame(name, line, Problem.UNKNOWN_ALGORITHM, cause)

    def check_references(self, cited_objects: Collection[tuple[int, str, str]]) -> None:
        """Each is the line, the name and the group of an object that a unit cites in place of that group."""
        for line, name, group in cited_objects:
            message = f"L’unité désigne l’objet {quoted(name)} au lieu de son groupe {quoted(group)}."
            self._object_to(Problem.OBJECT_FOR_GROUP, message, line)

    def check_groups(self, used: Collection[str]) -> None:
        """Once the manifest is read."""
        added = {attachment.object_group for attachment in self._package.attachments}
        for (group, usage), line in self._later_masters.items():
            if group not in added and f"{group} {usage}_1" not in self._versions:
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
            tolerate(self._package, LoadFault(problem, message, line))

    def _blame(self, name: str, line: int, problem: Problem, cause: str) -> None:
        self._object_to(problem, f"L’objet {quoted(name)} {cause}.", line)


def _text(kept: str | Json | list[str | Json]) -> str:
    """Of the last, if the element is repeated."""
    if isinstance(kept, str):
        return kept
    return _text(kept[-1]) if isinstance(kept, list) else str(kept.get(TEXT, ""))


@lru_cache(maxsize=64)
def _shape(physical: bool, usage: str, version: str | None, number: str, elements: tuple[str, ...]) -> _Shape:
    findings = _stray_elements(physical, elements)
    if version is not None and (fault := _version_fault(physical, version)):
        return _Shape([*findings, fault])
    given = (version or "").partition("_")[2]
    rank = (given or number or "1").lstrip("0") or "0"
    # Vitam reads no rank in DataObjectNumber.
    is_later_master = bool(given) and rank != "1" and usage in ("BinaryMaster", "PhysicalMaster")
    return _Shape(findings, f"{usage}_{rank}", is_later_master)


def _stray_elements(physical: bool, elements: tuple[str, ...]) -> list[Finding]:
    known, stray = _PHYSICAL_ELEMENTS if physical else _BINARY_ELEMENTS, ""
    for name in elements:
        if name not in known:
            # Attributes and foreign elements start with a sign.
            stray = stray or (name if name[0].isalpha() else "")
        elif stray and physical:
            return [(Problem.NOT_VALID, f"a un élément {quoted(stray)} inconnu du SEDA avant {name}")]
    # A physical object may end with elements of the sender's own.
    return [(Problem.NOT_VALID, f"a un élément {quoted(stray)} inconnu du SEDA")] if stray and not physical else []


def _version_fault(physical: bool, version: str) -> Finding | None:
    usage, separator, number = version.partition("_")
    if physical and usage not in _PHYSICAL_USAGES and usage in _BINARY_USAGES:
        return Problem.BINARY_USAGE_ON_PHYSICAL, f"est physique, et ne peut pas avoir l’usage {usage}"
    if not physical and usage == "PhysicalMaster":
        return Problem.PHYSICAL_USAGE_ON_BINARY, f"est un fichier, et ne peut pas avoir l’usage {usage}"
    usages = _PHYSICAL_USAGES if physical else _BINARY_USAGES
    if usage in usages and (not separator or _is_number(number)):
        return None
    expected = f"{enumeration(list(usages), 'ou')}, avec ou sans numéro ({usages[0]}_1)"
    return Problem.INVALID_VERSION, f"a pour DataObjectVersion {quoted(version)}, au lieu de {expected}"
