from typing import TYPE_CHECKING, Any, cast

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.urls import URLPattern, URLResolver

from vitamadmin.tenants.models import Role

if TYPE_CHECKING:
    from vitamadmin.web.access import TenantRequest

# The site has its own account pages. The last two would look records up without regard to the tenant.
_UNUSED_VIEWS = {"login", "logout", "password_change", "password_change_done", "autocomplete", "view_on_site"}

# An archivist's daily work comes first, and the accounts last.
_RANKS = {"rules": -2, "units": -1, "tenants": 1, "oidc": 2}


class Site(admin.AdminSite):
    site_title = site_header = index_title = "Administration"
    enable_nav_sidebar = False
    final_catch_all_view = False

    def __init__(self, name: str = "admin") -> None:
        super().__init__(name)
        self.disable_action("delete_selected")
        self.empty_value_display = "—"

    def has_permission(self, request: HttpRequest) -> bool:
        request = cast("TenantRequest", request)
        return request.actor.can(request.tenant.number, Role.ARCHIVIST)

    def admin_view(self, view: Any, cacheable: bool = False) -> Any:
        """A reader is told why not, where Django would offer to log in again."""
        guarded = super().admin_view(view, cacheable)

        def checked(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            if not self.has_permission(request):
                raise PermissionDenied("L’administration est réservée aux archivistes et aux administrateurs.")
            return guarded(request, *args, **kwargs)

        return checked

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        return sorted(super().get_app_list(request, app_label), key=lambda app: _RANKS.get(app["app_label"], 0))

    def get_urls(self) -> list[URLPattern | URLResolver]:
        return [_on_our_login(url) for url in super().get_urls() if getattr(url, "name", "") not in _UNUSED_VIEWS]


def _on_our_login(url: URLPattern | URLResolver) -> URLPattern | URLResolver:
    """Django marks the site's views with the address of its own login page."""
    if isinstance(url, URLPattern):
        vars(url.callback).pop("login_url", None)
    return url
