"""In the empty store of VITAMADMIN_HOME, exports the example and the kit's finding aids as EAD, and validates them."""

import contextlib
import os
import sys
from pathlib import Path

import django
from lxml import etree


class LocalSchemas(etree.Resolver):
    """The schema names that of XLink by its address."""

    def __init__(self, folder):
        self.folder = folder

    def resolve(self, url, public_id, context):
        return self.resolve_filename(str(self.folder / url.rpartition("/")[2]), context)


def exports(kit, folder):
    os.environ["DJANGO_SETTINGS_MODULE"] = "vitamadmin.settings"
    django.setup()
    from django.core.management import call_command

    from tests.units.builders import load, unit
    from vitamadmin.demo.install import install_demo

    def exported(name, *flags):
        call_command("export_units", "--format", "ead", "--output", folder / name, *flags)
        return folder / name

    # Any command creates the store.
    call_command("export_rules", "--output", folder / "rules.csv")
    install_demo()
    files = [exported("public.xml", "--communicable"), exported("example.xml")]
    odd = {"Title": "<\x01>", "StartDate": "2001-02-03T10:00:00", "Tag": ["a"], "OtherLevelName": ["sous dossier (é)"]}
    odd |= {
        "DigitalObjectLink": ["http://[a b%", "images/1.jpg", "https://a.example/ark:/1/b?c#d"],
        "InternalNote": ["b"],
    }
    # Unlike that of the example, this tenant accepts any producer.
    load(unit("odd", fields=odd), tenant=1)
    files.append(exported("odd.xml", "--tenant", "1"))
    for path in sorted(kit.glob("cases/ead/*.[xX][mM][lL]")):
        call_command("import_units", path, "--tenant", "1", "--agency", "SP")
    return [*files, exported("kit.xml", "--tenant", "1")]


def main(kit):
    with Path(os.devnull).open("w") as nowhere, contextlib.redirect_stdout(nowhere):
        files = exports(kit, Path(os.environ["VITAMADMIN_HOME"]))
    parser, schemas = etree.XMLParser(), kit / "cases/ead/schemas"
    parser.resolvers.add(LocalSchemas(schemas))
    schema, failed = etree.XMLSchema(etree.parse(schemas / "ead.xsd", parser)), 0
    for file in files:
        if not schema.validate(etree.parse(file)):
            failed += 1
            print(f"FAIL {file.name}", *list(schema.error_log)[:10], sep="\n")
    print(f"EAD exports: {len(files) - failed} passed, {failed} failed", flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
