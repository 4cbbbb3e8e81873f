"""The reports of stored imports and of dry runs."""

from dataclasses import asdict

import orjson

from rules.domain.faults import Fault
from rules.domain.plan import Plan
from rules.domain.reports import bare_report, full_report
from rules.models import FileRule
from rules.operations.checking import Assessment
from rules.usage import Shift
from vitamadmin.logbook import files
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.models import Operation

# Roles of the files that an import keeps. The last two exist only once it has succeeded.
UPLOAD, REPORT_FILE, FAULTS, CSV, BACKUP_FILE = "upload", "report", "faults", "csv", files.BACKUP
# By the words that open an operation's subject.
_OWN_LABELS = {
    "Ajout de la règle": "Ajout d’une règle de gestion",
    "Correction de la règle": "Correction d’une règle de gestion",
    "Suppression de la règle": "Suppression d’une règle de gestion",
    "Restauration de la version": "Restauration des règles de gestion",
}


def report_of(operation: Operation) -> Json:
    """The stored report. An import that left none, as when its process was killed, still says how it ended."""
    if REPORT_FILE not in operation.files:
        return bare_report(operation.outcome, operation, operation.result.get("cause", ""))
    with files.open_file(operation, REPORT_FILE) as file:
        report: Json = orjson.loads(file.read())
    return report


def own_label(operation: Operation) -> str:
    """Empty for the import of a file, whose subject is its name, whatever that says."""
    label = _OWN_LABELS.get(" ".join(operation.subject.split()[:4]), "")
    return label if label and operation.files.get(UPLOAD, {}).get("name") != operation.subject else ""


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
            "destroyableToday": impact.destroyable,
            "accessOpenedToday": impact.access_opened,
            "restrictionsLostToday": dict(impact.lost),
            "provisional": impact.provisional,
            "unchangedRules": len(assessment.plan.differences.unchanged),
            "sample": [_shift_report(shift) for shift in impact.sample],
            **_following_report(assessment),
        }
    }


def _shift_report(shift: Shift) -> Json:
    return {name: value for name, value in asdict(shift).items() if value or name not in ("allowed", "others")}


def _following_report(assessment: Assessment) -> Json:
    following, impact = assessment.following, assessment.impact()
    if not following:
        return {}
    return {
        "unitsFollowingTypology": following.count,
        "unitsKeepingTypedValues": following.by_hand,
        "unitsKeepingSorting": following.sorted,
        "unitsNoLongerKeptOffDisposal": impact.unbarred,
        "unitsNoLongerInDoubtForAccess": impact.doubt_lifted,
        "newContradictions": dict(impact.contradicted),
    }


def plan_report(tenant: int, plan: Plan, operation: Operation | None = None) -> Json:
    rows = FileRule.objects.filter(tenant=tenant).values_list("rule_id", "id", "created", "updated", "version")
    records = {rule_id: record for rule_id, *record in rows} if plan.used.lost or plan.used.updated else {}
    return full_report(tenant, plan, records, operation)
