"""A unit's two verdicts once its content is considered: what pages and lists say."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from units.domain.ends import Calendar, end_label, has_ended
from units.domain.terms import terms_end
from units.domain.verdicts import Access, Answer, Reason, Verdict, access_verdict
from units.models import State
from units.store.staying import CLEAR, ContentCheck, StayingTest
from units.store.verdicts import StateVerdicts

TO_CHECK = "Contenu à vérifier avant élimination"
_TONES = {Answer.DESTROYABLE: "info", Answer.KEEP: "neutral", Answer.NO_ARCHIVES: "neutral", Answer.CONFLICT: "error"}


class DisposalStatus(NamedTuple):
    verdict: Verdict
    # Looked for only under a unit that its own rules would let go.
    content: ContentCheck = CLEAR

    @property
    def reason(self) -> Reason:
        return Reason.CONTENT if self.content.blocker else self.verdict.reason

    @property
    def label(self) -> str:
        return self.reason.answer.label if self.content.is_certain else TO_CHECK

    @property
    def explanation(self) -> str:
        """What the label leaves unsaid."""
        return "" if self.reason in (Reason.DUE, Reason.HOLD, Reason.CONTENT) else self.reason.label

    @property
    def tone(self) -> str:
        return _TONES.get(self.reason.answer, "warning") if self.content.is_certain else "warning"


def access_label(end: str, day: str) -> str:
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
