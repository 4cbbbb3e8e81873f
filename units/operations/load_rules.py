"""The rules that a file brings with it. They are created before its units, by an ordinary import of rules."""

from collections.abc import Sequence

from rules import history
from rules.domain.entries import RuleEntry, cells_of
from rules.domain.proposal import Amendment, Proposal
from rules.operations.checking import plan_import
from units.domain.faults import LoadFault, Problem
from vitamadmin.core.outcomes import Status
from vitamadmin.core.quoting import quoted
from vitamadmin.core.tables import Row

NOT_CREATED = LoadFault(
    Problem.UNKNOWN_RULE, "Les nouvelles règles de ce fichier n’ont pas pu être créées : chargez-le de nouveau."
)


def proposal_of(entries: Sequence[RuleEntry], since: int, filename: str = "") -> Proposal:
    """`since` is the version of the referential against which the file was read."""
    rows = [Row(number, cells_of(entry.rule)) for number, entry in enumerate(entries, 1)]
    return Proposal(
        amendment=Amendment(since, rows),
        notes={entry.rule.id: entry.note for entry in entries},
        title=f"Règles créées pour le chargement de {filename or 'ce fichier'}",
    )


def new_rule_faults(tenant: int, entries: Sequence[RuleEntry]) -> list[LoadFault]:
    """Why their import would be refused: a duration below the tenant's minimum, for one."""
    plan = plan_import(tenant, proposal_of(entries, history.latest_version(tenant))).plan
    if plan.status is not Status.KO:
        return []
    causes = [
        f"La règle {quoted(fault.cells.get('RuleId', ''))} ne peut pas être créée. {error.fix}"
        for fault in plan.reading.faults
        for error in fault.errors
        if error.fix
    ]
    return [LoadFault(Problem.INCONSISTENT_RULE, cause) for cause in (*causes, *plan.obstacles)]
