"""What a change would do, in the words of every preview of units and of its export."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from rules.domain.rule import Category
from units.domain.contradictions import ContradictionKind
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import end_label
from units.domain.inheritance import CATEGORIES, FINAL_ACTION
from units.domain.situations import WITHDRAWN, Restriction, Situation
from units.domain.verdicts import Reason
from units.effects.effect import Effect, Effects, Totals, UnitEffect
from units.search.visibility import Visibility
from units.store.catalogue import names_of
from units.store.standing import Caveat
from units.ui.contradictions import KIND_LABELS, REMEDIES, statement
from units.ui.differences import Difference
from units.ui.wording import LABELS, Rules, rule_label
from vitamadmin.core.batches import batches
from vitamadmin.core.french import shortened
from vitamadmin.core.tables.layout import Cells

SAMPLE = 25
EXPORT_HEADER = ("Identifiant", "Intitulé", "Effet dès aujourd’hui", "Objet", "Avant", "Après")
_RUNNING = {
    Category.ACCESS.value: "Délai de communicabilité en cours",
    Category.DISSEMINATION.value: "Délai de diffusion en cours",
    Category.REUSE.value: "Délai de réutilisation en cours",
    Category.CLASSIFICATION.value: "Durée de classification en cours",
}


@dataclass(frozen=True, slots=True)
class ChangedUnit:
    # Empty for a unit that has since been destroyed.
    guid: str
    title: str
    differences: list[Difference]
    # What would become of it today, the gravest first.
    flags: tuple[str, ...] = ()


class ContradictionCounts(NamedTuple):
    """Numbers of units, for one kind."""

    label: str
    remedy: str
    appearing: int
    remaining: int
    going: int


def contradiction_counts(totals: Totals) -> list[ContradictionCounts]:
    counters = totals.appearing, totals.remaining, totals.going
    return [
        ContradictionCounts(KIND_LABELS[kind], REMEDIES[kind], *(counter[kind] for counter in counters))
        for kind in ContradictionKind
        if any(counter[kind] for counter in counters)
    ]


def restriction_label(restriction: Restriction, rules: Rules) -> str:
    name, value = restriction
    if restriction == WITHDRAWN:
        return "Retrait des éliminations"
    if name == Category.HOLD:
        return f"Gel\N{NO-BREAK SPACE}: {rule_label(value, rules)}"
    if name == FINAL_ACTION:
        return FINAL_ACTIONS[value]
    label = _RUNNING.get(name) or LABELS[name]
    return f"{label}\N{NO-BREAK SPACE}: {shortened(value)}" if value else label


def lost_labels(effect: Effect, rules: Rules) -> tuple[str, ...]:
    return tuple(restriction_label(restriction, rules) for restriction in sorted(effect.lost))


class ShownEffects:
    """For `units/effects/*.html`. A unit that the reader's contract hides is neither named nor counted."""

    def __init__(self, effects: Effects, rules: Rules, visibility: Visibility | None = None) -> None:
        self._effects, self._rules = effects, rules
        self._hiding = visibility if visibility and visibility.hides else None

    @cached_property
    def totals(self) -> Totals:
        if self._hiding is None:
            return self._effects.totals
        totals = Totals()
        for unit in self._visible():
            totals.add(unit.effect)
        return totals

    @property
    def lost(self) -> list[tuple[str, int]]:
        """Each restriction, with the number of units that would lose it."""
        return [(restriction_label(lost, self._rules), count) for lost, count in sorted(self.totals.lost.items())]

    @property
    def contradictions(self) -> list[ContradictionCounts]:
        return contradiction_counts(self.totals)

    @cached_property
    def sample(self) -> list[ChangedUnit]:
        return list(self._changed_units(islice(self._visible(), SAMPLE)))

    def units(self) -> Iterator[ChangedUnit]:
        return self._changed_units(self._visible())

    def exported(self) -> Iterator[Cells]:
        """A row for each unit and each thing that changes on it."""
        for unit in self.units():
            flags = " ; ".join(unit.flags)
            yield from ((unit.guid, unit.title, flags, item.label, item.old, item.new) for item in unit.differences)

    def _visible(self) -> Iterator[UnitEffect]:
        if self._hiding is None:
            yield from self._effects
            return
        for batch in batches(self._effects):
            shown = set(self._hiding.among([unit.key for unit in batch]))
            yield from (unit for unit in batch if unit.key in shown)

    def _changed_units(self, units: Iterable[UnitEffect]) -> Iterator[ChangedUnit]:
        for batch in batches(units):
            names = names_of(unit.key for unit in batch)
            for key, effect in batch:
                if name := names.get(key):
                    yield ChangedUnit(name.guid, name.title, self._differences(effect), _flags(effect))

    def _differences(self, effect: Effect) -> list[Difference]:
        before, after = effect.before, effect.after
        found = []
        if effect.reasons:
            old, new = effect.reasons
            if old.answer is not new.answer:
                labels = _verdict(old, before, effect.was_barred), _verdict(new, after, effect.barred)
                found.append(Difference("Verdict", *labels))
        for category, old_end, new_end in zip(CATEGORIES, before.ends, after.ends, strict=True):
            if old_end != new_end:
                found.append(Difference(Category(category).short_label, end_label(old_end), end_label(new_end)))
        if before.final_action != after.final_action:
            found.append(
                Difference("Sort final", FINAL_ACTIONS[before.final_action], FINAL_ACTIONS[after.final_action])
            )
        found += [Difference(label, "en vigueur", "restriction perdue") for label in lost_labels(effect, self._rules)]
        # A delay that starts to run shows in its end, above.
        for gained in sorted(after.restrictions - before.restrictions):
            if gained.name not in _RUNNING:
                found.append(Difference(restriction_label(gained, self._rules), "sans objet", "en vigueur"))
        found += self._contradictions(effect)
        return found or [Difference("Motif du verdict", before.reason.label, after.reason.label)]

    def _contradictions(self, effect: Effect) -> Iterator[Difference]:
        for kind in ContradictionKind:
            old, new = (
                " ".join(statement(found, self._rules) for found in side.contradictions if found.kind is kind)
                for side in (effect.before, effect.after)
            )
            if old and new:
                yield Difference(f"Contradiction qui demeure · {KIND_LABELS[kind]}", old, new)
            elif new:
                yield Difference(f"Contradiction nouvelle · {KIND_LABELS[kind]}", "aucune", new)
            elif old:
                yield Difference(f"Contradiction levée · {KIND_LABELS[kind]}", old, "aucune")
        # A folder that has none of its own.
        if effect.unbarred and not effect.before.is_stopped:
            yield Difference("Contradiction dans son contenu", "la tient hors des bordereaux", "aucune")
        if effect.barred and not effect.after.is_stopped:
            yield Difference("Contradiction dans son contenu", "aucune", "la tient hors des bordereaux")


def _verdict(reason: Reason, situation: Situation, is_barred: bool) -> str:
    if not is_barred:
        return reason.answer.label
    return Caveat.CONTRADICTED if situation.is_stopped else Caveat.HOLDS_CONTRADICTED


def _flags(effect: Effect) -> tuple[str, ...]:
    flags = []
    if effect.barred and effect.freed:
        flags.append("Deviendrait éliminable, mais une contradiction s’y oppose")
    elif effect.freed or effect.unbarred:
        flags.append("Deviendrait éliminable")
    if effect.opened and effect.after.access_is_in_doubt:
        flags.append("Deviendrait communicable, mais sa communicabilité est à vérifier")
    elif effect.opened or effect.doubt_lifted:
        flags.append("Deviendrait communicable")
    if effect.lost:
        flags.append("Perdrait une restriction")
    return tuple(flags)
