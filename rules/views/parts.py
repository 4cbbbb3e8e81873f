"""What the preview, the report and the versions all show: faulty rows and differences, paged or as a file."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.http import HttpResponseBase

from rules.domain.differences import Differences, RuleChange
from rules.domain.entries import ID, RuleEntry
from rules.domain.faults import Fault
from rules.domain.rule import Category
from rules.models import FileRule
from vitamadmin.core.tables.layout import Cells
from vitamadmin.core.words import human_order
from vitamadmin.storage.bulk import read_rows
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.downloads import TABLE_FORMATS, table_download

EXPORT_LABELS = {"csv": "CSV pour Vitam", "xlsx": "Excel", "ods": "ODS", "json": "JSON"}
PER_PAGE = 50
Listed = TypeVar("Listed", RuleEntry, RuleChange)


def paged(request: TenantRequest, items: Sequence[Any], parameter: str) -> Page[Any]:
    return Paginator(items, PER_PAGE).get_page(request.GET.get(parameter))


def in_order(items: Iterable[Listed]) -> list[Listed]:
    """For people. Vitam's report keeps the order of `Differences`."""
    return sorted(items, key=lambda item: human_order(item.id if isinstance(item, RuleChange) else item.rule.id))


def by_category(categories: Iterable[str]) -> list[tuple[Category, int]]:
    counts = Counter(categories)
    return [(category, counts[category]) for category in Category if counts[category]]


def existing_ids(tenant: int) -> set[str]:
    """Only these rules have a page to link to."""
    return {rule_id for (rule_id,) in read_rows(FileRule.objects.filter(tenant=tenant), ["rule_id"])}


def differences_context(request: TenantRequest, differences: Differences) -> dict[str, Any]:
    """For parts/figures.html and parts/differences.html."""
    lists = {
        name: paged(request, in_order(getattr(differences, name)), name)
        for name in ("added", "changed", "removed", "unchanged")
    }
    return lists | {
        "differences": differences,
        "existing": existing_ids(request.tenant.number),
        "formats": TABLE_FORMATS,
    }


def faults_context(request: TenantRequest, faults: Sequence[Fault], letters: Mapping[str, str]) -> dict[str, Any]:
    """For parts/faults.html. Columns are in the order of the file."""
    columns = [(name, letters.get(name, "")) for name in faults[0].cells] if faults else []
    return {"faults": paged(request, faults, "faults"), "columns": columns, "formats": TABLE_FORMATS}


def differences_download(format: str, differences: Differences) -> HttpResponseBase:
    def rows() -> Iterator[Cells]:
        for entry in in_order(differences.removed):
            yield "Supprimée", entry.rule.id, entry.rule.title, "Durée", entry.rule.duration_label, ""
        for change in in_order(differences.changed):
            for field in change.fields:
                yield "Modifiée", change.id, change.after.rule.title, *field
        for entry in in_order(differences.added):
            yield "Ajoutée", entry.rule.id, entry.rule.title, "Durée", "", entry.rule.duration_label

    header = ("Changement", "Identifiant", "Intitulé", "Champ", "Avant", "Après")
    return table_download(format, header, rows(), name="changements-des-regles", title="Changements")


def faults_download(format: str, faults: Sequence[Fault]) -> HttpResponseBase:
    rows = (
        (
            fault.line,
            fault.cells.get(ID, ""),
            ", ".join(error.columns),
            " ".join(fault.cells[column] for column in error.columns).strip(),
            error.fix,
        )
        for fault in faults
        for error in fault.errors
        if error.fix
    )
    header = ("Ligne", "Identifiant", "Colonne", "Valeur trouvée", "Correction")
    return table_download(format, header, rows, name="erreurs-des-regles", title="Erreurs")
