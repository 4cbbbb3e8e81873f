"""The steps that Vitam logs for a mass update, which its programs read. Each tells of work that the plan did."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from units.domain.rule_actions import ActionError, UnfitActionError
from units.operations.mass_plan import Json, MassPlan, TooManyError
from vitamadmin.core.outcomes import Status, messages
from vitamadmin.logbook.execution import Execution

# How many units, or queries, came out of a step with each status.
Tally = Counter[Status]
# A task's code, and its subject as `messages` takes it.
Task = tuple[str, str]

_CHECKING, _UPDATING = "de la préparation de la mise à jour", "de la mise à jour"
_EMPTY: Task = ("OBJECTS_LIST_EMPTY", "de la mise à jour : aucune unité n’est à traiter")
_THRESHOLD: Task = ("CHECK_DISTRIBUTION_THRESHOLD", "du contrôle du nombre d’unités")
_REPORT = "du bilan de la mise à jour"


@dataclass(frozen=True)
class Steps:
    # In the order that the plan makes them, by the error with which each fails.
    checks: Mapping[type[ActionError], Task]
    update: Task
    prepare: Task = ("PREPARE_UPDATE_UNIT_LIST", "de l’établissement de la liste des unités")
    finalize: str = "MASS_UPDATE_FINALIZE"
    # The steps that group those tasks.
    checking_step: str = "STP_CHECK_AND_COMPUTE"
    updating_step: str = "STP_UPDATE"

    def log_refusal(self, execution: Execution, plan: MassPlan) -> None:
        """Nothing is written. The cause follows, in the correction's own event."""
        _log(execution, (self.checking_step, _CHECKING), Status.KO)
        for error, task in self.checks.items():
            if error is plan.failed_check:
                _log(execution, task, Status.KO)
                break
            _log(execution, task, Status.OK)
        else:
            _log(execution, self.prepare, Status.KO)
        self._log_report(execution, Status.WARNING, Tally())

    def log_preparation(self, execution: Execution, plan: MassPlan) -> None:
        prepared = self.prepared(plan)
        _log(execution, (self.checking_step, _CHECKING), _worst(prepared))
        for task in self.checks.values():
            _log(execution, task, Status.OK)
        _log(execution, self.prepare, _worst(prepared), prepared)

    def log_update(self, execution: Execution, plan: MassPlan) -> None:
        updated = +self.updated(plan)
        status = _worst(updated) if updated else Status.WARNING
        # A refused unit fails the task, but the step goes on.
        _log(execution, (self.updating_step, _UPDATING), Status.OK if status is Status.OK else Status.WARNING)
        _log(execution, self.update if updated else _EMPTY, status, updated)
        self._log_report(execution, self.status(plan), self.outcomes(plan))

    def prepared(self, plan: MassPlan) -> Tally:
        return Tally({Status.OK: plan.selected})

    def updated(self, plan: MassPlan) -> Tally:
        return Tally({Status.OK: plan.selected - plan.refused_count, Status.KO: plan.refused_count})

    def outcomes(self, plan: MassPlan) -> Tally:
        left_out = self.prepared(plan)
        del left_out[Status.OK]
        return left_out + self.updated(plan)

    def status(self, plan: MassPlan) -> Status:
        """Of the whole operation."""
        return Status.OK if set(self.outcomes(plan)) == {Status.OK} else Status.WARNING

    def keep_report(self, execution: Execution, plan: MassPlan) -> Json:
        """Stores what the units' changes and refusals do not tell. Gives what the operation's result gains."""
        return {}

    def _log_report(self, execution: Execution, status: Status, outcomes: Tally) -> None:
        _log(execution, (f"STP_{self.finalize}", _REPORT), status)
        _log(execution, (self.finalize, _REPORT), status, outcomes)


def _worst(tally: Tally) -> Status:
    return next((status for status in (Status.KO, Status.WARNING) if tally[status]), Status.OK)


def _log(execution: Execution, task: Task, status: Status, tally: Tally | None = None) -> None:
    code, subject = task
    counts = {str(counted): count for counted, count in (tally or {}).items() if count}
    execution.log(f"{code}.{status}", counts or None, message=messages(code, subject)[f"{code}.{status}"])


DESCRIPTION_STEPS = Steps(
    {ActionError: ("MASS_UPDATE_CHECK", "du contrôle des champs à modifier"), TooManyError: _THRESHOLD},
    ("MASS_UPDATE_UNITS", "de la mise à jour des descriptions"),
)
RULE_STEPS = Steps(
    {
        ActionError: ("MASS_UPDATE_RULES_CHECK", "du contrôle de la forme des actions"),
        UnfitActionError: ("UNIT_METADATA_CHECK_CONSISTENCY", "du contrôle des règles citées, dans le référentiel"),
        TooManyError: _THRESHOLD,
    },
    ("MASS_UPDATE_UNITS_RULES", "de la mise à jour des règles"),
)
