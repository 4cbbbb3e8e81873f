import gzip
import zipfile

import pytest

from tests.units.formats.reading import only_fault, read, records_of
from tests.units.manifests import manifest, unit, zipped
from units.domain.faults import Problem

MANIFEST = manifest(unit("A"))
DRAFT = b"fr:gouv:ae:archive:draft:standard_echange_v0.2"


@pytest.mark.parametrize("name", ["manifest.xml", "Manifest.XML", "lot-12_manifest.xml", "SIP/manifest.xml"])
def test_the_manifest_is_found_in_its_zip(name):
    files = {"Content/manifest.xml": b"a document", "__MACOSX/._manifest.xml": b"\0", name: MANIFEST}

    assert records_of(zipped(files)) == records_of(MANIFEST)


def encrypted(data):
    flags = data.index(b"PK\x01\x02") + 8
    return data[:flags] + b"\x01" + data[flags + 1 :]


@pytest.mark.parametrize(
    ("data", "problem", "cause"),
    [
        (b"", Problem.CONTAINER, "vide"),
        (b"\xef\xbb\xbf \r\n", Problem.CONTAINER, "vide"),
        (b"%PDF-1.7\n", Problem.CONTAINER, "PDF"),
        (b"RuleId,RuleType\nACC-1,AccessRule\n", Problem.CONTAINER, "ReSIP"),
        (gzip.compress(MANIFEST, mtime=0), Problem.CONTAINER, "format zip"),
        (zipped(MANIFEST)[:-30], Problem.CONTAINER, "endommagée"),
        (zipped(MANIFEST, zipfile.ZIP_STORED).replace(b"SP-1", b"SP-2"), Problem.CONTAINER, "endommagée"),
        (zipped(MANIFEST, zipfile.ZIP_BZIP2), Problem.CONTAINER, "compression"),
        (encrypted(zipped(MANIFEST)), Problem.CONTAINER, "mot de passe"),
        (zipped({"a_manifest.xml": MANIFEST, "b_manifest.xml": MANIFEST}), Problem.CONTAINER, "plusieurs"),
        (zipped({"Content/a.pdf": b""}), Problem.NO_FILE, "manifest.xml"),
        (zipped({}), Problem.NO_FILE, "manifest.xml"),
        (zipped(b"bonjour"), Problem.NOT_XML, "XML"),
        (zipped(b""), Problem.NOT_XML, "XML"),
        (manifest(unit("A"), version="3.0"), Problem.SEDA_VERSION, "v3.0"),
        (b'<ArchiveTransfer xmlns="%s"/>' % DRAFT, Problem.SEDA_VERSION, "en SEDA 0.2"),
        (b"<ArchiveTransfer/>", Problem.SEDA_VERSION, "aucun espace de noms"),
        (b"<eac-cpf/>", Problem.NOT_VALID, "« eac-cpf »"),
    ],
    ids=lambda value: value if isinstance(value, str) else "file",
)
def test_an_unreadable_file_is_refused_with_its_cause(data, problem, cause):
    package, records = read(data)

    [fault] = package.faults
    assert (fault.problem, records, package.interrupted) == (problem, [], True)
    assert cause in fault.message


@pytest.mark.parametrize(
    ("data", "limit"),
    [
        (MANIFEST + b" " * 5_000, "unit_file_bytes"),
        (zipped(MANIFEST + b" " * 5_000), "manifest_bytes"),
        (b"File;Title\n" + b"a;b\n" * 2_000, "table_bytes"),
        (b'{"#id": "a", "Title": "%s"}\n' % (b"x" * 5_000), "body_bytes"),
        (b'[{"#id": "a", "Title": "%s"}]' % (b"x" * 5_000), "body_bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "file",
)
def test_a_limit_is_named(data, limit):
    assert limit.upper() in only_fault(data, **{limit: 2_000}).message


def test_a_zip_that_understates_its_manifest_is_refused():
    data = bytearray(zipped(MANIFEST + b" " * 1_000_000))
    size = data.index(b"PK\x01\x02") + 24
    data[size : size + 4] = len(MANIFEST).to_bytes(4, "little")

    assert only_fault(bytes(data), manifest_bytes=2_000).problem is Problem.CONTAINER


def test_a_file_made_of_mistakes_is_not_read_to_its_end(monkeypatch):
    monkeypatch.setattr("units.formats.package.MAX_FAULTS", 10)

    package, _ = read("{}\n" * 100)

    assert (len(package.faults), package.interrupted) == (11, True)
    assert "après 10 erreurs" in package.faults[-1].message
