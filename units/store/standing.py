"""A unit's two verdicts once its content is considered: what pages and lists say."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from enum import StrEnum
from functools import cached_property
from typing import NamedTuple

from units.domain.contradictions import Contradiction, ContradictionKind
from units.domain.ends import Calendar, end_label, has_ended, is_date
from units.domain.terms import terms_end
from units.domain.verdicts import Access, Answer, Reason, Verdict, access_verdict
from units.models import State
from units.store.catalogue import withdrawn_keys
from units.store.contradictions import StoredContradictions
from units.store.hierarchy import with_ancestors
from units.store.rows import UnitParents
from units.store.staying import CLEAR, ContentCheck, StayingTest
from units.store.verdicts import StateVerdicts

TO_CHECK = "Contenu à vérifier avant élimination"
ACCESS_TO_CHECK = "Communicabilité à vérifier"
_TONES = {Answer.DESTROYABLE: "info", Answer.KEEP: "neutral", Answer.NO_ARCHIVES: "neutral", Answer.CONFLICT: "error"}


class Caveat(StrEnum):
    """What Vitam's verdict does not know, and an archivist must hear first."""

    CONTRADICTED = "En contradiction"
    WITHDRAWN = "Retirée des éliminations"
    HOLDS_CONTRADICTED = "Contient une unité en contradiction"
    HOLDS_WITHDRAWN = "Contient une unité retirée"
    TO_SORT = "À trier"


_CAVEATS = {
    Caveat.CONTRADICTED: "Elle reste hors de tout bordereau tant que cela n’est pas réglé",
    Caveat.WITHDRAWN: "Elle reste hors de tout bordereau tant que ce retrait dure",
    Caveat.HOLDS_CONTRADICTED: "Elle reste hors de tout bordereau tant que cela n’est pas réglé",
    Caveat.HOLDS_WITHDRAWN: "Elle reste hors de tout bordereau tant que ce retrait dure",
    Caveat.TO_SORT: "DUA échue, tri à décider",
}


class DisposalStatus(NamedTuple):
    verdict: Verdict
    # Looked for only under a unit that its own rules would let go.
    content: ContentCheck = CLEAR
    # The unit's own, as `Situation` gives them.
    contradictions: Sequence[Contradiction] = ()
    is_withdrawn: bool = False

    @property
    def caveat(self) -> Caveat | None:
        kinds = {found.kind for found in self.contradictions}
        if self.reason is Reason.DUE:
            if any(kind.stops_disposal for kind in kinds):
                return Caveat.CONTRADICTED
            if self.is_withdrawn:
                return Caveat.WITHDRAWN
            return Caveat(self.content.mark) if self.content.mark else None
        if self.reason in (Reason.KEPT, Reason.UNDECLARED) and ContradictionKind.TO_SORT in kinds:
            return Caveat.TO_SORT
        return None

    @property
    def motive(self) -> str:
        return _CAVEATS[self.caveat] if self.caveat else self.reason.label

    @property
    def reason(self) -> Reason:
        return Reason.CONTENT if self.content.blocker else self.verdict.reason

    @property
    def label(self) -> str:
        if self.caveat:
            return self.caveat.value
        return self.reason.answer.label if self.content.is_certain else TO_CHECK

    @property
    def explanation(self) -> str:
        """What the label leaves unsaid."""
        is_plain = self.reason in (Reason.DUE, Reason.HOLD, Reason.CONTENT) and not self.caveat
        return "" if is_plain else self.motive

    @property
    def tone(self) -> str:
        return _TONES.get(self.reason.answer, "warning") if self.content.is_certain and not self.caveat else "warning"


class Caveats:
    """The `MarkTest`s of a page or a list. Nothing is read until some unit is asked about."""

    def __init__(self, tenant: int, day: str) -> None:
        self._tenant, self._day = tenant, day

    def on_disposal(self, keys: Collection[int]) -> dict[int, str]:
        """What each would make of a folder that holds it."""
        withdrawn = dict.fromkeys(self.withdrawn(keys), Caveat.HOLDS_WITHDRAWN.value)
        return withdrawn | dict.fromkeys(self._stored.stopping(keys), Caveat.HOLDS_CONTRADICTED.value)

    def on_access(self, keys: Collection[int]) -> dict[int, str]:
        return {
            unit.key: ACCESS_TO_CHECK
            for unit in self._stored.among(keys)
            if any(found.kind is ContradictionKind.EARLY_ACCESS and found.stands_on(self._day) for found in unit.open)
        }

    def withdrawn(self, keys: Collection[int]) -> set[int]:
        """Those that are withdrawn, or lie below one that is."""
        if not keys or not self._withdrawals:
            return set()
        children: dict[int, list[int]] = defaultdict(list)
        family = with_ancestors(keys, UnitParents)
        for unit in family:
            for parent in unit.parents:
                children[parent].append(unit.key)
        inside = {unit.key for unit in family} & self._withdrawals
        to_visit = list(inside)
        while to_visit:
            below = children.pop(to_visit.pop(), [])
            inside.update(below)
            to_visit += below
        return inside.intersection(keys)

    @cached_property
    def _withdrawals(self) -> set[int]:
        return withdrawn_keys(self._tenant)

    @cached_property
    def _stored(self) -> StoredContradictions:
        return StoredContradictions(self._tenant)


def own_opening(end: str, contradictions: Sequence[Contradiction]) -> str:
    """The end that the unit's own dates would give to a delay that is counted too soon. Empty if none is."""
    ends = [found.own_end for found in contradictions if found.kind is ContradictionKind.EARLY_ACCESS]
    return max(end, *ends) if ends and is_date(end) else ""


def access_label(end: str, day: str, contradictions: Sequence[Contradiction] = ()) -> str:
    if opening := own_opening(end, contradictions):
        since = f"à partir du {end_label(opening)}" if is_date(opening) else "sans date connue"
        return f"{ACCESS_TO_CHECK} ({since}, d’après les dates de l’unité)"
    verdict = access_verdict(end, day)
    return f"{verdict} {end_label(end)}" if verdict is Access.LATER else verdict.value


def not_due(calendar: Callable[[], Calendar], day: str) -> StayingTest:
    """Units whose own rules do not let them go on `day`. `calendar` is called only if there are some to examine."""

    def among(states: Collection[int]) -> set[int]:
        due = StateVerdicts(calendar(), day).due(states)
        # A state that is missing has just been replaced: in doubt, its units stay.
        return set(states) - due

    return among


class _StateAccess(NamedTuple):
    key: int
    access: str


def opening_later(calendar: Calendar, day: str, end: str) -> StayingTest:
    """Units that are still closed on `day`, and remain so after `end`."""

    def opens_later(terms: str) -> bool:
        own_end = terms_end(terms, calendar)
        return not has_ended(own_end, day) and not has_ended(own_end, end)

    def among(states: Collection[int]) -> set[int]:
        rows = State.objects.with_keys(states).rows(_StateAccess)
        later = set(filter(opens_later, {state.access for state in rows}))
        return {state.key for state in rows if state.access in later}

    return among
