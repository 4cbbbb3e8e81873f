"""The API's bulk update: many queries, each with its own `$action` for the one unit that it must find."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import orjson
from django.conf import settings

from units.describing.editing import acted_on
from units.formats.field_actions import FieldActions
from units.operations.edits import EditContext, Edited, Json, UnitToEdit, WiderEditor
from units.operations.mass_correcting import correction_workflow
from units.operations.mass_plan import MassCorrection, MassPlan, TooManyError
from units.operations.mass_steps import Steps, Tally
from units.planning import corrections
from units.planning.corrections import check_description
from units.search.many_queries import first_units
from units.search.targets import of_keys, visibility_under
from units.search.visibility import Visibility
from units.store.catalogue import names_of
from vitamadmin.core.batches import batches
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.french import number
from vitamadmin.core.outcomes import Status
from vitamadmin.core.query import parse_selection
from vitamadmin.logbook.execution import Execution
from vitamadmin.logbook.files import open_file
from vitamadmin.logbook.models import Operation

KIND = "bulk"
# The role of the file that has the outcome of each query.
OUTCOMES = "queries"
_PREPARE_TASK, UPDATE_TASK = "PREPARE_BULK_ATOMIC_UPDATE_UNIT_LIST", "BULK_ATOMIC_UPDATE_UNITS"


@dataclass(slots=True)
class _Query:
    sent: Json
    # Of its unit, once that is found.
    key: int | None = None
    status: Status = Status.OK
    # Vitam's `resultKey`.
    result: str = "UNIT_METADATA_UPDATE"
    message: str = "L’unité est modifiée."

    def ends(self, status: Status, result: str, message: str) -> None:
        self.status, self.result, self.message = status, result, message

    def is_refused(self, cause: str) -> None:
        self.ends(Status.KO, "CHECK_UNIT_SCHEMA", cause)


def bulk_update(clearance: Clearance, queries: list[Json], threshold: int | None) -> MassCorrection:
    """The queries have been checked. They see what the contract shows when the operation runs."""
    edit = {"kind": KIND, "queries": queries, "threshold": threshold, "contract": clearance.contract}
    return MassCorrection(of_keys([]), edit=edit)


class BulkEditor(WiderEditor):
    """Every query is answered before any change. Those that find the same unit then act on it in their order."""

    def __init__(self, context: EditContext, edit: Json) -> None:
        self.queries = [_Query(sent) for sent in edit["queries"]]
        count, threshold = len(self.queries), edit["threshold"]
        if threshold is not None and count > threshold:
            raise TooManyError(
                f"Le nombre de requêtes ({number(count)}) dépasse le seuil demandé ({number(threshold)})."
            )
        _find_units(visibility_under(context.catalogue, edit["contract"]), self.queries)
        self._by_unit: dict[int, list[_Query]] = defaultdict(list)
        for query in self.queries:
            if query.key is not None:
                self._by_unit[query.key].append(query)
        self.keys = sorted(self._by_unit)

    def __call__(self, units: list[UnitToEdit]) -> Iterator[Edited]:
        return map(self._edited, units)

    def _edited(self, unit: UnitToEdit) -> Edited:
        queries = self._by_unit[unit.key]
        for query in queries:
            edited = acted_on(unit, FieldActions(query.sent["$action"]))
            content = dict(edited.content)
            if edited.refusal:
                query.is_refused(edited.refusal)
            elif content == unit.content:
                query.ends(Status.WARNING, "UNIT_METADATA_NO_NEW_DATA", "L’unité n’avait rien à changer.")
            elif findings := check_description(content, dict(unit.management)):
                query.is_refused(" ".join(message for _, message in findings))
            else:
                unit = unit._replace(content=content)
        causes = [query.message for query in queries if query.status is Status.KO]
        is_changed = any(query.status is Status.OK for query in queries)
        return Edited(unit.content, unit.management, refusal="" if is_changed else " ".join(dict.fromkeys(causes)))

    def follow_refusals(self, plan: MassPlan) -> None:
        """The plan can still refuse a unit, once its typology has followed its dates."""
        for cause, keys in plan.refused.items():
            for key in keys:
                for query in self._by_unit[key]:
                    if query.status is Status.OK:
                        query.is_refused(cause)


def _find_units(visibility: Visibility | None, queries: list[_Query]) -> None:
    valid = []
    for query in queries:
        if refusal := FieldActions(query.sent["$action"]).refusal_of_internal_names:
            query.ends(Status.WARNING, "INVALID_DSL_QUERY", refusal)
        else:
            valid.append(query)
    requests = [parse_selection({"$query": query.sent["$query"]}, settings.LIMITS) for query in valid]
    answers: list[list[int]] = first_units(visibility, requests, most=2) if visibility else [[] for _ in valid]
    for query, found in zip(valid, answers, strict=True):
        if not found:
            query.ends(Status.WARNING, "UNIT_NOT_FOUND", "La requête ne trouve aucune unité.")
        elif len(found) > 1:
            query.ends(Status.WARNING, "TOO_MANY_UNITS_FOUND", "La requête trouve plusieurs unités.")
        else:
            query.key = found[0]


class _BulkSteps(Steps):
    """They count queries, where the others count units."""

    def prepared(self, plan: MassPlan) -> Tally:
        return Tally(Status.WARNING if query.key is None else Status.OK for query in _queries_of(plan))

    def updated(self, plan: MassPlan) -> Tally:
        return Tally(query.status for query in _queries_of(plan) if query.key is not None)

    def keep_report(self, execution: Execution, plan: MassPlan) -> Json:
        queries = _queries_of(plan)
        execution.store_lines(OUTCOMES, _lines(queries), f"{execution.operation.id}-requetes.jsonl")
        return {"failed_queries": sum(query.key is None or query.status is Status.KO for query in queries)}


def _queries_of(plan: MassPlan) -> list[_Query]:
    editor = cast("BulkEditor", plan.editor)
    editor.follow_refusals(plan)
    return editor.queries


def _lines(queries: list[_Query]) -> Iterator[Json]:
    for batch in batches(enumerate(queries)):
        names = names_of(query.key for _, query in batch if query.key is not None)
        for index, query in batch:
            yield {
                "id": str(index),
                "query": orjson.dumps(query.sent).decode(),
                "unitId": None if query.key is None else names[query.key].guid,
                "resultKey": query.result,
                "status": str(query.status),
                "outcome": f"{_PREPARE_TASK if query.key is None else UPDATE_TASK}.{query.status}",
                "message": query.message,
            }


def outcomes_of(operation: Operation) -> Iterator[Json]:
    """What became of each query, in order, under the keys of Vitam's report. Nothing, if none was applied."""
    if OUTCOMES in operation.files and operation.ended and operation.outcome.succeeded:
        with open_file(operation, OUTCOMES) as lines:
            yield from map(orjson.loads, lines)


def failed_queries_of(operation: Operation) -> Iterator[Json]:
    """Those that found no single unit, or that their unit refused."""
    return (line for line in outcomes_of(operation) if line["unitId"] is None or line["status"] == Status.KO)


BULK_UPDATE = correction_workflow(
    corrections.kind(
        "BULK_ATOMIC_UPDATE_UNIT_DESC",
        "BULK_UPDATE",
        "Modification de descriptions, unité par unité",
        "de la modification des descriptions, unité par unité",
    ),
    _BulkSteps(
        {TooManyError: ("CHECK_QUERIES_THRESHOLD", "du contrôle du nombre de requêtes")},
        update=(UPDATE_TASK, "de la mise à jour des descriptions"),
        prepare=(_PREPARE_TASK, "de la recherche de l’unité de chaque requête"),
        finalize="BULK_ATOMIC_UPDATE_FINALIZE",
    ),
)
