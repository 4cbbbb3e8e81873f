import io

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.referentials.formats_files import PDF, PDFA, TEXT, XML, signature_file
from vitamadmin.core.limits import Limits
from vitamadmin.referentials.domain.pronom import read_signature_file

SAMPLE = signature_file(PDFA, PDF, XML, TEXT)


def read(content, **limits):
    return read_signature_file(io.BytesIO(content), Limits(**limits))


def test_a_format_keeps_its_names_types_extensions_and_priorities():
    release = read(SAMPLE)

    assert (release.version, release.created, release.faults) == ("1", "2024-01-31T09:30:00.000", [])
    assert release.formats["fmt/101"] == {
        "PUID": "fmt/101",
        "Name": "Langage de balisage étendu",
        "Version": "",
        "MimeType": "application/xml; text/xml",
        "Extension": ["xml", "xsd"],
        "HasPriorityOverFileFormatID": [],
    }
    assert release.formats["fmt/95"]["HasPriorityOverFileFormatID"] == ["fmt/18"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "windows-1252"])
def test_the_declared_encoding_is_followed(encoding):
    text = f'<?xml version="1.0" encoding="{encoding.removesuffix("-sig")}"?>\r\n{SAMPLE.decode()}'

    assert read(text.encode(encoding)) == read(SAMPLE)


def test_a_date_with_a_time_zone_is_kept_in_utc():
    assert read(signature_file(PDF, created="2024-01-31T09:30:00+01:00")).created == "2024-01-31T08:30:00.000"


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (b"", 0, "est vide"),
        (b"PUID,Name", 1, "ne commence pas par une balise"),
        (b"<ArchiveTransfer/>", 0, "sa racine est « ArchiveTransfer »"),
        (b"<ContainerSignatureMapping/>", 0, "décrit des conteneurs"),
        (b"<FFSignatureFile/>", 0, "espace de noms"),
        (b'<!DOCTYPE a [<!ENTITY e "x">]>' + SAMPLE, 0, "DOCTYPE"),
        (SAMPLE.removesuffix(b"</FFSignatureFile>"), 9, "s’interrompt"),
        (signature_file(), 0, "aucun format"),
        (signature_file(PDF, version=0), 1, "au moins 1"),
        (signature_file(PDF, version="V2"), 1, "et non « V2 »"),
        (signature_file(PDF, created="31/01/2024"), 1, "DateCreated"),
        (signature_file(PDF, sequence="2G"), 3, "hexadécimaux"),
        (signature_file(PDF, TEXT.replace("x-fmt/111", "fmt/18")), 6, "figure déjà à la ligne 5"),
        (signature_file(PDF, TEXT.replace('"4"', '"1"')), 6, "L’ID 1 est déjà"),
        (signature_file(TEXT.replace("Texte brut", " ")), 5, "Name du format manque"),
        (signature_file(TEXT.replace("Texte brut", "n" * 101)), 5, "dépasse 100 caractères"),
        (signature_file(PDFA), 5, "priorité sur l’ID 1"),
        (signature_file(PDF, "<Format/>"), 6, "« Format » n’est pas attendu"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_given_with_its_line(content, line, cause):
    [(found, message)] = read(content).faults

    assert found == line
    assert cause in message


def test_a_file_past_the_limit_names_the_setting():
    assert "VITAMADMIN_LIMIT_TABLE_BYTES" in read(SAMPLE, table_bytes=100).faults[0][1]


def test_reading_stops_after_a_hundred_faults():
    assert len(read(signature_file(*[TEXT] * 500)).faults) == 101


@settings(derandomize=True, max_examples=300, deadline=None)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(SAMPLE)),
            st.integers(0, 12),
            st.binary(max_size=3) | st.sampled_from([b"", b"0", b"9" * 30, b"&#10;", b"<a/>", b'"', PDF.encode()]),
        ),
        max_size=3,
    )
)
def test_a_damaged_file_gives_faults_or_consistent_formats(edits):
    content = SAMPLE
    for start, length, replacement in edits:
        content = content[:start] + replacement + content[start + length :]

    release = read(content)

    assert orjson.dumps(release)
    if not release.faults:
        assert int(release.version) > 0
        for puid, record in release.formats.items():
            assert puid and record["Name"]
            assert set(record["HasPriorityOverFileFormatID"]) <= set(release.formats)
