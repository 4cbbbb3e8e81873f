"""What a bordereau de versement tells the archives of each unit's communicability."""

from collections import Counter
from collections.abc import Collection, Sequence

from rules.models import referential
from units.domain.ends import UNLIMITED, Calendar, has_ended, is_date
from units.domain.inheritance import ACCESS
from units.domain.verdicts import Access, access_verdict, is_restricted
from units.store.lineages import Lineages
from vitamadmin.core.batches import batches
from vitamadmin.core.french import counted, day

# In place of an end. Like the marks of `ends`, it is later than any date.
_RESTRICTED = "y-restricted"


class Communicability:
    """Of some stored units, by id, on one day."""

    def __init__(self, tenant: int, keys: Collection[int], today: str) -> None:
        self._today = today
        self._ends: dict[str, str] = {}
        parents: dict[str, list[str]] = {}
        calendar, lineages = Calendar.of(referential(tenant)), Lineages()
        for batch in batches(keys):
            for node in lineages.nodes(batch).values():
                end = calendar.category_end(node.inherited[ACCESS])
                self._ends[node.id] = _RESTRICTED if end != UNLIMITED and is_restricted(node.inherited) else end
                parents[node.id] = [parent.id for parent in node.parents]
        self._partly_closed = self._opening_before_their_content(parents)

    def text(self, guid: str) -> str:
        end = self._ends[guid]
        verdict = access_verdict(end, self._today)
        if end == _RESTRICTED:
            return f"{verdict}\xa0: unité classifiée ou soumise à autorisation"
        text = f"{verdict} {day(end)}" if verdict is Access.LATER else verdict.value
        return f"{text}, sauf une partie de son contenu" if guid in self._partly_closed else text

    def summary(self, guids: Sequence[str]) -> list[str]:
        """For a line. Of several dates it gives the latest, so that nothing seems open too soon."""
        ends = [self._ends[guid] for guid in guids]
        counts = Counter(access_verdict(end, self._today) for end in ends)
        later = {end for end in set(ends) if access_verdict(end, self._today) is Access.LATER}
        texts = {verdict: verdict.value for verdict in Access if verdict in counts}
        if later:
            opening = "Communicable en totalité à partir du" if len(later) > 1 else Access.LATER
            texts[Access.LATER] = f"{opening} {day(max(later))}"
        if len(texts) == 1:
            return list(texts.values())
        return [f"{counted(counts[verdict], 'unité')}\xa0: {text.lower()}" for verdict, text in texts.items()]

    def contradicts(self, guid: str, printed: str) -> bool:
        """A unit that has become wholly open, or is gone, is not one that the archives would open too soon."""
        return guid in self._ends and self.text(guid) not in (printed, Access.OPEN)

    def _opening_before_their_content(self, parents: dict[str, list[str]]) -> set[str]:
        ends = self._ends
        # From the latest end down, so that each folder is met once, with the latest of its content.
        latest_below: dict[str, str] = {}
        for guid in sorted(ends, key=ends.__getitem__, reverse=True):
            above = list(parents[guid])
            while above:
                if (parent := above.pop()) in ends and parent not in latest_below:
                    latest_below[parent] = ends[guid]
                    above += parents[parent]
        return {
            guid
            for guid, end in latest_below.items()
            if is_date(ends[guid]) and end > ends[guid] and not has_ended(end, self._today)
        }
