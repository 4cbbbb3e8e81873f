"""What Vitam would refuse in the objects of a manifest: a fault for a strict load, and otherwise a notice."""

import io

import pytest

from tests.units.manifests import attachment, element, manifest, object_reference, unit
from units.domain.faults import Problem
from units.formats.detection import read_package
from units.formats.options import LoadOptions, ReaderContext
from vitamadmin.core.limits import Limits


def declared(kind, name, *parts, **fields):
    return element(kind, *parts, **fields).replace(">", f' id="{name}">', 1)


def file(name="F", *parts, **fields):
    return declared("BinaryDataObject", name, *parts, **fields)


def box(name="P", *parts, **fields):
    return declared("PhysicalDataObject", name, *parts, **fields)


def group(*objects, name="G"):
    return declared("DataObjectGroup", name, *objects)


def read(objects, *units, strict):
    data = manifest(*units or [unit("A", object_reference("G"))], objects=objects)
    package = read_package(io.BytesIO(data), Limits(), context=ReaderContext(LoadOptions(strict=strict)))
    list(package.units)
    return package


@pytest.mark.parametrize(
    ("objects", "problem", "words"),
    [
        *(
            (group(file(DataObjectVersion=version)), Problem.INVALID_VERSION, version)
            for version in ("Original", "BinaryMaster-1", "BinaryMaster_un", "BinaryMaster_1_2", "Thumbnail_-1")
        ),
        (group(box(DataObjectVersion="Thumbnail_1")), Problem.BINARY_USAGE_ON_PHYSICAL, "Thumbnail"),
        (group(file(DataObjectVersion="PhysicalMaster")), Problem.PHYSICAL_USAGE_ON_BINARY, "PhysicalMaster"),
        (group(file(DataObjectVersion="BinaryMaster", Uri=" ")), Problem.EMPTY_OBJECT_FIELD, "Uri"),
        (group(box(DataObjectVersion="PhysicalMaster", PhysicalId="")), Problem.EMPTY_OBJECT_FIELD, "PhysicalId"),
        (group(file("F", '<MessageDigest algorithm="CRC">0</MessageDigest>')), Problem.UNKNOWN_ALGORITHM, "CRC"),
        (group(file(), file("E", DataObjectVersion="BinaryMaster_01")), Problem.MANIFEST_FAULT, "BinaryMaster_1"),
        (group(file(DataObjectVersion="BinaryMaster_2")), Problem.NO_FIRST_VERSION, "BinaryMaster_1"),
        (file(DataObjectGroupId="G") + box(DataObjectGroupId="G"), Problem.NOT_VALID, "DataObjectGroupReferenceId"),
        (group(file(Couleur="bleu")), Problem.NOT_VALID, "Couleur"),
        (group(box(Couleur="bleu", PhysicalId="1")), Problem.NOT_VALID, "Couleur"),
        (group(file()) + group(box(), name="Oubli"), Problem.ORPHAN_GROUP, "Oubli"),
    ],
)
def test_a_faulty_declaration_refuses_only_a_strict_load(objects, problem, words):
    [fault] = read(objects, strict=True).faults
    assert (fault.problem, fault.line) == (problem, 2)
    assert words in fault.message

    package = read(objects, strict=False)
    [notice] = package.notices
    assert (package.faults, list(package.tolerated)) == ([], [problem])
    assert words in notice


@pytest.mark.parametrize(
    "objects",
    [
        group(file(), box(), file("T", DataObjectVersion="Thumbnail_3"), box("D", DataObjectVersion="Dissemination")),
        group(file(DataObjectVersion="BinaryMaster_2"), file("E", DataObjectVersion="BinaryMaster")),
        group(*(file(f"F{n}", DataObjectUse="BinaryMaster", DataObjectNumber=n) for n in (2, 3))),
        group(file(DataObjectVersion="BinaryMaster", DataObjectNumber=12)),
        group(box(PhysicalId="1", Couleur="bleu"), file("F", '<x:Note xmlns:x="urn:x"/>')),
        file(DataObjectGroupId="G") + box(DataObjectGroupReferenceId="G"),
    ],
)
def test_a_sound_declaration_gets_no_remark(objects):
    package = read(objects, strict=True)

    assert (package.faults, package.notices) == ([], [])


def test_a_unit_cites_an_object_only_if_it_has_no_group():
    citing = unit("A", element("DataObjectReference", DataObjectReferenceId="F"))

    assert read(file(), citing, strict=True).faults == []
    assert [fault.problem for fault in read(group(file()), citing, strict=True).faults] == [Problem.OBJECT_FOR_GROUP]


def test_a_later_version_may_be_added_to_a_stored_group():
    stand_in = attachment("S", object_reference("G"), system_id="a" * 36)

    assert read(group(file(DataObjectVersion="BinaryMaster_2")), stand_in, strict=True).faults == []


def test_one_notice_counts_all_the_cases_of_a_kind():
    objects = group(*(file(f"F{n}", DataObjectVersion="Original") for n in range(3)))

    [notice] = read(objects, strict=False).notices

    assert "3 cas en tout" in " ".join(notice.split())
