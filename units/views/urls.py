"""Any word can be a unit's id, so nothing but a unit has an address directly under /unites/."""

from django.urls import path

from units.views import (
    adding,
    anomalies,
    checking,
    entries,
    exporting,
    holds,
    home,
    load_wizard,
    loading,
    mistakes,
    register,
    schedule,
    search,
    tree,
    years,
)
from units.views.corrections import holds as hold_corrections
from units.views.corrections import pages, report, revert
from units.views.first_steps import first_steps
from units.views.inventories import template_download
from units.views.sorting import decision, links, queue
from units.views.unit import page as unit
from vitamadmin.web import navigation

navigation.register(
    navigation.Section(
        "Unités",
        "units:list",
        20,
        also=("units:add", "units:load", "units:correct-many", "units:export", "admin:units_unit_changelist"),
    ),
    navigation.Section("Échéances", "units:schedule", 30),
    navigation.Section("Arborescence", "units:tree", 22),
    navigation.Section("Anomalies", "units:anomalies", 24),
    navigation.Section("Registre", "units:register", 26),
    navigation.Section("Tri", "units:sorting", 43),
    navigation.Section("Gels", "units:holds", 37),
    navigation.SearchBox("Intitulé ou cote d’une unité", "units:list"),
    navigation.Panel("units/first_steps.html", first_steps, 0, wide=True),
    navigation.Panel("units/panel.html", home.units_panel, 20),
    navigation.Panel("units/schedule_panel.html", home.due_this_year, 30),
    navigation.Watch(home.holds_to_review, 30),
    navigation.Watch(home.due_for_disposal, 40),
    navigation.Watch(home.due_for_transfer, 42),
    navigation.Watch(links.reminders, 45),
    navigation.Watch(home.anomalies, 50),
)

app_name = "units"
urlpatterns = [
    path("unites/", search.search_page, name="list"),
    path("arborescence/", tree.tree_page, name="tree"),
    path("saisie/", adding.add_page, name="add"),
    path("echeances/", schedule.schedule_page, name="schedule"),
    path("anomalies/", anomalies.anomalies_page, name="anomalies"),
    path("unites/<str:unit_id>/", unit.unit_page, name="detail"),
    path("unites/<str:unit_id>/json/", unit.unit_json, name="json"),
    path("registre/", register.ProducerList.as_view(), name="register"),
    path("registre/entrees/", register.AccessionList.as_view(), name="accessions"),
    path("registre/entrees/<str:entry_id>/", entries.entry_page, name="entry"),
    path("registre/entrees/<str:entry_id>/producteur/", entries.producer_page, name="entry-producer"),
    path("registre/national/", entries.national_page, name="national-register"),
    path("registre/annees/", years.years_page, name="years"),
    path("corrections/", pages.mass_correction, name="correct-many"),
    path("corrections/<str:operation_id>/", report.correction_report, name="correction-report"),
    path("corrections/<str:operation_id>/annuler/", revert.revert_page, name="revert"),
    path("exports/", exporting.export_page, name="export"),
    path("exports/<str:operation_id>/", exporting.export_report, name="export-report"),
    path("exports/<str:operation_id>/fichier/", exporting.export_file, name="export-file"),
    path("tri/", queue.queue_page, name="sorting"),
    path("tri/decision/", decision.decision_page, name="sorting-decision"),
    path("gels/", holds.hold_list, name="holds"),
    path("gels/<str:unit_id>/", holds.hold_page, name="hold"),
    path("gels/<str:unit_id>/poser/", hold_corrections.freeze_page, name="freeze"),
    path("gels/<str:unit_id>/lever/", hold_corrections.release_page, name="release"),
    path("chargements/", loading.load_page, name="load"),
    path("chargements/modele/", template_download, name="template"),
    path("chargements/controle/", checking.check_page, name="check"),
    *load_wizard.WIZARD.urls("chargements/envoi/"),
    path("chargements/<str:operation_id>/", loading.load_report, name="load-report"),
    path("chargements/<str:operation_id>/reponse/", loading.load_reply, name="load-reply"),
    path("chargements/<str:operation_id>/annuler/", mistakes.cancellation_page, name="cancel-load"),
    path("suppressions/<str:operation_id>/", mistakes.removal_report, name="removal-report"),
]
