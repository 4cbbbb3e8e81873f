"""What a search form may offer, or be given: the producers, rules and loads that a tenant's units have."""

from rules.domain.rule import Rule
from rules.models import FileRule
from units.models import Load, Tally
from units.search.visibility import Visibility
from units.store.tallies import TallyKind, read_tallies
from vitamadmin.core.words import human_order
from vitamadmin.storage.lookups import Among


def producers_of(tenant: int) -> list[str]:
    """An empty text stands for the units that have none."""
    tallies = Tally.objects.filter(tenant=tenant, kind=TallyKind.ACCESS.value)
    return list(tallies.values_list("subject", flat=True).distinct())


def searchable_rules(visibility: Visibility, asked: str) -> list[Rule]:
    """Those in use and the one asked for, by id. Under a contract, all: their use would tell of hidden units."""
    tenant = visibility.catalogue.tenant
    stored = FileRule.objects.filter(tenant=tenant)
    if not visibility.hides:
        in_use = {cell.subject for cell in read_tallies(tenant, [TallyKind.DECLARING])}
        stored = stored.filter(Among("rule_id", in_use | {asked}))
    return sorted((item.rule for item in stored), key=lambda rule: human_order(rule.id))


def find_load(tenant: int, operation_id: str) -> Load | None:
    return Load.objects.filter(operation_id=operation_id, tenant=tenant).first()
