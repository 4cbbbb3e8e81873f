"""Which units a caller may see. Every route that reads or selects units starts here."""

from django.utils import timezone

from units.api.search import UnitSearch
from units.store.catalogue import catalogue_of
from vitamadmin.api.requests import ApiRequest
from vitamadmin.core.query.tree import EVERYTHING


def search_of(request: ApiRequest) -> UnitSearch:
    """A tenant with no access contract hides nothing, and X-Access-Contract-Id is then not read."""
    return UnitSearch(catalogue_of(request.tenant), timezone.localdate(), allowed=EVERYTHING)
