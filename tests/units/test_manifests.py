"""What a load keeps of a manifest, and what it does with the parts that name something else."""

import io
import zipfile
from datetime import date

import pytest
from django.core.management import call_command

from tests.units import manifests as seda
from tests.units.builders import exported, given_rules, try_load, units_file
from units.disposal.destroying import eliminate_units
from units.domain.register import Volume
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.models import Accession, Unit
from units.operations.load_reply import transfer_reply
from units.operations.load_source import PLAIN_BYTES, SOURCE
from units.operations.loading import faults_of
from units.register.accessions import summaries_of
from units.search.targets import of_keys
from units.ui.manifest import declared_objects, manifest_facts
from vitamadmin.logbook.files import open_file
from vitamadmin.tenants.actors import OPERATOR

DUE = seda.category("AppraisalRule", ("APP-5", "2000-01-01"), FinalAction="Destroy")
BOX = """<PhysicalDataObject id="P"><PhysicalId>B-12</PhysicalId>
    <PhysicalDimensions><Length unit="metre">0.4</Length></PhysicalDimensions></PhysicalDataObject>"""
LOGBOOK = seda.element("LogBook", seda.element("Event", EventType="Numérisation", EventDateTime="2020-01-02T10:00:00"))
KEYWORDS = """<Keyword><KeywordContent/></Keyword><Keyword><KeywordContent>Lyon</KeywordContent>
    <KeywordReference schemeURI="urn:lieux">1</KeywordReference></Keyword>"""


@pytest.fixture(autouse=True)
def rules(store):
    given_rules()


def loaded(data, **options):
    operation = try_load(data, **options)
    assert operation.outcome.succeeded, list(faults_of(operation))
    return operation


def titled(title):
    return Unit.objects.get(title=title)


def test_a_box_a_logbook_and_attributes_are_kept_and_worded():
    unit = seda.unit("A", seda.object_reference("P"), management=LOGBOOK, content=KEYWORDS)

    loaded(seda.manifest(unit, objects=BOX))

    [box] = declared_objects(titled("A").data_objects)
    assert (box.name, box.is_physical, box.facts) == ("B-12", True, [("Dimensions", ["Longueur\xa0: 0,4\xa0m"])])
    assert titled("A").content["#seda"]["Attributes"] == {"Keyword[1]/KeywordReference[1]": {"schemeURI": "urn:lieux"}}
    assert manifest_facts(titled("A").content) == [
        ("Journal d’origine", ["Nature\xa0: Numérisation, Date\xa0: 02/01/2020 à 10:00"]),
        ("Précisions", ["Indexation › Référence du terme – référentiel\xa0: urn:lieux"]),
    ]
    [document] = exported().values()
    loaded(units_file([document | {"#id": "copy", "Title": "Copie"}]))
    assert titled("Copie").content["#seda"] == titled("A").content["#seda"]


def test_an_object_of_four_items_is_still_read():
    [item] = declared_objects([["BinaryMaster", 2048, "fmt/18", False]])

    assert (item.format, item.size, item.facts) == ("fmt/18", "2 Ko", [])


def test_comments_reach_the_register_and_the_rest_is_named():
    extra = b"<Comment>Un</Comment><Comment>Deux</Comment><RelatedTransferReference>T0</RelatedTransferReference><Date>"
    data = seda.manifest(seda.unit("A"), objects=BOX, management=LOGBOOK).replace(b"<Date>", extra)

    notices = " ".join(loaded(data).result["notices"])

    assert Accession.objects.get().document()["Comment"] == ["Un", "Deux"]
    assert [name for name in ("RelatedTransferReference", "LogBook", "groupe d’objets") if name not in notices] == []


def test_references_are_followed_and_relations_take_the_new_ids():
    cited = [seda.element("Replaces", ArchiveUnitRefId=name) for name in ("B", "far", "nobody")]
    first = seda.unit("A", seda.reference("far", "near"), content=seda.element("RelatedObjectReference", *cited))

    operation = loaded(seda.manifest(first, seda.reference("B", "far"), seda.unit("B")))

    relations = titled("A").content["RelatedObjectReference"]["Replaces"]
    assert [item["ArchiveUnitRefId"] for item in relations] == [titled("B").guid, titled("B").guid, "nobody"]
    assert titled("B").parents == [titled("A").key]
    assert "nobody" in operation.result["notices"][0]


def test_references_that_only_name_each_other_are_refused():
    circle = seda.unit("A", seda.reference("y", "x")), seda.reference("z", "y"), seda.reference("y", "z")

    [fault] = faults_of(try_load(seda.manifest(*circle)))

    assert "n’est pas une unité du bordereau" in fault["message"]


def test_a_missing_producer_and_level_are_refused_unless_they_are_given():
    data = seda.manifest(seda.unit("A"), agency="").replace(b"<DescriptionLevel>File</DescriptionLevel>", b"")

    assert len(list(faults_of(try_load(data)))) == 2
    assert [question["key"] for question in try_load(data, asks=True).result["questions"]] == ["seda:level"]
    loaded(data, agency="RH", asks=True, answers={"seda:level": "Item"})
    assert (titled("A").agency, titled("A").level) == ("RH", "Item")


def test_the_rules_of_seda_1_are_created_once():
    data = seda.transfer_v1(seda.element("AccessRestrictionRule", Code="AR048", StartDate="2019-12-31"))

    assert try_load(data).result["questions"]
    loaded(data, create_rules=True)
    loaded(data)

    ends = [unit["#management"]["AccessRule"]["Rules"][0]["EndDate"] for unit in exported().values()]
    assert ends == ["2069-12-31", "2069-12-31"]


def test_the_manifest_is_kept_without_its_objects_and_zipped_if_large():
    small = seda.manifest(seda.unit("A"))
    large = small + b" " * PLAIN_BYTES

    with open_file(loaded(seda.tarred({"manifest.xml": small, "Content/a": b"secret"}, "gz")), SOURCE) as kept:
        assert kept.read() == small
    with open_file(loaded(large, filename="../lot.xml"), SOURCE) as kept:
        assert zipfile.ZipFile(io.BytesIO(kept.read())).read("lot.xml") == large


def adding(agency="SP-1"):
    stand_in = seda.attachment("old", seda.object_reference("H"), field="Title", value="A")
    return seda.manifest(stand_in, objects=seda.object_group("H", 30, usage="Dissemination_1"), agency=agency)


def sharing(group):
    reference = seda.element("DataObjectGroup", DataObjectGroupExistingReferenceId=group)
    return seda.manifest(seda.unit("B", reference), management=DUE, agency="SP-2")


def first_transfer():
    unit = seda.unit("A", seda.object_reference("G"))
    loaded(seda.manifest(unit, objects=seda.object_group("G", 100), management=DUE))


def remaining():
    return [accession.stock.remaining for accession in Accession.objects.order_by("-octets")]


@pytest.mark.parametrize("order", ["AB", "BA"])
def test_a_group_shared_by_loads_is_counted_once_and_leaves_with_its_last_unit(order):
    first_transfer()
    loaded(sharing(titled("A").object_group))
    assert loaded(adding()).status == "OK"

    assert [[size for _, size, *_ in titled(name).data_objects] for name in "AB"] == [[100, 30], [100, 30]]
    assert remaining() == [Volume(1, 1, 1, 100), Volume(0, 0, 1, 30), Volume(1, 0, 0, 0)]
    left = []
    for name in order:
        eliminate_units(OPERATOR, 0, of_keys([titled(name).key]), date(2025, 1, 1))
        left.append(Volume(*map(sum, zip(*remaining(), strict=True))))
    assert left == [Volume(1, 1, 2, 130), Volume()]


def test_cancelling_a_load_that_shares_a_group_leaves_the_register_true():
    first_transfer()
    second, third = loaded(sharing(titled("A").object_group)), loaded(adding())

    endings = [remove(OPERATOR, 0, Removal(load.id), "Erreur", confirmed=True).status for load in (second, third)]

    assert endings == ["OK", "KO"]
    assert remaining() == [Volume(1, 1, 1, 100), Volume(0, 0, 1, 30), Volume()]


def test_added_objects_count_for_their_producer_and_are_not_shown_as_a_correction(visitor):
    first_transfer()
    loaded(adding())

    [summary] = summaries_of(Accession.objects.all())
    page = visitor().get("/registre/entrees/").content.decode()

    assert summary.stock.remaining == Volume(1, 1, 2, 130)
    assert "Fichiers ou boîtes ajoutés à des unités d’une autre entrée" in page and "autre producteur" not in page


def test_an_export_with_an_added_version_passes_the_checks_of_the_api(tmp_path):
    first_transfer()
    loaded(adding().replace(b"Dissemination_1", b"BinaryMaster_1"))
    call_command("export_units", "--format", "seda", "--output", tmp_path / "export.xml")

    loaded((tmp_path / "export.xml").read_bytes(), strict=True)

    copy = Unit.objects.order_by("key").last()
    assert [row[4]["DataObjectVersion"] for row in copy.data_objects] == ["BinaryMaster_1", "BinaryMaster_2"]


def test_objects_that_cannot_be_given_have_vitams_codes():
    first_transfer()
    loaded(seda.manifest(seda.unit("Vide")))
    two_groups = seda.manifest(
        seda.unit("B", *map(seda.object_reference, "GH")), objects=seda.object_group("G") + seda.object_group("H")
    )
    files = adding("SP-2"), adding().replace(b">A<", b">Vide<"), two_groups

    assert [try_load(data).result["outcome"].split(".")[2] for data in files] == [
        "SUBTASK_UNAUTHORIZED_ATTACHMENT_BY_BAD_SP",
        "UNAUTHORIZED_ATTACHMENT",
        "ARCHIVEUNIT_REFERENCES_MULTIPLE_OBJECTGROUP",
    ]


def test_the_sender_is_told_of_objects_that_were_left_out():
    first_transfer()
    stand_in = seda.attachment("old", seda.object_reference("H"), field="Title", value="A")

    load = loaded(seda.manifest(stand_in, seda.unit("B"), objects=seda.object_group("H"), agency="SP-2"), strict=True)

    reply = b"".join(transfer_reply(load)).decode()
    assert "CHECK_DATAOBJECTPACKAGE.CHECK_MANIFEST.WARNING" in reply and "ne peuvent pas être ajoutés" in reply


def test_a_group_that_cannot_be_joined_is_refused_for_its_true_cause():
    first_transfer()

    causes = [fault["message"] for data in (adding("SP-2"), sharing("nothing")) for fault in faults_of(try_load(data))]

    assert len(causes) == 2
    assert "autre service producteur" in causes[0]
    assert "aucun groupe enregistré" in causes[1]
