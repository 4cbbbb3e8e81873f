"""The answers that the Journal's search needs about units (`vitamadmin.web.logbook.trails`)."""

from django.urls import reverse

from units.disposal.agreement.requests import agreement_steps
from units.disposal.trails import disposal_steps, withdrawal_steps
from units.evidence.reading import evidence_steps
from units.holds.freezing import FREEZE, RELEASE
from units.mistakes.producers import CHANGE_PRODUCER
from units.operations.correcting import CORRECT
from units.operations.mass_correcting import RECLASSIFY, UPDATE_RULES
from units.search.naming import NamedBy, UnitNaming
from units.search.trails import Lifetime, UnitsPast
from units.sorting.deciding import SORT
from units.store.catalogue import catalogue_of
from units.transfer.transfers import transfer_steps
from vitamadmin.core.french import shortened
from vitamadmin.web.logbook.trails import MOST_TRACED, Sought, Traced, Trail

_RULE_WORKFLOWS = (UPDATE_RULES.code, RECLASSIFY.code, FREEZE.code, RELEASE.code, SORT.code, CHANGE_PRODUCER.code)
_REFERENCES = {NamedBy.ID, NamedBy.COTE, NamedBy.FORMER_COTE}
_REMARKS = {
    NamedBy.FORMER_COTE: "trouvée par une ancienne cote",
    NamedBy.FORMER_TITLE: "trouvée par un ancien intitulé",
}
_TOO_MANY = f"Plus de {MOST_TRACED} unités répondent à ce texte."
_NOT_ALL_READ = "Trop d’unités ont une cote ou un intitulé proche de ce texte pour qu’elles soient toutes examinées."
_OF_STORED = (
    "Pour une unité, la liste comprend aussi les gels, retraits, reclassements et corrections de règles des unités qui "
    "la contiennent, et les changements de durée de ses règles."
)
_OF_GONE = (
    "Pour une unité {}, ce qui a été fait sur les unités qui la contenaient se cherche à leur nom, que donne sa fiche."
)


def unit_trail(sought: Sought) -> Trail:
    tenant = sought.tenant
    catalogue = catalogue_of(tenant)
    naming = UnitNaming(catalogue, sought.text, _RULE_WORKFLOWS, partial=sought.partial)
    if len(naming.named) > MOST_TRACED:
        return Trail(gap=_TOO_MANY)
    gap = "" if naming.is_complete else _NOT_ALL_READ
    if not naming.named:
        return Trail(gap=gap)
    past = UnitsPast(catalogue, naming.named)
    disposals = disposal_steps(tenant, naming.named)
    operation_ids = {
        *past.operation_ids(),
        *past.attempted_corrections(CORRECT.code),
        *disposals,
        *evidence_steps(tenant, disposals),
        *transfer_steps(tenant, naming.named),
        *agreement_steps(tenant, naming.named),
        *_withdrawals(tenant, past),
    }
    return Trail(
        traced=[_traced(unit, naming.named[unit.key]) for unit in past.lifetimes],
        operation_ids=operation_ids,
        followed_ids=operation_ids,
        by_reference=not _REFERENCES.isdisjoint(naming.named.values()),
        gap=gap,
        notes=sorted({_note(unit) for unit in past.lifetimes if not unit.removal}),
    )


def _note(unit: Lifetime) -> str:
    return _OF_GONE.format("versée" if unit.is_transferred else "éliminée") if unit.destruction else _OF_STORED


def _withdrawals(tenant: int, past: UnitsPast) -> set[str]:
    above = {unit.guid for unit in past.ancestors.values()}
    return {
        step.id
        for step, guid in withdrawal_steps(tenant, above | {unit.guid for unit in past.lifetimes})
        if guid in above or any(unit.guid == guid and past.lived_at(unit, step.updated) for unit in past.lifetimes)
    }


def _traced(unit: Lifetime, named_by: NamedBy) -> Traced:
    label = " ".join(filter(None, ("l’unité", shortened(unit.cote), f"« {shortened(unit.title)} »")))
    remark = _REMARKS.get(named_by, "")
    if unit.removal:
        url = reverse("units:removal-report", args=[unit.removal], query={"unite": unit.guid})
        return Traced(label, url, ", ".join(filter(None, ("saisie par erreur et supprimée", remark))))
    if not unit.destruction:
        return Traced(label, reverse("units:detail", args=[unit.guid]), remark)
    page, fate = ("transfer:record", "versée") if unit.is_transferred else ("disposal:record", "éliminée")
    return Traced(label, reverse(page, args=[unit.record_number]), f"{fate}, {remark}" if remark else fate)
