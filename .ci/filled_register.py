"""Fills the empty store of VITAMADMIN_HOME with entries that use every code of the register, and exports it."""

import os
from itertools import cycle

import django


def main():
    os.environ["DJANGO_SETTINGS_MODULE"] = "vitamadmin.settings"
    django.setup()
    from django.core.management import call_command

    from tests.units import manifests as seda
    from tests.units.builders import load, try_load, unit
    from units.domain.entries import ACTIVITIES, MEDIA, MODES, PRODUCER_TYPES, STATUSES
    from units.models import Accession
    from units.register.entries import correct_entry, describe_producer
    from vitamadmin.tenants.actors import OPERATOR

    call_command("configure_tenant", "0", "--archive-service=Archives de Valmont", "--archive-service-id=FRAC_99001")
    box = {"Title": '=Marchés ; "lots"\n1, 2', "EndDate": "2004", "#physical": {"LinearMetres": 1.6, "Articles": 12}}
    load(*(unit(f"u{rank}", agency=f"SP-{rank}", fields=box) for rank in range(len(PRODUCER_TYPES))))
    try_load(seda.manifest(seda.unit("f", seda.object_reference("G")), objects=seda.object_group("G", 17), agency="SP"))
    codes = map(cycle, (STATUSES.values(), MODES, ("", *MEDIA), PRODUCER_TYPES))
    for accession, status, mode, medium, kind in zip(Accession.objects.oldest_first(), *codes, strict=False):
        correct_entry(OPERATOR, accession, {"date": "2020-08-26", "status": status, "mode": mode, "medium": medium})
        describe_producer(OPERATOR, 0, accession.agency, kind, ACTIVITIES)
    call_command("export_register")


if __name__ == "__main__":
    main()
