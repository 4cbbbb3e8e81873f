"""May a unit be destroyed, and may it be read? Pages, lists, previews and disposals all ask here.

A verdict judges a unit by its own rules. What lies below it is a matter for `units.domain.staying`.
"""

from collections.abc import Collection, Sequence
from enum import Enum, StrEnum, auto
from typing import Any, NamedTuple

from rules.domain.rule import Category
from units.domain.ends import (
    CONFLICT,
    HELD,
    NO_RULE,
    UNLIMITED,
    Calendar,
    PlainTerm,
    Term,
    has_ended,
    is_date,
    latest,
    terms_of,
)
from units.domain.inheritance import (
    APPRAISAL,
    DESTROY,
    GLOBAL,
    HOLD,
    KEEP,
    NEED_AUTHORIZATION,
    SLOTS,
    Entries,
    Inherited,
)
from units.domain.lineage import Node


class AgencyAction(NamedTuple):
    """A final action, and the agency of the unit that declares it."""

    agency: str
    final_action: str


def actions_of(appraisal: Entries) -> list[AgencyAction]:
    return sorted({AgencyAction(entry.agency, entry.value) for entry in appraisal if not entry.is_rule})


def is_declared(appraisal: Entries) -> bool:
    """False if the only final action is the Keep that Vitam gives where nobody has said anything."""
    return any(not entry.is_rule and not entry.implicit for entry in appraisal)


class DisposalFacts(NamedTuple):
    """All that a disposal verdict rests on. The engine gives it, and the deadline index keeps it."""

    # Empty for a holding unit.
    agency: str
    rules: Sequence[Term]
    actions: Sequence[AgencyAction]
    holds: Sequence[Term]
    is_declared: bool = True

    @classmethod
    def of(cls, agency: str, inherited: Inherited) -> "DisposalFacts":
        return cls.of_entries(agency, inherited[APPRAISAL], inherited[HOLD])

    @classmethod
    def of_entries(cls, agency: str, appraisal: Entries, holds: Entries) -> "DisposalFacts":
        return cls(agency, terms_of(appraisal), actions_of(appraisal), terms_of(holds), is_declared(appraisal))

    @property
    def final_action(self) -> str:
        """As screens give it: empty, and so « Non déclaré », for a Keep that is only implicit."""
        return common_action(self.rules, self.actions) if self.is_declared else ""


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
    HELD_BACK = "shelters"
    # Vitam says DESTROY of a holding unit, and its API deletes one. No bordereau lists it.
    NO_ARCHIVES = "no-archives"

    @property
    def label(self) -> str:
        return _ANSWERS[self]


class Reason(StrEnum):
    DUE = "due"
    HOLDING = "holding"
    NO_DUA = "no-dua"
    KEPT = "kept"
    UNDECLARED = "undeclared"
    UNDATED = "undated"
    RUNNING = "running"
    ACTIONS_DISAGREE = "actions-disagree"
    AGENCIES_DISAGREE = "agencies-disagree"
    HOLD = "hold"
    CONTENT = "content"

    @property
    def answer(self) -> Answer:
        return _REASONS[self].answer

    @property
    def label(self) -> str:
        return _REASONS[self].label


class _Meaning(NamedTuple):
    answer: Answer
    label: str


_ANSWERS = {
    Answer.DESTROYABLE: "Éliminable",
    Answer.KEEP: "À conserver",
    Answer.CONFLICT: "Conflit",
    Answer.FROZEN: "Gelée",
    Answer.HELD_BACK: "Contient des unités à conserver",
    Answer.NO_ARCHIVES: "Sans archives propres",
}
_REASONS = {
    Reason.DUE: _Meaning(Answer.DESTROYABLE, "DUA échue, sort final Élimination"),
    Reason.HOLDING: _Meaning(Answer.NO_ARCHIVES, "Nœud d’un arbre de positionnement"),
    Reason.NO_DUA: _Meaning(Answer.KEEP, "Aucune DUA"),
    Reason.KEPT: _Meaning(Answer.KEEP, "Sort final Conservation"),
    Reason.UNDECLARED: _Meaning(Answer.KEEP, "Sort final non déclaré"),
    Reason.UNDATED: _Meaning(Answer.KEEP, "DUA sans date de fin"),
    Reason.RUNNING: _Meaning(Answer.KEEP, "DUA non échue"),
    Reason.ACTIONS_DISAGREE: _Meaning(Answer.CONFLICT, "Sorts finaux contradictoires"),
    Reason.AGENCIES_DISAGREE: _Meaning(Answer.CONFLICT, "Un autre service producteur ne permet pas l’élimination"),
    Reason.HOLD: _Meaning(Answer.FROZEN, "Gel en cours"),
    Reason.CONTENT: _Meaning(Answer.HELD_BACK, "Une unité qu’elle contient doit rester"),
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


class Consent(Enum):
    KEEP = auto()
    DESTROY = auto()
    CONTRADICTORY = auto()


def agency_consent(dua_has_ended: bool, final_actions: Collection[str]) -> Consent:
    if not dua_has_ended or DESTROY not in final_actions:
        return Consent.KEEP
    if KEEP in final_actions:
        return Consent.CONTRADICTORY
    return Consent.DESTROY


def agency_consents(
    rules: Sequence[Term], actions: Sequence[AgencyAction], calendar: Calendar, day: str
) -> AgencyConsents:
    """Each agency answers from its own rules and final actions. One that has no DUA has none that has ended."""
    destroyable, non_destroyable, inconsistent = [], [], []
    for agency in sorted({term.agency for term in rules} | {action.agency for action in actions}):
        dua_end = calendar.latest_end([term for term in rules if term.agency == agency])
        final_actions = [action.final_action for action in actions if action.agency == agency]
        consent = agency_consent(has_ended(dua_end, day), final_actions)
        if consent is Consent.DESTROY:
            destroyable.append(agency)
        elif consent is Consent.KEEP:
            non_destroyable.append(agency)
        else:
            inconsistent.append(agency)
    return AgencyConsents(tuple(destroyable), tuple(non_destroyable), tuple(inconsistent))


def disposal_verdict(facts: DisposalFacts, calendar: Calendar, day: str) -> Verdict:
    """A hold is active until its end, whatever its start."""
    active_holds = tuple(sorted({hold.rule_id for hold in facts.holds if not has_ended(calendar.end(hold), day)}))
    if not facts.agency:
        return _holding_unit_verdict(active_holds)

    dua_end = calendar.latest_end(facts.rules)
    final_action = facts.final_action
    agencies = agency_consents(facts.rules, facts.actions, calendar, day)
    if agencies.inconsistent:
        status, reason = GlobalStatus.CONFLICT, Reason.ACTIONS_DISAGREE
    elif not agencies.destroyable:
        status, reason = GlobalStatus.KEEP, _why_kept(dua_end, final_action, day)
    elif agencies.non_destroyable:
        status, reason = GlobalStatus.CONFLICT, Reason.AGENCIES_DISAGREE
    elif active_holds:
        status, reason = GlobalStatus.CONFLICT, Reason.HOLD
    else:
        status, reason = GlobalStatus.DESTROY, Reason.DUE
    # Whatever else keeps the unit, a hold is what an archivist must hear of first.
    if active_holds:
        reason = Reason.HOLD

    last_end = latest([dua_end, *map(calendar.end, facts.holds)])
    destroyable_from = last_end if final_action == DESTROY and is_date(last_end) else ""
    return Verdict(status, reason, agencies, active_holds, dua_end, destroyable_from)


def _holding_unit_verdict(active_holds: tuple[str, ...]) -> Verdict:
    if active_holds:
        return Verdict(GlobalStatus.CONFLICT, Reason.HOLD, AgencyConsents(), active_holds, NO_RULE, "")
    return Verdict(GlobalStatus.DESTROY, Reason.HOLDING, AgencyConsents(), (), NO_RULE, "")


def _why_kept(dua_end: str, final_action: str, day: str) -> Reason:
    if dua_end == NO_RULE:
        return Reason.NO_DUA
    if final_action == KEEP:
        return Reason.KEPT
    if not final_action:
        return Reason.UNDECLARED
    if not is_date(dua_end):
        return Reason.UNDATED
    if not has_ended(dua_end, day):
        return Reason.RUNNING
    # Every DUA has ended: what is left is an agency that asks for destruction but has no DUA of its own.
    return Reason.NO_DUA


def common_action(rules: Sequence[PlainTerm], actions: Sequence[AgencyAction]) -> str:
    """What is to happen once every DUA has ended: Keep, Destroy or Conflict. Empty where nobody has a say."""
    final_actions = {action.final_action for action in actions}
    if not final_actions:
        return ""
    if DESTROY not in final_actions:
        return KEEP
    if KEEP in final_actions:
        return CONFLICT
    # Vitam destroys only if each agency concerned has both a DUA and the final action.
    agencies_with_a_dua = {agency for _, _, _, agency in rules}
    if rules and agencies_with_a_dua != {action.agency for action in actions}:
        return CONFLICT
    return DESTROY


def listed_final_action(final_action: str, dua_end: str, holds_end: str) -> str:
    """The final action that lists show: Destroy only if the unit's verdict is DESTROY from the end of its DUA."""
    hold_outlasts_dua = holds_end != NO_RULE and is_date(dua_end) and holds_end > dua_end
    return HELD if final_action == DESTROY and hold_outlasts_dua else final_action


def needs_node(verdict: Verdict) -> bool:
    """Whether `elimination_entry` needs the unit itself, as it does when several agencies have a say."""
    return verdict.status is not GlobalStatus.KEEP and sum(map(len, verdict.agencies)) > 1


def elimination_entry(verdict: Verdict, node: Node | None, calendar: Calendar, day: str) -> dict[str, Any]:
    """An entry of `#elimination`, but for its OperationId. `node` is needed only if `needs_node`."""
    agencies = verdict.agencies
    info: list[dict[str, Any]] = []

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
            split = agency_consents(terms_of(through), actions_of(through), calendar, day)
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


def is_restricted(inherited: Inherited) -> bool:
    """Classified, or subject to an authorization. Time alone lifts neither."""
    is_classified = bool(inherited[SLOTS[Category.CLASSIFICATION]])
    return is_classified or any(entry.name == NEED_AUTHORIZATION and entry.value for entry in inherited[GLOBAL])


def access_verdict(end: str, day: str) -> Access:
    """From the end of the access category. With no rule, or no date, nothing is open."""
    if end == UNLIMITED:
        return Access.NEVER
    if not is_date(end):
        return Access.UNKNOWN
    return Access.OPEN if has_ended(end, day) else Access.LATER
