from dataclasses import replace

import httpx

from rules.domain.differences import Differences
from rules.domain.entries import COLUMNS, Entries, cells_of
from rules.domain.messages import BACKUP, BACKUP_CSV, COMMIT, IMPORT_KIND, REPORT
from rules.domain.plan import Plan, make_plan
from rules.domain.proposal import Proposal
from rules.domain.reading import read_proposal
from rules.domain.reports import full_report, imported_table, verdict
from vitamadmin.client.connection import ADMIN, Json
from vitamadmin.client.mock.logbook import Logbook, MockOperation
from vitamadmin.client.mock.replies import LIMITS, Routes, existing, query_of, reply, results
from vitamadmin.client.mock.units import Fonds
from vitamadmin.core.guid import new_guid
from vitamadmin.core.query import answer, parse_search
from vitamadmin.core.stamps import stamp

_RECORD = ("#id", "CreationDate", "UpdateDate", "#version")


class MockRules:
    def __init__(self, logbook: Logbook, fonds: Fonds) -> None:
        self._logbook, self._fonds = logbook, fonds
        self._entries: Entries = {}
        # The values of _RECORD, by rule id.
        self._records: dict[str, tuple[str, str, str, int]] = {}
        # By operation.
        self._tables: dict[str, bytes] = {}

    def routes(self) -> Routes:
        return {
            ("POST", f"{ADMIN}/rules"): self._import,
            ("POST", f"{ADMIN}/rulesfilecheck"): self._check,
            ("GET", f"{ADMIN}/rules"): self._search,
            ("GET", f"{ADMIN}/rules/"): lambda rule_id: results([self._document(rule_id)]),
            ("GET", f"{ADMIN}/rulesreport/"): lambda guid: reply(200, existing(self._logbook.reports, guid)),
            ("GET", f"{ADMIN}/rulesreferential/"): lambda guid: reply(200, existing(self._tables, guid)),
        }

    def _plan(self, proposal: Proposal, operation: MockOperation | None = None) -> tuple[Plan, Json]:
        plan = make_plan(self._entries, proposal, read_proposal(proposal, {}, LIMITS), self._fonds.used_among)
        plan = replace(plan, obstacles=self._fonds.out_of_range(plan.used.durations))
        return plan, full_report(self._logbook.tenant, plan, self._records, operation)

    def _check(self, request: httpx.Request) -> httpx.Response:
        plan, report = self._plan(Proposal(request.content))
        return reply(200 if plan.status.succeeded else 400, report)

    def _import(self, request: httpx.Request) -> httpx.Response:
        proposal = Proposal(request.content, request.headers.get("X-Filename", ""))
        operation = self._logbook.open(IMPORT_KIND, request)
        plan, self._logbook.reports[operation.id] = self._plan(proposal, operation)
        operation.log(f"{REPORT}.OK")
        operation.log(*verdict(plan))
        if plan.status.succeeded:
            self._entries, self._tables[operation.id] = plan.entries, imported_table(proposal, plan)
            self._fonds.rules = {rule_id: entry.rule for rule_id, entry in plan.entries.items()}
            operation.log(f"{COMMIT}.OK", self._commit(plan.differences))
            operation.log(f"{BACKUP_CSV}.OK")
            operation.log(f"{BACKUP}.OK", obId=operation.id)
        operation.finish(plan.status, {"FileName": proposal.filename} if proposal.filename else None)
        return reply(201 if plan.status.succeeded else 400, request_id=operation.id)

    def _commit(self, differences: Differences) -> Json:
        now, added, updated = stamp(), differences.added, differences.updated
        for entry in added:
            self._records[entry.rule.id] = (new_guid(tenant=self._logbook.tenant), now, now, 0)
        for change in updated:
            guid, created, _, version = self._records[change.id]
            self._records[change.id] = (guid, created, now, version + 1)
        return {"nbDeleted": len(differences.removed), "nbUpdated": len(updated), "nbInserted": len(added)}

    def _search(self, request: httpx.Request) -> httpx.Response:
        page = answer(parse_search(query_of(request), LIMITS), map(self._document, sorted(self._entries)))
        return results(page.results, page.total)

    def _document(self, rule_id: str) -> Json:
        rule = existing(self._entries, rule_id).rule
        columns = COLUMNS if rule.duration else COLUMNS[:4]
        record = dict(zip(_RECORD, self._records[rule_id], strict=True))
        return record | dict(zip(columns, cells_of(rule), strict=False)) | {"#tenant": self._logbook.tenant}
