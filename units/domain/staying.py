"""A unit stays as long as anything below it does. This is the only place that says so.

A unit is *due* when its own rules would let it go. `store.staying` has the ways of finding the units that are not.
"""

from collections.abc import Callable, Container, Iterable


def held_back(
    staying: Iterable[tuple[int, Iterable[int]]],
    due: Container[int],
    parents_of: Callable[[int], Iterable[int]],
    known: dict[int, int] | None = None,
) -> dict[int, int]:
    """The due units that must stay all the same, each with its *blocker*: a descendant that stays in its own right.

    `staying` gives, with its parents, at least every child of a due unit that is not due itself. An earlier result,
    passed as `known`, is extended in place.
    """
    blockers = {} if known is None else known
    for unit, parents in staying:
        to_visit = [parents]
        while to_visit:
            for parent in to_visit.pop():
                if parent in due and parent not in blockers:
                    blockers[parent] = unit
                    to_visit.append(parents_of(parent))
    return blockers
