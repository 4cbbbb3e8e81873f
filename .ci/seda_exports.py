"""Fills the empty store of VITAMADMIN_HOME, and writes its manifests, DIPs and transfer replies into the given folder.

The name of each file ends with its version of SEDA.
"""

import os
import random
import re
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
    write_dips(folder)
    write_replies(folder)


def write_dips(folder):
    from tests.units.exporting.dips import FULL, dip_request, manifest_in
    from units.exporting.dips import export_dip
    from units.exporting.exporting import open_export
    from units.formats.seda_writing.vocabulary import VERSIONS
    from vitamadmin.tenants.actors import OPERATOR

    for kind, options in {"minimal": {}, "full": FULL | {"exportWithLogBookLFC": True}}.items():
        for version in VERSIONS:
            export = export_dip(OPERATOR, 1, dip_request(sedaVersion=version, **options))
            assert export.status == "OK", export.result
            with open_export(export) as file:
                (folder / f"dip-{kind}_{version}.xml").write_bytes(manifest_in(file.read()))


def write_replies(folder):
    """Of every load so far, then of loads that are odd, refused or unreadable."""
    from tests.units.builders import try_load
    from tests.units.manifests import category, manifest, object_group, object_reference, unit
    from units.formats.seda_writing.vocabulary import VERSIONS
    from units.operations.load_reply import is_load, transfer_reply
    from units.store.cancellations import cancelled_loads
    from vitamadmin.logbook.models import Operation

    lone = '<PhysicalDataObject id="p"/>'
    of_lone = "<DataObjectReference><DataObjectReferenceId>p</DataObjectReferenceId></DataObjectReference>"
    for version in ("2.0", *VERSIONS):
        odd = unit("1 a", object_reference("g")), unit("été", of_lone)
        assert try_load(manifest(*odd, version=version, objects=object_group("g") + lone), 1).outcome.succeeded
        assert try_load(manifest(unit("a"), version=version), 1).status == "WARNING"
        assert try_load(manifest(unit("a", management=category("AccessRule", "<?>")), version=version), 1).failed
        assert try_load(manifest(unit("a"), unit("a"), unit(""), version=version, agency=""), 1).failed
    for content in (b"PK\x03\x04", b"<ArchiveTransfer", b'{"#id": "\\u0001", "Title": 3}'):
        assert try_load(content, 1).failed
    for load in filter(is_load, Operation.objects.all()):
        if load.id not in cancelled_loads(load.tenant):
            reply = b"".join(transfer_reply(load))
            version = re.search(rb"seda:v(2\.\d)", reply)[1].decode()
            (folder / f"reply-{load.id}_{version}.xml").write_bytes(reply)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
