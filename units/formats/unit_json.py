"""Units as Vitam's API returns them."""

import codecs
import re
from collections.abc import Callable, Iterator
from typing import BinaryIO

from units.domain.faults import Problem
from units.domain.objects import LOGBOOK, SEDA
from units.formats import values
from units.formats.content import TYPED_FIELDS, clean_content
from units.formats.json_stream import BrokenLine, json_values
from units.formats.management import CATEGORY_SCHEMAS, clean_management
from units.formats.package import Json, Package, UnitRecord, UnreadableFile, guarded, report, title_of
from units.formats.records import take_records
from units.formats.values import BadValue
from vitamadmin.core.french import fold
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted

CHUNK_BYTES = 256 * 1024

_is_id = re.compile(r"[A-Za-z0-9_-]{1,36}").fullmatch
_unit_type = values.one_of("INGEST", "FILING_UNIT", "HOLDING_UNIT")

# What an export adds, and a load works out afresh. Any other system name is refused: it may be a misspelt
# `#management` or `#unitups`, and dropping it would change the unit's rules.
_COMPUTED = frozenset(
    [
        "InheritedRules",
        "inheritedRule",
        "UnitsRules",
        *(
            f"#{name}"
            for name in re.findall(
                r"\w+",
                """tenant allunitups min max version opi operations originating_agencies computedInheritedRules
                validComputedInheritedRules elimination storage nbunits nbobjects nbc score history opts uds graph
                glpd us_sp implementationVersion approximate_creation_date approximate_update_date
                graph_last_persisted_date originating_agencies_by_ancestor parent_originating_agencies
                managementContractId batchId uploadPath type format size qualifiers""",
            )
        ),
    ]
)
_PLAIN_NAMES = frozenset(TYPED_FIELDS)
# Names in Vitam's database, which its API never shows.
_API_NAMES = {"_id": "#id", "_up": "#unitups", "_mgt": "#management", "_sp": "#originating_agency"}
_ESSENTIAL = {name[1:]: name for name in ("#management", "#unitups")}


def read_json(file: BinaryIO, size: int, encoding: str, limits: Limits) -> Package:
    package = Package("unités JSON", keeps_ids=True)
    package.units = guarded(package, _records(package, _utf8_chunks(package, file, size, encoding), limits))
    return package


def _utf8_chunks(package: Package, file: BinaryIO, size: int, encoding: str) -> Iterator[bytes]:
    decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)()
    done = 0
    while chunk := file.read(CHUNK_BYTES):
        is_first = not done
        done += len(chunk)
        package.share_read = done / size
        if decoder:
            try:
                chunk = decoder.decode(chunk, final=done >= size).encode()
            except UnicodeError:
                message = f"Le fichier n’est pas un texte valide dans l’encodage {encoding}."
                raise UnreadableFile(Problem.INVALID_UNIT, message) from None
        yield chunk.removeprefix(codecs.BOM_UTF8) if is_first else chunk


def _records(package: Package, chunks: Iterator[bytes], limits: Limits) -> Iterator[UnitRecord]:
    problems: list[str] = []
    for line, unit in json_values(chunks, limits):
        if not isinstance(unit, dict):
            message = unit if isinstance(unit, BrokenLine) else values.wrong_kind("un objet", unit).about("Une unité")
            report(package, Problem.INVALID_UNIT, [(line, str(message))])
            continue
        record = _record(line, unit, limits, problems)
        if problems:
            complaints = [(line, message) for message in problems]
            report(package, Problem.INVALID_UNIT, complaints, title_of(record.content), record.name)
            problems.clear()
        yield record


def _record(line: int, unit: Json, limits: Limits, problems: list[str]) -> UnitRecord:
    """Takes the system fields out of `unit`; what is left is its description."""
    name = unit.pop("#id", None)
    if not (isinstance(name, str) and _is_id(name)):
        problems.append("L’unité n’a pas d’identifiant (#id)." if name is None else _bad_id("#id", name))
        # The children of this unit must still find it, and two nameless units are not duplicates.
        name = name if isinstance(name, str) and name and name.isprintable() else f"ligne {line}"
    parents = _parents(unit.pop("#unitups", None), limits, problems)
    agency = _system_text("#originating_agency", unit.pop("#originating_agency", None), values.text, problems)
    management = unit.pop("#management", {})
    if management != {}:
        # Where Vitam keeps it.
        if isinstance(management, dict) and management.get(LOGBOOK):
            unit.setdefault(SEDA, {LOGBOOK: management[LOGBOOK]})
        management, more = clean_management(management)
        problems += more
    record = UnitRecord(line, name, parents, unit, management, agency)
    records: Json = {}
    if not _PLAIN_NAMES.issuperset(unit):
        records = take_records(unit, problems)
        record.unit_type = _system_text("#unitType", unit.pop("#unitType", None), _unit_type, problems)
        record.object_group = _system_text("#object", unit.pop("#object", None), values.text, problems)
        record.seda_version = _system_text("#sedaVersion", unit.pop("#sedaVersion", None), values.text, problems)
        unit = _without_system_fields(unit, problems)
    record.content = clean_content(unit, problems)
    if records:
        record.content.update(records)
    return record


def _bad_id(field: str, value: object) -> str:
    return values.wrong_kind("un texte de 1 à 36 lettres sans accent, chiffres, « - » ou « _ »", value).about(field)


def _parents(given: object, limits: Limits, problems: list[str]) -> list[str]:
    if not isinstance(given, list):
        if given is not None:
            problems.append(values.wrong_kind("une liste", given).about("#unitups"))
        return []
    parents = []
    for parent in given:
        if isinstance(parent, str) and _is_id(parent):
            parents.append(parent)
        else:
            problems.append(_bad_id("Chaque identifiant de #unitups", parent))
    if len(parents) > 1:
        parents = list(dict.fromkeys(parents))
        if len(parents) > limits.parents:
            problems.append(limits.exceeded("parents", "Le nombre de parents de l’unité"))
            return []
    return parents


def _system_text(name: str, given: object, check: Callable[[object], str], problems: list[str]) -> str:
    try:
        return "" if given is None else check(given).strip()
    except BadValue as error:
        problems.append(error.about(name))
        return ""


def _without_system_fields(unit: Json, problems: list[str]) -> Json:
    fields = {}
    for name, value in unit.items():
        if name in _COMPUTED:
            continue
        meant = _API_NAMES.get(name) or _ESSENTIAL.get(fold(name).strip("#_ "))
        if meant:
            problems.append(f"Le champ {quoted(name)} doit s’écrire {meant}.")
        elif name.startswith(("#", "_")):
            problems.append(f"Le champ {quoted(name)} est inconnu : « # » et « _ » sont réservés aux champs système.")
        elif name in CATEGORY_SCHEMAS:
            problems.append(f"Le champ {quoted(name)} doit se trouver dans #management.")
        else:
            fields[name] = value
    return fields
