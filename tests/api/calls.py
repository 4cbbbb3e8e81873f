"""Calling the API as a program does, through Django's test client."""

import json

from django.test import Client

from vitamadmin.api.requests import ACCESS
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.contexts import ADMIN_CONTEXT
from vitamadmin.tenants.tokens import create_token


class Caller:
    """Needs the `store` fixture. A header given as None is left out."""

    def __init__(self, tenant=0, context=ADMIN_CONTEXT):
        self.token, self.secret = create_token(OPERATOR, context, "Essais")
        self.headers = {"Authorization": f"Bearer {self.secret}", "X-Tenant-Id": str(tenant)}
        self.client = Client(enforce_csrf_checks=True)

    def call(self, method, path, body=None, headers=None):
        """A body of bytes goes as a file, and any other as JSON."""
        is_file = isinstance(body, bytes)
        data = body if is_file else b"" if body is None else json.dumps(body).encode()
        sent = {name: value for name, value in (self.headers | (headers or {})).items() if value is not None}
        kind = sent.pop("Content-Type", "application/octet-stream" if is_file else "application/json")
        return self.client.generic(method, path, data, kind, headers=sent)

    def get(self, path, body=None, headers=None):
        return self.call("GET", path, body, headers)

    def post(self, path, body=None, headers=None):
        return self.call("POST", path, body, headers)

    def results(self, path, body=None):
        response = self.get(path, body)
        assert response.status_code == 200, response.content
        return json.loads(response.getvalue())["$results"]

    def operation(self, response):
        """The logbook's document of the operation that a call started."""
        return self.results(f"{ACCESS}/logbookoperations/{response['X-Request-Id']}")[0]


def refusal(response):
    """The status and the cause, once the body is seen to be Vitam's."""
    body = response.json()
    assert list(body) == ["httpCode", "code", "context", "state", "message", "description"]
    assert body["httpCode"] == response.status_code
    assert len(response["X-Request-Id"]) == 36
    return response.status_code, body["description"]
