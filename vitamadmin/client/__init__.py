"""A typed client for the REST API, and a twin that needs no server. Neither imports Django.

The names below are the public ones. The manual is docs/client.md.
"""

from vitamadmin.client.client import Client
from vitamadmin.client.errors import (
    AuthenticationError,
    BadRequestError,
    ClientError,
    ClientTimeoutError,
    ForbiddenError,
    NotFoundError,
    OperationFailedError,
    ServerError,
    UnreachableError,
)
from vitamadmin.client.mock import MockClient
from vitamadmin.client.operations import Operation
from vitamadmin.core.outcomes import Status

__all__ = [
    "AuthenticationError",
    "BadRequestError",
    "Client",
    "ClientError",
    "ClientTimeoutError",
    "ForbiddenError",
    "MockClient",
    "NotFoundError",
    "Operation",
    "OperationFailedError",
    "ServerError",
    "Status",
    "UnreachableError",
]
