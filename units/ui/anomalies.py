"""Anomalies in French, and the way back to their list from a correction."""

from typing import NamedTuple

from django.http import QueryDict
from django.urls import reverse

from units.anomalies.causes import Diagnosis, Remark
from units.anomalies.finding import Anomaly
from units.domain.contradictions import ContradictionKind
from units.ui.contradictions import KIND_LABELS, REMEDIES, statement
from units.ui.wording import Rules
from vitamadmin.core.french import day, shortened
from vitamadmin.web.ticks import without_ticks

# In the address of a correction, the query of the list of anomalies that led to it.
ORIGIN = "anomalies"


class AnomalyText(NamedTuple):
    label: str
    advice: str


KINDS = {
    **{Anomaly(kind): AnomalyText(KIND_LABELS[kind], REMEDIES[kind]) for kind in ContradictionKind},
    Anomaly.SHARED_COTE: AnomalyText(
        "Cote en double",
        "Une cote ne doit désigner qu’une unité. Corrigez celle qui est erronée\xa0: les deux quitteront la liste.",
    ),
    Anomaly.NO_DUA: AnomalyText(
        "Sans DUA",
        "Sans DUA, une unité n’est jamais éliminable. Une DUA posée sur l’unité indiquée s’ajoutera à tout ce qu’elle "
        "contient\xa0: si elle ne vaut pas pour l’ensemble, posez-la plus bas.",
    ),
    Anomaly.NO_START: AnomalyText(
        "DUA sans date de début",
        "La DUA ne court pas tant que sa date de début manque. Donnez-la sur l’unité qui porte la règle, une fois le "
        "dossier clos.",
    ),
    Anomaly.NO_ACCESS_START: AnomalyText(
        "Délai de communicabilité sans date de début",
        "La communicabilité reste à déterminer tant que la date de début manque. Donnez-la sur l’unité qui "
        "porte la règle.",
    ),
    Anomaly.CONFLICT: AnomalyText(
        "Sorts finaux en conflit",
        "Les parents ou les producteurs ne s’accordent pas. Déclarez un sort final sur l’unité où le conflit naît, ou "
        "bloquez-y les règles qui ne la concernent pas.",
    ),
    Anomaly.BLOCKING_CHILD: AnomalyText(
        "Unité qui retient son parent",
        "Le parent serait éliminable aujourd’hui, mais cette unité doit rester. Si c’est voulu, reclassez-la\xa0; "
        "sinon, corrigez ses règles.",
    ),
    Anomaly.OVERDUE_HOLD: AnomalyText(
        "Gel à réévaluer",
        "La date de réévaluation est passée, et le gel dure toujours. Levez-le, ou fixez une nouvelle date.",
    ),
    Anomaly.OVERRIDDEN: AnomalyText(
        "Contradiction passée outre",
        "Ces unités peuvent aller sur un bordereau, qui imprime le motif. Si leurs dates, leurs règles ou le tableau "
        "de gestion changent, la contradiction est de nouveau ouverte.",
    ),
}


def remarks_of(diagnosis: Diagnosis, rules: Rules) -> list[Remark]:
    remarks = [*diagnosis.remarks, *(Remark(statement(found, rules)) for found in diagnosis.contradictions)]
    if override := diagnosis.override:
        remarks.append(Remark(f"{override.author} a passé outre le {day(override.day)}. Motif\xa0: {override.reason}"))
    return remarks


def finding_text(diagnosis: Diagnosis, rules: Rules) -> str:
    """Its remarks as one text, for an export."""
    texts = [
        f"{text} «\xa0{shortened(unit.title, 200)}\xa0»" if unit else text
        for text, unit in remarks_of(diagnosis, rules)
    ]
    return (" " if diagnosis.contradictions else "\xa0; ").join(texts)


def origin_url(query: QueryDict, *, ticked: bool = False) -> str:
    """The list from which a correction with this address was reached. Empty if it is no list of anomalies."""
    if ORIGIN not in query:
        return ""
    origin = QueryDict(query.get(ORIGIN))
    return f"{reverse('units:anomalies')}?{(origin if ticked else without_ticks(origin)).urlencode()}"
