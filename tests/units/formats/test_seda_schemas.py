import pytest

from tests.units.formats.reading import only_fault, records_of
from tests.units.manifests import manifest, unit, zipped
from units.domain.faults import Problem

SCHEMA = """<schema xmlns="http://www.w3.org/2001/XMLSchema" elementFormDefault="qualified"
    targetNamespace="fr:gouv:culture:archivesdefrance:seda:v2.2">{}</schema>"""
MAIN = """<include schemaLocation="{}"/><element name="ArchiveTransfer"><complexType>
    <sequence><any processContents="lax" maxOccurs="unbounded"/></sequence></complexType></element>"""
SHORT_TITLES = """<element name="Title">
    <simpleType><restriction base="string"><maxLength value="5"/></restriction></simpleType></element>"""


@pytest.fixture
def folder(tmp_path):
    version = tmp_path / "schémas SEDA" / "2.2"
    version.mkdir(parents=True)
    (version / "seda-2.2-main.xsd").write_text(SCHEMA.format(MAIN.format("titles.xsd")))
    (version / "titles.xsd").write_text(SCHEMA.format(SHORT_TITLES))
    return version.parent


def test_a_valid_manifest_passes(folder):
    assert len(records_of(zipped(manifest(unit("A"))), schemas=folder)) == 1


def test_a_breach_of_the_schema_is_given_with_its_line(folder):
    fault = only_fault(zipped(manifest(unit("A"), unit("B", title="Trop long"))), schemas=folder)

    assert (fault.problem, fault.line) == (Problem.NOT_VALID, 4)
    assert "Title" in fault.message


def test_a_version_with_no_schema_is_not_let_through(folder):
    assert "seda-2.3-main.xsd manque" in only_fault(manifest(unit("A"), version="2.3"), schemas=folder).message


def test_no_schema_is_read_outside_the_folder(folder):
    (folder.parent / "outside.xsd").write_text(SCHEMA.format(SHORT_TITLES))
    (folder / "2.2" / "seda-2.2-main.xsd").write_text(SCHEMA.format(MAIN.format("../../outside.xsd")))

    assert "outside.xsd manque" in only_fault(manifest(unit("A")), schemas=folder).message
