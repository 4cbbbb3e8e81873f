"""Attaching a schema to a profile, and using it. The schema is a file of the operation that attached it."""

import io
from collections.abc import Callable
from typing import BinaryIO, cast

from django.conf import settings

from vitamadmin.core.outcomes import Status
from vitamadmin.logbook import files, runner
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import Workflow
from vitamadmin.referentials import operations, store
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.profile_schemas.checks import Faults, manifest_faults
from vitamadmin.referentials.domain.profiles import ATTACHING, PROFILES, STORAGE, no_schema, plan_attachment
from vitamadmin.tenants.actors import Actor


def attach_schema(
    actor: Actor, tenant: int, identifier: str, schema: bytes, *, filename: str = "", previewed: str | None = None
) -> Operation:
    """The profile exists. A refusal leaves it the schema that it had."""
    return runner.submit(
        ATTACH,
        actor,
        tenant,
        parameters={"filename": filename},
        previewed=previewed,
        upload=io.BytesIO(schema),
        subject=identifier,
    )


def _attach(execution: Execution) -> None:
    schema, identifier = cast("BinaryIO", execution.upload).read(), execution.operation.subject
    holdings = store.StoredHoldings(execution.tenant)
    if execution.is_stale(holdings.digest_of_record(PROFILES.name, identifier)):
        plan = operations.stale_plan()
    else:
        plan = plan_attachment(execution.tenant, identifier, schema, holdings)
    if not plan.faults:
        copy = execution.store(operations.UPLOAD, schema, plan.updated[identifier]["Path"], stored_name="schema")
        plan.steps.append((f"{STORAGE}.OK", copy))
    if filename := execution.parameters["filename"]:
        plan.details["FileName"] = filename
    operations.carry_out(execution, PROFILES, plan)


def attachment_of(tenant: int, profile: Json) -> Operation | None:
    """The operation that holds the profile's schema, under the role UPLOAD. None if it has no schema."""
    if "Path" not in profile:
        return None
    attempts = Operation.objects.filter(tenant=tenant, workflow=ATTACH.code, subject=profile["Identifier"])
    return attempts.filter(status=Status.OK).order_by("-updated").first()


def validate_manifest(tenant: int, profile: Json, read: Callable[[int], bytes]) -> Faults:
    """Empty only if the manifest conforms, whatever the profile's status. `read` gives the manifest from its start."""
    if (attachment := attachment_of(tenant, profile)) is None:
        return [(0, no_schema(profile))]
    with files.open_file(attachment, operations.UPLOAD) as file:
        schema = file.read()
    return manifest_faults(schema, profile["Format"], read, settings.LIMITS, settings.FILE_UPLOAD_TEMP_DIR)


ATTACH = Workflow(
    **vars(ATTACHING), perform=_attach, role=operations.role_for(PROFILES), after_crash=operations.forget_results
)
