"""A series of grant files under a Tri, and decisions on it."""

from django.utils import timezone

from tests.rules.builders import import_tableau
from tests.units.builders import block, load, stored, target, unit
from units.domain.description import COTE
from units.domain.sorting import Sorting
from units.operations.mass_correcting import correct_units
from units.search.visibility import Visibility
from units.sorting.deciding import SORT, Decision
from units.sorting.queue import Queue
from units.store.catalogue import catalogue_of, names_of
from vitamadmin.tenants.actors import OPERATOR

GRANTS = "FIN-03"


def under_tri(year=2012, rule_id=GRANTS):
    return block(f"{rule_id} {year}-12-31", action="Keep")


def grant(guid, *parents, years=(), level="File", cote=None, **management):
    fields = {"DescriptionLevel": level, COTE: cote or f"3 W {guid}"}
    if years:
        fields |= {"StartDate": f"{years[0]}-01-01", "EndDate": f"{years[-1]}-12-31"}
    return unit(guid, *parents, fields=fields, **management)


def grants(*more):
    import_tableau(0)
    load(
        grant("grants", level="Series", AppraisalRule=under_tri()),
        grant("2004-2006", "grants", years=(2004, 2006)),
        grant("kept-piece", "2004-2006", years=[2004], level="Item"),
        grant("2009", "grants", years=[2009]),
        grant("piece-of-2005", "2009", years=[2005], level="Item"),
        grant("undated", "grants"),
        *more,
    )


def decide(guids, rule_id=GRANTS, confirms=False, **choice):
    decision = Decision(rule_id, **{"is_ticked": True} | choice)
    method = decision.method(str(timezone.localdate()))
    order = decision.correction(target(*guids))
    return correct_units(OPERATOR, 0, order, workflow=SORT, reason=method, confirms_questions=confirms)


def awaiting(rule_id=GRANTS):
    queue = Queue(Visibility(catalogue_of(0)), rule_id, str(timezone.localdate()))
    return {name.guid for name in names_of(queue.awaiting).values()}


def fate(guid):
    sorting = Sorting.of(stored(guid).content)
    return sorting.final_action if sorting else None
