"""What the admin screens share, and the base of those whose writes are operations."""

from typing import Any, TypeVar, cast

from django.contrib import admin, messages
from django.contrib.admin.utils import quote
from django.contrib.admin.views.main import ChangeList
from django.core.exceptions import ValidationError
from django.core.paginator import Paginator
from django.db.models import Model, QuerySet
from django.forms import ModelForm
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import URLPattern, reverse
from django.utils.text import capfirst

from vitamadmin.core.french import shortened
from vitamadmin.core.words import human_order
from vitamadmin.storage.lookups import Among
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest

M = TypeVar("M", bound=Model)


class RoleAdmin(admin.ModelAdmin[M]):
    """Rights come from the role on the current tenant. Django's own log is not used: it knows nothing of tenants."""

    role = Role.ARCHIVIST
    # One sentence for the admin's front page.
    description = ""
    # The front page sets apart what only serves to connect other programs.
    is_for_programs = False
    # To add and to change. Django's own lack their article: « Ajout de compte ».
    form_titles: tuple[str, str] | None = None
    actions = None
    view_on_site = False
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False
    list_per_page = 50

    @property
    def title(self) -> str:
        return str(capfirst(self.opts.verbose_name_plural))

    def allows(self, request: HttpRequest) -> bool:
        request = cast("TenantRequest", request)
        return request.actor.can(request.tenant.number, self.role)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.allows(request)

    def has_view_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        return self.allows(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.allows(request)

    def has_change_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        return self.allows(request)

    def has_delete_permission(self, request: HttpRequest, obj: M | None = None) -> bool:
        return False

    def get_model_perms(self, request: HttpRequest) -> dict[str, Any]:
        """The only way to hand the front page something of our own."""
        perms = super().get_model_perms(request)
        return {**perms, "screen": self} if self.allows(request) else perms

    def get_urls(self) -> list[URLPattern]:
        return [url for url in super().get_urls() if not (url.name or "").endswith("_history")]

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        """Only the filters on screen: Django would accept any lookup on any column, a password's hash included."""
        for entry in self.list_filter:
            field = entry[0] if isinstance(entry, tuple | list) else entry
            if lookup in (getattr(entry, "parameter_name", None), field, f"{field}__exact"):
                return True
        return False

    def to_field_allowed(self, request: HttpRequest, to_field: str) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        return super().changelist_view(request, {"title": self.title, **(extra_context or {})})

    def log_addition(self, request: HttpRequest, obj: M, message: Any) -> Any:
        return None

    def log_change(self, request: HttpRequest, obj: M, message: Any) -> Any:
        return None

    def log_deletions(self, request: HttpRequest, queryset: Any) -> Any:
        return None

    def construct_change_message(self, *args: Any, **kwargs: Any) -> list[Any]:
        return []

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: dict[str, Any] | None = None,
    ) -> HttpResponse:
        """Without Django's transaction. A ValidationError raised while saving shows on the form."""
        view = self._changeform_view  # type: ignore[attr-defined]
        title = {"title": self.form_titles[bool(object_id)]} if self.form_titles else {}
        extra_context = {"show_save_and_add_another": False, **title, **(extra_context or {})}
        try:
            return cast("HttpResponse", view(request, object_id, form_url, extra_context))
        except ValidationError as refusal:
            # Django offers no way back to the form once it is valid: go round again, with the errors planted.
            request.refusal = refusal  # type: ignore[attr-defined]
            return cast("HttpResponse", view(request, object_id, form_url, extra_context))

    def get_form(
        self, request: HttpRequest, obj: M | None = None, change: bool = False, **kwargs: Any
    ) -> type[ModelForm[M]]:
        form_class = super().get_form(request, obj, change, **kwargs)
        if not (refusal := getattr(request, "refusal", None)):
            return form_class

        class RefusedForm(form_class):  # type: ignore[valid-type, misc]
            def full_clean(self) -> None:
                super().full_clean()
                self.add_error(None, refusal)

        return RefusedForm

    def announce(self, request: HttpRequest, obj: M) -> None:
        """In place of Django's « L’objet compte … a été ajouté avec succès »."""
        messages.success(request, f"La fiche « {shortened(str(obj))} » est enregistrée.")

    def response_add(self, request: HttpRequest, obj: M, post_url_continue: str | None = None) -> HttpResponse:
        return self.response_change(request, obj)

    def response_change(self, request: HttpRequest, obj: M) -> HttpResponse:
        self.announce(request, obj)
        if "_continue" in request.POST:
            return HttpResponseRedirect(self._url("change", quote(obj.pk)))
        return self.response_post_save_change(request, obj)

    def _url(self, view: str, *args: object) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{view}", args=args)


class _ByIdentifier(ChangeList):
    """A database would put 1.10 before 1.2."""

    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        [identifier], order = self.model_admin.get_ordering(request), str(self.queryset.query.order_by[0])
        if order.removeprefix("-") == identifier:
            names = sorted(
                self.queryset.values_list(identifier, flat=True), key=human_order, reverse=order != identifier
            )
            if self.multi_page and not (self.show_all and self.can_show_all):
                names = list(Paginator(names, self.list_per_page).page(self.page_num))
            records = {getattr(record, identifier): record for record in self.queryset.filter(Among(identifier, names))}
            self.result_list = [records[name] for name in names if name in records]


class TenantDataAdmin(RoleAdmin[M]):
    """Shows the current tenant's records, and never writes them itself: a subclass submits an operation."""

    delete_title = "Supprimer"

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> type[ChangeList]:
        """`ordering`, if there is one, names the identifier."""
        return _ByIdentifier if self.ordering else ChangeList

    def get_queryset(self, request: HttpRequest) -> QuerySet[M]:
        return super().get_queryset(request).filter(tenant=cast("TenantRequest", request).tenant.number)

    def save_model(self, request: HttpRequest, obj: M, form: Any, change: bool) -> None:
        """Left to `save_related`, which also has the formsets."""

    def delete_model(self, request: HttpRequest, obj: M) -> None:
        """For a subclass that allows deletion. A ValidationError says why it is refused."""
        raise NotImplementedError

    def announce(self, request: HttpRequest, obj: M) -> None:
        """Left to the subclass, which knows how its operation ended."""

    def delete_view(
        self, request: HttpRequest, object_id: str, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        context = {"title": self.delete_title, **(extra_context or {})}
        try:
            return cast("HttpResponse", self._delete_view(request, object_id, context))  # type: ignore[attr-defined]
        except ValidationError as refusal:
            for message in refusal.messages:
                messages.error(request, message)
            return HttpResponseRedirect(request.get_full_path())

    def response_delete(self, request: HttpRequest, obj_display: str, obj_id: Any) -> HttpResponse:
        return HttpResponseRedirect(self._url("changelist"))
