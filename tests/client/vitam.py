"""A stand-in for Vitam 7's two external services, over real TLS on loopback. It shares no code with the product.

It answers reads as Vitam's source and its index do. A write is validated and logged, but changes nothing.
"""

import hashlib
import json
import operator
import random
import ssl
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from tests.client import vitam_schemas as schemas
from tests.client.vitam_schemas import Refused

TENANT, CONTRACT, WINDOW, TERMS = 8, "ContratTNR", 10_000, 65_536
ACCESS, ADMIN, INGEST = "/access-external/v1", "/admin-external/v1", "/ingest-external/v1"
_BOUNDS = {"$gt": operator.gt, "$gte": operator.ge, "$lt": operator.lt, "$lte": operator.le}
_WRITES = {
    ("PUT", f"{ACCESS}/units/"): schemas.update_by_id,
    ("PUT", f"{ADMIN}/accesscontracts/"): schemas.update_by_id,
    ("POST", f"{ACCESS}/units/rules"): schemas.rules_update,
    ("POST", f"{ACCESS}/reclassification"): schemas.reclassification,
    ("POST", f"{ACCESS}/elimination/"): schemas.elimination,
}


def guid(name):
    return "aeaq" + hashlib.sha256(name.encode()).hexdigest()[:32]


def dua(rule="APP-1", start="2000-01-01", action="Destroy"):
    """Vitam stores each rule's end. This one is wrong, so a test can tell that it is not copied."""
    rules = [{"Rule": rule, "StartDate": start, "EndDate": "2999-01-01"}]
    return {"Rules": rules, "Inheritance": {"PreventInheritance": False, "PreventRulesId": []}, "FinalAction": action}


def _matcher(query):
    if not query:
        return lambda document: True
    [(name, operand)] = query.items()
    if name in ("$and", "$or"):
        parts, combine = list(map(_matcher, operand)), all if name == "$and" else any
        return lambda document: combine(part(document) for part in parts)
    if name == "$exists":
        return lambda document: operand in document
    [(field, value)] = operand.items()

    def values(document):
        found = document.get(field, [])
        return found if isinstance(found, list) else [found]

    if name in _BOUNDS:
        if field == "#id":
            raise Refused("Field [_id] of type [_id] does not support range queries")
        return lambda document: any(_BOUNDS[name](found, value) for found in values(document))
    wanted = {"$eq": lambda: {value}, "$in": lambda: set(value), "$nin": lambda: set(value)}[name]()
    if len(wanted) > TERMS:
        raise Refused("The number of terms has exceeded the allowed maximum")
    return lambda document: wanted.isdisjoint(values(document)) == (name == "$nin")


class Vitam:
    """`before` is called with the number of each request. It may change the tenant, or give "cut" or "silence"."""

    def __init__(self, identity):
        self.fingerprint, self.before = identity.fingerprint, lambda number: None
        self.rules, self.agencies, self.units, self.operations = {}, {}, {}, {}
        # The events of the next operations, if they are not to succeed.
        self.ending = []
        # The method on the wire, the service and the path.
        self.requests = []
        self.stopping, self._random = threading.Event(), random.Random(0)

    def rule(self, rule_id, duration="5", category="AppraisalRule"):
        length = {"RuleDuration": duration, "RuleMeasurement": "YEAR"} if duration else {}
        self.rules[rule_id] = {
            **{"#id": guid(rule_id), "#tenant": TENANT, "#version": 0, "RuleId": rule_id, "RuleType": category},
            **{"RuleValue": f"Règle {rule_id}", "RuleDescription": "", **length},
            **dict.fromkeys(["CreationDate", "UpdateDate"], "2023-12-12T15:14:27.000"),
        }

    def agency(self, code, name="Service"):
        system = {"#id": guid(code), "_tenant": TENANT, "#version": 0}
        self.agencies[code] = system | {"Identifier": code, "Name": name, "Description": ""}

    def unit(self, name, *parents, kind="INGEST", load="sip", fields=None, **management):
        above = [guid(parent) for parent in parents]
        ancestors = {*above, *(far for near in above for far in self.units.get(near, {}).get("#allunitups", ()))}
        producer = {} if kind == "HOLDING_UNIT" else {"#originating_agency": "SP"}
        self.units[guid(name)] = {
            **{"#id": guid(name), "Title": name, "DescriptionLevel": "RecordGrp", "#management": management},
            **{"#tenant": TENANT, "#unitType": kind, "#unitups": above, "#allunitups": sorted(ancestors)},
            **{"#opi": guid(load), "#operations": [guid(load)], "#version": 0, "#min": 1, "#max": 1 + len(ancestors)},
            **{"#originating_agencies": list(producer.values()), **producer, "#storage": {"strategyId": "default"}},
            **{"#sedaVersion": "2.2", "#implementationVersion": "7.0.1", "#validComputedInheritedRules": False},
            **dict.fromkeys(["#approximate_creation_date", "#approximate_update_date"], "2023-12-12T15:14:27.000"),
            **(fields or {}),
        }

    def change(self, name, fields=None, **management):
        unit = self.units[guid(name)]
        unit |= (fields or {}) | {"#version": unit["#version"] + 1}
        unit["#management"] = {key: block for key, block in (unit["#management"] | management).items() if block}

    def move(self, name, *parents):
        self.units[guid(name)]["#unitups"] = [guid(parent) for parent in parents]

    def answer(self, service, method, path, headers, content):
        """The body, and the id of the operation that the request started."""
        if headers["X-Tenant-Id"] != str(TENANT):
            raise Refused(f"Tenant {headers['X-Tenant-Id']} not found in the context", 401)
        if path.startswith(INGEST) != (service == "ingest"):
            raise Refused("Not Found", 404)
        if path.startswith(ACCESS) and headers["X-Access-Contract-Id"] != CONTRACT:
            raise Refused("Access contract not found in the context", 401)
        if service == "ingest":
            schemas.require(headers["X-Context-Id"] and headers["X-Action"], "headers")
            return {}, self._log("PROCESS_SIP_UNITARY")
        body = json.loads(content) if content else None
        if path.startswith(f"{ADMIN}/profiles/") and headers["Accept"] != "application/json":
            raise Refused("Of the two resources at this address, the profile has no file", 404)
        if method == "GET":
            return self._read(path, body), None
        for (verb, start), validate in _WRITES.items():
            if method == verb and path.startswith(start):
                validate(body)
                return {}, self._log("STP_UPDATE")
        raise Refused("Not Found", 404)

    def _log(self, code):
        name = guid(f"operation {len(self.operations)}")
        closing = {"evType": code, "outcome": "OK", "outDetail": f"{code}.OK", "outMessg": "Succès", "evDetData": None}
        self.operations[name] = {"_id": name, "_tenant": TENANT, "_v": 1, **closing, "outcome": "STARTED"}
        self.operations[name]["events"] = self.ending or [closing]
        return name

    def _read(self, path, body):
        collections = {
            f"{ACCESS}/units": self.units,
            f"{ACCESS}/logbookoperations": self.operations,
            f"{ACCESS}/logbookunitlifecycles": {name: {"_id": name, "events": []} for name in list(self.units)[:99]},
            f"{ADMIN}/rules": self.rules,
            f"{ADMIN}/agencies": self.agencies,
            f"{ADMIN}/profiles": {"PR-1": {"Identifier": "PR-1"}},
        }
        if path in collections:
            (schemas.select_multiple if path.endswith("/units") else schemas.select_single)(body)
            return self._search(collections[path].values(), body)
        path, _, name = path.rpartition("/")
        if path.startswith(ACCESS):
            schemas.by_id(body)
        if (found := collections.get(path, {}).get(name)) is None:
            raise Refused("Not Found", 404)
        if path.endswith("/rules"):
            stored = {"#id": "_id", "#tenant": "_tenant", "#version": "_v"}
            found = {stored.get(key, key): value for key, value in found.items()}
        return {"httpCode": 200, "$hits": {"total": 1, "offset": 0, "limit": 0, "size": 1}, "$results": [found]}

    def _search(self, documents, body):
        paging, query = body.get("$filter", {}), body["$query"]
        offset, limit = paging.get("$offset", 0), paging.get("$limit") or WINDOW
        if offset + limit > WINDOW:
            raise Refused("Result window is too large", 500)
        if isinstance(query, list):
            query = {name: value for name, value in query[0].items() if name != "$depth"}
        found = list(filter(_matcher(query), documents))
        if roots := body.get("$roots"):
            found = [unit for unit in found if set(roots) & set(unit["#unitups"])]
        # Shards and replicas give ties in no fixed order.
        self._random.shuffle(found)
        for name, direction in reversed(paging.get("$orderby", {}).items()):
            found.sort(key=operator.itemgetter(name), reverse=direction < 0)
        page = found[offset : offset + limit]
        if fields := body["$projection"].get("$fields"):
            page = [{name: document[name] for name in fields if name in document} for document in page]
        hits = {"total": min(len(found), WINDOW), "offset": offset, "limit": limit, "size": len(page)}
        return {"httpCode": 200, "$hits": hits, "$results": page, "$facetResults": [], "$context": body}


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        # A handshake that fails has sent its alert. The connection lasts until the client has read it.
        try:
            self.connection.do_handshake()
        except OSError:
            self.server.vitam.stopping.wait()
            return
        with suppress(OSError):
            super().handle()

    def log_message(self, *_):
        pass

    def respond(self):
        vitam, service = self.server.vitam, self.server.service
        content = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        vitam.requests.append((self.command, service, self.path))
        trouble = vitam.before(len(vitam.requests))
        if trouble == "silence":
            vitam.stopping.wait()
            return
        method = self.headers.get("X-Http-Method-Override", self.command)
        status, request_id = 200, None
        try:
            if hashlib.sha256(self.connection.getpeercert(True)).hexdigest() != vitam.fingerprint:
                raise Refused("Certificate revoked or not found in database.", 401)
            body, request_id = vitam.answer(service, method, self.path, self.headers, content)
        except Refused as refusal:
            status = refusal.status
            body = {"httpCode": status, "code": "000000", "message": "Refused", "description": str(refusal)}
        data = json.dumps(body).encode()
        self.send_response(status)
        if status != 401:
            self.send_header("X-Request-Id", request_id or guid("request"))
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.close_connection = trouble == "cut"
        self.wfile.write(data[: len(data) // 2] if trouble == "cut" else data)

    do_GET = do_POST = do_PUT = do_DELETE = respond


@contextmanager
def serving(vitam, authority, service):
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=authority.certificate)
    context.load_cert_chain(authority.server.certificate, authority.server.key)
    context.verify_mode = ssl.CERT_REQUIRED
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True, do_handshake_on_connect=False)
        server.vitam, server.service = vitam, service
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        try:
            yield f"https://127.0.0.1:{server.server_port}"
        finally:
            vitam.stopping.set()
            server.shutdown()
