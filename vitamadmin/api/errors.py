"""Vitam's error body."""

from enum import Enum

import orjson
from django.http import HttpResponse

_BAD_REQUEST = ("020120", "bad request error")
_BY_STATUS = {
    401: ("401", "unauthorized"),
    403: ("020152", "client error forbidden action"),
    404: ("020122", "not found error"),
    405: ("405", "method not allowed"),
    409: ("020151", "client error already existing object"),
    412: ("020121", "precondition failed error"),
    500: ("020123", "internal server error"),
    503: ("503", "service unavailable"),
}


class ApiError(Exception):
    """Raised anywhere under a route. `description` is French, and names the cause."""

    def __init__(self, status: int, description: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(description)
        self.status, self.description, self.headers = status, description, headers or {}


class RouteCode(Enum):
    """Routes whose errors have one code whatever their status, and the name that Vitam's message gives them."""

    UNITS = ("020100", "selectUnits")
    UNIT = ("020101", "selectUnitbyId")
    OPERATIONS = ("020104", "selectOperation")
    OPERATION = ("020105", "selectOperationById")


def error_response(error: ApiError, route_code: RouteCode | None) -> HttpResponse:
    if route_code:
        code, message = route_code.value[0], f"Access external client error in {route_code.value[1]} method."
    else:
        code, kind = _BY_STATUS.get(error.status, _BAD_REQUEST)
        message = f"Admin external {kind}"
    body = {
        "httpCode": error.status,
        "code": code,
        "context": "External Access",
        "state": "Input / Output",
        "message": message,
        "description": error.description,
    }
    return HttpResponse(orjson.dumps(body), "application/json", error.status, headers=error.headers)
