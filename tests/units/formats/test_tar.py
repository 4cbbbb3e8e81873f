import io
import tarfile

import pytest

from tests.units.formats.reading import only_fault, records_of
from tests.units.manifests import manifest, tarred, unit

MANIFEST = manifest(unit("A"))


@pytest.mark.parametrize("compression", ["", "gz", "bz2"])
@pytest.mark.parametrize("format", [tarfile.PAX_FORMAT, tarfile.GNU_FORMAT])
def test_the_manifest_is_found_in_its_tar(compression, format):
    files = {"Content/manifest.xml": b"a document", f"{'é' * 120}/manifest.xml": MANIFEST, "../../z": b"after"}

    assert records_of(tarred(files, compression, format)) == records_of(MANIFEST)


def test_a_link_is_never_taken_for_the_manifest():
    output, link = io.BytesIO(), tarfile.TarInfo("manifest.xml")
    link.type, link.linkname = tarfile.SYMTYPE, "elsewhere.xml"
    with tarfile.open(fileobj=output, mode="w") as archive:
        archive.addfile(link)

    assert "ne contient pas de fichier manifest.xml" in only_fault(output.getvalue()).message


@pytest.mark.parametrize(
    "data",
    [tarred(MANIFEST)[:700], tarred(MANIFEST, "gz")[:-8] + bytes(8), tarred(MANIFEST, "bz2")[:-20]],
    ids=["cut", "wrong checksum", "cut bzip2"],
)
def test_a_damaged_tar_is_refused(data):
    assert "L’archive tar est endommagée" in only_fault(data).message


@pytest.mark.parametrize(
    ("files", "limit"),
    [
        ({"manifest.xml": MANIFEST + b" " * 50_000}, "manifest_bytes"),
        ({"Content/a": bytes(50_000), "manifest.xml": MANIFEST}, "tar_bytes"),
        ({f"Content/{rank}": b"" for rank in range(300)}, "zip_directory_bytes"),
    ],
)
def test_a_tar_that_unpacks_beyond_a_limit_is_refused(files, limit):
    assert limit.upper() in only_fault(tarred(files, "gz"), **{limit: 20_000}).message
