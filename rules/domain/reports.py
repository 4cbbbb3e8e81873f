"""What an import says of its plan, in Vitam's form: its report, its verdict and the table that it keeps."""

from collections.abc import Mapping, Sequence

from rules.domain import messages
from rules.domain.differences import ids
from rules.domain.entries import RuleEntry, cells_of, write_rules
from rules.domain.messages import CHECK, IMPORT, usual_message
from rules.domain.plan import Plan
from rules.domain.proposal import Proposal
from vitamadmin.core.outcomes import Status
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.events import Json, Logged

# By rule id: the id, creation date, update date and version of its record.
Records = Mapping[str, Sequence[object]]
_CELL_NAMES = ("ruleId", "ruleType", "ruleValue", "ruleDescription", "ruleDuration", "ruleMeasurement")


def bare_report(status: Status, operation: Logged | None, cause: str) -> Json:
    identity = (
        {key: operation.events[0][key] for key in ("evDateTime", "evId")} if operation else {"evDateTime": stamp()}
    )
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


def full_report(tenant: int, plan: Plan, records: Records, operation: Logged | None = None) -> Json:
    report = bare_report(plan.status, operation, " ".join(plan.obstacles))
    for fault in plan.reading.faults:
        report["error"][f"line {fault.line}"] = [
            {"Code": error.check.code, "Message": error.check.message, "Information additionnelle": error.information}
            for error in fault.errors
        ]
    report["usedDeletedRules"] = _described(tenant, records, plan.used.lost)
    report["usedUpdatedRules"] = _described(tenant, records, [change.after for change in plan.used.updated])
    report["usedRulesWithDurationModeUpdate"] = [change.id for change in plan.used.mode_changed]
    if plan.status.succeeded and plan.notices:
        report["Notices"] = list(plan.notices)
    if plan.status.succeeded:
        report["insertedRules"] = ids(plan.differences.added)
        report["updatedRules"] = [change.id for change in plan.differences.updated]
        report["deletedRules"] = ids(plan.differences.removed)
    return report


def _described(tenant: int, records: Records, entries: Sequence[RuleEntry]) -> list[str]:
    """One string a rule: the id, dates and version of its record, around the six given values."""
    described = []
    for entry in entries:
        # A dry run holds no lock: the record may be gone by now.
        guid, created, updated, version = records.get(entry.rule.id, ["null"] * 4)
        cells = ", ".join(f"{name}={cell}" for name, cell in zip(_CELL_NAMES, cells_of(entry.rule), strict=True))
        described.append(
            f"id={guid}, tenant={tenant}, {cells}, creationDate={created}, updateDate={updated}, version={version}"
        )
    return described


def verdict(plan: Plan) -> tuple[str, Json | None]:
    """The outDetail and the evDetData of CHECK_RULES."""
    if plan.reading.faults:
        return messages.BELOW_MINIMUM if plan.reading.below_minimum else messages.INVALID_CSV, None
    data = {
        "usedDeletedRuleIds": ids(plan.used.lost),
        "usedRuleIdsWithDurationModeUpdate": [change.id for change in plan.used.mode_changed],
        "usedUpdatedRuleIds": [change.id for change in plan.used.updated],
        "deletedRuleIds": ids(plan.differences.removed) if plan.status.succeeded else [],
        "Message": " ".join(plan.obstacles),
    }
    return f"{CHECK}.{plan.status}", {key: value for key, value in data.items() if value}


def imported_table(proposal: Proposal, plan: Plan) -> bytes:
    """The CSV as it was sent; for any other file, the one that Vitam would have been given."""
    if plan.reading.format == "csv":
        return proposal.data
    return b"".join(write_rules("csv", (entry.rule for entry in plan.entries.values())))
