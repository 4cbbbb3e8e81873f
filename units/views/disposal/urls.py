from django.urls import path

from units.views.disposal import analyses, bordereaux, checks, overview, picking, records, withdrawals
from vitamadmin.web import navigation

navigation.register(
    navigation.Section("Éliminations", "disposal:home", 40, also=("agreement:list",)),
    navigation.Watch(overview.pending, 20),
)

app_name = "disposal"
urlpatterns = [
    path("", overview.home, name="home"),
    path("etapes/<str:operation_id>/", overview.step_page, name="step"),
    path("analyses/<str:analysis_id>/", analyses.analysis_page, name="analysis"),
    path("analyses/<str:analysis_id>/unites/", analyses.analysed_units_page, name="analysed-units"),
    path("analyses/<str:analysis_id>/bordereau/", bordereaux.issue_page, name="issue"),
    path("retraits/", withdrawals.withdrawals_page, name="withdrawals"),
    path("retraits/<str:unit_id>/", withdrawals.withdraw_page, name="withdraw"),
    path("bordereaux/<str:bordereau_id>/", bordereaux.bordereau_page, name="bordereau"),
    path("bordereaux/<str:bordereau_id>/annexe/", bordereaux.annex_page, name="annex"),
    path("bordereaux/<str:bordereau_id>/fichiers/<str:role>/", bordereaux.bordereau_file, name="file"),
    path("bordereaux/<str:bordereau_id>/visa/", bordereaux.visa_page, name="visa"),
    path("bordereaux/<str:bordereau_id>/annulation/", bordereaux.cancel_page, name="cancel"),
    path("bordereaux/<str:bordereau_id>/controle/", checks.start_check, name="start-check"),
    path("bordereaux/<str:bordereau_id>/liste/", picking.picking_page, name="picking"),
    path("controles/<str:check_id>/", checks.check_page, name="check"),
    path("unites-eliminees/", records.records_page, name="records"),
    path("unites-eliminees/<int:record_number>/", records.record_page, name="record"),
    path("unites-eliminees/<str:operation_id>/<str:unit_id>/", records.record_page, name="record"),
]
