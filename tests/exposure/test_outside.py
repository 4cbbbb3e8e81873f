"""An XML input reads no file and no address, and a zip writes nowhere."""

import io
import socket
import subprocess
import sys
import zipfile
from contextlib import suppress

import pytest
from lxml import etree

from tests.core.tables.files import ods, xlsx
from tests.exposure.samples import RULES
from tests.product import wait_for
from tests.referentials.formats_files import PDF, signature_file
from tests.referentials.profiles_files import SEDA, rng, transfer, xsd
from tests.units import manifests
from tests.units.builders import try_load
from tests.units.formats.reading import read
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import TableError, read_table
from vitamadmin.referentials.domain.profile_schemas.checks import manifest_faults, schema_faults
from vitamadmin.referentials.domain.pronom import read_signature_file

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the canary is a named pipe")

SECRET = "confidentiel"
XINCLUDE = '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" parse="text" href="{}"/>'
# Opening a pipe waits for its other end, so the mark is there before a reader gets its first byte.
_FEEDER = f"""
import pathlib, sys
pathlib.Path(sys.argv[1] + ".ready").touch()
while True:
    with open(sys.argv[1], "w") as pipe:
        pathlib.Path(sys.argv[1] + ".read").touch()
        pipe.write("{SECRET}")
"""


class Outside:
    """A file and a loopback address, each of which knows whether it was reached."""

    def __init__(self, path, listener):
        self._mark, self._listener = path.with_suffix(".read"), listener
        self.file, self.url = path.as_uri(), f"http://127.0.0.1:{listener.getsockname()[1]}/canary"

    def reached(self):
        found = ["file"] if self._mark.exists() else []
        with suppress(BlockingIOError):
            self._listener.accept()[0].close()
            found.append("address")
        return found

    def doctypes(self):
        """Each declares the entity `e`, or would find it outside."""
        for address in (self.file, self.url):
            yield f'<!DOCTYPE a [<!ENTITY e SYSTEM "{address}">]>'.encode()
            yield f'<!DOCTYPE a SYSTEM "{address}" [<!ENTITY % p SYSTEM "{address}">%p;]>'.encode()

    def hints(self):
        """Attributes that name a schema, and an element that includes a text."""
        for address in (self.file, self.url):
            names = f'xsi:schemaLocation="{SEDA} {address}" xsi:noNamespaceSchemaLocation="{address}"'
            yield names, XINCLUDE.format(address)


@pytest.fixture
def outside(tmp_path):
    from os import mkfifo

    mkfifo(path := tmp_path / "canary")
    command = [sys.executable, "-S", "-c", _FEEDER, path]
    with socket.create_server(("127.0.0.1", 0)) as listener, subprocess.Popen(command) as feeder:
        try:
            listener.setblocking(False)
            wait_for(path.with_suffix(".ready").exists)
            yield Outside(path, listener)
        finally:
            feeder.kill()


def declared(doctype, document):
    """A DOCTYPE comes after the XML declaration, if there is one."""
    cut = document.index(b"?>") + 2 if document.startswith(b"<?xml") else 0
    return document[:cut] + doctype + document[cut:]


def test_the_canaries_notice_a_careless_reader(outside):
    assert outside.reached() == []

    root = etree.fromstring(next(outside.doctypes()) + b"<a>&e;</a>", etree.XMLParser(resolve_entities=True))
    socket.create_connection(("127.0.0.1", int(outside.url.split(":")[2].partition("/")[0]))).close()

    assert SECRET in root.text
    assert wait_for(lambda: outside.reached() == ["file", "address"])


def test_a_manifest_reads_nothing_outside(outside, tmp_path):
    (tmp_path / "seda-2.2-main.xsd").write_bytes(xsd())
    document = manifests.manifest(manifests.unit("A", content="<Tag>&e;</Tag>"))
    for doctype in outside.doctypes():
        package, _ = read(manifests.zipped(declared(doctype, document)))
        assert "DOCTYPE" in package.faults[0].message
    for names, inclusion in outside.hints():
        hinted = document.replace(b"&e;", inclusion.encode()).replace(b" xmlns:xsi", f" {names} xmlns:xsi".encode())
        assert len(read(hinted)[1]) == 1
        assert "ne respecte pas le schéma" in read(hinted, schemas=tmp_path)[0].faults[0].message

    assert outside.reached() == []


def test_a_pronom_file_reads_nothing_outside(outside):
    for doctype in outside.doctypes():
        document = doctype + signature_file(PDF.replace(">pdf<", ">&e;<"))
        assert "DOCTYPE" in read_signature_file(io.BytesIO(document), Limits()).faults[0][1]
    for _, inclusion in outside.hints():
        read_signature_file(io.BytesIO(signature_file(PDF.replace(">pdf<", f">pdf{inclusion}<"))), Limits())

    assert outside.reached() == []


@pytest.mark.parametrize(
    ("language", "build", "references"),
    [
        ("XSD", xsd, '<xs:import namespace="urn:a" schemaLocation="{0}"/><xs:include schemaLocation="{0}"/>'),
        ("RNG", rng, '<include href="{0}"/><define name="a"><externalRef href="{0}"/></define>'),
    ],
    ids=["XSD", "RNG"],
)
def test_a_profile_reads_nothing_outside(outside, language, build, references):
    limits = Limits(profile_seconds=60)
    _, from_file, _, from_address = outside.doctypes()
    both = references.format(outside.file) + references.format(outside.url)
    (names, first), (_, second) = outside.hints()
    hinted = transfer(more=first + second, attributes=f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" {names}')

    assert "DOCTYPE" in schema_faults(from_file + build(), language, limits)[0][1]
    assert "un seul fichier" in schema_faults(build(both), language, limits)[0][1]
    assert "DOCTYPE" in manifest_faults(build(), language, io.BytesIO(from_address + transfer()).read, limits)[0][1]
    assert manifest_faults(build(), language, io.BytesIO(hinted).read, limits)
    assert outside.reached() == []


@pytest.mark.parametrize("make", [xlsx, ods])
def test_a_workbook_reads_nothing_outside(outside, make):
    with zipfile.ZipFile(io.BytesIO(make(A=[*RULES, ["ENTITY"]]))) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    entities = f'<!ENTITY e SYSTEM "{outside.file}"><!ENTITY f SYSTEM "{outside.url}">'
    for address, used in ((outside.file, b"x"), (outside.url, b"x"), (outside.file, b"&e;&f;")):
        doctype = f'<!DOCTYPE a SYSTEM "{address}" [{entities}<!ENTITY % p SYSTEM "{address}">%p;]>'.encode()
        parts = {name: declared(doctype, data) for name, data in members.items() if name.endswith((".xml", ".rels"))}
        data = manifests.zipped(members | {name: part.replace(b"ENTITY<", used + b"<") for name, part in parts.items()})
        if used == b"x":
            assert read_table(data, Limits()).rows[-1].cells == ("x",)
        else:
            # Read without its entities, the cell would lose its text unnoticed.
            with pytest.raises(TableError, match="endommagé"):
                read_table(data, Limits())

    assert outside.reached() == []


def test_a_zip_writes_nowhere(store, settings, tmp_path, monkeypatch):
    (here := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.chdir(here)
    names = ["evasion", "../evasion", "..\\..\\evasion", str(tmp_path / "evasion"), "Content/../../evasion"]
    strays = dict.fromkeys(names, b"x")
    with zipfile.ZipFile(
        io.BytesIO(xlsx(A=[["Id", "ParentId", "Title", "DescriptionLevel"], [1, None, "A", "File"]]))
    ) as archive:
        workbook = {name: archive.read(name) for name in archive.namelist()}

    for members in ({"manifest.xml": manifests.manifest(manifests.unit("A"))}, workbook):
        operation = try_load(manifests.zipped(strays | members), agency="SP-1", filename="../../evasion")
        assert operation.outcome.succeeded, operation.result

    assert [
        *tmp_path.rglob("*evasion*"),
        *settings.HOME.rglob("*evasion*"),
        *settings.HOME.parent.glob("evasion"),
    ] == []
