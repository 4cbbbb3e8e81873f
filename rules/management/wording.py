"""What the commands that import rules say of the outcome."""

from rules.domain.faults import DELETE_USED_RULES, Fault
from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.events import Json

_FAULTS_SHOWN = 20


def explanations(report: Json, faults: list[Fault]) -> list[str]:
    lines = [
        f"Ligne {fault.line}{''.join(f', {column}' for column in error.columns[:1])} – {error.fix}"
        for fault in faults[:_FAULTS_SHOWN]
        for error in fault.errors
        if error.fix
    ]
    if len(faults) > _FAULTS_SHOWN:
        lines.append(f"… et {counted(len(faults) - _FAULTS_SHOWN, 'autre ligne', 'autres lignes')} : voir le rapport.")
    if report["usedDeletedRules"]:
        lines.append(f"{DELETE_USED_RULES} : voir usedDeletedRules dans le rapport.")
    if report["usedRulesWithDurationModeUpdate"]:
        lines.append("Un gel utilisé ne peut ni gagner ni perdre sa durée : voir usedRulesWithDurationModeUpdate.")
    return [*lines, *report.get("Notices", ())]


def conclusion(status: Status, report: Json, check: bool) -> str:
    if not status.succeeded:
        return f"{status.label} : le référentiel n’a pas été modifié."
    added, updated, deleted = (len(report[key]) for key in ("insertedRules", "updatedRules", "deletedRules"))
    counts = (
        counted(added, "règle ajoutée", "règles ajoutées"),
        counted(updated, "modifiée"),
        counted(deleted, "supprimée"),
    )
    return f"{status.label} : {', '.join(counts)}{' (simulation : rien n’a été enregistré)' if check else ''}."
