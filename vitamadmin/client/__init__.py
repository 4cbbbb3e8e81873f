"""A typed client for the REST API, and a twin that needs no server. Neither imports Django.

The names below are the public ones. The manual is docs/client.md.
"""

from vitamadmin.client.client import Client
from vitamadmin.client.errors import (
    AuthenticationError,
    BadRequestError,
    CertificateError,
    ChangedError,
    ClientError,
    ClientTimeoutError,
    ForbiddenError,
    NotFoundError,
    OperationFailedError,
    ReadOnlyError,
    ServerError,
    UnreachableError,
    UntrustedServerError,
)
from vitamadmin.client.mock import MockClient
from vitamadmin.client.operations import Operation
from vitamadmin.client.tls import Certificate
from vitamadmin.core.outcomes import Status

__all__ = [
    "AuthenticationError",
    "BadRequestError",
    "Certificate",
    "CertificateError",
    "ChangedError",
    "Client",
    "ClientError",
    "ClientTimeoutError",
    "ForbiddenError",
    "MockClient",
    "NotFoundError",
    "Operation",
    "OperationFailedError",
    "ReadOnlyError",
    "ServerError",
    "Status",
    "UnreachableError",
    "UntrustedServerError",
]
