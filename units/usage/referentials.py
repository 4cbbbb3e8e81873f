"""The answers that the other referentials need about units (`vitamadmin.referentials.usage`)."""

from collections.abc import Collection

from django.urls import reverse

from units.register.accessions import entered_agencies
from units.search.choices import producers_of
from units.store.catalogue import catalogue_of, titles_by_guid


class ReferentialFacts:
    def producers_among(self, tenant: int, agencies: Collection[str]) -> set[str]:
        return entered_agencies(tenant).intersection(agencies)

    def present_producers(self, tenant: int) -> list[str]:
        return [agency for agency in producers_of(tenant) if agency]

    def titles(self, tenant: int, unit_ids: Collection[str]) -> dict[str, str]:
        return titles_by_guid(catalogue_of(tenant), unit_ids)

    def url(self, unit_id: str) -> str:
        return reverse("units:detail", args=[unit_id])
