"""Answering a query on a tenant's units: the planner narrows, then the evaluator decides."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from units.formats.query_fields import check_fields, check_selection
from units.models import Catalogue
from units.search.candidates import Candidates
from units.search.documents import PartialDocuments
from units.search.planner import Planner
from units.search.visibility import Visibility
from units.store.catalogue import keys_by_guid
from units.store.hierarchy import Hierarchy
from vitamadmin.core.clearance import UNBOUND, Clearance
from vitamadmin.core.query import DslRequest, Json, Page, Select, first_page, matcher
from vitamadmin.core.query.answers import reached
from vitamadmin.core.query.tree import EVERYTHING, leaves


class UnitSearch:
    """Gives keys. A unit that the access contract hides is neither a root, nor the result of any step."""

    def __init__(self, catalogue: Catalogue, today: date, clearance: Clearance = UNBOUND) -> None:
        self.catalogue, self.today, self.visibility = catalogue, today, Visibility(catalogue, clearance, today)
        self._planner = Planner(catalogue, masks_links=clearance.hides)

    def page(self, select: Select) -> Page[int]:
        """With no order asked for, and between ties, units come in the order of their loading."""
        sorted_on = [order.field for order in select.order]
        check_fields(sorted_on)
        found = self._candidates(select.selection)
        if found.doubt == EVERYTHING and not (sorted_on and select.limit):
            return found.page(self.catalogue, select.offset, select.limit)
        return first_page(select, self._matching(found, sorted_on))

    def keys(self, selection: DslRequest) -> list[int]:
        return self._certain(self._candidates(selection))

    def _candidates(self, selection: DslRequest) -> Candidates:
        check_selection(selection)
        planner, found = self._planner, self._planner.everything
        if selection.roots:
            roots = keys_by_guid(self.catalogue, (root for root in selection.roots if "\0" not in root))
            found = planner.among(roots.values())
        for step in selection.steps:
            if step.depth:
                neighbours = planner.children if step.depth > 0 else Hierarchy(self.catalogue).parent_keys
                found = planner.among(reached(self._certain(self._visible(found)), abs(step.depth), neighbours))
            found = planner.narrowed(found, step.condition)
        return self._visible(found)

    def _visible(self, found: Candidates) -> Candidates:
        if not self.visibility.hides:
            return found
        if found.keys is None and found.states is None:
            return replace(found, keys=self.visibility.keys)
        return replace(found, keys=set(self.visibility.among(found.sorted_keys())), states=None)

    def _certain(self, found: Candidates) -> list[int]:
        return found.sorted_keys() if found.doubt == EVERYTHING else [key for key, _ in self._matching(found)]

    def _matching(self, found: Candidates, other_fields: Sequence[str] = ()) -> Iterator[tuple[int, Json]]:
        fields = [*other_fields, *(leaf.field for leaf in leaves(found.doubt))]
        documents = PartialDocuments(self.visibility, fields)
        matches = matcher(found.doubt)
        for rows in found.rows(documents.shape):
            for row, document in zip(rows, documents.read(rows), strict=True):
                if matches(document):
                    yield row.key, document
