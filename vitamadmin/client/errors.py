"""What a call can raise. The server's own explanations, which the messages quote, are French."""

from collections.abc import Sequence
from typing import Any

from vitamadmin.client.results import Operation


class ClientError(Exception):
    """The base of all the others."""

    def __init__(self, message: str, *, status_code: int | None = None, request_id: str | None = None) -> None:
        super().__init__(message)
        self.status_code, self.request_id = status_code, request_id
        # The server's own words, if it gave a cause.
        self.description = ""
        # Set when the call had already started an operation, which the error has not stopped.
        self.operation_id: str | None = None


class UnreachableError(ClientError):
    """The connection could not be made, or was lost."""


class CertificateError(UnreachableError):
    """The server refused the client's certificate, or requires one."""


class UntrustedServerError(UnreachableError):
    """The server's certificate has expired, names another host, or comes from an authority that is not trusted."""


class ClientTimeoutError(ClientError, TimeoutError):
    """The server did not answer in time, or an operation has not ended yet."""


class AuthenticationError(ClientError):
    """The token or the certificate is unknown or revoked."""


class ForbiddenError(ClientError):
    """The caller is known, but not for this route, tenant or access contract."""


class ReadOnlyError(ClientError):
    """A read-only client was asked to write. Nothing was sent."""


class ChangedError(ClientError):
    """The results changed while they were read, so some may be missing."""


class NotFoundError(ClientError):
    """The tenant has no such rule, unit, operation or file."""


class BadRequestError(ClientError):
    """A query is malformed or not supported, or a file is over a limit."""


class ServerError(ClientError):
    """The server failed, or what answered is not the API."""


class OperationFailedError(ClientError):
    """An operation ended KO or FATAL, or a check found that it would."""

    def __init__(
        self,
        message: str,
        *,
        errors: Sequence[str] = (),
        operation: Operation | None = None,
        report: dict[str, Any] | None = None,
    ) -> None:
        more = [f"and {len(errors) - 5} more"] if len(errors) > 5 else []
        super().__init__("\n- ".join([message, *errors[:5], *more]))
        self.errors, self.operation, self.report = list(errors), operation, report
        self.operation_id = operation.id if operation else None
