import pytest

from tests.units.formats.reading import only_fault, read, records_of
from tests.units.manifests import (
    attachment,
    category,
    element,
    manifest,
    object_group,
    object_reference,
    reference,
    unit,
)
from units.domain.faults import Problem
from units.formats.package import Attachment, DataObject, ParentReference


@pytest.mark.parametrize("version", ["2.0", "2.1", "2.2", "2.3"])
def test_parents_come_before_their_children_in_every_version(version):
    package, records = read(manifest(unit("A", unit("B", unit("C")), unit("D")), unit("E"), version=version))

    assert [(record.line, record.name, record.parents) for record in records] == [
        (3, "A", []),
        (4, "B", ["A"]),
        (5, "C", ["B"]),
        (6, "D", ["A"]),
        (7, "E", []),
    ]
    assert (package.description, package.seda_version, package.faults) == (f"SEDA {version}", version, [])
    assert (package.keeps_ids, package.interrupted, package.share_read) == (False, False, 1.0)


def test_the_transfer_gives_its_agency_header_and_rules():
    package, _ = read(
        manifest(unit("A"), management=category("AccessRule", "ACC-1") + "<NeedAuthorization>1</NeedAuthorization>")
    )

    assert package.agency == "SP-1"
    assert (package.header["MessageIdentifier"], package.header["TransferringAgency"]) == ("Versement 1", "SV-1")
    assert package.root_management == {"AccessRule": {"Rules": [{"Rule": "ACC-1"}]}, "NeedAuthorization": True}
    assert package.root_management_line == 4


def test_a_reference_is_a_link_and_no_unit():
    package, records = read(manifest(unit("A", reference("B")), unit("B")))

    assert [record.name for record in records] == ["A", "B"]
    assert package.links == [ParentReference(4, "A", "B")]


def test_an_update_operation_stands_for_a_stored_unit():
    package, records = read(
        manifest(attachment("X", unit("A", attachment("Y", field="Title", value="Fonds")), system_id="?"))
    )

    assert [(record.name, record.parents) for record in records] == [("A", ["X"])]
    assert package.attachments == [Attachment(3, "X", "", "?"), Attachment(5, "Y", "Title", "Fonds", "A")]
    assert package.faults == []


def test_each_rule_takes_the_fields_that_follow_it():
    hold = """<HoldRule><Rule> HOL-1 </Rule><StartDate xsi:nil="true"/><HoldOwner>Greffe</HoldOwner>
        <Rule>HOL-2</Rule><StartDate>2000-01-01+01:00</StartDate><PreventRearrangement>0</PreventRearrangement>
        <RefNonRuleId>HOL-3</RefNonRuleId><RefNonRuleId>HOL-4</RefNonRuleId></HoldRule>"""
    rules = category("AppraisalRule", PreventInheritance=True, FinalAction="Keep") + "<ReuseRule/><LogBook/>" + hold

    [record] = records_of(manifest(unit("A", management=rules)))

    assert record.management == {
        "AppraisalRule": {"Inheritance": {"PreventInheritance": True, "PreventRulesId": []}, "FinalAction": "Keep"},
        "HoldRule": {
            "Rules": [
                {"Rule": "HOL-1", "HoldOwner": "Greffe"},
                {"Rule": "HOL-2", "StartDate": "2000-01-01", "PreventRearrangement": False},
            ],
            "Inheritance": {"PreventRulesId": ["HOL-3", "HOL-4"]},
        },
    }


def test_the_description_is_stored_as_vitam_stores_it():
    content = """<Title xml:lang="en">Works</Title><Description>Un</Description><Description>Deux</Description>
        <Tag>art</Tag><Writer><FullName>Hugo</FullName><Identifier>1</Identifier></Writer><Status/>
        <OriginatingAgency><Identifier>SP</Identifier></OriginatingAgency><StartDate>1987</StartDate><Cote>1 W</Cote>"""

    [record] = records_of(manifest(unit("A", title="Œuvres & <co>", content=content)))

    assert record.content == {
        "DescriptionLevel": "File",
        "Title": "Œuvres & <co>",
        "Title_": {"en": "Works"},
        "Description": "Un\n\nDeux",
        "Tag": ["art"],
        "Writer": [{"FullName": "Hugo", "Identifier": ["1"]}],
        "OriginatingAgency": {"Identifier": "SP"},
        "StartDate": "1987",
        "Cote": ["1 W"],
    }


def test_a_comment_does_not_cut_a_value():
    rules = "<AccessRule><Rule>ACC<!-- ancien code -->-1<![CDATA[0]]></Rule></AccessRule>"

    assert records_of(manifest(unit("A", management=rules)))[0].management == {
        "AccessRule": {"Rules": [{"Rule": "ACC-10"}]}
    }


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"management": category("AccessRule", ("R", "01/02/2000"))}, "AAAA-MM-JJ, et non « 01/02/2000 »"),
        ({"management": category("AccessRule", ("R", "2000-01-01T00:00:00"))}, "AAAA-MM-JJ"),
        ({"management": category("AccessRule", ("R", "2001-02-30"))}, "n’existe pas"),
        ({"management": category("AccessRule", ("R", ""))}, "StartDate doit être une date"),
        ({"management": category("AccessRule", "")}, "Rule est vide"),
        ({"management": category("AccessRule", StartDate="2000-01-01")}, "doit suivre sa règle"),
        ({"management": category("AccessRule", ("R", "2000-01-01"), StartDate="2001-01-01")}, "une seule fois"),
        ({"management": category("AccessRule", "R", EndDate="2000-01-01")}, "« EndDate » est inconnu"),
        ({"management": category("AccessRule", "R", HoldOwner="X")}, "« HoldOwner » est inconnu"),
        ({"management": category("AccessRule", PreventInheritance="oui")}, "booléen"),
        ({"management": category("AccessRule", PreventInheritance=False, RefNonRuleId="R")}, "à la fois"),
        ({"management": category("AccessRule", "R") * 2}, "qu’une fois"),
        ({"management": "<AccessRule>ACC-1</AccessRule>"}, "hors de tout élément Rule"),
        ({"management": category("AppraisalRule", "R")}, "FinalAction est obligatoire"),
        ({"management": category("AppraisalRule", FinalAction="Copy")}, "Keep ou Destroy"),
        ({"management": category("ClassificationRule", ClassificationLevel="Secret")}, "ClassificationOwner"),
        ({"management": category("AccesRule", "R")}, "sans doute de AccessRule"),
        ({"management": "<FinalAction>Keep</FinalAction>"}, "dans une catégorie"),
        ({"management": "<UpdateOperation/>"}, "SystemId"),
        ({"level": "Dossier"}, "et non « Dossier »"),
        ({"content": "<StartDate>03/04/2019</StartDate>"}, "StartDate doit être une date"),
        ({"content": "<Description><b>gras</b></Description>"}, "doit contenir un texte"),
        ({"content": "<Writer>Hugo<FullName>Hugo</FullName></Writer>"}, "mêle du texte"),
        ({"content": "<_id>1</_id>"}, "réservé"),
        ({"content": category("AccessRule", "R")}, "dans Content"),
        ({"content": "<a>" * 40 + "x" + "</a>" * 40}, "imbrication"),
    ],
)
def test_a_faulty_unit_is_named_and_the_reading_goes_on(parts, cause):
    package, records = read(manifest(unit("A"), unit("B", unit("C"), title="Marchés", **parts)))

    [fault] = package.faults
    assert (fault.problem, fault.line, fault.title, fault.unit) == (Problem.NOT_VALID, 4, "Marchés", "B")
    assert cause in fault.message
    assert [record.name for record in records] == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        (unit("A") + unit("A"), "déjà employé"),
        (unit("A").replace(' id="A"', ""), "pas d’attribut id"),
        ('<ArchiveUnit id="A"/>', "pas de description"),
        (unit("A", element("Management", category("AccessRule", "R"))), "pas à sa place"),
        (unit("A", "<ArchiveUnitRefId>A</ArchiveUnitRefId>"), "doit être seul"),
        (unit("A", "<Archiveunit/>"), "n’est pas attendu"),
        (unit("A", '<ArchiveUnit xmlns="" id="B"/>'), "espace de noms"),
        (unit("A", object_reference("G")), "aucun objet"),
    ],
)
def test_a_broken_structure_is_refused(units, cause):
    fault = only_fault(manifest(units))

    assert fault.problem is Problem.NOT_VALID
    assert cause in fault.message


def test_an_extension_among_the_rules_is_accepted_and_told():
    package, [record] = read(manifest(unit("A", management=category("RegleLocale", "LOC-1"))))

    assert (record.management, package.faults) == ({}, [])
    assert "Ligne 3 : l’élément « RegleLocale »" in package.notices[0]


def test_objects_are_gathered_by_group_in_both_notations():
    loose = """<BinaryDataObject id="O1"><DataObjectGroupId>H</DataObjectGroupId></BinaryDataObject>
        <PhysicalDataObject id="O2"><DataObjectGroupReferenceId>H</DataObjectGroupReferenceId></PhysicalDataObject>"""
    by_object = element("DataObjectReference", DataObjectReferenceId="O2")

    package, records = read(
        manifest(unit("A", object_reference("G")), unit("B", by_object), objects=object_group("G") + loose)
    )

    assert [record.object_group for record in records] == ["G", "H"]
    assert {group: [item._replace(details=0) for item in items] for group, items in package.objects.items()} == {
        "G": [DataObject("BinaryMaster", 1024, "fmt/18", False)],
        "H": [DataObject("BinaryMaster", None, "", False), DataObject("PhysicalMaster", None, "", True)],
    }


def test_a_group_named_after_the_children_is_not_lost():
    package, _ = read(manifest(unit("A", unit("B"), object_reference("G")), objects=object_group("G")))

    assert package.late_object_groups == {"A": "G"}
