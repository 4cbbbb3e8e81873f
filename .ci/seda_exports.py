"""Fills the empty store of VITAMADMIN_HOME, and writes its manifests in every version into the given folder."""

import os
import random
import sys
from pathlib import Path

import django


def main(folder):
    os.environ["DJANGO_SETTINGS_MODULE"] = "vitamadmin.settings"
    django.setup()
    from django.core.management import call_command

    from tests.units.builders import correct, given_rules, load, try_load
    from tests.units.odd_units import ODD_UNITS, with_objects
    from tests.units.tangles import tangle
    from units.formats.seda_writing.vocabulary import VERSIONS
    from units.store.catalogue import catalogue_of
    from vitamadmin.demo.install import install_demo
    from vitamadmin.tenants.setup import prepare_store

    prepare_store()
    assert install_demo()
    given_rules(tenant=1)
    load(*ODD_UNITS, *tangle(random.Random(0), 200), tenant=1)
    assert try_load(with_objects(), tenant=1).outcome.succeeded
    correct("twice", tenant=1, reason="Coquille", content={"Title": "Budget"})
    for tenant in (0, 1):
        for rank, agency in enumerate(sorted(set(catalogue_of(tenant).units.column("agency")) - {""})):
            for version in VERSIONS:
                options = ("--tenant", str(tenant), "--agency", agency, "--seda-version", version)
                path = folder / f"{tenant}-{rank}_{version}.xml"
                call_command("export_units", "--format", "seda", *options, "--output", path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
