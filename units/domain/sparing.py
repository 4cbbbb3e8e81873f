"""A unit stays as long as anything below it does."""

from collections.abc import Callable, Container, Iterable, Sequence


def sheltering(
    staying: Iterable[tuple[int, Sequence[int]]], due: Container[int], parents_of: Callable[[int], Sequence[int]]
) -> dict[int, int]:
    """The `due` units that must stay all the same, each with a descendant that stays in its own right.

    `staying` gives, with its parents, at least every child of a due unit that is not due itself.
    """
    blockers: dict[int, int] = {}
    for unit, parents in staying:
        pending = [parents]
        while pending:
            for parent in pending.pop():
                if parent in due and parent not in blockers:
                    blockers[parent] = unit
                    pending.append(parents_of(parent))
    return blockers
