"""What new durations would do to a state of the deadline index."""

from functools import lru_cache
from typing import NamedTuple

from units.domain.ends import NO_RULE, Calendar
from units.domain.terms import read_terms, rule_mark

_RECENT, _FEW_RULES = 20_000, 10


class Effect(NamedTuple):
    """On one list of terms."""

    # (rule id, old end, new end) of each term whose rule changes.
    moves: tuple[tuple[str, str, str], ...]
    # True when the category would have run out today only because of the change.
    falls_due: bool
    # True when one of those ends passes from one side of today to the other, which a change of verdict takes.
    crosses: bool


NO_EFFECT = Effect((), False, False)


class Comparison:
    def __init__(self, before: Calendar, after: Calendar, today: str) -> None:
        self._before, self._after, self._today = before, after, today
        self.changed = {name for name, duration in before.durations.items() if after.durations[name] != duration}
        # Looking for a few rules in the text is quicker than parsing it.
        self._marks = [rule_mark(name) for name in self.changed] if len(self.changed) <= _FEW_RULES else []
        self.effect = lru_cache(_RECENT)(self._effect)

    def _effect(self, text: str) -> Effect:
        if self._marks and not any(map(text.__contains__, self._marks)):
            return NO_EFFECT
        terms = read_terms(text)
        moves = [(t[0], self._before.end(t), self._after.end(t)) for t in terms if t[0] in self.changed]
        if not moves:
            return NO_EFFECT
        falls_due = max([move[2] for move in moves]) <= self._today < max([move[1] for move in moves]) and (
            max([self._after.end(term) for term in terms], default=NO_RULE) <= self._today
        )
        crosses = any((old <= self._today) != (new <= self._today) for _, old, new in moves)
        return Effect(tuple(dict.fromkeys(moves)), falls_due, crosses)
