"""Effects on units, in the terms in which `rules` shows them (`rules.usage`)."""

from collections.abc import Iterator, Mapping
from itertools import islice

from django.urls import get_script_prefix

from rules.domain.rule import Rule
from rules.usage import Impact, Shift
from units.domain.contradictions import ContradictionKind
from units.domain.description import FINAL_ACTIONS
from units.domain.ends import end_label, is_date
from units.domain.inheritance import ACCESS, APPRAISAL, CATEGORIES
from units.effects.effect import Effect, Effects, MovedEnd
from units.effects.typologies import TypologyEffects
from units.models import Catalogue
from units.store.catalogue import names_of
from units.ui.contradictions import KIND_LABELS
from units.ui.effects import lost_labels, restriction_label
from vitamadmin.core.batches import batches

SAMPLE = 50


def impact_of(effects: Effects, catalogue: Catalogue, rules: Mapping[str, Rule], affected: int) -> Impact:
    totals = effects.totals
    return Impact(
        affected=affected,
        folders=totals.listed - affected,
        retention_ended=totals.dua_ended,
        access_opened=totals.opened,
        destroyable=totals.freed,
        retained=totals.retained,
        lost=tuple((restriction_label(lost, rules), count) for lost, count in sorted(totals.lost.items())),
        sample=tuple(islice(shifts_of(effects, rules, SAMPLE), SAMPLE)),
        provisional=bool(catalogue.stale_units),
        digest=effects.digest,
    )


def shifts_of(effects: Effects, rules: Mapping[str, Rule], at_once: int = 2000) -> Iterator[Shift]:
    # New durations alone are judged by state, without the dates and decisions that each unit has of its own.
    knows_contradictions = isinstance(effects, TypologyEffects)
    for batch in batches(effects, at_once):
        names = names_of(key for key, _ in batch)
        for key, effect in batch:
            if (unit := names.get(key)) is None:
                continue
            lost = lost_labels(effect, rules)
            allowed = tuple(_newly_allowed(effect)) if knows_contradictions else ()
            others = tuple(_other_effects(effect)) if knows_contradictions else ()
            for end in sorted(effect.moved_ends, key=lambda end: not _falls_due(effect, end)):
                yield Shift(
                    unit_id=unit.guid,
                    title=unit.title,
                    url=unit_url(unit.guid),
                    rule_id=end.rule_id,
                    before=shown_end(end.before),
                    after=shown_end(end.after),
                    falls_due=CATEGORIES[end.slot] if _falls_due(effect, end) else "",
                    final_action=effect.after.final_action,
                    destroyable=effect.freed,
                    retained=effect.retained,
                    lost=lost,
                    allowed=allowed,
                    others=others,
                )


def _newly_allowed(effect: Effect) -> Iterator[str]:
    if effect.unbarred:
        yield "Peut désormais figurer sur un bordereau"
    if effect.doubt_lifted:
        yield "Devient librement communicable"


def _other_effects(effect: Effect) -> Iterator[str]:
    before, after = effect.before, effect.after
    if effect.barred:
        yield "Une contradiction la tient hors des bordereaux"
    if before.final_action != after.final_action:
        old, new = FINAL_ACTIONS[before.final_action], FINAL_ACTIONS[after.final_action]
        yield f"Sort final\N{NO-BREAK SPACE}: {old} → {new}"
    if before.contradictions or after.contradictions:
        told = {"nouvelle": effect.appearing, "qui demeure": effect.remaining, "levée": effect.going}
        for fate, kinds in told.items():
            for kind in filter(kinds.__contains__, ContradictionKind):
                yield f"Contradiction {fate} · {KIND_LABELS[kind]}"


def _falls_due(effect: Effect, end: MovedEnd) -> bool:
    return (end.slot == APPRAISAL and effect.dua_ended) or (end.slot == ACCESS and effect.opened)


def unit_url(guid: str) -> str:
    """Spelled out: `reverse` would make a command import every page and every route, which takes a second."""
    return f"{get_script_prefix()}unites/{guid}/"


def shown_end(end: str) -> str:
    return end if is_date(end) else end_label(end)
