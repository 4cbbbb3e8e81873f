"""Drawing up a bordereau from an analysis. From then on its list is fixed."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import orjson
from django.utils import timezone

from rules.models import referential
from units.disposal.agreement.asking import ask
from units.disposal.agreement.closing import FinalAnswers
from units.disposal.agreement.requests import asks_agreement, with_setting
from units.disposal.agreement.reserved import reserved_units
from units.disposal.analysing import ANALYSE, examine_units, is_forecast, is_outdated
from units.disposal.bordereaux import ANNEX, ODT, PDF, annex_rows, document_of, open_bordereaux
from units.disposal.content import AnnexRow, BordereauDocument, BordereauHeader
from units.disposal.contradicted import ContradictedUnits
from units.disposal.series import SeriesGrouping
from units.disposal.steps import STORAGE, StepRefused, step, store_rows, stored_file
from units.disposal.withdrawals import withdrawn_branches
from units.domain.contradictions import ContradictionKind
from units.domain.verdicts import Reason
from units.models import AgreementRequest, Bordereau, Catalogue, Flag, Transfer, Unit
from units.models.index import flag_keys
from units.operations.indexing import finish_pending_work
from units.search.targets import too_many
from units.store.analyses import analysed_units
from units.store.catalogue import catalogue_of
from units.store.contradictions import StoredContradictions
from units.store.hierarchy import Hierarchy
from units.store.holds import frozen_ancestors
from units.store.sealed_tables import BORDEREAUX
from units.store.verdicts import SelectionVerdicts
from vitamadmin.core.batches import BATCH, batches
from vitamadmin.core.french import day as french_day
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.previews import STALE_PLAN, PlanDigest, digest_of
from vitamadmin.logbook.runner import submit
from vitamadmin.tenants.actors import Actor

# The nodes of a positioning tree are left out: they are not archives, and need no visa.
_LISTABLE = Reason.DUE


def list_digest(bordereau: Bordereau) -> str:
    """Kept in the logbook, so that a list altered after its visa is found."""
    return hashlib.sha256(orjson.dumps(bordereau.members)).hexdigest()


class UnavailableUnits:
    """The units that no new bordereau may list, whatever their verdict."""

    def __init__(self, catalogue: Catalogue, contradicted: ContradictedUnits, *, but: str = "") -> None:
        """`but` is the id of the transfer, or of the request for agreement, that the caller is about."""
        self.withdrawn = withdrawn_branches(catalogue)
        self.contradicted = contradicted
        self.reserved = reserved_units(catalogue.tenant, but=but)
        # The units of open bordereaux, each with a sentence that says which.
        self.listed: dict[int, str] = {}
        for bordereau in open_bordereaux(catalogue.tenant).defer("lines"):
            refused_lines = set(bordereau.visa.get("refused", ()))
            for line, keys in enumerate(bordereau.members, 1):
                standing = "Refusée par le visa du" if line in refused_lines else "Déjà sur le"
                self.listed.update(dict.fromkeys(keys, f"{standing} bordereau n° {bordereau.number}"))
        for transfer in Transfer.objects.filter(tenant=catalogue.tenant).still_open().exclude(id=but).defer("lines"):
            for keys in transfer.members:
                self.listed.update(dict.fromkeys(keys, f"Déjà sur le versement n° {transfer.number}"))

    def __contains__(self, key: int) -> bool:
        is_withdrawn = key in self.withdrawn.inside or key in self.withdrawn.above
        is_contradicted = key in self.contradicted.own or key in self.contradicted.above
        return is_withdrawn or is_contradicted or key in self.listed or key in self.reserved

    def why(self, key: int) -> str:
        """Empty for a unit that is available."""
        return (
            self.withdrawn.why(key) or self.contradicted.why(key) or self.listed.get(key) or self.reserved.get(key, "")
        )


def due_keys(analysis_id: str) -> Iterator[int]:
    return (unit.key for unit in analysed_units(analysis_id, [_LISTABLE]))


def contradicted_units(analysis: Operation) -> ContradictedUnits:
    """Among its due units, as things stand today. It is for pages, which cannot judge them all: the index leads it."""
    span = catalogue_of(analysis.tenant).keys
    kinds = (kind for kind in ContradictionKind if kind.stops_disposal)
    flagged = {key for kind in kinds for key in Flag.objects.filter(key__range=flag_keys(kind, span)).column("unit")}
    return ContradictedUnits.among(analysis.tenant, flagged.intersection(due_keys(analysis.id)) if flagged else ())


def spared_units(verdicts: SelectionVerdicts) -> dict[int, str]:
    """Those that their rules let go but that a bordereau would not take, each with the cause."""
    catalogue, destroyable = verdicts.catalogue, verdicts.destroyable()
    unavailable = UnavailableUnits(catalogue, ContradictedUnits.among(catalogue.tenant, destroyable))
    # A bordereau's check asks an archivist about these. Here there is nobody to ask.
    frozen = frozen_ancestors(catalogue, destroyable, referential(catalogue.tenant), timezone.localdate().isoformat())
    below_a_hold = Hierarchy(catalogue).branches(frozen)
    spared = {}
    for key in destroyable:
        if key in unavailable:
            spared[key] = unavailable.why(key)
        elif key in below_a_hold:
            spared[key] = "Classée sous une unité gelée, dont elle n’hérite pas le gel"
        elif verdicts.reason(key) is not _LISTABLE:
            spared[key] = "Nœud d’un arbre de positionnement, qu’aucun bordereau ne prend"
    return spared


class DueCounts(NamedTuple):
    """The due units of an analysis: how many a bordereau could take, and why it could not take the others."""

    available: int
    withdrawn: int
    above_withdrawn: int
    contradicted: int
    above_contradicted: int
    listed: int
    # Destroyed, transferred or removed since the analysis.
    gone: int
    # Awaiting their producer's agreement, or denied it; and those above them.
    reserved: int
    digest: PlanDigest


def count_due(analysis: Operation, catalogue: Catalogue) -> DueCounts:
    unavailable = UnavailableUnits(catalogue, contradicted_units(analysis))
    set_aside = []
    if unavailable.withdrawn.inside or unavailable.contradicted.own or unavailable.listed or unavailable.reserved:
        set_aside = [key for key in due_keys(analysis.id) if key in unavailable]
    withdrawn = above_withdrawn = contradicted = above_contradicted = listed = reserved = 0
    for key in set_aside:
        if key in unavailable.withdrawn.inside:
            withdrawn += 1
        elif key in unavailable.withdrawn.above:
            above_withdrawn += 1
        elif key in unavailable.contradicted.own:
            contradicted += 1
        elif key in unavailable.contradicted.above:
            above_contradicted += 1
        elif key in unavailable.listed:
            listed += 1
        else:
            reserved += 1
    gone = 0
    if (catalogue.last_destroyed or catalogue.last_removed) and analysis.result["revision"] != catalogue.revision:
        for keys in batches(key for key in due_keys(analysis.id) if key not in unavailable):
            gone += len(keys) - len(Unit.objects.stored_among(keys))
    available = analysis.result["reasons"].get(Reason.DUE, 0) - len(set_aside) - gone
    digest = _offer_digest(catalogue.tenant, set_aside)
    return DueCounts(
        available, withdrawn, above_withdrawn, contradicted, above_contradicted, listed, gone, reserved, digest
    )


def _offer_digest(tenant: int, set_aside: list[int]) -> PlanDigest:
    """An analysis never changes, so the due units that are set aside tell which ones are offered."""
    return with_setting(tenant, PlanDigest(lambda: digest_of(sorted(set_aside))))


def issue_bordereau(
    actor: Actor,
    tenant: int,
    analysis_id: str,
    header: BordereauHeader,
    *,
    previewed: str | None = None,
    background: bool = False,
) -> Operation:
    """The bordereau takes the id of its operation. Where the tenant asks for it, this asks the agreement instead."""
    workflow = ASK if asks_agreement(tenant) else ISSUE
    parameters = {"analysis": analysis_id, "header": header._asdict()}
    return submit(
        workflow,
        actor,
        tenant,
        parameters=parameters,
        previewed=previewed,
        subject=header.producer,
        background=background,
    )


def _destroyable(execution: Execution, analysis: Operation) -> list[int]:
    day = analysis.result["day"]
    if is_forecast(analysis):
        raise StepRefused(f"L’analyse au {french_day(day)} est une prévision : elle ne peut pas fonder un bordereau.")
    catalogue = finish_pending_work(execution)
    unavailable = UnavailableUnits(catalogue, contradicted_units(analysis))
    offered: list[int] = []
    set_aside: list[int] = []
    for key in due_keys(analysis.id):
        if key in unavailable:
            set_aside.append(key)
        else:
            offered.append(key)
    if execution.is_stale(_offer_digest(execution.tenant, set_aside)):
        raise StepRefused(f"{STALE_PLAN} Rouvrez l’analyse pour établir le bordereau.")
    # Unless something has changed since the analysis, the list will be the offer.
    if not is_outdated(analysis, catalogue):
        _refuse_too_many(offered)
    return _judged(execution, catalogue, offered, day)


def _agreed(execution: Execution, answers: FinalAnswers) -> list[int]:
    catalogue = finish_pending_work(execution)
    unavailable = UnavailableUnits(catalogue, ContradictedUnits({}, {}), but=answers.request.id)
    offered = [key for key in answers.accepted_keys() if key not in unavailable]
    keys = _judged(execution, catalogue, offered, answers.request.day)
    # The request, and not the analysis, says what was left out.
    execution.operation.result["dropped"] = 0
    return keys


def _judged(execution: Execution, catalogue: Catalogue, offered: list[int], day: str) -> list[int]:
    # The offer trusts the index of contradictions. The list does not.
    contradicted = StoredContradictions(execution.tenant).stopping(offered)
    keys = examine_units(execution, catalogue, [key for key in offered if key not in contradicted], day).destroyable()
    if not keys:
        raise StepRefused(
            "Aucune de ces unités ne peut figurer sur un bordereau\xa0: elles sont retirées, en contradiction, déjà "
            "sur un autre bordereau, éliminées, ne sont plus éliminables, ou leur contenu doit rester."
        )
    _refuse_too_many(keys)
    execution.operation.result["dropped"] = len(offered) - len(keys)
    return keys


def _refuse_too_many(keys: list[int]) -> None:
    if refusal := too_many(len(keys), "disposed_units"):
        raise StepRefused(f"{refusal} Analysez une branche plus petite, ou une date plus ancienne.")


def store_documents(execution: Execution, document: BordereauDocument, name: str, count: int) -> None:
    """The PDF and the ODT, once the operation has stored its annex."""
    # Imported here, since reportlab would slow the start of every command.
    from units.disposal.odt import write_odt
    from units.disposal.pdf import write_pdf

    def annex(label: str) -> Iterator[AnnexRow]:
        for done, row in enumerate(annex_rows(execution.operation)):
            if not done % BATCH:
                execution.progress(label, done / count)
            yield row

    for role, write in ((PDF, write_pdf), (ODT, write_odt)):
        with stored_file(execution, role, f"{name}.{role}") as file:
            write(file, document, annex(f"Mise en page du fichier {role.upper()}"))


def _analysis(tenant: int, analysis_id: str) -> Operation:
    analyses = Operation.objects.filter(tenant=tenant, workflow=ANALYSE.code, status=Status.OK)
    if (analysis := analyses.filter(id=analysis_id).first()) is None:
        raise StepRefused("Un bordereau se fonde sur une analyse terminée avec succès.")
    return analysis


def _ask(execution: Execution) -> None:
    analysis = _analysis(execution.tenant, execution.parameters["analysis"])
    keys, day = _destroyable(execution, analysis), analysis.result["day"]
    ask(execution, AgreementRequest.Kind.DISPOSAL, keys, scope=analysis.subject, day=day, analysis=analysis.id)


def _issue(execution: Execution) -> None:
    operation = execution.operation
    tenant = execution.tenant
    today = timezone.localdate()
    if answers := FinalAnswers.of(execution):
        analysis = _analysis(tenant, answers.request.analysis)
        keys = _agreed(execution, answers)
    else:
        analysis = _analysis(tenant, execution.parameters["analysis"])
        keys = _destroyable(execution, analysis)
    execution.progress("Regroupement des unités par série", 0)
    series = SeriesGrouping(tenant, keys)
    bordereau = Bordereau(
        id=operation.id,
        tenant=tenant,
        year=today.year,
        serial=Bordereau.next_serial(tenant, today.year),
        date=today.isoformat(),
        author=operation.author,
        analysis=analysis.id,
        scope=analysis.subject,
        day=analysis.result["day"],
        header=execution.parameters["header"],
        unit_count=len(keys),
        members=series.members,
    )
    name = f"bordereau-elimination-{bordereau.number}"
    execution.task = STORAGE
    store_rows(execution, ANNEX, f"{name}-annexe", series.annex_rows())
    outcome = answers.print_on(series) if answers else None
    store_documents(execution, replace(document_of(bordereau, series.lines), agreement=outcome), name, len(keys))
    bordereau.lines = [line.stored for line in series.lines]
    operation.subject = str(bordereau)
    with execution.transaction():
        bordereau.save(force_insert=True)
        execution.fingerprints.added(BORDEREAUX, [bordereau.id])
        data = {"Bordereau": bordereau.number, "Analysis": analysis.id, "Units": len(keys)}
        if answers:
            answers.close(bordereau.id)
            data["Request"] = answers.request.number
        execution.finish(Status.OK, data, result={"bordereau": bordereau.id, "list_digest": list_digest(bordereau)})


ASK = step("DISPOSAL_AGREEMENT_REQUEST", "Demande d’accord avant élimination", "de la demande d’accord", _ask)
ISSUE = step(
    "DISPOSAL_BORDEREAU", "Établissement d’un bordereau d’élimination", "de l’établissement du bordereau", _issue
)
