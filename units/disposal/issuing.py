"""Drawing up a bordereau from an analysis. From then on its list is fixed."""

import hashlib
from collections.abc import Iterator
from dataclasses import asdict

import orjson
from django.db.models import QuerySet
from django.utils import timezone

from units.disposal.analysing import ANALYSE, judge
from units.disposal.content import AnnexRow, BordereauDocument, BordereauHeader
from units.disposal.rowfiles import store_rows, stored_file, stored_rows
from units.disposal.series import Listing
from units.disposal.steps import STORAGE, StepRefused, step
from units.disposal.withdrawals import withheld
from units.domain.verdicts import Reason
from units.models import Bordereau, Catalogue
from units.operations.indexing import finish_pending_work
from units.search.targets import too_many
from units.store.analyses import analysed_units
from vitamadmin.core.batches import BATCH
from vitamadmin.core.french import day as french_day
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.runner import submit
from vitamadmin.tenants.actors import Actor

ANNEX, PDF, ODT = "annex", "pdf", "odt"


def open_bordereaux(tenant: int) -> QuerySet[Bordereau]:
    return Bordereau.objects.filter(tenant=tenant, stage__in=Bordereau.OPEN).order_by("year", "serial")


def list_digest(bordereau: Bordereau) -> str:
    """Kept in the logbook, so that a list altered after its visa is found."""
    return hashlib.sha256(orjson.dumps(bordereau.members)).hexdigest()


class Unavailable:
    """The units that no new bordereau may list, whatever their verdict."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.withheld = withheld(catalogue)
        self.listed: dict[int, str] = {}
        for bordereau in open_bordereaux(catalogue.tenant).defer("lines"):
            for keys in bordereau.members:
                self.listed.update(dict.fromkeys(keys, bordereau.number))

    def __contains__(self, key: int) -> bool:
        return key in self.listed or key in self.withheld.inside or key in self.withheld.above

    def why(self, key: int) -> str:
        listed = f"Déjà sur le bordereau n° {self.listed[key]}" if key in self.listed else ""
        return self.withheld.why(key) or listed


def due_keys(analysis_id: str) -> Iterator[int]:
    """The nodes of a positioning tree are left out: they are not archives, and need no visa."""
    return (ruling.key for ruling in analysed_units(analysis_id, [Reason.DUE]))


def issue_bordereau(
    actor: Actor, tenant: int, analysis_id: str, header: BordereauHeader, *, background: bool = False
) -> Operation:
    """The bordereau takes the id of its operation."""
    parameters = {"analysis": analysis_id, "header": header._asdict()}
    return submit(ISSUE, actor, tenant, parameters=parameters, subject=header.producer, background=background)


def _destroyable(execution: Execution, analysis: Operation) -> list[int]:
    day = analysis.result["day"]
    if day > timezone.localdate().isoformat():
        raise StepRefused(f"L’analyse au {french_day(day)} est une prévision : elle ne peut pas fonder un bordereau.")
    catalogue = finish_pending_work(execution)
    unavailable = Unavailable(catalogue)
    offered = [key for key in due_keys(analysis.id) if key not in unavailable]
    keys = judge(execution, catalogue, offered, day).destroyable()
    if not keys:
        raise StepRefused(
            "Aucune unité de cette analyse ne peut figurer sur un bordereau : elles sont retirées, déjà sur un autre "
            "bordereau, éliminées, ou ne sont plus éliminables."
        )
    if refusal := too_many(len(keys), "disposed_units"):
        raise StepRefused(f"{refusal} Analysez une branche plus petite, ou une date plus ancienne.")
    execution.operation.result["dropped"] = len(offered) - len(keys)
    return keys


def _store_documents(execution: Execution, paper: BordereauDocument, listing: Listing, count: int) -> None:
    # Imported here, since reportlab would slow the start of every command.
    from units.disposal.odt import write_odt
    from units.disposal.pdf import write_pdf

    def annex(label: str) -> Iterator[AnnexRow]:
        for done, row in enumerate(stored_rows(execution.operation, ANNEX)):
            if not done % BATCH:
                execution.progress(label, done / count)
            yield AnnexRow(*row)

    name, execution.task = f"bordereau-elimination-{paper.number}", STORAGE
    store_rows(execution, ANNEX, f"{name}-annexe", listing.entries())
    for role, write in ((PDF, write_pdf), (ODT, write_odt)):
        with stored_file(execution, role, f"{name}.{role}") as file:
            write(file, paper, annex(f"Mise en page du fichier {role.upper()}"))


def _issue(execution: Execution) -> None:
    operation, tenant, today = execution.operation, execution.tenant, timezone.localdate()
    analyses = Operation.objects.filter(tenant=tenant, workflow=ANALYSE.code, status=Status.OK)
    if (analysis := analyses.filter(id=execution.parameters["analysis"]).first()) is None:
        raise StepRefused("Un bordereau se fonde sur une analyse terminée avec succès.")
    keys = _destroyable(execution, analysis)
    execution.progress("Regroupement des unités par série", 0)
    listing = Listing(tenant, keys)
    bordereau = Bordereau(
        id=operation.id,
        tenant=tenant,
        year=today.year,
        serial=Bordereau.objects.filter(tenant=tenant, year=today.year).count() + 1,
        date=today.isoformat(),
        author=operation.author,
        analysis=analysis.id,
        scope=analysis.subject,
        day=analysis.result["day"],
        header=execution.parameters["header"],
        unit_count=len(keys),
        members=listing.members,
    )
    paper = BordereauDocument(
        bordereau.number, bordereau.date, bordereau.day, BordereauHeader(**bordereau.header), listing.lines
    )
    _store_documents(execution, paper, listing, len(keys))
    bordereau.lines = [asdict(line) | {"rules": list(map(list, line.rules))} for line in listing.lines]
    operation.subject = str(bordereau)
    with execution.transaction():
        bordereau.save(force_insert=True)
        data = {"Bordereau": bordereau.number, "Analysis": analysis.id, "Units": len(keys)}
        execution.finish(Status.OK, data, result={"bordereau": bordereau.id, "list_digest": list_digest(bordereau)})


ISSUE = step(
    "DISPOSAL_BORDEREAU", "Établissement d’un bordereau d’élimination", "de l’établissement du bordereau", _issue
)
