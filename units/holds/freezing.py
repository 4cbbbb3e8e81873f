"""Placing a hold and releasing one. Each is a correction of rules, logged under a name of its own."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from rules.domain.rule import Category, Rule
from units.domain.ends import Calendar, end_label, has_ended
from units.domain.rule_actions import ADD, DELETE, HOLD_KEYS, UPDATE
from units.holds.declared import Hold, declared_holds
from units.models import Catalogue, Unit
from units.operations.mass_correcting import correction_workflow
from units.operations.mass_plan import MassCorrection
from units.planning import corrections
from units.search.targets import Target, keys_of
from units.store.rows import UnitName
from vitamadmin.core.french import counted, shortened

FREEZE = correction_workflow(corrections.kind("PLACE_HOLD", "MASS_UPDATE", "Gel", "du gel des unités"))
RELEASE = correction_workflow(corrections.kind("RELEASE_HOLD", "MASS_UPDATE", "Levée d’un gel", "de la levée du gel"))
_NAMED = 5


class HoldFault(NamedTuple):
    # "rule", or one of `HOLD_KEYS`.
    field: str
    message: str


class HoldRequest(NamedTuple):
    """A hold that is to start today."""

    target: Target
    rule_id: str
    today: str
    # Those of `HOLD_KEYS` that are given.
    details: Mapping[str, Any]
    # The holds that the unit declares already, if it is frozen from its own page.
    declared: Collection[Hold] = ()

    def correction(self) -> MassCorrection:
        """A hold that the unit has carried before is renewed, and keeps nothing of its former details."""
        hold = {"Rule": self.rule_id, "StartDate": self.today, **self.details}
        if not any(former.rule_id == self.rule_id for former in self.declared):
            return _hold_correction(self.target, ADD, hold)
        erased = {f"Delete{key}": True for key in HOLD_KEYS if key not in hold}
        return _hold_correction(self.target, UPDATE, {**hold, "OldRule": self.rule_id, **erased})

    def faults(self, catalogue: Catalogue, rules: Mapping[str, Rule]) -> list[HoldFault]:
        """Why the units would not be frozen as asked."""
        faults = [
            HoldFault(name, "Saisissez une date à venir.")
            for name in ("HoldReassessingDate", "HoldEndDate")
            if name in self.details and self.details[name] <= self.today
        ]
        rule = rules.get(self.rule_id)
        if rule is None:
            return faults

        given_end = self.details.get("HoldEndDate", "")
        if given_end <= self.today:
            given_end = ""
        if given_end and rule.duration:
            message = f"Cette règle a sa propre durée ({rule.duration_label.lower()}) : laissez ce champ vide."
            faults.append(HoldFault("HoldEndDate", message))
            given_end = ""
        rule_end = Calendar.of(rules).computed(rule.id, self.today)
        if has_ended(rule_end, self.today):
            faults.append(HoldFault("rule", f"Avec cette règle, le gel serait échu dès le {end_label(rule_end)}."))

        if any(hold.rule_id == rule.id and hold.is_active for hold in self.declared):
            message = "L’unité porte déjà ce gel. Choisissez une autre règle de gel, ou corrigez l’unité."
            faults.append(HoldFault("rule", message))
        elif not self.declared and (keys := self._with_shorter_hold(catalogue, rules, given_end or rule_end)):
            faults.append(HoldFault("rule", _not_extended(keys)))
        return faults

    def _with_shorter_hold(self, catalogue: Catalogue, rules: Mapping[str, Rule], end: str) -> list[int]:
        """Adding a rule leaves alone the units that carry it, so these would go without the hold that is asked."""
        holds = declared_holds(catalogue, rules, self.today)
        shorter = {key for key, hold in holds if hold.rule_id == self.rule_id and hold.end < end}
        if not shorter:
            return []
        return [key for key in keys_of(catalogue, self.target) if key in shorter]


def release_correction(target: Target, rule_id: str) -> MassCorrection:
    return _hold_correction(target, DELETE, {"Rule": rule_id})


def _hold_correction(target: Target, verb: str, rule: dict[str, Any]) -> MassCorrection:
    return MassCorrection(target, {verb: [{Category.HOLD.value: {"Rules": [rule]}}]})


def _not_extended(keys: list[int]) -> str:
    titles = [f"« {shortened(unit.title, 60)} »" for unit in sorted(Unit.objects.read(keys[:_NAMED], UnitName))]
    return (
        f"Ce gel est déjà porté, échu ou plus court, par {counted(len(keys), 'unité')} de la sélection, où il "
        f"ne serait pas prolongé : {', '.join(titles)}{'…' if len(keys) > _NAMED else '.'} "
        "Choisissez une autre règle de gel, ou traitez d’abord chacune depuis sa page."
    )
