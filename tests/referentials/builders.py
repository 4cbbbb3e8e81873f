"""Files and records of the referentials."""

import orjson

from tests.referentials.formats_files import signature_file
from tests.referentials.profiles_files import rng
from vitamadmin.referentials import store
from vitamadmin.referentials.domain.kind import ADMIN_TENANT
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.referentials.operations import import_file, update_record
from vitamadmin.referentials.profiles.operations import attach_schema
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Tenant


def agencies_file(*lines, header="Identifier,Name,Description"):
    return "\n".join([header, *lines, ""]).encode()


def try_import(kind, content, tenant=0, actor=OPERATOR, **options):
    data = content if isinstance(content, bytes) else orjson.dumps(content)
    return import_file(actor, tenant, KINDS[kind], data, **options)


def given(kind, *records, tenant=0):
    """The identifiers of the new records, which have a name if they give none."""
    operation = try_import(kind, [{"Name": "Essai"} | record for record in records], tenant)
    assert operation.outcome.succeeded, operation.result
    return operation.result["added"]["first"]


def given_agencies(*codes, tenant=0):
    operation = try_import("agencies", agencies_file(*(f"{code},Service {code}," for code in codes)), tenant)
    assert operation.outcome.succeeded, operation.result


def update(kind, identifier, changes, tenant=0, **options):
    return update_record(OPERATOR, tenant, KINDS[kind], identifier, changes, **options)


def outcome(operation):
    return operation.events[-1]["outDetail"]


def supply_identifiers(*tenants):
    Tenant.objects.filter(number__in=tenants).update(identifiers=Tenant.Identifiers.SUPPLIED)


def fill_referentials(tenant, word):
    """A record REF-<tenant> of every kind. Those that belong to the tenant hold its word."""
    supply_identifiers(tenant, ADMIN_TENANT)
    code = f"REF-{tenant}"
    shared = {"Identifier": code, "Status": "ACTIVE"}
    own = shared | {"Name": f"Notice {word}"}
    assert try_import("agencies", agencies_file(f"{code},Service {word},", f"{word},{word},"), tenant).status == "OK"
    given("managementcontracts", own, tenant=tenant)
    given("profiles", own | {"Format": "RNG"}, tenant=tenant)
    assert attach_schema(OPERATOR, tenant, code, rng(f"<!-- {word} -->")).status == "OK"
    given("ingestcontracts", own | {"ManagementContractId": code}, tenant=tenant)
    rights = {"OriginatingAgencies": [code], "EveryOriginatingAgency": True, "WritingPermission": True}
    given("accesscontracts", own | rights, tenant=tenant)
    given("securityprofiles", shared)
    given("contexts", shared | {"SecurityProfile": code})
    puids = enumerate([*store.names("formats", tenant), code], 1)
    formats = [f'<FileFormat ID="{rank}" PUID="{puid}" Name="Format"/>' for rank, puid in puids]
    assert try_import("formats", signature_file(*formats)).outcome.succeeded
