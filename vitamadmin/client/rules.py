"""The referential of management rules."""

from collections.abc import Iterator
from contextlib import suppress

from vitamadmin.client.connection import ADMIN, Connection, Json, error_of, json_of, request_id_of, segment
from vitamadmin.client.errors import ForbiddenError, NotFoundError, OperationFailedError
from vitamadmin.client.operations import Operation, Operations, failure
from vitamadmin.client.searches import Names, Query, Searches, condition
from vitamadmin.client.uploads import Source, upload

_PATH = f"{ADMIN}/rules"
# What a failed import answers. So do some calls that never became an operation.
_REFUSALS = (400, 403, 409, 500)


class Rules:
    def __init__(self, connection: Connection, searches: Searches, operations: Operations) -> None:
        self._connection, self._searches, self._operations = connection, searches, operations

    def import_file(self, file: Source, *, filename: str | None = None) -> Operation:
        """Replaces the whole referential: a rule that the file omits is deleted. A failure changes nothing."""
        with upload(file, filename) as (content, headers):
            response = self._connection.send("POST", _PATH, content, headers, expected=_REFUSALS)
        operation_id = request_id_of(response)
        if response.is_success:
            return self._operations.wait(operation_id)
        try:
            operation = self._operations.get(operation_id)
        except (NotFoundError, ForbiddenError):
            raise error_of(response) from None
        report = None
        with suppress(ForbiddenError):
            report = self.report(operation_id)
        raise failure(operation, _errors(report) if report else None, report)

    def check_file(self, file: Source) -> Json:
        """The report that an import would give. Raises if it would be refused. Nothing is changed or logged."""
        with upload(file) as (content, headers):
            response = self._connection.send("POST", f"{ADMIN}/rulesfilecheck", content, headers, expected=[400])
        report = json_of(response)
        if response.is_success:
            return report
        if "Operation" not in report:
            raise error_of(response)
        raise OperationFailedError("An import of this file would end KO.", errors=_errors(report), report=report)

    def get(self, rule_id: str) -> Json:
        return self._connection.read_one(f"{_PATH}/{segment(rule_id)}")

    def search(
        self, query: Query | None = None, *, fields: Names = (), order_by: Names = (), limit: int | None = None
    ) -> Iterator[Json]:
        """By RuleId, unless sorted. `order_by="-RuleDuration"` gives the longest first."""
        return self._searches.results(_PATH, condition(query), fields=fields, order_by=order_by, limit=limit)

    def scan(self, query: Query | None = None) -> Iterator[Json]:
        """Every rule, in no order, past Vitam's 10,000 results too."""
        return self._searches.scan(_PATH, condition, query, "RuleId")

    def count(self, query: Query | None = None) -> int:
        return self._searches.count(_PATH, condition(query))

    def report(self, operation_id: str) -> Json:
        return self._connection.read(f"{ADMIN}/rulesreport/{segment(operation_id)}")

    def imported_file(self, operation_id: str) -> bytes:
        """The CSV of an import that succeeded."""
        return self._connection.send("GET", f"{ADMIN}/rulesreferential/{segment(operation_id)}").content


def _errors(report: Json) -> list[str]:
    """Vitam leaves out the keys that are empty, and has had two names for one of them."""
    used = report.get("usedDeletedRules") or report.get("usedFileRulesToDelete", ())
    return [
        *(
            f"{error['Code']}, {line}: {error['Message']} ({error.get('Information additionnelle', '')})"
            for line, errors in report.get("error", {}).items()
            for error in errors
        ),
        *(f"A rule that units carry would be deleted or change type: {rule}" for rule in used),
        *(
            f"A hold that units carry would gain or lose its duration: {rule_id}"
            for rule_id in report.get("usedRulesWithDurationModeUpdate", ())
        ),
        *([report["Cause"]] if "Cause" in report else []),
    ]
