from django.urls import path

from units.views.agreement import answers, requests
from vitamadmin.tenants.models import Role
from vitamadmin.web import navigation

navigation.register(navigation.Watch(requests.pending, 18), navigation.Watch(answers.awaited, 17, Role.CORRESPONDENT))

app_name = "agreement"
urlpatterns = [
    path("reponses/", answers.answers_page, name="answers"),
    path("reponses/<str:line_id>/", answers.own_line_page, name="own-line"),
    path("accords/", requests.list_page, name="list"),
    path("accords/lignes/<str:line_id>/", requests.line_page, name="line"),
    path("accords/lignes/<str:line_id>/papier/", answers.paper_page, name="paper"),
    path("accords/<str:request_id>/", requests.request_page, name="request"),
    path("accords/<str:request_id>/bordereau/", requests.issue_page, name="issue"),
    path("accords/<str:request_id>/cloture/", requests.close_page, name="close"),
    path("accords/<str:request_id>/levee/", requests.lift_page, name="lift"),
]
