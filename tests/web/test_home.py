from datetime import timedelta

from django.utils import timezone

from tests.units.pages.conftest import listed, reminders
from vitamadmin.core.stamps import stamp
from vitamadmin.logbook.models import Operation


def test_recent_failures_and_running_operations_of_this_tenant_are_recalled(visitor, trial, settings):
    for status in ("KO", "KO", "FATAL", "WARNING"):
        trial(status, status=status)
    trial("ailleurs", tenant=1, status="KO")
    old = trial("ancienne", status="KO")
    Operation.objects.filter(id=old.id).update(started=stamp(timezone.now() - timedelta(days=9)))
    settings.BACKGROUND_WORKER = True
    trial("en attente", background=True)
    trial("ailleurs", tenant=1, background=True)
    client = visitor()

    assert {label: [row[2] for row in listed(client, url)] for label, url in reminders(client).items()} == {
        "1 opération en erreur technique": ["FATAL"],
        "2 opérations en échec": ["KO", "KO"],
        "1 opération en cours": ["en attente"],
    }
