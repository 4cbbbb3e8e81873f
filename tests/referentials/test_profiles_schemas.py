import io

import pytest
from lxml import etree

from tests.referentials.profiles_files import SEDA, rng, transfer, xsd
from vitamadmin.core.limits import Limits
from vitamadmin.referentials.domain.profile_schemas.checks import manifest_faults, schema_faults
from vitamadmin.referentials.domain.profile_schemas.constructs import forbidden

SCHEMAS = {"XSD": xsd(), "RNG": rng()}
both = pytest.mark.parametrize("language", SCHEMAS)


def tried(language, manifest, schema=None, **limits):
    return manifest_faults(schema or SCHEMAS[language], language, io.BytesIO(manifest).read, Limits(**limits))


@both
def test_a_conforming_manifest_has_no_fault(language):
    assert tried(language, transfer()) == []


@both
def test_a_wrong_value_is_told_in_french_with_its_line(language):
    line, message = tried(language, transfer(date="hier"))[0]

    assert line == 3
    assert "« hier »" in message and "dateTime" in message and "technique" not in message


@both
def test_a_line_is_right_far_down_a_manifest(language):
    faults = tried(language, transfer(more="\n" * 70_000 + "<Intrus>x</Intrus>"))

    assert faults[0] == (70_004, "L’élément « Intrus » n’est pas attendu ici.")


@both
def test_a_manifest_cut_short_does_not_conform(language):
    [(_, message)] = tried(language, transfer().removesuffix(b"</ArchiveTransfer>"))

    assert "s’interrompt avant sa fin" in message


def test_an_ampersand_in_an_attribute_is_compared_as_written():
    schema = xsd(inside='<xs:attribute name="id" fixed="P&amp;T"/>')

    assert tried("XSD", transfer(attributes='id="P&amp;T"'), schema) == []


@pytest.mark.parametrize(
    ("language", "schema", "cause"),
    [
        ("XSD", b"", "est vide"),
        ("RNG", b"start = element a { text }", "ne commence pas par une balise"),
        ("XSD", rng(), "est au format RNG"),
        ("RNG", transfer(), "sa racine est « ArchiveTransfer »"),
        ("XSD", xsd('<xs:element name="a" type="xs:inconnu"/>'), "inconnu"),
        ("RNG", rng(inside='<ref name="absent"/>'), "absent"),
        ("XSD", xsd(inside='<xs:assert test="Date"/>'), "L’élément assert relève de XML Schema 1.1"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_schema_that_does_not_compile_is_refused_with_its_cause(language, schema, cause):
    assert cause in schema_faults(schema, language, Limits())[0][1]


@pytest.mark.parametrize(
    ("construct", "name"),
    [
        ('<xs:element name="a"><xs:alternative type="xs:int"/></xs:element>', "L’élément alternative"),
        ("<xs:defaultOpenContent/>", "L’élément defaultOpenContent"),
        ('<xs:restriction><xs:assertion test="1"/></xs:restriction>', "L’élément assertion"),
        ('<xs:element name="a" type="xs:dateTimeStamp"/>', "Le type dateTimeStamp"),
        ('<xs:any notNamespace="a"/>', "L’attribut notNamespace de l’élément any"),
        ('<xs:all><xs:element name="a" maxOccurs="2"/></xs:all>', "Un attribut maxOccurs supérieur à 1 dans all"),
        (
            '<xs:element xmlns:v="http://www.w3.org/2007/XMLSchema-versioning" v:minVersion="1.1"/>',
            "L’attribut vc:minVersion",
        ),
    ],
)
def test_a_construct_of_xml_schema_1_1_is_named(construct, name):
    assert list(forbidden(etree.fromstring(xsd(construct)))) == [
        (2, f"{name} relève de XML Schema 1.1 : seule la version 1.0 est admise.")
    ]


def test_an_annotation_or_an_import_that_names_no_file_is_let_through():
    top = '<xs:annotation><xs:appinfo><xs:assert/></xs:appinfo></xs:annotation><xs:import namespace="urn:autre"/>'

    assert schema_faults(xsd(top), "XSD", Limits()) == []


@pytest.mark.parametrize(
    ("language", "place", "reference", "outside"),
    [
        ("XSD", "top", '<xs:include schemaLocation="{}"/>', '<schema xmlns="http://www.w3.org/2001/XMLSchema"/>'),
        ("XSD", "top", '<xs:redefine schemaLocation="{}"/>', '<schema xmlns="http://www.w3.org/2001/XMLSchema"/>'),
        ("XSD", "top", '<xs:import schemaLocation="{}"/>', '<schema xmlns="http://www.w3.org/2001/XMLSchema"/>'),
        ("RNG", "top", '<include href="{}"/>', '<grammar xmlns="http://relaxng.org/ns/structure/1.0"/>'),
        ("RNG", "inside", '<externalRef href="{}"/>', '<empty xmlns="http://relaxng.org/ns/structure/1.0"/>'),
    ],
)
def test_a_schema_that_only_compiles_with_another_file_is_refused(tmp_path, language, place, reference, outside):
    (path := tmp_path / "outside.xml").write_text(outside)
    build, compile_ = (xsd, etree.XMLSchema) if language == "XSD" else (rng, etree.RelaxNG)
    schema = build(**{place: reference.format(path.as_uri())})
    compile_(etree.fromstring(schema))

    [(_, message)] = schema_faults(schema, language, Limits())

    assert "un profil doit tenir en un seul fichier" in message


def test_an_entity_is_read_neither_in_a_schema_nor_in_a_manifest(tmp_path):
    (path := tmp_path / "outside.txt").write_text("confidentiel")
    doctype = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{path.as_uri()}">]>'.encode()

    assert schema_faults(doctype + rng(inside="<value>&e;</value>"), "RNG", Limits()) == [
        (0, "Le schéma contient une déclaration DOCTYPE, qui n’est pas admise.")
    ]
    assert tried("XSD", doctype + transfer(date="&e;")) == [
        (0, "Le manifeste contient une déclaration DOCTYPE, qui n’est pas admise.")
    ]


def test_a_manifest_cannot_name_a_schema_of_its_own(tmp_path):
    (path := tmp_path / "outside.xsd").write_bytes(xsd())
    hint = f'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:schemaLocation="{SEDA} {path.as_uri()}"'

    [(_, message)] = tried("XSD", transfer(attributes=hint), xsd().replace(b"v2.2", b"v2.1"))

    assert "n’est pas une racine prévue" in message


def test_sizes_past_their_limit_name_the_setting():
    assert "VITAMADMIN_LIMIT_PROFILE_BYTES" in schema_faults(xsd(), "XSD", Limits(profile_bytes=10))[0][1]
    assert "VITAMADMIN_LIMIT_RNG_MANIFEST_BYTES" in tried("RNG", transfer(), rng_manifest_bytes=10)[0][1]


def test_an_ambiguous_grammar_is_stopped_at_the_deadline():
    units = '<zeroOrMore><element name="Unit"><text/></element></zeroOrMore>'
    schema = rng(inside=units * 3 + '<optional><attribute name="id"/></optional>')

    [(_, message)] = tried("RNG", transfer(more="<Unit/>" * 50_000), schema, profile_seconds=1)

    assert "VITAMADMIN_LIMIT_PROFILE_SECONDS" in message
