"""What an access contract shows of the units that have left, and of the lists on which units leave.

A record keeps its producer, but neither its ancestors' ids nor its other rules. So a contract that only names producers
shows their records, and any other that hides units shows none.
"""

from collections.abc import Mapping
from copy import deepcopy
from itertools import chain
from typing import Any, TypeVar

from django.db.models import QuerySet

from units.domain.description import NO_SERIES_TITLE, cote_of
from units.models import AgreementRequest, Unit
from units.models.disposal import DestroyedUnitQuerySet, NumberedList
from units.search.visibility import Visibility
from units.store.keysets import KeySet
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.french import shortened
from vitamadmin.core.words import search_words
from vitamadmin.storage.lookups import Among

L = TypeVar("L", bound=NumberedList)
_MOST_WORDS, _MOST_CANDIDATES = 20, 1000


def shown_records(clearance: Clearance, records: DestroyedUnitQuerySet) -> DestroyedUnitQuerySet:
    if not clearance.hides:
        return records
    return records.among("agency", (clearance.shows_records and clearance.agencies) or ())


def shown_or_recorded(visibility: Visibility) -> KeySet:
    """The visible units, and those that have left and whose record the contract shows. Never change it."""
    catalogue = visibility.catalogue

    def with_records() -> KeySet:
        keys = deepcopy(visibility.keys)
        keys.update(shown_records(visibility.clearance, catalogue.destroyed_units).column("unit"))
        return keys

    if not (catalogue.last_destroyed and visibility.clearance.shows_records):
        return visibility.keys
    return visibility.kept(("recorded", catalogue.last_destroyed), with_records)


def shows_list(visibility: Visibility, bordereau: NumberedList | AgreementRequest) -> bool:
    """A bordereau is a signed document, with its PDF and its totals. It is shown whole, or not at all."""
    if not visibility.clearance.hides:
        return True
    return visibility.remembered(("list", bordereau.id), lambda: _shows_whole(visibility, bordereau))


def shown_lists(visibility: Visibility, bordereaux: QuerySet[L]) -> QuerySet[L]:
    if not visibility.clearance.hides:
        return bordereaux
    return bordereaux.filter(Among("id", [item.id for item in bordereaux.all() if shows_list(visibility, item)]))


def _shows_whole(visibility: Visibility, bordereau: NumberedList | AgreementRequest) -> bool:
    """A line bears the title of its series, which may be another producer's."""
    # Its files also print the lines that the producers did not accept.
    request = AgreementRequest.objects.filter(tenant=bordereau.tenant, bordereau=bordereau.id).first()
    if request and not shows_list(visibility, request):
        return False
    series = [line["series"] for line in bordereau.lines if line.get("series")]
    if not all(map(shown_or_recorded(visibility).__contains__, chain(series, *bordereau.members))):
        return False
    return all(_has_shown_title(visibility, line) for line in bordereau.lines if line.get("series") is None)


def _has_shown_title(visibility: Visibility, line: Mapping[str, Any]) -> bool:
    """The first release did not store which unit names a line. A visible one must have that title and that cote."""
    if line["title"] == NO_SERIES_TITLE:
        return True
    catalogue, words = visibility.catalogue, search_words(f"{line['cote']} {line['title']}")[:_MOST_WORDS]
    keys = visibility.among(catalogue.units.with_words(words).column("key", _MOST_CANDIDATES))
    records = shown_records(visibility.clearance, catalogue.destroyed_units).with_words(words)
    described = [
        *Unit.objects.with_keys(keys).values_list("title", "content"),
        *records.values_list("title", "content")[:_MOST_CANDIDATES],
    ]
    return (line["title"], line["cote"]) in {
        (shortened(title, 250), shortened(cote_of(content))) for title, content in described
    }
