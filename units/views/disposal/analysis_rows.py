"""What the list of an analysis says of each unit."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from django.utils import timezone

from rules.domain.rule import Rule
from rules.models import referential
from units.disposal.content import unit_dates
from units.disposal.contradicted import ContradictedUnits
from units.disposal.issuing import UnavailableUnits
from units.disposal.records import former_units
from units.domain.description import LEVELS, AbridgedPath, cote_of
from units.domain.ends import end_label
from units.domain.physical import Physical
from units.domain.verdicts import Reason
from units.models import DestroyedUnit, RemovedUnit
from units.search.lines import ListedUnit, ListReader
from units.search.visibility import Visibility
from units.store.analyses import AnalysedUnit
from units.store.catalogue import names_of
from units.store.lineages import first_path
from units.store.rows import UnitName
from units.ui.contradictions import statement
from units.ui.wording import DATES_HEADER, date_cell, end_cell, rule_label
from vitamadmin.core.batches import batches
from vitamadmin.core.french import date_range, enumeration, shortened
from vitamadmin.core.tables.layout import Cells
from vitamadmin.referentials.store import producer_labels

EXPORT_HEADER = (
    *("Identifiant", "Cote", "Intitulé", "Niveau de description", "Chemin", "Dates extrêmes", "Service producteur"),
    *("DUA déterminante", "Fin de DUA", "Verdict", "Raison", "Précisions", "Statut Vitam", "ExtendedInfo"),
    *("Identifiant de l’unité qui doit rester", "Unité qui doit rester", "Écartée du prochain bordereau"),
    *DATES_HEADER,
)


class UnitCells(NamedTuple):
    guid: str
    cote: str
    title: str
    level: str
    path: str
    # ISO, at the precision given.
    first_date: str
    last_date: str
    agency: str
    rule: str = ""
    dua_end: str = ""

    @property
    def dates(self) -> str:
        return date_range(self.first_date, self.last_date)

    @property
    def end(self) -> str:
        return end_label(self.dua_end)

    def cells(self) -> Cells:
        named = self.guid, self.cote, self.title, self.level, self.path
        return *named, self.dates, self.agency, self.rule, end_cell(self.dua_end) if self.dua_end else ""


class AnalysisRow(NamedTuple):
    unit: UnitCells
    reason: Reason
    details: list[str]
    status: str
    codes: str
    # The unit below it that must stay.
    blocker: UnitName | None
    # Why a destroyable unit will not be on the next bordereau.
    aside: str
    can_be_withdrawn: bool
    physical: Physical

    def cells(self) -> Cells:
        verdict = self.reason.answer.label, self.reason.label, " ".join(self.details), self.status, self.codes
        blocker = (self.blocker.guid, self.blocker.title) if self.blocker else ("", "")
        dates = date_cell(self.unit.first_date), date_cell(self.unit.last_date)
        return (*self.unit.cells(), *verdict, *blocker, self.aside, *dates)


def described(
    visibility: Visibility, analysed: Iterable[AnalysedUnit], contradicted: ContradictedUnits
) -> Iterator[AnalysisRow]:
    """The verdicts are those of the analysis. Descriptions and deadlines are today's. The units must be visible."""
    catalogue, hides = visibility.catalogue, visibility.clearance.hides
    rules = referential(catalogue.tenant)
    producer = producer_labels(catalogue.tenant)
    read = ListReader(catalogue, timezone.localdate().isoformat(), visibility.lineages())
    unavailable = UnavailableUnits(catalogue, contradicted)
    transfers = catalogue.accepted_transfers()
    for batch in batches(analysed):
        stored = {line.node.key: line for line in read([unit.key for unit in batch])}
        gone = [unit.key for unit in batch if unit.key not in stored]
        destroyed = former_units(gone)
        removed = {trace.unit: trace for trace in catalogue.removed_units.of_units(gone)} if gone else {}
        blockers = names_of(visibility.among({unit.blocker for unit in batch} - {0}))
        for key, reason, entry, blocker in batch:
            if key in stored:
                cells = _stored_cells(stored[key], rules, producer)
                physical = stored[key].physical
                aside = _aside(visibility, unavailable, key) if reason is Reason.DUE else ""
                can_be_withdrawn = reason is Reason.DUE and not unavailable.withdrawn.why(key)
            elif key in removed:
                cells = _former_cells(removed[key], shortened(removed[key].place), producer)
                physical = Physical.of(removed[key].content)
                aside = "Supprimée depuis cette analyse : erreur de saisie"
                can_be_withdrawn = False
            else:
                cells = _former_cells(destroyed[key], "" if hides else short_path(destroyed[key].path), producer)
                physical = Physical.of(destroyed[key].content)
                aside = f"{'Versée' if destroyed[key].bordereau in transfers else 'Éliminée'} depuis cette analyse"
                can_be_withdrawn = False
            codes = ", ".join(info["ExtendedInfoType"] for info in entry["ExtendedInfo"])
            details = _details(entry, rules, hides=hides)
            if key in contradicted.own:
                details.append(statement(contradicted.own[key], rules))
            yield AnalysisRow(
                cells,
                reason,
                details,
                entry["GlobalStatus"],
                codes,
                blockers.get(blocker),
                aside,
                can_be_withdrawn,
                physical,
            )


def _aside(visibility: Visibility, unavailable: UnavailableUnits, key: int) -> str:
    """Under a contract, it names no hidden unit, no bordereau and no request for agreement."""
    if not visibility.clearance.hides:
        return unavailable.why(key)
    withdrawal = unavailable.withdrawn.inside.get(key) or unavailable.withdrawn.above.get(key)
    if withdrawal and not visibility.among([withdrawal.key]):
        return "Gardée par le retrait d’une unité que votre contrat d’accès masque"
    if withdrawal or unavailable.contradicted.why(key):
        return unavailable.why(key)
    if key in unavailable.listed:
        return "Déjà sur un bordereau en cours"
    return "Retenue par une demande d’accord" if key in unavailable.reserved else ""


def _details(entry: dict[str, Any], rules: Mapping[str, Rule], *, hides: bool) -> list[str]:
    """All but those of a hold name other producers, or a parent."""
    infos = entry["ExtendedInfo"]
    if hides:
        return [_sentence(info, rules) for info in infos if "HoldRuleIds" in info.get("ExtendedInfoDetails", {})]
    return [_sentence(info, rules) for info in infos] + _split(entry)


def short_path(titles: Sequence[str]) -> str:
    return " › ".join(map(shortened, AbridgedPath.of(titles, longest=3, head=1, tail=2).steps("…")))


def _stored_cells(line: ListedUnit, rules: Mapping[str, Rule], producer: Callable[[str], str]) -> UnitCells:
    node, dua = line.node, line.appraisal
    return UnitCells(
        guid=node.id,
        cote=line.cote,
        title=node.title,
        level=LEVELS.get(node.level, node.level),
        path=short_path([step.title for step in first_path(node)]),
        first_date=line.start_date,
        last_date=line.end_date,
        agency=producer(node.agency),
        rule=rule_label(dua.rule.id, rules) if dua.rule else "",
        dua_end=dua.end,
    )


def _former_cells(unit: DestroyedUnit | RemovedUnit, path: str, producer: Callable[[str], str]) -> UnitCells:
    first_date, last_date = unit_dates(unit.content)
    return UnitCells(
        guid=unit.guid,
        cote=cote_of(unit.content),
        title=unit.title,
        level=LEVELS.get(unit.level, unit.level),
        path=path,
        first_date=first_date,
        last_date=last_date,
        agency=producer(unit.agency),
    )


def _sentence(info: dict[str, Any], rules: Mapping[str, Rule]) -> str:
    details = info.get("ExtendedInfoDetails", {})
    match info["ExtendedInfoType"]:
        case "FINAL_ACTION_INCONSISTENCY":
            agencies = enumeration(details["OriginatingAgenciesInConflict"])
            return f"Conservation et Élimination s’appliquent à la fois pour {agencies}."
        case "KEEP_ACCESS_SP":
            return "Son propre producteur permet l’élimination, mais un autre producteur y a encore accès."
        case "ACCESS_LINK_INCONSISTENCY":
            allowing, refusing = map(enumeration, _sides(details))
            return f"Par le parent « {details['ParentUnitId']} » : éliminable pour {allowing}, pas pour {refusing}."
        case _:
            return f"Gelée par : {enumeration([rule_label(name, rules) for name in details['HoldRuleIds']])}."


def _split(entry: dict[str, Any]) -> list[str]:
    allowing, refusing = map(enumeration, _sides(entry))
    return [f"Éliminable pour {allowing}, mais pas pour {refusing}."] if allowing and refusing else []


def _sides(entry: dict[str, Any]) -> tuple[list[str], list[str]]:
    return entry["DestroyableOriginatingAgencies"], entry["NonDestroyableOriginatingAgencies"]
