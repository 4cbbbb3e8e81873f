"""For administrators: what was sent, what failed, and why."""

from datetime import timedelta
from typing import Any

import django_filters
import django_tables2
from django.contrib import messages
from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from vitamadmin.core import stamps
from vitamadmin.core.french import counted
from vitamadmin.mail import outbox
from vitamadmin.mail.models import Mail, MailQuerySet, State
from vitamadmin.tenants.models import Role
from vitamadmin.web.access import TenantRequest, requires
from vitamadmin.web.lists import ListPage
from vitamadmin.web.navigation import Reminder
from vitamadmin.web.templatetags.french import stamp
from vitamadmin.web.templatetags.ui import badge
from vitamadmin.web.typography import unbroken

RECENT = timedelta(days=7)
_TONES = {State.SENT: "ok", State.FAILED: "error", State.UNKNOWN: "warning"}


def _visible(request: TenantRequest) -> MailQuerySet:
    """The tenant's mails, and the digests and resets of the accounts that this administrator manages."""
    mails = Mail.objects.filter(due__lte=stamps.stamp(timezone.now())).exclude(state=State.NEEDLESS)
    personal = Q(tenant=None)
    if not request.actor.administers_platform:
        personal &= Q(account__in=list(request.tenant.memberships.values_list("user", flat=True)))
    return mails.filter(Q(tenant=request.tenant.number) | personal)


class MailTable(django_tables2.Table):
    due = django_tables2.Column("Date")
    address = django_tables2.Column("Destinataire")
    subject = django_tables2.Column("Objet", orderable=False)
    state = django_tables2.Column("État", orderable=False)
    cause = django_tables2.Column("Cause", orderable=False)

    def render_due(self, value: str) -> str:
        return stamp(value)

    def render_state(self, record: Mail) -> str:
        return badge(self.value_state(record), _TONES.get(State(record.state), "running"))

    def value_state(self, record: Mail) -> str:
        return State(record.state).label

    def render_cause(self, record: Mail) -> str:
        again = f" — Prochain essai le {stamp(record.next_try)}." if record.state == State.WAITING else ""
        return unbroken(record.cause + again)


class MailFilters(django_filters.FilterSet):
    etat = django_filters.ChoiceFilter(
        label="État", choices=[("difficulte", "En difficulté")], empty_label="Tous", method="in_trouble"
    )

    def in_trouble(self, mails: MailQuerySet, *_: object) -> MailQuerySet:
        return mails.in_trouble()


class MailList(ListPage):
    template_name = "mail/list.html"
    title = "Courriels"
    noun = ("courriel", "courriels")
    table_class = MailTable
    filterset_class = MailFilters

    def get_queryset(self) -> MailQuerySet:
        return _visible(self.request).defer("body").order_by("-due")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs, can_retry=_visible(self.request).retriable().exists())


@requires(Role.ADMINISTRATOR)
@require_POST
def retry(request: TenantRequest) -> HttpResponse:
    if count := _visible(request).retriable().update(state=State.WAITING, next_try=stamps.stamp(timezone.now())):
        messages.success(request, f"Nouvel essai dans un instant pour {counted(count, 'courriel')}.")
    else:
        messages.info(request, "Il n’y a plus de courriel à réessayer.")
    return redirect("mail:list")


def troubles(request: TenantRequest) -> list[Reminder]:
    if not outbox.is_on():
        return []
    count = _visible(request).in_trouble().filter(due__gt=stamps.stamp(timezone.now() - RECENT)).count()
    advice = "Depuis sept jours. La liste donne la cause de chaque échec."
    url = f"{reverse('mail:list')}?etat=difficulte"
    return [Reminder(count, "courriel en difficulté", "courriels en difficulté", url, advice)]
