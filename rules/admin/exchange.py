"""django-import-export's Import and Export, on our own reader, workflow and writers."""

from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.urls import URLPattern
from import_export.admin import ImportExportMixin
from import_export.formats.base_formats import Format
from import_export.forms import ExportForm

from rules.documents import EXPORT_TYPES, export
from rules.views.parts import EXPORT_LABELS
from rules.views.upload import upload_page
from vitamadmin.web.access import TenantRequest


def _format(extension: str) -> type[Format]:
    """Not tablib's formats: they would write « =1+1 » as a formula."""

    class RulesFormat(Format):
        def get_title(self) -> str:
            return EXPORT_LABELS[extension]

        def get_extension(self) -> str:
            return extension

        def get_content_type(self) -> str:
            return EXPORT_TYPES[extension]

    return RulesFormat


class RulesExportForm(ExportForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Opens on the first format, the CSV for Vitam, rather than on none."""
        super().__init__(*args, **kwargs)
        self.fields["format"].choices = [choice for choice in self.fields["format"].choices if choice[0]]


class RulesExchange(ImportExportMixin):
    export_form_class = RulesExportForm
    export_template_name = "rules/admin/export.html"

    def get_urls(self) -> list[URLPattern]:
        """Without the library's confirmation, which saves row by row."""
        return [url for url in super().get_urls() if not (url.name or "").endswith("_process_import")]

    def import_action(self, request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        return upload_page(request)

    def get_export_formats(self) -> list[type[Format]]:
        return [_format(extension) for extension in EXPORT_TYPES]

    def get_export_queryset(self, request: TenantRequest) -> Any:
        """Whatever the list's filters: importing part of the referential would delete the rest."""
        return self.get_queryset(request)

    def get_valid_export_item_pks(self, request: TenantRequest) -> list[str]:
        return []

    def get_export_data(self, file_format: Format, request: TenantRequest, queryset: Any, **kwargs: Any) -> bytes:
        return b"".join(export(request.tenant.number, file_format.get_extension(), for_people=True))
