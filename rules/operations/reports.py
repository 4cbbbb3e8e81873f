"""The JSON report of an import, in Vitam's form."""

from collections.abc import Sequence
from dataclasses import asdict

import orjson

from rules.domain.differences import ids
from rules.domain.entries import Entry, cells_of
from rules.domain.faults import Fault
from rules.domain.plan import Plan
from rules.models import FileRule
from rules.operations.checking import Assessment
from rules.operations.messages import IMPORT, usual_message
from vitamadmin.core.outcomes import Status
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook import files
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.models import Operation

# Roles of the files that an import keeps. The last two exist only once it has succeeded.
UPLOAD, REPORT_FILE, FAULTS, CSV, BACKUP_FILE = "upload", "report", "faults", "csv", "backup"
_CELL_NAMES = ("ruleId", "ruleType", "ruleValue", "ruleDescription", "ruleDuration", "ruleMeasurement")


def report_of(operation: Operation) -> Json:
    """The stored report. An import that left none, as when its process was killed, still says how it ended."""
    if REPORT_FILE not in operation.files:
        return bare_report(operation.outcome, operation, operation.result.get("cause", ""))
    with files.open_file(operation, REPORT_FILE) as file:
        report: Json = orjson.loads(file.read())
    return report


def faults_of(operation: Operation) -> list[Fault]:
    """The errors of the report, with the cells and the fixes that Vitam's form has no room for."""
    if FAULTS not in operation.files:
        return []
    with files.open_file(operation, FAULTS) as file:
        return [Fault.from_json(fault) for fault in orjson.loads(file.read())]


def check_report(assessment: Assessment) -> Json:
    """The report of a dry run: it has no `evId`, and adds `Impact`."""
    impact = assessment.impact()
    return plan_report(assessment.tenant, assessment.plan) | {
        "Impact": {
            "affectedUnits": impact.affected,
            "retentionEndedToday": impact.retention_ended,
            "accessOpenedToday": impact.access_opened,
            "unchangedRules": len(assessment.plan.differences.unchanged),
            "sample": [asdict(shift) for shift in impact.sample],
        }
    }


def bare_report(status: Status, operation: Operation | None, cause: str) -> Json:
    identity = {"evDateTime": operation.started, "evId": operation.id} if operation else {"evDateTime": stamp()}
    return {
        "Operation": {"evType": IMPORT, **identity, "outMessg": usual_message(IMPORT, status)},
        **({"Cause": cause} if cause else {}),
        "error": {},
        "usedDeletedRules": [],
        "usedUpdatedRules": [],
        "usedRulesWithDurationModeUpdate": [],
        "insertedRules": [],
        "updatedRules": [],
        "deletedRules": [],
    }


def plan_report(tenant: int, plan: Plan, operation: Operation | None = None) -> Json:
    report = bare_report(plan.status, operation, " ".join(plan.obstacles))
    for fault in plan.reading.faults:
        report["error"][f"line {fault.line}"] = [
            {"Code": error.check.code, "Message": error.check.message, "Information additionnelle": error.information}
            for error in fault.errors
        ]
    report["usedDeletedRules"] = _described(tenant, plan.used.lost)
    report["usedUpdatedRules"] = _described(tenant, [change.after for change in plan.used.updated])
    report["usedRulesWithDurationModeUpdate"] = [change.id for change in plan.used.mode_changed]
    if plan.status.succeeded:
        report["insertedRules"] = ids(plan.differences.added)
        report["updatedRules"] = [change.id for change in plan.differences.updated]
        report["deletedRules"] = ids(plan.differences.removed)
    return report


def _described(tenant: int, entries: Sequence[Entry]) -> list[str]:
    """One string a rule: the id, dates and version of its record, around the six given values."""
    if not entries:
        return []
    rows = FileRule.objects.filter(tenant=tenant).values_list("rule_id", "id", "created", "updated", "version")
    records = {rule_id: record for rule_id, *record in rows}
    described = []
    for entry in entries:
        # A dry run holds no lock: the record may be gone by now.
        guid, created, updated, version = records.get(entry.rule.id, ["null"] * 4)
        cells = ", ".join(f"{name}={cell}" for name, cell in zip(_CELL_NAMES, cells_of(entry.rule), strict=True))
        described.append(
            f"id={guid}, tenant={tenant}, {cells}, creationDate={created}, updateDate={updated}, version={version}"
        )
    return described
