"""What a search form may offer, or be given: the producers, rules and loads that a tenant's units have."""

from collections.abc import Collection, Iterator

from units.domain.tallies import TallyKind
from units.models import Load, Tally


def producers_of(tenant: int) -> list[str]:
    """An empty text stands for the units that have none."""
    tallies = Tally.objects.filter(tenant=tenant, kind=TallyKind.ACCESS.value)
    return list(tallies.values_list("subject", flat=True).distinct())


class CarriedRules(Collection[str]):
    """The ids of the rules that some unit declares. Counting them, or looking for one, reads none."""

    def __init__(self, tenant: int) -> None:
        self._tallies = Tally.objects.filter(tenant=tenant, kind=TallyKind.DECLARING.value)

    def __len__(self) -> int:
        return self._tallies.count()

    def __contains__(self, rule_id: object) -> bool:
        return self._tallies.filter(subject=rule_id).exists()

    def __iter__(self) -> Iterator[str]:
        return iter(self._tallies.values_list("subject", flat=True))


def find_load(tenant: int, operation_id: str) -> Load | None:
    return Load.objects.filter(operation_id=operation_id, tenant=tenant).first()
