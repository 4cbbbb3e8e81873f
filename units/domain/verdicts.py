"""May a unit be destroyed, and may it be read? Pages, lists, previews and disposals all ask here.

A verdict judges a unit by its own rules. What lies below it is a matter for `units.domain.sparing`.
"""

from collections.abc import Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from units.domain.ends import CONFLICT, HELD, NO_RULE, UNLIMITED, Calendar, is_date
from units.domain.inheritance import APPRAISAL, DESTROY, HOLD, KEEP, Entries, Inherited
from units.domain.lineage import Node

# (rule id, start, hold end, agency), and (agency, final action).
Term = tuple[str, str, str, str]
Action = tuple[str, str]


def terms_of(entries: Entries) -> list[Term]:
    return sorted({(e.name, e.start, e.hold_end if e.value else "", e.agency) for e in entries if e.is_rule})


def actions_of(appraisal: Entries) -> list[Action]:
    return sorted({(entry.agency, entry.value) for entry in appraisal if not entry.is_rule})


class DisposalFacts(NamedTuple):
    """All that a disposal verdict rests on. The engine gives it, and the deadline index keeps it."""

    # Empty for a holding unit.
    agency: str
    rules: Sequence[Term]
    actions: Sequence[Action]
    holds: Sequence[Term]

    @classmethod
    def of(cls, agency: str, inherited: Inherited) -> "DisposalFacts":
        return cls(agency, terms_of(inherited[APPRAISAL]), actions_of(inherited[APPRAISAL]), terms_of(inherited[HOLD]))


class GlobalStatus(StrEnum):
    """Vitam's answer."""

    DESTROY = "DESTROY"
    KEEP = "KEEP"
    CONFLICT = "CONFLICT"


class Answer(StrEnum):
    """Ours, which tells a hold from a conflict."""

    DESTROYABLE = "destroyable"
    KEEP = "keep"
    CONFLICT = "conflict"
    FROZEN = "frozen"
    SHELTERS = "shelters"

    @property
    def label(self) -> str:
        return _ANSWERS[self]


class Reason(StrEnum):
    DUE = "due"
    HOLDING = "holding"
    NO_DUA = "no-dua"
    KEPT = "kept"
    UNDATED = "undated"
    RUNNING = "running"
    ACTIONS_DISAGREE = "actions-disagree"
    AGENCIES_DISAGREE = "agencies-disagree"
    HOLD = "hold"
    CONTENT = "content"

    @property
    def answer(self) -> Answer:
        return _REASONS[self][0]

    @property
    def label(self) -> str:
        return _REASONS[self][1]


_ANSWERS = {
    Answer.DESTROYABLE: "Éliminable",
    Answer.KEEP: "À conserver",
    Answer.CONFLICT: "Conflit",
    Answer.FROZEN: "Gelée",
    Answer.SHELTERS: "Contient des unités à conserver",
}
_REASONS = {
    Reason.DUE: (Answer.DESTROYABLE, "DUA échue, sort final Élimination"),
    Reason.HOLDING: (Answer.DESTROYABLE, "Nœud d’un arbre de positionnement, sans archives propres"),
    Reason.NO_DUA: (Answer.KEEP, "Aucune DUA"),
    Reason.KEPT: (Answer.KEEP, "Sort final Conservation"),
    Reason.UNDATED: (Answer.KEEP, "DUA sans date de fin"),
    Reason.RUNNING: (Answer.KEEP, "DUA non échue"),
    Reason.ACTIONS_DISAGREE: (Answer.CONFLICT, "Sorts finaux contradictoires"),
    Reason.AGENCIES_DISAGREE: (Answer.CONFLICT, "Un autre service producteur ne permet pas l’élimination"),
    Reason.HOLD: (Answer.FROZEN, "Gel en cours"),
    Reason.CONTENT: (Answer.SHELTERS, "Une unité qu’elle contient doit rester"),
}


class AgencyConsents(NamedTuple):
    """The agencies that have a say in a unit's disposal, by what they allow."""

    destroyable: tuple[str, ...] = ()
    non_destroyable: tuple[str, ...] = ()
    inconsistent: tuple[str, ...] = ()


class Verdict(NamedTuple):
    status: GlobalStatus
    reason: Reason
    agencies: AgencyConsents
    # The ids of the active holds.
    holds: tuple[str, ...]
    # The end of the DUA, as in `domain.ends`; and the first day of DESTROY as the rules stand, empty if never.
    end: str
    destroyable_from: str


def _agencies(rules: Sequence[Term], actions: Sequence[Action], calendar: Calendar, day: str) -> AgencyConsents:
    due: dict[str, bool] = {}
    for term in rules:
        due[term[3]] = due.get(term[3], True) and calendar.end(*term) <= day
    groups: tuple[list[str], list[str], list[str]] = ([], [], [])
    for agency in sorted({*due, *(name for name, _ in actions)}):
        wishes = {action for name, action in actions if name == agency}
        groups[1 if not due.get(agency) or DESTROY not in wishes else 2 if KEEP in wishes else 0].append(agency)
    return AgencyConsents(*map(tuple, groups))


def disposal_verdict(grounds: DisposalFacts, calendar: Calendar, day: str) -> Verdict:
    """A rule has expired from its end date, that day included; a hold is active until then, whatever its start."""
    hold_ends = [(term[0], calendar.end(*term)) for term in grounds.holds]
    holds = tuple(sorted({name for name, end in hold_ends if end > day}))
    if not grounds.agency:
        if holds:
            return Verdict(GlobalStatus.CONFLICT, Reason.HOLD, AgencyConsents(), holds, NO_RULE, "")
        return Verdict(GlobalStatus.DESTROY, Reason.HOLDING, AgencyConsents(), (), NO_RULE, "")
    end = max([calendar.end(*term) for term in grounds.rules], default=NO_RULE)
    agencies, wish = (
        _agencies(grounds.rules, grounds.actions, calendar, day),
        common_action(grounds.rules, grounds.actions),
    )
    if agencies.inconsistent:
        status, reason = GlobalStatus.CONFLICT, Reason.ACTIONS_DISAGREE
    elif not agencies.destroyable:
        status, reason = GlobalStatus.KEEP, _why_kept(end, wish, day)
    elif agencies.non_destroyable:
        status, reason = GlobalStatus.CONFLICT, Reason.AGENCIES_DISAGREE
    else:
        status, reason = GlobalStatus.CONFLICT if holds else GlobalStatus.DESTROY, Reason.DUE
    first_day = max([end, *(hold_end for _, hold_end in hold_ends)])
    first_day = first_day if wish == DESTROY and is_date(first_day) else ""
    return Verdict(status, Reason.HOLD if holds else reason, agencies, holds, end, first_day)


def _why_kept(end: str, wish: str, day: str) -> Reason:
    if end == NO_RULE:
        return Reason.NO_DUA
    if wish == KEEP:
        return Reason.KEPT
    if not is_date(end):
        return Reason.UNDATED
    # With every DUA expired, what is left is an agency that asks for destruction but has no DUA of its own.
    return Reason.RUNNING if end > day else Reason.NO_DUA


def common_action(rules: Sequence[Term], actions: Sequence[Action]) -> str:
    """What is to happen once every DUA has ended: Keep, Destroy or Conflict. Empty where nobody has a say."""
    wishes = {action for _, action in actions}
    if DESTROY not in wishes:
        return KEEP if wishes else ""
    # Vitam destroys only if each agency concerned has both a DUA and the final action.
    agreed = KEEP not in wishes and (not rules or {term[3] for term in rules} == {agency for agency, _ in actions})
    return DESTROY if agreed else CONFLICT


def listed_final_action(action: str, appraisal_end: str, holds_end: str) -> str:
    """The final action that lists show: Destroy only if the unit's verdict is DESTROY from the end of its DUA."""
    outlasted = holds_end != NO_RULE and is_date(appraisal_end) and holds_end > appraisal_end
    return HELD if action == DESTROY and outlasted else action


def needs_node(verdict: Verdict) -> bool:
    """Whether `elimination_entry` needs the unit itself, as it does when several agencies have a say."""
    return verdict.status is not GlobalStatus.KEEP and sum(map(len, verdict.agencies)) > 1


def elimination_entry(verdict: Verdict, node: Node | None, calendar: Calendar, day: str) -> dict[str, Any]:
    """An entry of `#elimination`, but for its OperationId. `node` is needed only if `needs_node`."""
    agencies, info = verdict.agencies, list[dict[str, Any]]()

    def add(kind: str, **details: object) -> None:
        info.append({"ExtendedInfoType": kind} | ({"ExtendedInfoDetails": details} if details else {}))

    if verdict.status is not GlobalStatus.KEEP:
        if agencies.inconsistent:
            add("FINAL_ACTION_INCONSISTENCY", OriginatingAgenciesInConflict=agencies.inconsistent)
        if node and node.agency in agencies.destroyable and agencies.non_destroyable:
            add("KEEP_ACCESS_SP")
        own = node.inherited[APPRAISAL] if node else ()
        for parent in node.parents if node else ():
            through = tuple(entry for entry in own if entry in parent.inherited[APPRAISAL])
            split = _agencies(terms_of(through), actions_of(through), calendar, day)
            if split.destroyable and split.non_destroyable:
                add("ACCESS_LINK_INCONSISTENCY", ParentUnitId=parent.id, **_agency_lists(split))
        if verdict.holds:
            add("BLOCKED_BY_HOLD_RULE", HoldRuleIds=verdict.holds)
    return {"GlobalStatus": verdict.status.value, **_agency_lists(agencies), "ExtendedInfo": info}


def _agency_lists(agencies: AgencyConsents) -> dict[str, tuple[str, ...]]:
    return {
        "DestroyableOriginatingAgencies": agencies.destroyable,
        # A rule that a holding unit carries keeps the unit, in the name of no agency.
        "NonDestroyableOriginatingAgencies": tuple(filter(None, agencies.non_destroyable)),
    }


class Access(StrEnum):
    OPEN = "Librement communicable"
    LATER = "Communicable à partir du"
    NEVER = "Incommunicable"
    UNKNOWN = "Communicabilité à déterminer"


def access_verdict(end: str, day: str) -> Access:
    """From the end of the access category. With no rule, or no date, nothing is open."""
    if is_date(end):
        return Access.OPEN if end <= day else Access.LATER
    return Access.NEVER if end == UNLIMITED else Access.UNKNOWN
