from collections import defaultdict
from collections.abc import Collection, Sequence

import httpx

from units.domain.checks import ManagementChecker
from units.domain.description import patched
from units.domain.lineage import StoredNode
from units.domain.moves import MoveChecker, contradiction, moved, refused_move
from units.domain.rule_actions import ActionError, RuleActions
from units.formats.life_cycle import LifeCycleEvent, diff, life_cycle
from units.formats.update_requests import (
    Move,
    parse_reclassification,
    parse_rules_update,
    parse_unit_update,
    past_threshold,
)
from units.planning import corrections
from units.planning.corrections import CHECK, WRITE, check_description, difference, revised_management
from vitamadmin.client.connection import ACCESS, Json
from vitamadmin.client.mock.logbook import Logbook, MockOperation
from vitamadmin.client.mock.replies import LIMITS, Routes, existing, query_of, reply, results
from vitamadmin.client.mock.units import Fonds, today
from vitamadmin.core.classification import DEFAULT_LEVELS
from vitamadmin.core.outcomes import Status


class Updates:
    def __init__(self, logbook: Logbook, fonds: Fonds) -> None:
        self._logbook, self._fonds, self._changes = logbook, fonds, defaultdict[int, list[LifeCycleEvent]](list)

    def routes(self) -> Routes:
        return {
            ("POST", f"{ACCESS}/units/rules"): self._update_rules,
            ("POST", f"{ACCESS}/reclassification"): self._reclassify,
            ("PUT", f"{ACCESS}/units/"): self._update,
            ("GET", f"{ACCESS}/logbookunitlifecycles/"): self._life_cycle,
        }

    def _checker(self) -> ManagementChecker:
        return ManagementChecker(self._fonds.rules, DEFAULT_LEVELS)

    def _node(self, guid: str) -> StoredNode:
        key = existing(self._fonds.keys([guid]), guid)
        return self._fonds.nodes([key])[key]

    def _update_rules(self, request: httpx.Request) -> httpx.Response:
        selection, _, document = parse_rules_update(query_of(request), LIMITS)
        operation, nodes = self._logbook.open(corrections.RULES_UPDATE, request), self._fonds.selected(selection)
        try:
            actions, checker = RuleActions(document, self._checker()), self._checker()
            if refusal := past_threshold(len(nodes), selection.threshold):
                raise ActionError(refusal)
        except ActionError as error:
            return _refused(operation, str(error), 200)
        outcomes = {
            node: revised_management(node.management, actions.changes(node.management), checker) for node in nodes
        }
        sides = {
            node.key: difference(management=(node.management, new))
            for node, (new, faults) in outcomes.items()
            if not faults
        }
        return self._finish(operation, sides, len(nodes) - len(sides), 200)

    def _reclassify(self, request: httpx.Request) -> httpx.Response:
        moves = parse_reclassification(query_of(request), LIMITS)
        operation = self._logbook.open(corrections.RECLASSIFICATION, request)
        try:
            after = self._destinations(moves)
            self._check_moves(after)
        except ActionError as error:
            return _refused(operation, str(error), 202)
        sides = {node.key: difference(parents=(_named(node.parents), _named(new))) for node, new in after.items()}
        return self._finish(operation, sides, 0, 202)

    def _destinations(self, moves: list[Move]) -> dict[StoredNode, list[StoredNode]]:
        guids = [guid for move in moves for guid in (*move.add, *move.pull)]
        keys, wishes = self._fonds.keys(guids), defaultdict[StoredNode, list[Move]](list)
        for message in corrections.unknown_parents(guids, keys):
            raise ActionError(message)
        for move in moves:
            for node in self._fonds.selected(move.selection):
                wishes[node].append(move)
        if not wishes:
            raise ActionError(corrections.NOTHING_SELECTED)
        after = {}
        for node, own in wishes.items():
            added, pulled = [guid for move in own for guid in move.add], {guid for move in own for guid in move.pull}
            for guid in pulled.intersection(added):
                raise ActionError(contradiction(guid))
            parents = moved([p.key for p in node.parents], [keys[g] for g in pulled], [keys[g] for g in added])
            after[node] = list(self._fonds.nodes(parents).values())
        return after

    def _check_moves(self, after: dict[StoredNode, list[StoredNode]]) -> None:
        checker = MoveChecker(
            {parent for parents in after.values() for parent in parents},
            lambda node: [parent.key for parent in after.get(node, node.parents)],
            self._checker().calendar,
            today(),
            LIMITS,
        )
        moving = ((node, parents) for node, parents in after.items() if parents != list(node.parents))
        refused = [(node, cause) for node, parents in moving for _, cause in list(checker.check(node, parents))[:1]]
        for node, cause in refused:
            raise ActionError(refused_move(len(refused), node.id, node.title, cause))
        for _, cause in checker.check_depth(self._height):
            raise ActionError(cause)

    def _height(self, roots: Collection[int], limit: int) -> int:
        level, found, parents = set(roots), -1, self._fonds.parents()
        while level and found <= limit:
            level, found = {key for key, above in parents.items() if not level.isdisjoint(above)}, found + 1
        return found

    def _finish(
        self, operation: MockOperation, sides: dict[int, tuple[Json, Json]], refused: int, code: int
    ) -> httpx.Response:
        changed = self._write(operation, sides)
        status, data = corrections.mass_outcome(changed, len(sides) - changed, refused)
        operation.log(f"{CHECK}.{status}", {"Selected": len(sides) + refused})
        operation.log(f"{WRITE}.OK")
        operation.finish(status, data)
        return reply(code, request_id=operation.id)

    def _write(self, operation: MockOperation, sides: dict[int, tuple[Json, Json]]) -> int:
        changed = {key: after for key, (_, after) in sides.items() if after}
        self._fonds.revise(changed, operation.id)
        for key in changed:
            self._changes[key].append(_happening(operation, *sides[key]))
        return len(changed)

    def _update(self, guid: str, request: httpx.Request) -> httpx.Response:
        node = self._node(guid)
        stored, _ = self._fonds.description(node.key)
        edits, changes = parse_unit_update(query_of(request), stored, dict(node.management))
        operation, content = self._logbook.open(corrections.UNIT_UPDATE, request), patched(stored, edits)
        management, findings = revised_management(node.management, changes, self._checker())
        if findings := findings + check_description(content, management):
            return _refused(operation, " ".join(message for _, message in findings), 400)
        sides = difference(content=(stored, content), management=(node.management, management))
        self._write(operation, {node.key: sides})
        operation.log(f"{CHECK}.OK")
        operation.log(f"{WRITE}.OK", obId=guid)
        operation.finish(Status.OK, None, obId=guid)
        return reply(200, {"$results": [{"#id": guid, "#diff": diff(*sides)}]}, operation.id)

    def _life_cycle(self, guid: str) -> httpx.Response:
        key = self._node(guid).key
        load = self._logbook.record(self._fonds.description(key)[1])
        return results([life_cycle(guid, self._logbook.tenant, [_happening(load, {}, {}), *self._changes[key]])])


def _named(parents: Sequence[StoredNode]) -> list[list[str]]:
    return [[parent.id, parent.title] for parent in parents]


def _happening(operation: MockOperation, before: Json, after: Json) -> LifeCycleEvent:
    return LifeCycleEvent(operation.id, operation.kind, operation.updated, operation.author, "", before, after)


def _refused(operation: MockOperation, cause: str, code: int) -> httpx.Response:
    operation.log(f"{CHECK}.KO", {"Message": cause})
    operation.finish(Status.KO, None)
    return reply(code, {"description": cause}, operation.id)
