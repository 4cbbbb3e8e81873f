"""What a load would correct on stored units, in plain values: a check prints them, or keeps them as a draft."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from units.effects.loads import LoadEffects
from units.effects.updates import LoadCorrections
from units.planning.plan import LoadPlan
from units.store.catalogue import names_of
from units.store.cotes import cotes_of
from units.ui.differences import differences
from units.ui.effects import ShownEffects
from vitamadmin.core.batches import batches

Json = dict[str, Any]


def corrected_lines(plan: LoadPlan) -> Iterator[Json]:
    """Each stored unit that a line changes, with its old and new values."""
    for batch in batches(LoadCorrections(plan).lines()):
        keys = [revision.key for _, revision in batch]
        names, cotes = names_of(keys), cotes_of(keys)
        for line, (key, before, after) in batch:
            changes = [asdict(change) for change in differences(before, after, plan.rules)]
            yield {
                "line": line,
                "guid": names[key].guid,
                "cote": cotes[key],
                "title": names[key].title,
                "differences": changes,
            }


def affected_units(plan: LoadPlan, effects: LoadEffects) -> Iterator[Json]:
    """Each stored unit whose deadlines, verdict or contradictions change, the gravest first."""
    return map(asdict, ShownEffects(effects.of_corrections, plan.rules).units())


def effects_summary(plan: LoadPlan, effects: LoadEffects) -> Json:
    """Stands for a `ShownEffects` in `units/effects/*.html`."""
    shown = ShownEffects(effects.of_corrections, plan.rules)
    counts = {name: value for name in shown.totals.__slots__ if isinstance(value := getattr(shown.totals, name), int)}
    return {
        "totals": counts | {"lost": len(shown.lost)},
        "lost": shown.lost,
        "contradictions": [kind._asdict() for kind in shown.contradictions],
        "sample": [asdict(unit) for unit in shown.sample],
    }
