"""A verification, as a command makes it and tells it."""

from collections.abc import Iterable, Iterator, Sequence

from django.conf import settings

from vitamadmin.core.french import counted
from vitamadmin.core.outcomes import Status
from vitamadmin.logbook.events import Json
from vitamadmin.logbook.terminal import progress_bar
from vitamadmin.logbook.verification.heads import Head, exported_heads
from vitamadmin.logbook.verification.running import verify, worst


def verify_tenants(tenants: Iterable[int], heads: Sequence[Head] = ()) -> Json:
    # Read first, so that the heads given out are among the seals that were checked.
    current = exported_heads(numbers := sorted(tenants))
    with progress_bar() as watcher:
        reports = [verify(tenant, heads, watcher) for tenant in numbers]
    return {"status": worst(reports), **current, "tenants": reports}


def sentences(report: Json) -> Iterator[str]:
    checks = [(tenant["tenant"], check) for tenant in report["tenants"] for check in tenant["checks"]]
    for tenant, check in checks:
        for message in filter(None, [*(fault["message"] for fault in check["faults"]), check["postponed"]]):
            yield f"Tenant {tenant}. {message}"
    if report["status"] is Status.KO:
        faults = sum(check["fault_count"] for _, check in checks)
        yield f"Vérification : {counted(faults, 'altération trouvée', 'altérations trouvées')}."
    elif report["status"] is Status.WARNING:
        yield "Vérification incomplète : les contrôles qui ont pu être faits n’ont trouvé aucune altération."
    elif not report["heads"]:
        yield f"Le journal est vide : {settings.HOME} est-il bien le dossier de données à vérifier ?"
    else:
        yield "Vérification : aucune altération trouvée."
