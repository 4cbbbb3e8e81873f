from django.urls import path

from rules.views.retention_schedule import answering, locating

urlpatterns = [
    path("", locating.file_page, name="schedule"),
    path("reprise/<str:draft_id>/", locating.from_preview, name="schedule_from_preview"),
    *locating.WIZARD.urls(),
    path("<str:progress_id>/questions/", answering.questions_page, name="schedule_questions"),
    path("<str:progress_id>/relecture/", answering.review_page, name="schedule_review"),
    path("<str:progress_id>/lignes/<int:line_number>/", answering.line_page, name="schedule_line"),
]
