"""What one decision of a Tri makes of each unit of a hierarchy. Nothing here reads the store.

It goes down first: a sample is drawn among the files, and pieces follow their file. It then goes up: a folder is to be
destroyed only if nothing in it is kept or undecided. So no unit ever inherits a Destroy that was not decided for it.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from enum import Enum, auto
from typing import NamedTuple

from units.domain.inheritance import DESTROY, KEEP
from units.sorting.samples import UNDECIDED, Described, Sample

_FILE, _PIECE = "File", "Item"
# These stand for a file when they hold nothing but pieces. A series of pieces is sampled piece by piece.
_GROUPS = ("RecordGrp", "SubGrp", "OtherLevel")
HOLDS_KEPT, HOLDS_UNDECIDED = "Contient une unité conservée", "Contient une unité qui reste à trier"
CONSERVATION = "Une Conservation s’y applique déjà"
FOLLOWS, FILE_UNDECIDED = "Suit son dossier", "Son dossier reste à trier"
EMPTIED, OTHER_TRI = "Rien n’y est conservé", "Relève aussi d’un autre tri\xa0: à décider à l’unité"


class Stage(Enum):
    """Where a unit stands in the Tri of one typology."""

    OUTSIDE = auto()
    # Its DUA has not ended.
    EARLY = auto()
    AWAITING = auto()
    DECIDED = auto()


class Member(NamedTuple):
    parents: tuple[int, ...]
    stage: Stage
    # Its fate so far: Keep, Destroy or `UNDECIDED`.
    action: str = UNDECIDED
    level: str = _FILE
    described: Described = Described("", "", "", "")
    # Whether its decision only followed that of a unit above it.
    followed: bool = False
    # One of its DUAs says Conservation.
    is_conserved: bool = False
    # Someone typed Conservation on it, rather than a Tri having written it. None if it declares no final action.
    typed_keep: bool | None = None
    has_other_tri: bool = False


class Outcome(NamedTuple):
    action: str
    why: str = ""
    follows: bool = False


class Scope(NamedTuple):
    selected: Collection[int]
    # Whether each was ticked, rather than taken with a whole list.
    is_ticked: bool = False
    # Whether the decisions that the selected units already have are to be replaced.
    revises: bool = False


def outcomes(members: Mapping[int, Member], scope: Scope, choice: Sample | str) -> dict[int, Outcome]:
    """For each unit that the decision covers. `members` has the selection, all below and all above, parents first.

    `choice` is a sample, Keep, Destroy, or `UNDECIDED` to take decisions back.
    """
    covered = _covered(members, scope, takes_back=choice == UNDECIDED)
    if choice in (KEEP, UNDECIDED):
        assert isinstance(choice, str)
        found = {key: Outcome(choice, follows=not covered.isdisjoint(members[key].parents)) for key in covered}
    else:
        found = _downwards(members, covered, scope, None if isinstance(choice, str) else choice)
        _hold_back_folders(members, found)
    _reopen_folders(members, found, takes_back=choice == UNDECIDED)
    return found


def _covered(members: Mapping[int, Member], scope: Scope, *, takes_back: bool) -> set[int]:
    branches: set[int] = set()
    covered: set[int] = set()
    for key, unit in members.items():
        can_be_decided = unit.stage is Stage.AWAITING or (unit.stage is Stage.DECIDED and scope.revises)
        # A selected unit that is refused takes nothing below it along.
        is_selected = key in scope.selected and can_be_decided
        if not is_selected and branches.isdisjoint(unit.parents):
            continue
        branches.add(key)
        if unit.stage is Stage.AWAITING and not takes_back:
            covered.add(key)
        elif unit.stage is Stage.DECIDED and scope.revises:
            revised_above = any(parent in covered and members[parent].stage is Stage.DECIDED for parent in unit.parents)
            if is_selected or (unit.followed and revised_above):
                covered.add(key)
    return covered


def _files_and_pieces(members: Mapping[int, Member]) -> tuple[set[int], set[int]]:
    """Whatever lies in a file is a piece of it, a sub-file included. The other units of the Tri are folders."""
    sorted_here = {key: unit for key, unit in members.items() if unit.stage is not Stage.OUTSIDE}
    levels_below = defaultdict(set)
    for unit in sorted_here.values():
        for parent in unit.parents:
            levels_below[parent].add(unit.level)
    files: set[int] = set()
    pieces: set[int] = set()
    for key, unit in sorted_here.items():
        below = levels_below.get(key)
        if any(parent in files or parent in pieces for parent in unit.parents):
            pieces.add(key)
        elif unit.level in (_FILE, _PIECE) or not below or (unit.level in _GROUPS and below == {_PIECE}):
            files.add(key)
    return files, pieces


def _downwards(
    members: Mapping[int, Member], covered: set[int], scope: Scope, sample: Sample | None
) -> dict[int, Outcome]:
    """With no sample, the decision is to destroy."""
    files, pieces = _files_and_pieces(members)
    drawn = sorted(files & covered)
    draws = dict(zip(drawn, sample.draw([members[key].described for key in drawn]), strict=True)) if sample else {}
    found: dict[int, Outcome] = {}
    typed_keep: set[int] = set()
    for key, unit in members.items():
        # Only a decision on this very unit goes against what someone typed.
        is_named = not sample and scope.is_ticked and key in scope.selected
        inherits_keep = unit.typed_keep is None and not typed_keep.isdisjoint(unit.parents)
        if (unit.typed_keep or inherits_keep) and not is_named:
            typed_keep.add(key)
        if key not in covered:
            continue
        its_files = [parent for parent in unit.parents if parent in files or parent in pieces]
        above = {(found.get(parent) or members[parent]).action for parent in its_files}
        if unit.is_conserved or key in typed_keep:
            outcome = Outcome(KEEP, CONSERVATION)
        elif KEEP in above and not is_named:
            outcome = Outcome(KEEP, FOLLOWS, follows=True)
        elif not sample:
            outcome = Outcome(DESTROY, follows=not covered.isdisjoint(unit.parents))
        elif key in files:
            outcome = Outcome(*draws[key])
        elif key not in pieces:
            outcome = Outcome(DESTROY, EMPTIED)
        elif UNDECIDED in above:
            outcome = Outcome(UNDECIDED, FILE_UNDECIDED)
        else:
            outcome = Outcome(DESTROY, FOLLOWS, follows=True)
        if outcome.action == DESTROY and unit.has_other_tri and not is_named:
            outcome = Outcome(UNDECIDED, OTHER_TRI)
        found[key] = outcome
    return found


def _hold_back_folders(members: Mapping[int, Member], found: dict[int, Outcome]) -> None:
    below: dict[int, set[str]] = defaultdict(set)
    for key, unit in reversed(list(members.items())):
        content = below.pop(key, set())
        if key in found and found[key].action == DESTROY:
            if KEEP in content:
                found[key] = Outcome(KEEP, HOLDS_KEPT)
            elif UNDECIDED in content:
                found[key] = Outcome(UNDECIDED, HOLDS_UNDECIDED)
        content.add((found.get(key) or unit).action)
        for parent in unit.parents:
            below[parent] |= content


def _reopen_folders(members: Mapping[int, Member], found: dict[int, Outcome], *, takes_back: bool) -> None:
    """A folder that was to be destroyed no longer is, once a unit in it is kept or is to be sorted again."""
    outcome = Outcome(UNDECIDED, HOLDS_UNDECIDED) if takes_back else Outcome(KEEP, HOLDS_KEPT)
    above: set[int] = set()
    for key, unit in reversed(list(members.items())):
        if key in above and key not in found and unit.stage is Stage.DECIDED and unit.action == DESTROY:
            found[key] = outcome
        if key in above or (key in found and found[key].action == outcome.action):
            above.update(unit.parents)
