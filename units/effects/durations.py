"""The effects of new durations. They can reach a whole tenant, so the deadline index says where to look.

Units that share a state share their effect, and only an end that passes from one side of today to the other can
change a verdict. The index tells what becomes of a DUA or an access delay that does so. The engine is asked about the
other restrictions that do, and about the states that are listed.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import NamedTuple

from django.db.models import Q

from rules.domain.rule import Category, Rule
from units.domain.ends import has_ended, terms_of
from units.domain.inheritance import APPRAISAL, GLOBAL, Inherited
from units.domain.situations import NOT_STORED, Situation, Situations
from units.domain.terms import RuleFinder, plain_terms
from units.domain.verdicts import Reason
from units.effects.effect import Effect, Effects, Gravity, MovedEnd, Totals, UnitEffect
from units.models import Catalogue, Unit
from units.search.states import started_in, under_rules
from units.store.hierarchy import Hierarchy
from units.store.keysets import KeySet
from units.store.lineages import Lineages
from units.store.rows import StateSize, UnitPlace, UnitState
from units.store.staying import due_states, search_below, search_index, staying_among
from units.store.verdicts import StateVerdicts
from vitamadmin.core.batches import batches

# Past this share of a tenant's units, one pass over its index costs less than looking below each of them.
MANY = 0.15
_REMEMBERED = 200_000
# The database looks for each rule, and for each of its years, in turn.
FEW_RULES, _FEW_YEARS = 8, 60
# The size of a first reading, which is all that a page needs.
_FIRST = 200


# How the change bears on a term. On a state, it is the greatest of these.
_UNTOUCHED, _REACHED, _CROSSES_TODAY = range(3)


class _StateTerms(NamedTuple):
    key: int
    unit_count: int
    appraisal: str
    access: str
    others: str


class _Bearings(dict[str, int]):
    """By the head of a term (`RuleFinder`). A rule has as many of them as there are days."""

    def __init__(self, finder: RuleFinder, before: Situations, after: Situations) -> None:
        self._finder, self._before, self._after = finder, before, after

    def __missing__(self, head: str) -> int:
        if len(self) > _REMEMBERED:
            self.clear()
        bearing = self[head] = self._of_term(*term) if (term := self._finder.read(head)) else _UNTOUCHED
        return bearing

    def _of_term(self, rule_id: str, start: str) -> int:
        before = has_ended(self._before.calendar.computed(rule_id, start), self._before.day)
        after = has_ended(self._after.calendar.computed(rule_id, start), self._after.day)
        return _REACHED if before == after else _CROSSES_TODAY


def _first_running_year(side: Situations, rule_id: str) -> int:
    """From any start in an earlier year, the rule has ended. From any in a later one, it has not."""

    def runs_from_the_end_of(year: int) -> bool:
        return not has_ended(side.calendar.computed(rule_id, f"{year:04d}-12-31"), side.day)

    years = range(1, int(side.day[:4]) + 1)
    return years.start + bisect_left(years, True, key=runs_from_the_end_of)


@cache
def _outline(is_due: bool, dua_has_ended: bool, is_open: bool) -> Situation:
    reason = Reason.DUE if is_due else Reason.RUNNING
    return NOT_STORED._replace(reason=reason, dua_has_ended=dua_has_ended, is_open=is_open)


class DurationEffects(Effects):
    """It lists every unit to which a changed rule applies, even if no end moves, and then the folders concerned."""

    def __init__(self, catalogue: Catalogue, rules: Mapping[str, Rule], before: Situations, after: Situations) -> None:
        self._catalogue, self._before, self._after = catalogue, before, after
        old, new = before.calendar.durations, after.calendar.durations
        self._categories = {rule_id: rule.category for rule_id, rule in rules.items()}
        self._changed = {rule_id for rule_id in old if old[rule_id] != new[rule_id]}
        self._finder = RuleFinder(self._changed)
        self._bearings = _Bearings(self._finder, before, after)
        self._verdicts = {side: StateVerdicts(side.calendar, side.day) for side in (before, after)}
        self._lineages = Lineages()
        self.totals = Totals()
        # The number of units to which a changed rule applies, and their states.
        self.reached = 0
        self._reached = KeySet(catalogue)
        self._by_gravity = {gravity: KeySet(catalogue) for gravity in Gravity}
        # The states that become due, and those that cease to be.
        gained, lost = KeySet(catalogue), KeySet(catalogue)

        for batch in batches(self._crossing_states()):
            sizes = {state.key: state.unit_count for state in batch}
            for effect, keys in self._alike(batch).items():
                self.totals.add(effect, sum(sizes[key] for key in keys))
                self._by_gravity[effect.gravity].update(keys)
                if effect.after.is_due and not effect.before.is_due:
                    gained.update(keys)
                if effect.before.is_due and not effect.after.is_due:
                    lost.update(keys)

        self._freed = self._only_destroyable_under(after, gained, gained, lost)
        self._retained = self._only_destroyable_under(before, lost, (), ())
        units = Unit.objects.read(chain(self._freed, self._retained), UnitState)
        # No changed rule applies to these: only their content made them wait, or will.
        self._folders = KeySet(catalogue, (unit.key for unit in units if unit.state not in self._reached))
        self.totals.listed = self.reached + len(self._folders)
        self.totals.freed = len(self._freed)
        self.totals.retained = len(self._retained)

    def __iter__(self) -> Iterator[UnitEffect]:
        yield from self._on_units(self._freed)
        grave = [self._by_gravity[gravity] for gravity in Gravity if gravity is not Gravity.OTHER]
        told = KeySet(self._catalogue, chain.from_iterable(grave))
        others = (state for state in self._reached if state not in told)
        for batch in (batch for states in (*grave, others) for batch in batches(states, _FIRST)):
            effects = self._effects(batch, with_ends=True)
            for unit in self._members(batch):
                if unit.key not in self._freed and unit.state in effects:
                    yield UnitEffect(unit.key, effects[unit.state]._replace(retained=unit.key in self._retained))
        yield from self._on_units(key for key in self._folders if key in self._retained)

    def _digested(self) -> Iterable[object]:
        totals = self.totals
        yield totals.listed, totals.opened, totals.dua_ended, sorted(totals.lost.items())
        yield from self._by_gravity.values()
        yield from (list(self._freed), list(self._retained))

    def _crossing_states(self) -> Iterator[_StateTerms]:
        """On its way, it counts and marks all the states that the change reaches."""
        if not self._changed:
            return
        states = self._catalogue.states
        if years := self._crossing_years():
            # The database finds the terms sooner than they are read, and most states need only be counted.
            for sizes in states.filter(self._under_changed_rules()).row_batches(StateSize):
                self._reached.update([key for key, _ in sizes])
                self.reached += sum([unit_count for _, unit_count in sizes])
            states = states.filter(started_in(years, self._categories))
        heads_in, bearing_of = self._finder.heads, self._bearings.__getitem__
        for batch in states.row_batches(_StateTerms):
            reached = []
            for state in batch:
                heads = heads_in(f"{state.appraisal}{state.access}{state.others}")
                if heads and (bearing := max(map(bearing_of, heads))):
                    if state.key not in self._reached:
                        reached.append(state.key)
                        self.reached += state.unit_count
                    if bearing == _CROSSES_TODAY:
                        yield state
            self._reached.update(reached)

    def _under_changed_rules(self) -> Q:
        """A rule is first looked for in its own category. Only a holding unit can carry it in another."""
        changed = sorted(self._changed)
        likely = (under_rules([rule_id], self._categories[rule_id]) for rule_id in changed)
        return Q(*likely, under_rules(changed), _connector=Q.OR)

    def _crossing_years(self) -> dict[str, range]:
        """For each changed rule, the years of the starts whose end may cross today. Empty if that is too many."""
        if len(self._changed) > FEW_RULES:
            return {}
        years = {}
        for rule_id in sorted(self._changed):
            first, last = sorted(_first_running_year(side, rule_id) for side in (self._before, self._after))
            years[rule_id] = range(first, last + 1)
        return years if sum(map(len, years.values())) <= _FEW_YEARS else {}

    def _alike(self, states: Sequence[_StateTerms]) -> dict[Effect, list[int]]:
        """The keys of these states, by effect. An effect is only good for its gravity and for the totals."""
        restricted = {state.key for state in states if self._restriction_crosses(state)}
        indexed = [state for state in states if state.key not in restricted]
        alike = defaultdict(list)
        for key, effect in chain(self._effects(restricted).items(), self._indexed_effects(indexed)):
            alike[effect].append(key)
        return alike

    def _restriction_crosses(self, state: _StateTerms) -> bool:
        crossing = (head for head in self._finder.heads(state.others) if self._bearings[head] == _CROSSES_TODAY)
        terms = filter(None, map(self._finder.read, crossing))
        # A DUC that ends lifts no restriction, and bears on no verdict.
        return any(self._categories[rule_id] is not Category.STORAGE for rule_id, _ in terms)

    def _indexed_effects(self, states: Sequence[_StateTerms]) -> Iterator[tuple[int, Effect]]:
        """Where no hold nor other restriction starts or stops running. What stays as it is, is left out of them."""
        duas = {state.key: self._ended(state.appraisal) for state in states}
        # A unit is never due before its DUA has ended, so only that side is judged.
        was_due = self._due(self._before, [key for key, (before, after) in duas.items() if before and not after])
        is_due = self._due(self._after, [key for key, (before, after) in duas.items() if after and not before])
        for state in states:
            dua_had_ended, dua_has_ended = duas[state.key]
            was_open, is_open = self._ended(state.access)
            before = _outline(state.key in was_due, dua_had_ended, was_open)
            yield state.key, Effect(before, _outline(state.key in is_due, dua_has_ended, is_open))

    def _ended(self, text: str) -> tuple[bool, bool]:
        """Whether a category has ended, before and after. Twice false if none of its ends crosses today."""
        if _CROSSES_TODAY not in map(self._bearings.__getitem__, self._finder.heads(text)):
            return False, False
        terms, before, after = plain_terms(text), self._before, self._after
        had_ended = has_ended(before.calendar.latest_end(terms), before.day)
        return had_ended, has_ended(after.calendar.latest_end(terms), after.day)

    def _due(self, side: Situations, states: Collection[int]) -> set[int]:
        return self._verdicts[side].due(states, archives_only=True) if states else set()

    def _effects(self, keys: Iterable[int], *, with_ends: bool = False) -> dict[int, Effect]:
        """On some units by their own rules. A state has the key of the first of its units."""
        effects = {}
        for key, node in self._lineages.nodes(keys).items():
            before = self._before.of(node.agency, node.inherited)
            after = self._after.of(node.agency, node.inherited)
            effects[key] = Effect(before, after, moved_ends=self._moved_ends(node.inherited) if with_ends else ())
        return effects

    def _moved_ends(self, inherited: Inherited) -> tuple[MovedEnd, ...]:
        """A folder to which no changed rule applies is told by its DUA, as it stands."""
        before, after = self._before.calendar, self._after.calendar
        terms = [(slot, term) for slot in range(GLOBAL) for term in terms_of(inherited[slot])]
        changed = [(slot, term) for slot, term in terms if term.rule_id in self._changed]
        if not changed and (dua := before.deciding(terms_of(inherited[APPRAISAL]))):
            changed = [(APPRAISAL, dua)]
        ends = (MovedEnd(term.rule_id, slot, before.end(term), after.end(term)) for slot, term in changed)
        return tuple(dict.fromkeys(ends))

    def _on_units(self, keys: Iterable[int]) -> Iterator[UnitEffect]:
        for batch in batches(keys, _FIRST):
            units = sorted(Unit.objects.read(batch, UnitState))
            effects = self._effects({unit.state for unit in units}, with_ends=True)
            for unit in units:
                if effect := effects.get(unit.state):
                    freed, retained = unit.key in self._freed, unit.key in self._retained
                    yield UnitEffect(unit.key, effect._replace(freed=freed, retained=retained))

    def _members(self, states: Collection[int]) -> Iterator[UnitState]:
        """A state can have most of the tenant's units, and a page wants only the first few."""
        members = self._catalogue.units.in_states(states).order_by("state", "key")
        first = members.rows(UnitState, 10 * _FIRST)
        yield from first
        if len(first) == 10 * _FIRST:
            yield from members.rows(UnitState)[len(first) :]

    def _only_destroyable_under(
        self, side: Situations, only_due: KeySet, gained: Iterable[int], lost: Collection[int]
    ) -> KeySet:
        """The units that are destroyable on one side of the change and not on the other.

        `only_due` are the states that are due on that side alone. `gained` and `lost` say how it differs from today.
        """
        catalogue = self._catalogue
        verdicts = self._verdicts[side]
        members = KeySet(catalogue)
        for batch in batches(only_due):
            members.update(catalogue.units.in_states(batch).column("key"))
        found = KeySet(catalogue)
        if not members:
            return found

        if len(members) > MANY * catalogue.unit_count:
            due_today = due_states(catalogue, self._verdicts[self._before])
            due = KeySet(catalogue, chain(gained, (state for state in due_today if state not in lost)))
            held = search_index(catalogue, due)
            found.update(key for key in members if key not in held)
            above = Hierarchy(catalogue).climb(found, lambda units: [unit for unit in units if unit.state in due])
            found.update([unit.key for unit in above if unit.key not in held])
            return found

        def due_among(units: list[UnitPlace]) -> list[UnitPlace]:
            due = verdicts.due({unit.state for unit in units}, archives_only=True)
            return [unit for unit in units if unit.state in due]

        def add_if_clear(units: list[int]) -> None:
            held = search_below(catalogue, units, lambda edges: staying_among(verdicts.not_due, edges), skipped=found)
            found.update(key for key in units if key not in held)

        add_if_clear(list(members))
        # A folder that was due already may have been waiting for these.
        add_if_clear([unit.key for unit in Hierarchy(catalogue).climb(found, due_among) if unit.key not in found])
        return found
