"""The part of an analysis that an access contract shows. Each verdict is about one unit, so it can be cut down."""

from copy import copy
from itertools import islice

from units.disposal.analysing import recent_analyses
from units.search.departures import shown_or_recorded
from units.search.visibility import Visibility
from units.store.analyses import count_reasons
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.models import Operation

# In place of a selection's own words, which may name a hidden branch.
SHOWN_PART = "Unités que montre votre contrat d’accès"
# Of the tenant's latest analyses, to find a few that a contract shows.
_MOST_TRIED = 200


def scope_under(clearance: Clearance, scope: str) -> str:
    """Whoever reads the analysis, or a bordereau made from it, must know that it left units out."""
    return f"{scope} · Dans les limites du contrat d’accès {clearance.contract}" if clearance.hides else scope


def shown_analysis(visibility: Visibility, analysis: Operation, reader: str) -> Operation | None:
    """Under a contract, a copy that counts only what it shows: never save it. None if it shows nothing."""
    if not visibility.clearance.hides:
        return analysis
    is_under_contract = analysis.subject.endswith(scope_under(visibility.clearance, ""))
    if analysis.status != Status.OK or not analysis.result["count"]:
        return analysis if is_under_contract and analysis.author == reader else None
    reasons = visibility.remembered(
        ("analysis", analysis.id), lambda: count_reasons(analysis.id, shown_or_recorded(visibility))
    )
    if not reasons:
        return None
    if is_under_contract and reasons.total() == analysis.result["count"]:
        return analysis
    part = copy(analysis)
    part.subject = SHOWN_PART
    part.result = {"day": analysis.result["day"], "count": reasons.total(), "reasons": dict(reasons)}
    return part


def latest_analyses(visibility: Visibility, reader: str, count: int) -> list[Operation]:
    analyses = recent_analyses(visibility.catalogue.tenant, _MOST_TRIED if visibility.clearance.hides else count)
    return list(islice(filter(None, (shown_analysis(visibility, analysis, reader) for analysis in analyses)), count))
