from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render

from rules.domain.entries import COLUMNS
from rules.domain.rule import Category
from rules.forms import RulesUploadForm
from rules.models import FileRule
from rules.views.preview import log_refusal, start_preview
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS, table_download


@requires(Role.ARCHIVIST)
def upload_page(request: TenantRequest) -> HttpResponse:
    form = RulesUploadForm(request.POST, request.FILES) if request.method == "POST" else RulesUploadForm()
    if form.is_valid():
        return start_preview(request, form.proposal())
    context = {
        "form": form,
        "refusal": log_refusal(request, form.proposal()) if "import_file" in form.files else None,
        "size": FileRule.objects.filter(tenant=request.tenant.number).count(),
        "categories": list(Category),
        "formats": TABLE_FORMATS,
    }
    return render(request, "rules/upload.html", context)


@requires(Role.READER)
def blank_template(request: TenantRequest, format: str) -> HttpResponseBase:
    if format not in TABLE_FORMATS:
        raise Http404
    return table_download(format, COLUMNS, (), name="modele-regles", title="Règles de gestion")
