"""An inventory as new units: one for each line."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import lru_cache, partial

from rules.domain.retention_schedule.conditions import holding_back
from rules.domain.retention_schedule.final_actions import action_cell
from rules.domain.retention_schedule.periods import says_nothing
from units.domain.description import COTE, UnitType
from units.domain.events import EVENT, last_day, latest_date, start_date
from units.domain.faults import Problem
from units.domain.inheritance import DESTROY, FINAL_ACTION, KEEP
from units.domain.typologies import ACCESS, APPRAISAL, TYPOLOGY, applied, followed
from units.formats import values
from units.formats.inventory.access import Accesses
from units.formats.inventory.amounts import says_unknown
from units.formats.inventory.appraisal import Appraisal, Appraisals, RuleCells
from units.formats.inventory.asking import Asker
from units.formats.inventory.columns import PLANNED_DISPOSAL, REMARKS, F, InventoryKind, looks_like_dates
from units.formats.inventory.dates import UnclearDate, read_dates, read_event_date
from units.formats.inventory.describing import Describer, Faults
from units.formats.inventory.new_rules import NewRules
from units.formats.inventory.parents import Parents
from units.formats.inventory.producers import Producers
from units.formats.inventory.sheets import find_table, rows_as_shown
from units.formats.inventory.supplement import Supplement
from units.formats.inventory.table import InventoryTable
from units.formats.options import ReaderContext
from units.formats.package import Json, Package, UnitRecord, UnreadableFile, guarded, report
from units.formats.values import BadValue
from vitamadmin.core.french import enumeration, fold
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import quoted
from vitamadmin.core.tables import Row, Table
from vitamadmin.core.tables.columns import Layout
from vitamadmin.core.words import reference_key

_NO_SUPPLEMENT = Supplement()
_NAMED = 20
_REMEMBERED = 20_000


def read_inventory(data: bytes, first: Table | None, limits: Limits, context: ReaderContext) -> Package:
    """`first` is a reading of the file, if one was already made. Raises `TableError` for what is no table."""
    package = Package("inventaire", keeps_ids=False, is_inventory=True)
    asker, kind = (
        Asker(package, context.options.answers),
        InventoryKind.of(context.entries, updates=context.options.update),
    )
    table = find_table(data, limits, context.options, first, asker, package.notices)
    if table is None:
        return package
    layout = Layout.from_json(context.options.layout) if context.options.layout else kind.propose(table.rows)
    if lack := kind.lack(layout.fields.values()):
        message = (
            f"{lack} Nommez-la « Analyse » dans la ligne d’en-tête. Les unités se chargent depuis un inventaire, "
            "un tableau ReSIP, un paquet SEDA (zip ou manifeste), un fichier EAD ou un fichier JSON."
        )
        raise UnreadableFile(Problem.CONTAINER, message)
    package.description = f"inventaire ({table.description})"
    reader = _InventoryReader(package, InventoryTable(rows_as_shown(table), layout), kind, context, asker)
    package.is_export = reader.table.is_export
    last = table.rows[-1]
    if reader.table.is_regular and last.width < reader.table.width and not data.rstrip(b"\0").endswith((b"\n", b"\r")):
        # Cut short, « 1995-2005 » would read as 1995.
        message = "Le fichier s’arrête au milieu de cette ligne : il est sans doute incomplet. Exportez-le de nouveau."
        report(package, Problem.INVALID_UNIT, [(last.number, message)])
    package.units = guarded(package, reader.records())
    return package


class _InventoryReader:
    def __init__(
        self, package: Package, table: InventoryTable, kind: InventoryKind, context: ReaderContext, asker: Asker
    ) -> None:
        self.package, self.table, self.kind, self.options, self.asker = package, table, kind, context.options, asker
        self.rules = NewRules(package, context)
        self.describer = Describer(table, kind, asker)
        self.producers = Producers(context, asker, is_export=table.is_export)
        self.appraisals = Appraisals(context, asker, self.rules, table.heading(F.DUA))
        self.accesses = Accesses(context, asker, self.rules, table.heading(F.ACCESS))
        self.parents = Parents(package, table, context, asker)
        self.usual_producer = "" if self.options.agency else table.producer_above()
        self.typologies = table.columns.get(F.TYPOLOGY, [])
        self.actions = table.columns.get(F.FINAL_ACTION, [])
        self.terms = [index for name in (F.DUA, F.TRIGGER, F.FINAL_ACTION) for index in table.columns.get(name, ())]
        # The columns in which a rule may be named.
        self.naming = self.typologies + table.columns.get(F.DUA, [])
        self.remarks = [index for index in table.others if REMARKS.match(fold(table.names[index]))]
        self.planned = [index for index in table.others if PLANNED_DISPOSAL.search(fold(table.names[index]))]
        self.holding_back = lru_cache(_REMEMBERED)(partial(holding_back, is_remark=False))
        self.rule_cells: dict[tuple[str, ...], tuple[RuleCells, str]] = {}
        # Lines of one typology and one date get the same declarations.
        self.written: dict[tuple[object, ...], tuple[Json, Json]] = {}
        self.cotes: dict[str, int] = {}
        self.guesses_title = F.TITLE in table.places and kind.named(table.heading(F.TITLE)) is not F.TITLE
        # No stored title is replaced on a guess that nobody has confirmed.
        self.doubtful = {"Title"} if self.guesses_title and not self.options.layout else set()

    def records(self) -> Iterator[UnitRecord]:
        self.check_top()
        for done, (row, section) in enumerate(self.table.lines(self.asker)):
            self.package.share_read = done / len(self.table.body)
            faults: Faults = []
            record = self.record(row, section, faults)
            if faults:
                complaints = [(row.number, error.about(self.table.about(row, index))) for index, error in faults]
                report(self.package, Problem.INVALID_UNIT, complaints, record.content.get("Title", ""), record.name)
                # The planner would only say it again.
                record.content.setdefault("Title", record.name)
            yield record
        self.tell()

    def check_top(self) -> None:
        table = self.table
        for row in table.above:
            self.asker.line = row.number
            dates = (table.cell(row, name) for name in (F.DATES, F.END))
            is_dated = any(map(looks_like_dates, dates)) or self.kind.tests[F.COTE](table.cell(row, F.COTE))
            if is_dated and table.cell(row, F.TITLE):
                # Sorting a sheet can leave its header among the units.
                message = f"Cette unité est au-dessus de l’en-tête : remettez la ligne {table.header.number} en tête."
                report(self.package, Problem.INVALID_UNIT, [(row.number, message)])
            else:
                self.asker.remark("ce qui précède l’en-tête ne décrit pas d’unité, et n’est pas chargé.")

    def tell(self) -> None:
        notices, table = self.package.notices, self.table
        if new := [quoted(producer) for producer in self.producers.new]:
            label = "Nouveaux services producteurs" if len(new) > 1 else "Nouveau service producteur"
            label += ", pour les seules lignes nouvelles" if self.options.update else ""
            notices.append(f"{label} : {_some(new)}.")
        if kept := [quoted(table.names[index]) for index in table.others if any(row.cell(index) for row in table.body)]:
            notices.append(f"Gardé comme texte, sans effet sur les règles : {_some(kept)}.")
        if self.guesses_title:
            notices.append(f"La colonne {quoted(table.names[table.places[F.TITLE]])} donne les intitulés.")
        if self.doubtful and self.options.update:
            notices.append("Pour qu’elle corrige aussi ceux des unités déjà enregistrées, nommez-la « Analyse ».")
        self.asker.finish()

    def record(self, row: Row, section: str, faults: Faults) -> UnitRecord:
        table, kept = self.table, list(self.table.others)
        row = self.parents.completed(self.checked(row, faults))
        name = self.parents.name(row)
        content = self.describer.describe(row, name in self.parents.holders, kept, faults)
        record = UnitRecord(row.number, name, [], content, {})
        supplement, appraisal, is_alone = _NO_SUPPLEMENT, None, False
        cells, typed_start = self.cells_of(row)
        field = F.SUPPLEMENT
        try:
            if cell := table.cell(row, field):
                supplement = Supplement.read(cell)
            field = F.PARENT
            record.parents, is_alone = self.parents.of(row, may_lack=supplement.alone is not None)
        except BadValue as error:
            faults.append((table.places[field], error))
        try:
            appraisal = self.appraisals.of(cells, [row.cell(index) for index in row.numbers if index in self.naming])
        except BadValue as error:
            faults.append((next(index for index in (*self.typologies, *self.terms) if row.cell(index)), error))
        is_doubtful = self.parents.continues(row) and (cells.typologies or not self.parents.shares_cote(row))
        if appraisal and not appraisal.typology and is_doubtful:
            self.asker.remark(
                "sans typologie connue, l’unité est conservée, et sa boîte avec elle\xa0: appliquez-en une."
            )
            appraisal = appraisal._replace(keeps=True)
        record.unit_type = supplement.unit_type
        record.agency = self.producer(row, record, kept, faults)
        if appraisal:
            kept += self.typologies if appraisal.leaves_typology else ()
            kept += self.terms if appraisal.leaves_terms else ()
        if F.ACCESS in table.places:
            kept.append(table.places[F.ACCESS])
        self.describer.keep(row, content, sorted(kept), section)
        if supplement is not _NO_SUPPLEMENT:
            record.content = supplement.completed(content)
            record.management = (supplement.alone if is_alone else supplement.management) or {}
            if supplement.warning:
                self.asker.remark(supplement.warning)
        if appraisal:
            self.declare(record, appraisal, typed_start)
            self.declare_access(record, table.cell(row, F.ACCESS), appraisal)
            self.check_remarks(row, appraisal)
            self.check_planned(row, record)
        if self.options.update:
            record.unsaid = frozenset(
                self.describer.unsaid(row) | self.doubtful | (set() if cells.typologies else {TYPOLOGY})
            )
        self.check_title(record, cells, appraisal, faults)
        self.check_cote(row)
        return record

    def checked(self, row: Row, faults: Faults) -> Row:
        """Without what cannot be stored."""
        if 0 < self.table.width < (width := row.width if self.table.is_regular else len(row.cells)):
            message = (
                f"Cette ligne a {width} cellules, et l’en-tête {self.table.width} : un séparateur l’a sans doute "
                "décalée. Mettez entre guillemets le texte qui en contient un."
            )
            report(self.package, Problem.INVALID_UNIT, [(row.number, message)], self.table.cell(row, F.TITLE))
        if "\0" not in "".join(row.cells):
            return row
        for index, cell in enumerate(row.cells):
            try:
                values.text(cell)
            except BadValue as error:
                faults.append((index, error))
        return Row(row.number, tuple(cell.replace("\0", " ") for cell in row.cells))

    def check_title(self, record: UnitRecord, cells: RuleCells, appraisal: Appraisal | None, faults: Faults) -> None:
        content, places = record.content, self.table.places
        if "Title" not in content and "Title_" not in content:
            if cells.typologies:
                typology = appraisal.typology if appraisal and not appraisal.leaves_typology else None
                content["Title"] = typology.dua.rule.title if typology else cells.typologies[-1]
                which = "une unité nouvelle" if self.options.update else "l’unité"
                self.asker.remark(f"faute d’analyse, {which} prend l’intitulé de sa typologie.")
            elif not (self.options.update and COTE in content):
                place = places.get(F.TITLE, places.get(F.TYPOLOGY, 0))
                faults.append((place, BadValue("est vide. Écrivez l’analyse de cette unité, ou supprimez la ligne")))

    def check_remarks(self, row: Row, appraisal: Appraisal) -> None:
        dua = appraisal.typology.dua if appraisal.typology else None
        if not dua or not dua.rule.duration or not (appraisal.destroys or dua.note.final_action == DESTROY):
            return
        for index in self.remarks:
            if row.cell(index) and (sentence := self.holding_back(row.cell(index), dua.rule.duration)):
                self.asker.remark(f"l’unité est à éliminer, mais sa ligne dit aussi {quoted(sentence)}. Vérifiez-la.")

    def check_planned(self, row: Row, record: UnitRecord) -> None:
        """An office that plans the year after the end of the DUA agrees with it."""
        block = record.management.get(APPRAISAL, {})
        for index in self.planned if block.get(FINAL_ACTION) == DESTROY else ():
            planned = read_dates(row.cell(index)).end if looks_like_dates(row.cell(index)) else ""
            ends = [self.end_year(rule) for rule in block.get("Rules", ())]
            if planned and ends and int(planned[:4]) > max(ends) + 1:
                heading = quoted(self.table.names[index])
                self.asker.remark(f"la DUA finit bien avant la date de la colonne {heading}. Vérifiez l’unité.")

    def end_year(self, rule: Json) -> int:
        entry, start = self.rules.entries.get(rule["Rule"]), last_day(rule.get("StartDate") or "")
        duration = entry.rule.duration if entry and start else None
        return ((duration and duration.end_date(date.fromisoformat(start))) or date.max).year

    def check_cote(self, row: Row) -> None:
        if self.parents.continues(row):
            return
        if cote := self.table.cell(row, F.COTE):
            if (key := reference_key(cote)) and (first := self.cotes.setdefault(key, row.number)) != row.number:
                self.asker.remark(f"la cote {quoted(cote)} figure déjà à la ligne {first}.")
                if self.table.cell(row, F.METRES):
                    self.asker.remark("le métrage d’une cote répétée compte à chacune de ses lignes.")
        elif F.COTE in self.table.places and F.KEY not in self.table.places:
            self.asker.remark("l’unité n’a pas de cote.")

    def producer(self, row: Row, record: UnitRecord, kept: list[int], faults: Faults) -> str:
        """Empty for that of the load."""
        table = self.table
        field = F.PRODUCER if table.cell(row, F.PRODUCER) else F.SENDER
        cell = table.cell(row, field)
        if field is F.PRODUCER and F.SENDER in table.places:
            kept.append(table.places[F.SENDER])
        if (record.unit_type or self.options.unit_type) == UnitType.HOLDING:
            kept += [table.places[field]] if cell else ()
            return ""
        try:
            if any(map(str.isalnum, cell)) or (cell and table.is_export):
                return self.producers.named(cell)
            if self.usual_producer:
                return self.producers.named(self.usual_producer)
            has_column = F.PRODUCER in table.places or F.SENDER in table.places
            # In an update, the unit may well be stored, and keeps its own.
            is_settled = self.options.agency or self.options.update
            return self.producers.for_empty_cells() if has_column and not is_settled else ""
        except BadValue as error:
            faults.append((table.places.get(field, table.places.get(F.PRODUCER, 0)), error))
            return ""

    def cells_of(self, row: Row) -> tuple[RuleCells, str]:
        """What the line says of its rules, and the start date that it gives its DUA, if any."""
        said = tuple([row.cell(index) for index in self.typologies + self.terms])
        if said not in self.rule_cells:
            typologies = tuple(cell for index in self.typologies if not says_nothing(cell := row.cell(index)))
            actions = (action_cell(self.table.header.cell(index), row.cell(index)) for index in self.actions)
            texts = (self.table.cell(row, F.DUA), self.table.cell(row, F.TRIGGER), " / ".join(filter(None, actions)))
            dua, trigger, action = ("" if says_nothing(text) else text for text in texts)
            start = ""
            with suppress(UnclearDate):
                start = last_day(read_event_date(trigger))
            self.rule_cells[said] = RuleCells(typologies, dua, "" if start else trigger, action), start
        return self.rule_cells[said]

    def declare(self, record: UnitRecord, appraisal: Appraisal, typed_start: str) -> None:
        content, typology = record.content, appraisal.typology
        if appraisal.remark and not typed_start and not record.management:
            self.asker.remark(appraisal.remark)
        if typology is None:
            if TYPOLOGY in content:
                record.content, record.management, _ = followed(self.rules.entries, content, record.management)
            if appraisal.keeps:
                record.management[APPRAISAL] = record.management.get(APPRAISAL, {}) | {FINAL_ACTION: KEEP}
            return
        case = typology.id, appraisal.destroys, appraisal.from_closure, typed_start, content.get("EndDate")
        is_plain = not record.management and EVENT not in content and TYPOLOGY not in content
        if is_plain and case in self.written:
            content[TYPOLOGY], record.management = self.written[case]
            return
        own = dict(record.management.get(APPRAISAL, {}))
        if appraisal.destroys:
            own[FINAL_ACTION] = DESTROY
        if typed_start:
            others = [rule for rule in own.get("Rules", ()) if rule["Rule"] != typology.id]
            own["Rules"] = [*others, {"Rule": typology.id, "StartDate": typed_start}]
        start = latest_date(content) if appraisal.from_closure else ""
        management = record.management | ({APPRAISAL: own} if own else {})
        record.content, record.management, _ = applied(
            typology, self.rules.entries, content, management, typed_start=start
        )
        if is_plain and len(self.written) < _REMEMBERED:
            self.written[case] = record.content[TYPOLOGY], record.management

    def declare_access(self, record: UnitRecord, cell: str, appraisal: Appraisal) -> None:
        # « NC » is as likely « non communicable » as « non connu ».
        if not cell or (says_unknown(cell) and not cell[0].isalpha()) or says_nothing(cell):
            return
        rule, remark = self.accesses.of(cell, appraisal.typology)
        if remark:
            self.asker.remark(remark)
        block = record.management.get(ACCESS, {})
        if rule and all(declared["Rule"] != rule.rule.id for declared in block.get("Rules", ())):
            start = start_date(rule.note, record.content)
            declared = {"Rule": rule.rule.id, "StartDate": start} if start else {"Rule": rule.rule.id}
            record.management = record.management | {ACCESS: block | {"Rules": [*block.get("Rules", ()), declared]}}


def _some(names: list[str]) -> str:
    return enumeration(names[:_NAMED] + ["d’autres"] * (len(names) > _NAMED))
