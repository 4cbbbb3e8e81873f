from functools import partial

import httpx

from units.disposal.elimination import ACTION, ANALYSIS, DELETE, EXAMINE, PREPARE, SELECT, parse_elimination, too_early
from units.domain.ends import Calendar
from units.domain.lineage import StoredNode
from units.domain.staying import held_back
from units.domain.verdicts import DisposalFacts, GlobalStatus, Verdict, disposal_verdict, elimination_entry
from units.formats.update_requests import past_threshold
from vitamadmin.client.connection import ACCESS
from vitamadmin.client.mock.logbook import Logbook, MockOperation
from vitamadmin.client.mock.replies import LIMITS, Routes, query_of, reply
from vitamadmin.client.mock.units import Fonds, today
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.events import OperationKind

Verdicts = dict[StoredNode, Verdict]


class Disposals:
    def __init__(self, logbook: Logbook, fonds: Fonds) -> None:
        self._logbook, self._fonds = logbook, fonds

    def routes(self) -> Routes:
        return {
            ("POST", f"{ACCESS}/elimination/analysis"): partial(self._run, ANALYSIS, SELECT),
            ("POST", f"{ACCESS}/elimination/action"): partial(self._run, ACTION, PREPARE),
        }

    def _run(self, kind: OperationKind, first_task: str, request: httpx.Request) -> httpx.Response:
        asked, selection, _ = parse_elimination(query_of(request), LIMITS)
        operation, nodes, day = self._logbook.open(kind, request), self._fonds.selected(selection), asked.isoformat()
        refusal = too_early(day, today()) if kind is ACTION else ""
        if refusal := refusal or past_threshold(len(nodes), selection.threshold):
            operation.log(f"{first_task}.KO", {"Message": refusal})
            operation.finish(Status.KO, None)
        else:
            calendar = Calendar.of(self._fonds.rules)
            verdicts = {
                node: disposal_verdict(DisposalFacts.of(node.agency, node.inherited), calendar, day) for node in nodes
            }
            if kind is ACTION:
                self._destroy(operation, verdicts, day)
            else:
                self._analyse(operation, verdicts, calendar, day)
        return reply(202, request_id=operation.id)

    def _analyse(self, operation: MockOperation, verdicts: Verdicts, calendar: Calendar, day: str) -> None:
        operation.log(f"{SELECT}.OK", {"Units": len(verdicts)})
        for node, verdict in verdicts.items():
            if verdict.status is not GlobalStatus.KEEP:
                entry = elimination_entry(verdict, node, calendar, day)
                self._fonds.add_analysis(node.key, {"OperationId": operation.id, **entry})
        operation.log(f"{EXAMINE}.OK")
        operation.finish(Status.OK, {"Date": day, "Units": len(verdicts)})

    def _destroy(self, operation: MockOperation, verdicts: Verdicts, day: str) -> None:
        due = {node.key for node, verdict in verdicts.items() if verdict.status is GlobalStatus.DESTROY}
        parents = self._fonds.parents()
        staying = (item for item in parents.items() if item[0] not in due)
        doomed = due - held_back(staying, due, parents.__getitem__).keys()
        status = Status.OK if doomed and len(doomed) == len(verdicts) else Status.WARNING
        operation.log(f"{PREPARE}.{status}", {"Selected": len(verdicts), "Destroyable": len(doomed)})
        self._fonds.remove(doomed)
        self._fonds.register.remove(operation.id, doomed)
        operation.log(f"{DELETE}.OK", {"Deleted": len(doomed)})
        operation.finish(status, {"Date": day, "Deleted": len(doomed)})
