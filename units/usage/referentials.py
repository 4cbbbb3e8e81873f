"""Answers the referentials' questions about units (`vitamadmin.referentials.usage`)."""

from collections.abc import Collection

from django.urls import reverse

from units.models import Accession
from units.store.catalogue import catalogue_of
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among


class ReferentialFacts:
    def producers_among(self, tenant: int, agencies: Collection[str]) -> set[str]:
        entered = read_rows(Accession.objects.filter(tenant=tenant), ["agency"])
        return {agency for (agency,) in entered}.intersection(agencies)

    def titles(self, tenant: int, unit_ids: Collection[str]) -> dict[str, str]:
        return dict(read_rows(catalogue_of(tenant).units.filter(Among("guid", unit_ids)), ["guid", "title"]))

    def url(self, unit_id: str) -> str:
        return reverse("units:detail", args=[unit_id])
