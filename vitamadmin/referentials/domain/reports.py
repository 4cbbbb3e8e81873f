"""What is told of a plan: Vitam's report, and the summary that pages, commands and routes read."""

from collections.abc import Sequence

from vitamadmin.core.french import counted
from vitamadmin.logbook.events import Logged
from vitamadmin.referentials.domain.faults import RecordFault
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.kind import ReferentialKind
from vitamadmin.referentials.domain.plans import RecordsPlan

# Of each list in a summary, which is stored in the operation's own row.
SHOWN = 200


def report_of(kind: ReferentialKind, plan: RecordsPlan, operation: Logged | None = None) -> Json:
    """That of a check has no operation."""
    opening = {name: operation.events[0][name] for name in ("evDateTime", "evId")} if operation else {}
    report = {"Operation": {"evType": kind.import_event, **opening}, "StatusCode": plan.status, **(plan.report or {})}
    return report | ({"Cause": cause_of(plan.faults)} if plan.faults else {})


def cause_of(faults: Sequence[RecordFault]) -> str:
    more = f" ({counted(len(faults) - 1, 'autre erreur', 'autres erreurs')})" if len(faults) > 1 else ""
    return f"{faults[0]}{more}"


def summary_of(plan: RecordsPlan) -> Json:
    errors = [{"place": fault.place, "field": fault.field, "message": fault.message} for fault in plan.faults[:SHOWN]]
    summary = {"count": plan.count, "errors": errors, "error_count": len(plan.faults)}
    if plan.faults:
        return summary | {"cause": cause_of(plan.faults)}
    changes = {"added": list(plan.added), "updated": list(plan.updated), "removed": plan.removed}
    return (
        summary
        | {"warnings": plan.warnings[:SHOWN], "remarks": plan.remarks}
        | {name: {"count": len(codes), "first": codes[:SHOWN]} for name, codes in changes.items()}
    )


def changes_told(kind: ReferentialKind, summary: Json) -> str:
    """« 2 services ajoutés, 0 modifié, 1 supprimé », for a plan that has no fault."""
    added, updated, removed = (summary[name]["count"] for name in ("added", "updated", "removed"))
    told = f"{kind.counted(added)} ajouté{'s' * (added > 1)}"
    return f"{told}, {counted(updated, 'modifié')}, {counted(removed, 'supprimé')}" if kind.replace else told
