"""What the list of an analysis says of each unit."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from django.utils import timezone

from rules.domain.rule import Rule
from rules.models import referential
from units.disposal.content import date_range, unit_dates
from units.disposal.issuing import UnavailableUnits
from units.domain.description import LEVELS, cote_of
from units.domain.ends import end_label
from units.domain.verdicts import Reason
from units.models import Catalogue, DestroyedUnit
from units.search.lines import ListReader
from units.store.analyses import AnalysedUnit
from units.store.descent import rows_of
from units.store.lineages import first_path
from units.store.producers import producer_labels
from units.ui.wording import rule_label
from vitamadmin.core.batches import batches
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.tables.layout import Cells
from vitamadmin.storage.lookups import Among

EXPORT_HEADER = (
    *("Identifiant", "Cote", "Intitulé", "Niveau de description", "Chemin", "Dates extrêmes", "Service producteur"),
    *("DUA déterminante", "Fin de DUA", "Verdict", "Raison", "Précisions", "Statut Vitam", "ExtendedInfo"),
    *("Identifiant de l’unité qui doit rester", "Unité qui doit rester", "Écartée du prochain bordereau"),
)
_PATH_STEPS = 3


class Description(NamedTuple):
    guid: str
    cote: str
    title: str
    level: str
    path: str
    dates: str
    agency: str
    rule: str = ""
    end: str = ""


class Row(NamedTuple):
    unit: Description
    reason: Reason
    details: list[str]
    status: str
    codes: str
    # The id and title of the unit below it that must stay.
    blocker: tuple[str, str] | None
    # Why a destroyable unit will not be on the next bordereau.
    aside: str

    def cells(self) -> Cells:
        verdict = self.reason.answer.label, self.reason.label, " ".join(self.details), self.status, self.codes
        return (*self.unit, *verdict, *(self.blocker or ("", "")), self.aside)


def described(catalogue: Catalogue, rulings: Iterable[AnalysedUnit]) -> Iterator[Row]:
    """The verdicts are those of the analysis. Descriptions and deadlines are today's."""
    rules, producer = referential(catalogue.tenant), producer_labels(catalogue.tenant)
    read, unavailable = ListReader(catalogue, timezone.localdate().isoformat()), UnavailableUnits(catalogue)
    for batch in batches(rulings):
        units = _live(read, [ruling.key for ruling in batch], rules)
        gone = _destroyed([ruling.key for ruling in batch if ruling.key not in units])
        blockers = {row[0]: row[1:] for row in rows_of({r.blocker for r in batch}, ["key", "guid", "title"])}
        for key, reason, entry, blocker in batch:
            aside = "Éliminée depuis cette analyse" if key in gone else ""
            aside = aside or (unavailable.why(key) if reason is Reason.DUE else "")
            codes = ", ".join(info["ExtendedInfoType"] for info in entry["ExtendedInfo"])
            details = [_sentence(info, rules) for info in entry["ExtendedInfo"]] + _split(entry)
            unit = units.get(key) or gone[key]
            unit = unit._replace(agency=producer(unit.agency))
            yield Row(unit, reason, details, entry["GlobalStatus"], codes, blockers.get(blocker), aside)


def short_path(titles: Sequence[str]) -> str:
    shown = titles if len(titles) <= _PATH_STEPS else [titles[0], "…", *titles[1 - _PATH_STEPS :]]
    return " › ".join(map(shortened, shown))


def _live(read: ListReader, keys: Sequence[int], rules: Mapping[str, Rule]) -> dict[int, Description]:
    found = {}
    for line in read(keys):
        node, (end, rule) = line.node, line.appraisal
        path, dates = short_path([step.title for step in first_path(node)]), date_range(line.start_date, line.end_date)
        naming = node.id, line.cote, node.title, LEVELS.get(node.level, node.level)
        dua = rule_label(rule.id, rules) if rule else ""
        found[node.key] = Description(*naming, path, dates, node.agency, dua, end_label(end))
    return found


def _destroyed(keys: Sequence[int]) -> dict[int, Description]:
    found = {}
    for r in DestroyedUnit.objects.filter(Among("unit", keys)) if keys else ():
        naming = r.guid, cote_of(r.content), r.title, LEVELS.get(r.level, r.level)
        found[r.unit] = Description(*naming, short_path(r.path), date_range(*unit_dates(r.content)), r.agency)
    return found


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
