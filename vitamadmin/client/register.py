"""The accession register."""

from collections.abc import Iterator

from vitamadmin.client.connection import ADMIN, Json
from vitamadmin.client.searches import Names, Query, Searches, condition


class Register:
    def __init__(self, searches: Searches) -> None:
        self._searches = searches

    def summaries(self, query: Query | None = None, *, order_by: Names = ()) -> Iterator[Json]:
        """One for each producer."""
        return self._searches.results(f"{ADMIN}/accessionregisters", condition(query), order_by=order_by)

    def details(self, query: Query | None = None, *, order_by: Names = ()) -> Iterator[Json]:
        """One for each load and producer, oldest first."""
        return self._searches.results(f"{ADMIN}/accessionregisterdetails", condition(query), order_by=order_by)
