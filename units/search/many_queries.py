"""The first units of each of many queries. Those that no index answers share one reading of the tenant."""

from collections.abc import Sequence

from units.search.queries import queried_units
from units.search.selection import Selection
from units.search.visibility import Visibility
from vitamadmin.core.query import DslRequest
from vitamadmin.core.query.matching import Sieve
from vitamadmin.core.query.tree import Condition, leaves

# A query with no more documents than this to judge is answered at once.
_FEW_DOCUMENTS = 20


def first_units(visibility: Visibility, requests: Sequence[DslRequest], most: int) -> list[list[int]]:
    """For each request, the keys of its first `most` units."""
    found: dict[int, list[int]] = {}
    put_off: dict[int, Condition] = {}
    documents = 0
    for rank, request in enumerate(requests):
        selection = queried_units(visibility, request)
        # A walk through the hierarchy cannot be judged on one document.
        is_one_condition = len(request.steps) == 1 and not request.roots
        if is_one_condition and (to_judge := selection.documents_to_judge) > _FEW_DOCUMENTS:
            put_off[rank] = request.steps[0].condition
            documents += to_judge
        else:
            found[rank] = selection[:most]
    if documents > visibility.catalogue.unit_count:
        found.update(zip(put_off, _scanned(visibility, list(put_off.values()), most), strict=True))
    else:
        found.update({rank: queried_units(visibility, requests[rank])[:most] for rank in put_off})
    return [found[rank] for rank in range(len(requests))]


def _scanned(visibility: Visibility, conditions: list[Condition], most: int) -> list[list[int]]:
    found: list[list[int]] = [[] for _ in conditions]
    sieve = Sieve(conditions)
    fields = {leaf.field for condition in conditions for leaf in leaves(condition)}
    for key, document in Selection(visibility).documents(sorted(fields)):
        for rank in sieve.met_by(document):
            found[rank].append(key)
            if len(found[rank]) == most:
                sieve.drop(rank)
        if not sieve:
            break
    return found
