"""What a unit declares in a manifest, so that it is never destroyable or open sooner than in the store."""

from collections.abc import Collection, Iterator

from rules.domain.rule import Category
from units.domain.ends import Calendar, has_ended
from units.domain.inheritance import APPRAISAL, DESTROY, FINAL_ACTION, GLOBAL, HOLD, KEEP, Management
from units.domain.lineage import Node
from units.domain.standing_alone import is_dated_alone, standing_alone, undated
from units.domain.verdicts import DisposalFacts, is_declared
from units.formats.package import Json
from units.formats.seda_writing.notices import Loss, Losses

_DUA, _HOLDS = Category.APPRAISAL.value, Category.HOLD.value


class Departure:
    def __init__(
        self,
        producer: str,
        calendar: Calendar,
        today: str,
        withdrawn: Collection[str],
        losses: Losses,
        *,
        holds: bool,
        merges: bool,
    ) -> None:
        """`holds` is false for a version of SEDA that has none. `merges` is for units of several producers."""
        self._merges = merges
        self._producer, self._calendar, self._today = producer, calendar, today
        self._withdrawn, self._losses, self._writes_holds = withdrawn, losses, holds

    def management(self, node: Node, *, is_cut_off: bool, shelters: bool, is_sheltered: bool) -> Management:
        """A unit *shelters* content that is left out and outlasts it. Its children in the manifest are *sheltered*."""
        management = dict(node.management)
        if is_cut_off:
            management = standing_alone(node)
            for loss in _losses_alone(node, management):
                self._losses.add(loss, node.id)
        elif is_sheltered and standing_alone(node).get(_DUA, {}).get(FINAL_ACTION) == DESTROY:
            # The Keep that its folder is given is not meant for it.
            management = _with_action(management, DESTROY)
        if self._merges and node.agency not in ("", self._producer):
            self._losses.add(Loss.PRODUCER, node.id)
        if self._merges and node.agency and _is_shared(node):
            management = self._of_shared_unit(node, management, is_cut_off)
        if self._producer and not node.agency:
            self._losses.add(Loss.HOLDING, node.id)
            management = _of_holding_unit(management)
        if not self._writes_holds and management.pop(_HOLDS, None):
            self._losses.add(Loss.HOLD, node.id)
        if node.id in self._withdrawn:
            self._losses.add(Loss.WITHDRAWN, node.id)
        if _says_destroy(node) and (cause := self._why_kept(node, shelters)):
            management = _with_action(management, KEEP)
            if node.id not in self._withdrawn:
                self._losses.add(cause, node.id)
        return management

    def _of_shared_unit(self, node: Node, management: Json, is_cut_off: bool) -> Json:
        """Once its producers are one, nothing is left of their consents. So it states the outcome of them."""
        if DisposalFacts.of(node.agency, node.inherited).final_action == DESTROY:
            # It must not inherit a Keep that is written above for this very reason.
            return management if is_cut_off else _with_action(management, DESTROY)
        if not any(map(_says_destroy, (node, *node.parents))):
            return management
        if management.get(_DUA, {}).get(FINAL_ACTION) != KEEP:
            self._losses.add(Loss.MERGED, node.id)
        return _with_action(management, KEEP)

    def _why_kept(self, node: Node, shelters: bool) -> Loss | None:
        if not self._writes_holds:
            ends = [self._calendar.entry_end(hold) for hold in node.inherited[HOLD]]
            if not all(has_ended(end, self._today) for end in ends):
                return Loss.HELD
        if self._withdrawn and any(guid in self._withdrawn for guid in (node.id, *node.ancestor_ids())):
            return Loss.WITHDRAWN
        return Loss.SHELTERS if shelters else None


def _with_action(management: Json, final_action: str) -> Json:
    return management | {_DUA: {**management.get(_DUA, {}), FINAL_ACTION: final_action}}


def _is_shared(node: Node) -> bool:
    """Whether another producer's DUA or final action reaches it, or would but for the implicit Keep."""
    return any(entry.agency != node.agency for unit in (node, *node.parents) for entry in unit.inherited[APPRAISAL])


def _says_destroy(node: Node) -> bool:
    return any(not entry.is_rule and entry.value == DESTROY for entry in node.inherited[APPRAISAL])


def _losses_alone(node: Node, alone: Json) -> Iterator[Loss]:
    if alone.get(_DUA, {}).get(FINAL_ACTION) == KEEP:
        if _says_destroy(node):
            yield Loss.DISAGREES
        elif not is_declared(node.inherited[APPRAISAL]):
            yield Loss.UNDECLARED
    received = [(slot, e) for slot, entries in enumerate(node.inherited) for e in entries if e.origin != node.id]
    if any((e.start or e.hold_end) and not is_dated_alone(node, slot, e) for slot, e in received if e.is_rule):
        yield Loss.UNDATED
    values = {(slot, e.name, e.value) for slot, e in received if not e.is_rule and slot not in (APPRAISAL, GLOBAL)}
    if len(values) > len({value[:2] for value in values}):
        yield Loss.SEVERAL_VALUES


def _of_holding_unit(management: Json) -> Json:
    """Under a producer, its rules would be dated and its final action inherited."""
    written = {
        name: block | {"Rules": list(map(undated, block.get("Rules", ())))} if isinstance(block, dict) else block
        for name, block in management.items()
    }
    if _DUA in written:
        written[_DUA][FINAL_ACTION] = KEEP
    return written
