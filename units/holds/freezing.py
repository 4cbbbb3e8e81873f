"""Placing a hold and releasing one. Each is a correction of rules, logged under a name of its own."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from rules.domain.rule import Category, Rule
from units.domain.ends import Calendar, end_label, has_ended
from units.domain.holds import ALREADY_HELD, ENDLESS_ON_HOLDING
from units.domain.rule_actions import ADD, DELETE
from units.holds.declared import Hold
from units.models import Catalogue, Unit
from units.operations.mass_correcting import correction_workflow
from units.operations.mass_plan import MassCorrection
from units.planning import corrections
from units.search.targets import Target, keys_of
from units.store.rows import UnitAgency

FREEZE = correction_workflow(corrections.kind("PLACE_HOLD", "MASS_UPDATE", "Gel", "du gel des unités"))
RELEASE = correction_workflow(corrections.kind("RELEASE_HOLD", "MASS_UPDATE", "Levée d’un gel", "de la levée du gel"))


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
        hold = {"Rule": self.rule_id, "StartDate": self.today, **self.details}
        return replace(_hold_correction(self.target, ADD, hold), covers=True)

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
        elif given_end and self._has_holding_unit(catalogue):
            faults.append(HoldFault("HoldEndDate", f"{ENDLESS_ON_HOLDING} Laissez ce champ vide."))
        rule_end = Calendar.of(rules).computed(rule.id, self.today)
        if has_ended(rule_end, self.today):
            faults.append(HoldFault("rule", f"Avec cette règle, le gel serait échu dès le {end_label(rule_end)}."))

        if any(hold.rule_id == rule.id and hold.is_active for hold in self.declared):
            faults.append(HoldFault("rule", ALREADY_HELD))
        return faults

    def _has_holding_unit(self, catalogue: Catalogue) -> bool:
        return any(not unit.agency for unit in Unit.objects.read(keys_of(catalogue, self.target), UnitAgency))


def release_correction(target: Target, rule_id: str) -> MassCorrection:
    return _hold_correction(target, DELETE, {"Rule": rule_id})


def _hold_correction(target: Target, verb: str, rule: dict[str, Any]) -> MassCorrection:
    return MassCorrection(target, {verb: [{Category.HOLD.value: {"Rules": [rule]}}]})
