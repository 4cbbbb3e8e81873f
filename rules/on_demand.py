"""The referential for a page that may need only a few of its rules."""

from collections.abc import Collection, Iterator, Mapping

from django.db.models import QuerySet

from rules.domain.entries import RuleEntry
from rules.domain.rule import Category, Rule
from rules.history import current_entries, some_entries
from rules.models import FileRule
from vitamadmin.storage.lookups import Among

# Past this many rules asked for one by one, the rest is read at once.
_MOST_QUERIES = 20


class EntriesOnDemand(Mapping[str, RuleEntry]):
    """Remembers what it has read, so use one for a request. Iterating over it reads everything."""

    def __init__(self, tenant: int) -> None:
        self._tenant = tenant
        self._read: dict[str, RuleEntry] = {}
        self._asked: set[str] = set()
        self._is_whole = False

    def __getitem__(self, rule_id: str) -> RuleEntry:
        if rule_id and not (self._is_whole or rule_id in self._read or rule_id in self._asked):
            self._asked.add(rule_id)
            if len(self._asked) > _MOST_QUERIES:
                return self._whole()[rule_id]
            self._read |= some_entries(self._tenant, self._stored().filter(rule_id=rule_id))
        return self._read[rule_id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._whole())

    def __len__(self) -> int:
        return len(self._whole())

    @property
    def rules(self) -> Mapping[str, Rule]:
        return _Rules(self)

    def count(self, categories: Collection[Category]) -> int:
        return self._stored(categories).count()

    def of_categories(
        self, categories: Collection[Category], among: Collection[str] | None = None
    ) -> dict[str, RuleEntry]:
        stored = self._stored(categories)
        found = some_entries(self._tenant, stored if among is None else stored.filter(Among("rule_id", set(among))))
        if not self._is_whole:
            self._read |= found
        return found

    def _stored(self, categories: Collection[Category] = tuple(Category)) -> QuerySet[FileRule]:
        return FileRule.objects.filter(tenant=self._tenant, category__in=[category.value for category in categories])

    def _whole(self) -> dict[str, RuleEntry]:
        if not self._is_whole:
            self._read, self._is_whole = current_entries(self._tenant), True
        return self._read


class _Rules(Mapping[str, Rule]):
    def __init__(self, entries: EntriesOnDemand) -> None:
        self._entries = entries

    def __getitem__(self, rule_id: str) -> Rule:
        return self._entries[rule_id].rule

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
