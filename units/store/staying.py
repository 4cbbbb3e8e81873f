"""Finding the stored units that their content holds back. `domain.staying.held_back` decides; these only feed it.

There are four ways, because no single one is quick enough for every question:

- `check_first_below` serves a page. It reads a bounded number of units, and says when that was not enough.
- `search_below` is exact, and costs the size of the branches. It is for a few units.
- `search_index` is exact, and costs one pass over the deadline index. It is for a large share of a tenant.
- `verdicts.SelectionVerdicts` has just read every selected unit, so it uses what is in memory.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from units.domain.ends import HELD, has_ended
from units.domain.inheritance import DESTROY
from units.domain.staying import held_back
from units.models import Catalogue, State, Unit
from units.store.hierarchy import Edge, Hierarchy, with_ancestors
from units.store.keysets import KeySet
from units.store.rows import UnitParents, UnitState
from units.store.verdicts import StateVerdicts
from vitamadmin.core.batches import batches

# What a glance reads below one unit. The rows of a list share more than that, but have less each.
UNITS, STEPS = 1000, 12
_SHARED, _EACH = 4000, 10
_BATCH = 20_000
# Of some states, those whose units stay.
StayingTest = Callable[[Collection[int]], Collection[int]]
# Of some units, those that deserve a word even if they do not stay, each with its cause.
MarkTest = Callable[[Collection[int]], Mapping[int, str]]


class ContentCheck(NamedTuple):
    # A descendant that stays, or 0.
    blocker: int = 0
    # False if none was found, but some descendants were not seen.
    is_certain: bool = True
    # A descendant that the `MarkTest` picked, or 0; and its cause.
    marked: int = 0
    mark: str = ""


CLEAR = ContentCheck()
UNCHECKED = ContentCheck(is_certain=False)


class _Descent:
    """What has been seen so far below some roots, and which of those units are held back."""

    def __init__(self, roots: Collection[int]) -> None:
        self.roots = roots
        self.blockers: dict[int, int] = {}
        # The units whose children have been read.
        self.opened: set[int] = set()
        self._children: dict[int, list[int]] = defaultdict(list)
        self._parents: dict[int, tuple[int, ...]] = dict.fromkeys(roots, ())

    def add(self, edges: list[Edge], staying: Container[int]) -> None:
        for edge in edges:
            self._children[edge.parent].append(edge.key)
            self._parents[edge.key] = (*self._parents.get(edge.key, ()), edge.parent)
        for edge in edges:
            blocker = edge.key if edge.key in staying else self.blockers.get(edge.key)
            if blocker:
                held_back([(blocker, [edge.parent])], self._parents, self._parents.__getitem__, self.blockers)

    def to_open(self) -> set[int]:
        """There is no use in looking further below a unit that is known to stay."""
        return _reachable(self.roots, self._children, barred=self.blockers) - self.opened

    def marked(self, test: MarkTest) -> dict[int, tuple[int, str]]:
        """For each unit seen, a descendant that the test picks among those seen, with its cause."""
        below = [key for key, parents in self._parents.items() if parents]
        marks = test(below) if below else {}
        above = held_back(
            ((key, self._parents[key]) for key in sorted(marks)), self._parents, self._parents.__getitem__
        )
        return {key: (marked, marks[marked]) for key, marked in above.items()}

    def above(self, keys: Collection[int]) -> set[int]:
        return _reachable(keys, self._parents)


def _reachable(start: Collection[int], links: Mapping[int, Iterable[int]], barred: Container[int] = ()) -> set[int]:
    found = {key for key in start if key not in barred}
    to_visit = list(found)
    while to_visit:
        for key in links.get(to_visit.pop(), ()):
            if key not in found and key not in barred:
                found.add(key)
                to_visit.append(key)
    return found


def staying_among(stays: StayingTest, edges: list[Edge]) -> set[int]:
    states = stays({edge.state for edge in edges}) if edges else ()
    return {edge.key for edge in edges if edge.state in states}


def check_first_below(
    catalogue: Catalogue, roots: Collection[int], stays: StayingTest, marks: MarkTest
) -> dict[int, ContentCheck]:
    """For each root. While the index is being rebuilt, a unit that has any content is left unchecked."""
    hierarchy, descent = Hierarchy(catalogue), _Descent(roots)
    budget = min(UNITS * len(roots), _SHARED + _EACH * len(roots))
    to_open = set(roots)
    partly_read: set[int] = set()
    for _ in range(STEPS + 1):
        if not to_open or budget < 0:
            break
        # One large folder must not use up what its neighbours need.
        limit = min(budget, UNITS + _EACH * (len(to_open) - 1))
        edges = hierarchy.edges(sorted(to_open), limit + 1)
        budget -= len(edges)
        if len(edges) <= limit:
            descent.opened |= to_open
        else:
            # The limit fell among the children of this parent. It is read again, unless it is too large by itself.
            last = edges[-1].parent
            descent.opened.update(key for key in to_open if key < last)
            if sum(edge.parent == last for edge in edges) > min(limit, UNITS):
                descent.opened.add(last)
                partly_read.add(last)
        if catalogue.stale_units:
            partly_read.update(edge.parent for edge in edges)
        else:
            descent.add(edges, staying_among(stays, edges))
        to_open = descent.to_open()

    checks = dict.fromkeys(roots, CLEAR)
    doubtful = descent.above(partly_read | to_open)
    for key in roots:
        if key in descent.blockers:
            checks[key] = ContentCheck(descent.blockers[key])
        elif key in doubtful:
            checks[key] = UNCHECKED
    for key, (marked, mark) in descent.marked(marks).items():
        if key in checks:
            checks[key] = checks[key]._replace(marked=marked, mark=mark)
    return checks


def search_below(
    catalogue: Catalogue,
    roots: Collection[int],
    staying: Callable[[list[Edge]], Container[int]],
    skipped: Container[int] = (),
) -> dict[int, int]:
    """The blocker of each root that is held back. `skipped` units are neither judged nor looked into."""
    hierarchy, descent = Hierarchy(catalogue), _Descent(roots)
    to_open = set(roots)
    while to_open:
        held_so_far = len(descent.blockers)
        children: set[int] = set()
        for batch in batches(sorted(to_open)):
            edges = [edge for edge in hierarchy.edges(batch) if edge.key not in skipped]
            descent.add(edges, staying(edges))
            children.update(edge.key for edge in edges)
        descent.opened |= to_open
        to_open = descent.to_open() if len(descent.blockers) > held_so_far else children - descent.opened
    return {key: descent.blockers[key] for key in roots if key in descent.blockers}


def check_below(catalogue: Catalogue, root: int, stays: StayingTest, marks: MarkTest) -> ContentCheck:
    """A glance with no budget, for a reader who has asked for it."""
    if catalogue.stale_units:
        return check_first_below(catalogue, [root], stays, marks)[root]
    blockers = search_below(catalogue, [root], lambda edges: staying_among(stays, edges))
    marked = search_below(catalogue, [root], lambda edges: marks({edge.key for edge in edges})).get(root, 0)
    return ContentCheck(blockers.get(root, 0), marked=marked, mark=marks([marked]).get(marked, "") if marked else "")


def search_index(catalogue: Catalogue, due: KeySet) -> dict[int, int]:
    """The blocker of every unit of the tenant that is held back, given the states that are due."""
    staying = staying_children(catalogue, due)
    above = Hierarchy(catalogue).climb(staying, through=lambda units: [unit for unit in units if unit.state in due])
    parents = {unit.key: unit.parents for unit in above}
    return held_back(Unit.objects.read(staying, UnitParents), parents, parents.__getitem__)


def held_above(staying: Sequence[UnitParents], known: Container[int]) -> dict[int, int]:
    """Every ancestor of units that are known to stay, with one of them. Those that are `known` too are left out."""
    ancestors: dict[int, list[int]] = {}
    for parents in batches({parent for unit in staying for parent in unit.parents if parent not in known}):
        for unit in with_ancestors(parents, UnitParents):
            if unit.key not in known:
                ancestors[unit.key] = unit.parents
    return held_back(staying, ancestors, ancestors.__getitem__)


class _StateEnd(NamedTuple):
    key: int
    final_action: str
    appraisal_end: str


def due_states(catalogue: Catalogue, verdicts: StateVerdicts) -> KeySet:
    """Those whose verdict is DESTROY. Holding units are left out: they are no archives, and lie below none."""
    found = KeySet(catalogue)
    for states in catalogue.states.with_final_actions(DESTROY, HELD).row_batches(_StateEnd, _BATCH):
        found.update(_due(catalogue, verdicts, states))
    return found


def due_among(catalogue: Catalogue, verdicts: StateVerdicts, keys: Iterable[int]) -> set[int]:
    """Those of some states that `due_states` has."""
    states = [state for state in State.objects.read(keys, _StateEnd) if state.final_action in (DESTROY, HELD)]
    return set(_due(catalogue, verdicts, states))


def _due(catalogue: Catalogue, verdicts: StateVerdicts, states: list[_StateEnd]) -> Iterator[int]:
    # The index has the answer, unless a duration has just changed or a hold is involved.
    if catalogue.stale_rules:
        to_judge = [state.key for state in states]
    else:
        ended = [state for state in states if has_ended(state.appraisal_end, verdicts.day)]
        yield from (state.key for state in ended if state.final_action == DESTROY)
        to_judge = [state.key for state in ended if state.final_action == HELD]
    if to_judge:
        yield from verdicts.due(to_judge)


def staying_children(catalogue: Catalogue, due: KeySet) -> KeySet:
    """The units that are not due, though a parent is. Each differs from that parent, so it has a state of its own."""
    found = KeySet(catalogue)
    if not due:
        return found
    for states in catalogue.states.key_batches(_BATCH):
        units = list(Unit.objects.read((key for key in states if key not in due), UnitParents))
        parents = Unit.objects.read({parent for unit in units for parent in unit.parents}, UnitState)
        due_parents = {parent.key for parent in parents if parent.state in due}
        found.update(unit.key for unit in units if not due_parents.isdisjoint(unit.parents))
    return found
