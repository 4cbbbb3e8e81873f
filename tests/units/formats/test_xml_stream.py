import io

import pytest

from tests.units.formats.reading import only_fault, read, records_of
from tests.units.manifests import category, manifest, object_group, object_reference, unit
from units.domain.faults import Problem
from units.formats.detection import read_package
from vitamadmin.core import xml_stream
from vitamadmin.core.limits import Limits


def nested(depth):
    units = ""
    for level in range(depth):
        units = unit(f"U{level}", units)
    return manifest(units)


@pytest.mark.parametrize("chunk", [1, 7, 100])
def test_the_result_does_not_depend_on_where_the_file_is_cut(monkeypatch, chunk):
    child = unit(
        "B", unit("C", title="Été"), object_reference("G"), management=category("AccessRule", ("R", "2000-01-01"))
    )
    data = manifest(unit("A", child, unit("D")), unit("E", level="?"), objects=object_group("G"))
    package, records = read(data)
    monkeypatch.setattr(xml_stream, "CHUNK_BYTES", chunk)

    cut_package, cut_records = read(data)

    assert cut_records == records
    assert (cut_package.faults, cut_package.objects, cut_package.header) == (
        package.faults,
        package.objects,
        package.header,
    )


def test_units_are_given_before_the_file_is_read_to_its_end():
    data = manifest(unit("root", *(unit(f"U{number}") for number in range(5_000))))
    file = io.BytesIO(data)
    package = read_package(file, Limits())

    assert next(package.units).name == "root"
    assert file.tell() < len(data) / 5
    assert 0 < package.share_read < 0.2
    assert sum(1 for _ in package.units) == 5_000


@pytest.mark.parametrize("indent", ["", "\n  "])
def test_lines_stay_right_past_65535(indent):
    faulty = unit("B", level="?").replace("<Content>", f"{indent}<Content>{indent}")
    package, records = read(manifest(unit("A"), "\n" * 70_000, faulty))

    assert records[1].line == 70_004
    assert package.faults[0].line == 70_004 + 2 * indent.count("\n")


@pytest.mark.parametrize("encoding", ["UTF-16", "ISO-8859-15", "windows-1252"])
def test_the_declared_encoding_is_followed(encoding):
    text = manifest(unit("A", title="Œuvres, 5 €")).decode().replace("UTF-8", encoding)

    assert records_of(text.encode(encoding))[0].content["Title"] == "Œuvres, 5 €"


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        (b"R&D", "&amp;"),
        (b"&eacute;", "entité inconnue"),
        (b"\xe9t\xe9", "encodage"),
        (b"</Content>", "balise fermante"),
    ],
)
def test_malformed_xml_is_refused_with_its_cause_and_line(written, cause):
    package, _ = read(manifest(unit("A"), unit("B", title="HERE")).replace(b"HERE", written))

    [fault] = package.faults
    assert (fault.problem, fault.line, package.interrupted) == (Problem.NOT_XML, 4, True)
    assert cause in fault.message


def test_a_truncated_manifest_is_refused():
    assert only_fault(manifest(unit("A"))[:-30]).problem is Problem.NOT_XML


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
def test_a_doctype_is_refused_before_any_entity_is_read(tmp_path, encoding):
    (tmp_path / "note.txt").write_text("note")
    doctype = f'?><!-- {"x" * 50_000} --><!DOCTYPE a [<!ENTITY e SYSTEM "{(tmp_path / "note.txt").as_uri()}">]>'
    text = manifest(unit("A", title="HERE")).decode().replace("?>", doctype).replace("HERE", "&e;")

    package, records = read(text.replace("UTF-8", encoding).encode(encoding))

    assert records == []
    assert "DOCTYPE" in package.faults[0].message


def test_nesting_is_counted_exactly():
    # Three levels above the units, and two below the last.
    assert len(records_of(nested(195))) == 195
    assert "200 niveaux" in only_fault(nested(196)).message
    assert "200 niveaux" in only_fault(nested(400)).message


def test_the_operator_can_raise_the_nesting_limit():
    assert len(records_of(nested(1_000), xml_depth=1_010)) == 1_000


@pytest.mark.parametrize(("length", "limits"), [(10_100_000, {}), (5_000, {"xml_text_bytes": 1_000})])
def test_an_overlong_text_names_its_limit(length, limits):
    assert "XML_TEXT_BYTES" in only_fault(manifest(unit("A", title="x" * length)), **limits).message
