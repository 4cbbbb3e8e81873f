"""A tableau de gestion against the stored referential: the same for the browser and the command line."""

from collections.abc import Sequence

from rules import history
from rules.domain.retention_schedule.columns import ScheduleLayout
from rules.domain.retention_schedule.conversion import Answers, Conversion, convert
from rules.models import Revision
from vitamadmin.core.tables import Row


def convert_schedule(tenant: int, rows: Sequence[Row], layout: ScheduleLayout, answers: Answers) -> Conversion:
    ever_used = set(Revision.objects.filter(tenant=tenant).values_list("rule_id", flat=True))
    return convert(rows, layout, answers, history.current_entries(tenant), ever_used)
