"""Reading a tenant's bordereaux."""

from collections.abc import Iterator
from itertools import starmap

from units.disposal.content import AnnexRow, BordereauDocument, BordereauHeader, BordereauLine
from units.disposal.steps import stored_rows
from units.models import Bordereau
from units.models.disposal import BordereauQuerySet
from vitamadmin.logbook.models import Operation

# The roles of the files that a bordereau's operation keeps.
ANNEX, PDF, ODT = "annex", "pdf", "odt"


def find_bordereau(tenant: int, bordereau_id: str) -> Bordereau | None:
    return Bordereau.objects.filter(id=bordereau_id, tenant=tenant).defer("members").first()


def bordereaux_of(tenant: int) -> BordereauQuerySet:
    """The latest first."""
    return Bordereau.objects.filter(tenant=tenant).without_lists().order_by("-year", "-serial")


def bordereaux_from(analysis: Operation) -> BordereauQuerySet:
    return Bordereau.objects.filter(analysis=analysis.id).without_lists().order_by("year", "serial")


def open_bordereaux(tenant: int) -> BordereauQuerySet:
    return Bordereau.objects.filter(tenant=tenant).still_open().order_by("year", "serial")


def remembered_header(analysis: Operation) -> dict[str, str]:
    """A producer's names only come from a bordereau of the same scope, lest they end up on another's."""
    earlier = Bordereau.objects.filter(tenant=analysis.tenant).only("header").order_by("-year", "-serial")
    header: dict[str, str] = {}
    if last := earlier.first():
        header |= {name: last.header[name] for name in ("body", "archives", "controller")}
    if same_scope := earlier.filter(scope=analysis.subject).first():
        header |= {name: same_scope.header[name] for name in ("producer", "contact", "head")}
    return header


def document_of(bordereau: Bordereau, lines: list[BordereauLine] | None = None) -> BordereauDocument:
    """`lines` is for a bordereau that is not stored yet."""
    if lines is None:
        lines = [BordereauLine.read(line) for line in bordereau.lines]
    header = BordereauHeader(**bordereau.header)
    return BordereauDocument(bordereau.number, bordereau.date, bordereau.day, header, lines)


def annex_rows(issue: Operation, line: int | None = None) -> Iterator[AnnexRow]:
    """From the operation that issued the bordereau: all its units, or those of one line."""
    rows = starmap(AnnexRow, stored_rows(issue, ANNEX))
    return rows if line is None else (row for row in rows if row.line == line)
