from collections.abc import Callable, Collection
from functools import partial

import httpx

from vitamadmin.client.connection import ADMIN, Json
from vitamadmin.client.mock.logbook import Logbook, MockOperation
from vitamadmin.client.mock.replies import LIMITS, Routes, existing, query_of, reply, results
from vitamadmin.core.guid import new_guid
from vitamadmin.core.query import answer, parse_search
from vitamadmin.core.stamps import stamp
from vitamadmin.core.xml_stream import Read
from vitamadmin.referentials.domain.faults import Unreadable
from vitamadmin.referentials.domain.fields import TENANTS, UNITS
from vitamadmin.referentials.domain.importing import plan_import
from vitamadmin.referentials.domain.kind import ADMIN_TENANT, ReferentialKind
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.domain.plans import RecordsPlan
from vitamadmin.referentials.domain.profile_schemas.checks import manifest_faults
from vitamadmin.referentials.domain.profiles import no_schema
from vitamadmin.referentials.domain.reports import cause_of, report_of
from vitamadmin.referentials.domain.updating import changes_of, plan_update

# Those of some ids that the tenant's units have, or have had.
Among = Callable[[Collection[str]], Collection[str]]


class Referentials:
    """Also their `domain.plans.Holdings`. Identifiers are generated, as on a new tenant."""

    def __init__(self, logbook: Logbook, units: Among, producers: Among) -> None:
        self.limits, self.now, self.supplied = LIMITS, "", False
        self._logbook, self._units, self._producers = logbook, units, producers
        self._records = {name: {one[kind.key]: one for one in kind.built_in} for name, kind in KINDS.items()}
        # The id and the version, by kind and identifier.
        self._system: dict[tuple[str, str], tuple[str, int]] = {}
        # By profile.
        self.schemas: dict[str, bytes] = {}
        # By operation.
        self._files: dict[str, bytes] = {}

    def records(self, kind: str) -> dict[str, Json]:
        return self._records[kind]

    def existing(self, target: str, values: Collection[str], tenant: int | None) -> Collection[str]:
        if target == TENANTS:
            return {"0", "1", str(self._logbook.tenant)}
        if target == UNITS:
            return self._units(values)
        return self._records[target] if tenant in (None, self._logbook.tenant) else ()

    def producers(self, agencies: Collection[str]) -> Collection[str]:
        return self._producers(agencies)

    def present_producers(self) -> Collection[str]:
        """They only give a remark, which the API does not send."""
        return ()

    def routes(self) -> Routes:
        routes: Routes = {
            ("GET", f"{ADMIN}/agenciesreferential/"): lambda guid: reply(200, existing(self._files, guid))
        }
        for name, kind in KINDS.items():
            path = f"{ADMIN}/{name}"
            routes["GET", path], routes["GET", f"{path}/"] = partial(self._search, kind), partial(self._read, kind)
            routes["POST", path] = partial(self._writing, self._import, kind)
            if kind.replace:
                routes["POST", f"{path}filecheck"] = partial(self._writing, self._check, kind)
            else:
                routes["PUT", f"{path}/"] = partial(self._writing, self._update, kind)
        return routes

    def _writing(self, view: Callable[..., httpx.Response], kind: ReferentialKind, *given: object) -> httpx.Response:
        if kind.shared and self._logbook.tenant != ADMIN_TENANT:
            return reply(401, {"description": f"Seul un appel sur le tenant {ADMIN_TENANT} modifie les {kind.plural}."})
        self.now = stamp()
        try:
            return view(kind, *given)
        except Unreadable as refusal:
            return reply(400, {"description": cause_of(refusal.faults)})

    def _check(self, kind: ReferentialKind, request: httpx.Request) -> httpx.Response:
        plan = plan_import(kind, request.content, self)
        return reply(400 if plan.faults else 200, report_of(kind, plan))

    def _import(self, kind: ReferentialKind, request: httpx.Request) -> httpx.Response:
        plan = plan_import(kind, request.content, self)
        operation = self._logbook.open(kind.importing, request)
        if kind.copy_event and not plan.faults:
            self._files[operation.id] = request.content
            plan.steps.append((f"{kind.copy_event}.OK", None))
        if filename := request.headers.get("X-Filename"):
            plan.details["FileName"] = filename
        return self.carry_out(kind, plan, operation, 201)

    def _update(self, kind: ReferentialKind, identifier: str, request: httpx.Request) -> httpx.Response:
        changes = changes_of(query_of(request))
        existing(self._records[kind.name], identifier)
        plan = plan_update(kind, identifier, changes, self)
        return self.carry_out(kind, plan, self._logbook.open(kind.updating, request), 200)

    def carry_out(
        self, kind: ReferentialKind, plan: RecordsPlan, operation: MockOperation, success: int
    ) -> httpx.Response:
        for code, data in plan.steps:
            operation.log(code, data, evType=code.rpartition(".")[0])
        if plan.report is not None:
            self._logbook.reports[operation.id] = report_of(kind, plan, operation)
            operation.log(f"{kind.report_event}.OK")
        if not plan.faults:
            self._write(kind, plan)
            operation.log(f"{kind.backup_event}.OK")
        operation.finish(plan.status, plan.details or None, outDetail=plan.outcome(operation.kind.code))
        if plan.faults:
            cause = f"{operation.events[-1]['outMessg']}. {cause_of(plan.faults)}"
            return reply(400, {"description": cause}, operation.id)
        return reply(success, request_id=operation.id)

    def _write(self, kind: ReferentialKind, plan: RecordsPlan) -> None:
        for code in plan.removed:
            del self._records[kind.name][code], self._system[kind.name, code]
        for code, record in (plan.added | plan.updated | plan.refreshed).items():
            guid, version = self._system.get((kind.name, code), (new_guid(kind.guid_kind, self._logbook.tenant), -1))
            self._records[kind.name][code], self._system[kind.name, code] = record, (guid, version + 1)

    def _search(self, kind: ReferentialKind, request: httpx.Request) -> httpx.Response:
        documents = (self._document(kind, code) for code in sorted(self._records[kind.name]))
        page = answer(parse_search(query_of(request), LIMITS), documents)
        return results(page.results, page.total)

    def _read(self, kind: ReferentialKind, identifier: str) -> httpx.Response:
        return results([self._document(kind, identifier)])

    def _document(self, kind: ReferentialKind, identifier: str) -> Json:
        record = existing(self._records[kind.name], identifier)
        guid, version = self._system.get((kind.name, identifier), (identifier, 0))
        return {"#id": guid, **record, "#version": version} | ({} if kind.shared else {"#tenant": self._logbook.tenant})


class ForLoads:
    """What a load asks of the referentials."""

    def __init__(self, referentials: Referentials) -> None:
        self._referentials = referentials

    def has(self, kind: str) -> bool:
        return bool(self._referentials.records(kind))

    def records(self, kind: str, identifiers: Collection[str]) -> Json:
        return {code: record for code, record in self._referentials.records(kind).items() if code in identifiers}

    def profile_faults(self, profile: Json, manifest: Read) -> list[tuple[int, str]]:
        if "Path" not in profile:
            return [(0, no_schema(profile))]
        return manifest_faults(self._referentials.schemas[profile["Identifier"]], profile["Format"], manifest, LIMITS)
