"""Agencies: a table that replaces the whole referential."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from vitamadmin.core import guid
from vitamadmin.core.french import counted, day, enumeration
from vitamadmin.core.limits import Limits
from vitamadmin.core.outcomes import messages
from vitamadmin.core.tables import Header, TableError, find_header, read_table, suggest, write_table
from vitamadmin.core.words import human_order
from vitamadmin.referentials.domain.checks import checked_record, placed
from vitamadmin.referentials.domain.faults import DUPLICATE, MISSING, RecordFault, Unreadable
from vitamadmin.referentials.domain.fields import Field, Json, Type, quoted
from vitamadmin.referentials.domain.kind import IDENTIFIER, NAME, Keeper, ReferentialKind
from vitamadmin.referentials.domain.plans import Holdings, RecordsPlan

# Those of the standard ISAAR(CPF).
_AUTHORITY = (
    Field("EntityType", "Type d’entité"),
    Field("NameEntryParallel", "Formes parallèles du nom", many=True),
    Field("AuthorizedForm", "Formes normalisées du nom", many=True),
    Field("AlternativeForm", "Autres formes du nom", many=True),
    Field("EntityId", "Numéro d’immatriculation"),
    Field("FromDate", "Début d’existence", Type.DATE),
    Field("ToDate", "Fin d’existence", Type.DATE),
    Field("Functions", "Fonctions et activités", many=True),
    Field("BiogHist", "Histoire", Type.PARAGRAPH),
    Field("Places", "Lieux", many=True),
    Field("LegalStatuses", "Statuts juridiques", many=True),
    Field("Mandates", "Textes de référence", many=True),
    Field("StructureOrGenealogy", "Organisation interne", Type.PARAGRAPH),
    Field("GeneralContext", "Contexte général", Type.PARAGRAPH),
    Field("MaintenanceStatus", "Niveau d’élaboration"),
    Field("LocalStatus", "Niveau de détail"),
    Field("Sources", "Sources", many=True),
    Field("EventDescription", "Notes de mise à jour", Type.PARAGRAPH),
)
FIELDS = (
    IDENTIFIER,
    NAME,
    Field("Description", "Description", Type.PARAGRAPH, default="", listed=True),
    *(replace(field, rare=True) for field in _AUTHORITY),
)
COLUMNS = [field.name for field in FIELDS]
REQUIRED_COLUMNS = COLUMNS[:3]
_LISTS = {field.name for field in FIELDS if field.many}
_MARKUP = re.compile(r"</?[A-Za-z][A-Za-z0-9]*(?:\s[^<>]*)?/?>")
_NAMED = 20
_EVENT = "IMPORT_AGENCIES"
_ALONE = f"{_EVENT}.CHECK_CONCURRENT_AGENCIES_IMPORT"
_BY_CONTRACTS, _BY_UNITS = f"{_EVENT}.USED_CONTRACT", f"{_EVENT}.USED_AU"
_LINE_CODES = {MISSING: "MISSING_INFORMATIONS", DUPLICATE: "ID_DUPLICATION"}


def _header(data: bytes, limits: Limits) -> Header:
    return find_header(read_table(data, limits, expected=REQUIRED_COLUMNS), COLUMNS)


def added_to(stored: Mapping[str, Json], data: bytes, limits: Limits) -> bytes:
    """The file that adds these agencies and removes nothing, not even a value. A faulty one stays as it is."""
    try:
        header = _header(data, limits)
        if any(_header_faults(header)):
            return data
        records, faults = read_agencies(header)
    except (TableError, Unreadable):
        return data
    merged = dict(stored)
    for code, record in records.items():
        merged[code] = merged.get(code, {}) | {name: value for name, value in record.items() if value}
    return data if faults else as_file(merged.values())


def _plan(data: bytes, holdings: Holdings) -> RecordsPlan:
    try:
        header = _header(data, holdings.limits)
    except TableError as error:
        return _unsound([RecordFault(error.message, place=f"Ligne {error.line or 1}")], 0)
    if faults := placed(list(_header_faults(header)), f"Ligne {header.number}"):
        return _unsound(faults, 0)
    records, faults = read_agencies(header)
    return _unsound(faults, len(header.body)) if faults else _compared(records, holdings)


def _header_faults(header: Header) -> Iterator[RecordFault]:
    if missing := [name for name in REQUIRED_COLUMNS if name in header.missing]:
        yield RecordFault(f"Il manque à l’en-tête {enumeration(missing)}. Chaque nom de colonne a sa propre cellule.")
        return
    for name in header.unknown:
        closest = suggest(name, COLUMNS)
        yield RecordFault(
            f"La colonne {quoted(name)} est inconnue : {f'écrivez {closest}' if closest else 'retirez-la'}."
        )
    # The table reader takes Entity-Type for EntityType, where Vitam refuses it.
    for name, index in header.columns.items():
        if name not in REQUIRED_COLUMNS and (typed := header.row.cell(index)).casefold() != name.casefold():
            yield RecordFault(f"La colonne {quoted(typed)} est inconnue : écrivez {name}.")
    yield from (RecordFault(f"La colonne {name} figure deux fois.") for name in header.repeated)


def read_agencies(header: Header) -> tuple[dict[str, Json], list[RecordFault]]:
    records, faults, lines = {}, list(_misplaced(header)), dict[str, int]()
    for row in header.body:
        place, cells = f"Ligne {row.number}", header.values(row)
        for name, cell in cells.items():
            if markup := _MARKUP.search(cell):
                raise Unreadable(
                    RecordFault(f"Retirez la balise HTML {quoted(markup[0])} de {name}.", field=name, place=place)
                )
        given = {name: _items(cell) if name in _LISTS else cell for name, cell in cells.items() if cell}
        record, found = checked_record(AGENCIES, given)
        if stray := header.stray(row):
            found.append(
                RecordFault(f"{quoted(stray[0])} n’est dans aucune colonne : un séparateur est peut-être en trop.")
            )
        if (identifier := record.get("Identifier")) and lines.setdefault(identifier, row.number) != row.number:
            found.append(
                RecordFault(
                    f"La ligne {lines[identifier]} a déjà l’identifiant {quoted(identifier)}.", DUPLICATE, "Identifier"
                )
            )
        faults += placed(found, place)
        if not found:
            records[record["Identifier"]] = record
    return records, faults


def _misplaced(header: Header) -> Iterator[RecordFault]:
    """Sorting a sheet can leave its header among the agencies. Taken for titles, those above it would be deleted."""
    for row in header.above:
        cells = header.values(row)
        # « Exporté le », followed by a date, is a title: a code has no space.
        if len(cells["Identifier"].split()) == 1 and not cells["Identifier"].endswith(":") and cells["Name"]:
            advice = f"Remontez l’en-tête (ligne {header.number}) avant le premier service."
            message = f"Le service {quoted(cells['Identifier'])} est au-dessus de l’en-tête. {advice}"
            yield RecordFault(message, place=f"Ligne {row.number}")


def _items(cell: str) -> list[str] | None:
    return [item for item in cell.split("|") if item.strip()] or None


def _unsound(faults: list[RecordFault], count: int) -> RecordsPlan:
    errors: dict[str, list[Json]] = {}
    for fault in faults:
        code = _LINE_CODES.get(fault.codes, "NOT_CSV_FORMAT")
        error = {"Code": f"STP_IMPORT_AGENCIES_{code}.KO", "Message": fault.message}
        errors.setdefault(fault.place.replace("Ligne", "line"), []).append(error)
    steps: list[tuple[str, Json | None]] = [(f"{_ALONE}.OK", None)]
    return RecordsPlan(
        faults, count=count, steps=steps, details={"agencyCheck": str(faults[0])}, report={"Errors": errors}
    )


def _compared(records: dict[str, Json], holdings: Holdings) -> RecordsPlan:
    stored = holdings.records(AGENCIES.name)
    plan = RecordsPlan(count=len(records), steps=[(f"{_ALONE}.OK", None)])
    plan.added = {code: record for code, record in records.items() if code not in stored}
    plan.updated = {code: record for code, record in records.items() if stored.get(code, record) != record}
    plan.removed = [code for code in stored if code not in records]
    touched = [*plan.removed, *plan.updated]
    contracts: dict[str, list[str]] = {}
    for identifier, contract in holdings.records("accesscontracts").items():
        for code in contract.get("OriginatingAgencies", ()):
            contracts.setdefault(code, []).append(identifier)
    producers = holdings.producers(touched)
    for code in touched:
        uses = ["a versé des archives"] * (code in producers)
        uses += [f"figure au contrat d’accès {contracts[code][0]}"] if code in contracts else []
        agency = f"Le service {quoted(stored[code]['Name'])} ({code}) {enumeration(uses)}"
        if uses and code in records:
            plan.warnings.append(f"{agency} : sa notice change.")
        elif uses:
            plan.faults.append(RecordFault(f"{agency} : il doit rester au référentiel."))
    if unlisted := sorted(set(holdings.present_producers()) - records.keys() - stored.keys(), key=human_order):
        plan.remarks.append(_unlisted(unlisted))
    used = {_BY_CONTRACTS: contracts, _BY_UNITS: producers}
    for event, codes in used.items():
        changed = [code for code in plan.updated if code in codes]
        plan.steps.append((f"{event}.WARNING", {"agencies": changed[:100]}) if changed else (f"{event}.OK", None))
    lists = {
        "AgenciesToImport": list(records),
        "InsertedAgencies": list(plan.added),
        "UpdatedAgencies": list(plan.updated),
        "DeletedAgencies": plan.removed,
        "UsedAgenciesByContracts": [code for code in touched if code in contracts],
        "UsedAgenciesByAu": [code for code in touched if code in producers],
    }
    plan.report = {name: codes for name, codes in lists.items() if codes}
    if plan.faults:
        plan.subcode, plan.details = "DELETION", {"agencyCheck": str(plan.faults[0])}
    return plan


def _unlisted(producers: list[str]) -> str:
    """Only a remark: programs have always had OK for such a file."""
    named = [quoted(code) for code in producers[:_NAMED]]
    named += [counted(len(producers) - _NAMED, "autre")] if len(producers) > _NAMED else []
    return (
        f"La liste omet {counted(len(producers), 'producteur qui a', 'producteurs qui ont')} des unités\xa0: "
        f"{enumeration(named)}. Ces unités restent, mais rien ne pourra plus être chargé sous un identifiant "
        "qui n’est pas dans la liste."
    )


def as_file(records: Iterable[Json]) -> bytes:
    return b"".join(write_table("csv", *as_table(records), title=""))


def as_table(records: Iterable[Json]) -> tuple[list[str], list[list[str]]]:
    """The header and rows of a file that imports back. An optional column is there only if it is used."""
    records = list(records)
    used = {name for record in records for name in record}
    fields = [field for field in FIELDS if field.name in used or field.name in REQUIRED_COLUMNS]
    return [field.name for field in fields], [[_cell(field, record) for field in fields] for record in records]


def _cell(field: Field, record: Json) -> str:
    value = record.get(field.name) or ""
    if field.type is Type.DATE and value.endswith("T00:00:00.000"):
        return day(value)
    return "|".join(value) if field.many else value


AGENCIES = ReferentialKind(
    name="agencies",
    slug="services-agents",
    model="Agency",
    singular="service",
    plural="services",
    purpose="Les services qui produisent ou versent des archives. S’il y en a, tout versement doit en citer un.",
    keeper=Keeper.ARCHIVIST,
    fields=FIELDS,
    import_event=_EVENT,
    backup_event="BACKUP_AGENCIES",
    permissions={
        "import": "agencies:create",
        "check": "agenciesfile:check",
        "search": "agencies:read",
        "read": "agencies:id:read",
    },
    guid_kind=guid.Kind.AGENCY,
    dated=(),
    replace=_plan,
    report_event="AGENCIES_REPORT",
    copy_event=f"{_EVENT}_BACKUP_CSV",
    already_running=f"{_EVENT}.CONCURRENCE.KO",
    step_messages={
        **messages(_ALONE, "du contrôle des imports concurrents"),
        **messages(_BY_CONTRACTS, "du contrôle des services que citent les contrats d’accès"),
        **messages(_BY_UNITS, "du contrôle des services qui ont versé des archives"),
        f"{_EVENT}.CONCURRENCE.KO": "Un autre import des services est en cours",
    },
    file_help=(
        "Votre liste des services, en CSV, Excel ou ODS, telle que vous l’avez\xa0: vous direz ensuite ce que contient "
        "chaque colonne. Un fichier exporté de Vitam est reconnu de lui-même."
    ),
    limit="table_bytes",
)
