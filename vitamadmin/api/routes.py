"""Declaring routes on django-ninja. None can be declared without its permission."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NoReturn, TypeVar, cast

from django.http import HttpRequest, HttpResponseBase
from django.urls import URLPattern, path
from ninja import NinjaAPI, Router

from vitamadmin.api import openapi
from vitamadmin.api.callers import admit, refuse_for_contract
from vitamadmin.api.errors import RouteCode
from vitamadmin.api.requests import ApiRequest, is_binary
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.query import Json

View = TypeVar("View", bound=Callable[..., HttpResponseBase])


@dataclass(frozen=True, slots=True)
class Route:
    method: str
    # Whole, with its parameters in braces.
    path: str
    permission: str
    code: RouteCode | None
    # Takes the place of `permission` for the file form of a route that has two.
    binary_permission: str = ""
    # Unless its view heeds `request.clearance`, it is closed to a contract that hides units or limits changes.
    honours_contract: bool = False

    def __call__(self, request: HttpRequest) -> bool:
        """ninja's `auth`, which runs before the view."""
        request = cast("ApiRequest", request)
        request.route_code = self.code
        admit(request, self.binary_permission if self.binary_permission and is_binary(request) else self.permission)
        request.clearance = Clearance.of(request.access_contract)
        if request.clearance.restricts and not self.honours_contract:
            refuse_for_contract(request, "a des restrictions dont cette route ne peut pas tenir compte")
        return True


class Routes:
    """The routes of one subject. `schemas` are those that they name, for the OpenAPI page."""

    def __init__(self, title: str, schemas: Json) -> None:
        self.router, self.schemas, self.declared = Router(tags=[title]), schemas, list[Route]()

    def add(
        self,
        method: str,
        path: str,
        permission: str,
        summary: str,
        *,
        replies: dict[int, Json],
        body: Json | None = None,
        headers: Sequence[Json] = (),
        description: str = "",
        code: RouteCode | None = None,
        binary_permission: str = "",
        honours_contract: bool = False,
    ) -> Callable[[View], View]:
        route = Route(method, path, permission, code, binary_permission, honours_contract)
        self.declared.append(route)
        for_file = f" ; pour un fichier, `{binary_permission}`" if binary_permission else ""

        def register(view: View) -> View:
            self.router.add_api_operation(
                path,
                [method],
                view,
                auth=route,
                response=dict.fromkeys(replies),
                operation_id=view.__name__,
                summary=summary,
                description=f"{description}\n\nPermission : `{permission}`{for_file}.".strip(),
                openapi_extra=openapi.operation(permission, replies, body, headers),
            )
            return view

        return register


class Api(NinjaAPI):
    def __init__(self, *subjects: Routes) -> None:
        super().__init__(title="API de vitamadmin", version="v1", description=openapi.INTRODUCTION, openapi_url=None)
        self.subjects = subjects
        for subject in subjects:
            self.add_router("", subject.router)

    @property
    def routes(self) -> list[Route]:
        return [route for subject in self.subjects for route in subject.declared]

    @property
    def patterns(self) -> list[URLPattern]:
        """The routes, a fixed word before a parameter that could take it; then the two pages that describe them."""
        routes = [url for url in self.urls[0] if isinstance(url, URLPattern) and url.name != "api-root"]
        return [
            *sorted(routes, key=lambda url: len(url.pattern.converters)),
            path("api/", openapi.reference_page, name="api-reference"),
            path("api/openapi.json", openapi.document_view(self.document), name="api-document"),
        ]

    def document(self) -> Json:
        schemas = {name: schema for subject in self.subjects for name, schema in subject.schemas.items()}
        return openapi.completed(self.get_openapi_schema(path_prefix=""), schemas)

    def on_exception(self, request: HttpRequest, exc: Exception | type[Exception]) -> NoReturn:
        """The gateway words every error, those of calls that reach no route too."""
        raise exc
