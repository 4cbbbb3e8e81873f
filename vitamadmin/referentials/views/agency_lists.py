"""The column wizard for an office's own list of services, and a blank list."""

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render

from vitamadmin.logbook.drafts import Drafts
from vitamadmin.referentials import store
from vitamadmin.referentials.domain.agencies import AGENCIES, as_file
from vitamadmin.referentials.domain.agency_lists import AGENCY_LIST, agencies_of
from vitamadmin.referentials.domain.fields import Json
from vitamadmin.referentials.domain.plans import RecordsPlan
from vitamadmin.referentials.domain.reports import summary_of
from vitamadmin.referentials.views.access import page_context, preview_url
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.downloads import TABLE_FORMATS, table_download
from vitamadmin.web.wizard import Progress, Visit, Wizard


class AgencyWizard(Wizard):
    kind = AGENCY_LIST
    route = "referentials:agencies-import"
    title = "Liste des services"
    frame = "referentials/agencies/frame.html"
    advice = (
        "Il faut le nom des services. Sans colonne d’identifiants, le nom en tient lieu. "
        "Les autres colonnes sont gardées dans la description."
    )
    later_steps = {"preview": "Aperçu et confirmation"}
    keeps_rows = True

    def follow(self, visit: Visit, progress: Progress) -> HttpResponse:
        """The list becomes Vitam's file, which is then imported like any other."""
        request, rows = visit.request, visit.shelf.rows(progress)
        assert progress.layout
        records, faults = agencies_of(rows, progress.layout, store.records(AGENCIES.name, request.tenant.number))
        if faults:
            context: Json = self.context("preview", progress, visit.shelf.save(progress))
            context |= page_context(request, AGENCIES) | {"summary": summary_of(RecordsPlan(faults))}
            return render(request, "referentials/agencies/faults.html", context)
        draft = Drafts(AGENCIES.name, request.actor, request.tenant.number).add(as_file(records))
        # Named for what is kept, which is no longer a workbook.
        filename = f"{progress.filename.removesuffix('.csv')[:250]}.csv"
        return redirect(preview_url(AGENCIES, draft, filename, adding=progress.choices.get("adding", False)))


WIZARD = AgencyWizard()


@requires(Role.READER)
def blank_list(request: TenantRequest, format: str) -> HttpResponseBase:
    if format not in TABLE_FORMATS:
        raise Http404
    header = [field.label for field in AGENCIES.fields[:3]]
    return table_download(format, header, (), name="modele-services", title="Services")
