"""A manifest, loaded elsewhere, gives the same units, and none that is destroyable or open sooner."""

import random

import pytest
from django.core.management import call_command
from django.utils import timezone

from rules.models import referential
from tests.units.builders import block, correct, exported, given_rules, load, stored, try_load, unit
from tests.units.odd_units import ODD_UNITS, with_objects
from tests.units.tangles import tangle
from units.domain.ends import UNLIMITED, Calendar, is_date
from units.domain.inheritance import ACCESS, APPRAISAL, CATEGORIES, HOLD
from units.domain.verdicts import DisposalFacts, disposal_verdict
from units.formats.seda_writing.manifest import Delivery
from units.formats.seda_writing.vocabulary import VERSIONS
from units.models import Withdrawal
from units.search.manifests import ManifestExport
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from units.store.lineages import Lineages

DUE = block("APP-5 2000-01-01", action="Destroy")


@pytest.fixture(autouse=True)
def rules(store):
    given_rules()
    given_rules(tenant=1)


def nodes(tenant):
    """By title."""
    found = Lineages().nodes(catalogue_of(tenant).units.column("key"))
    return {node.title: node for node in found.values()}


def send(*guids, version="2.2"):
    """Exports these units, or all, and loads them into tenant 1. Gives the notices."""
    catalogue = catalogue_of(0)
    keys = [stored(guid).key for guid in guids] or catalogue.units.column("key")
    export = ManifestExport(keys, Visibility(catalogue), version)
    operation = try_load(b"".join(export.chunks()), tenant=1)
    assert operation.outcome.succeeded, operation.events
    return " ".join(export.notices)


def descriptions(tenant):
    units = catalogue_of(tenant).units.order_by("key")
    return {item.title: item.content for item in units}


def ends(tenant):
    calendar = Calendar.of(referential(tenant))
    return {
        title: [calendar.category_end(entries) for entries in node.inherited[: len(CATEGORIES)]]
        for title, node in nodes(tenant).items()
    }


def first_days(tenant):
    """The first day, from today, on which each unit can be destroyed with all its content."""
    calendar, today = Calendar.of(referential(tenant)), timezone.localdate().isoformat()
    days = {}
    for node in nodes(tenant).values():
        verdict = disposal_verdict(DisposalFacts.of(node.agency, node.inherited), calendar, today)
        for above in node.family():
            days[above.title] = max(days.get(above.title, today), verdict.destroyable_from or UNLIMITED)
    return days


def destroyable(tenant):
    return {title.removeprefix("Unité ") for title, day in first_days(tenant).items() if is_date(day)}


@pytest.mark.parametrize("version", VERSIONS)
def test_any_part_of_any_graph_keeps_its_descriptions_and_dates_and_goes_no_sooner(version):
    rng, sent = random.Random(version), []
    units = [item for graph in range(25) for item in tangle(rng, 12, f"g{graph}-")]
    for item in units:
        if rng.random() < 0.3:
            item["#management"]["AppraisalRule"] = DUE
        if item["#originating_agency"] == "SP-1" and rng.random() < 0.75:
            sent.append(item["#id"])
    load(*units)

    send(*sent, version=version)

    home, away = nodes(0), nodes(1)
    assert set(away) == {f"Unité {guid}" for guid in sent}
    assert descriptions(1).items() <= descriptions(0).items()
    ends_at_home, days_at_home, days_away = ends(0), first_days(0), first_days(1)
    for title, found in ends(1).items():
        assert {parent.title for parent in away[title].parents} == {p.title for p in home[title].parents} & set(away)
        assert days_away[title] >= days_at_home[title], title
        expected = ends_at_home[title]
        if any(entry.agency != "SP-1" for entry in home[title].inherited[APPRAISAL] if entry.is_rule):
            assert found[APPRAISAL] >= expected[APPRAISAL]
            found[APPRAISAL] = expected[APPRAISAL]
        assert found[:HOLD] == expected[:HOLD], title
        assert version == "2.1" or found[HOLD] == expected[HOLD], title
    assert len(destroyable(1)) > 5


def deliver(*guids, version="2.3"):
    """As `send`, through a DIP, which is given the frame of a transfer so that it can be loaded."""
    catalogue = catalogue_of(0)
    keys = [stored(guid).key for guid in guids] or catalogue.units.column("key")
    export = ManifestExport(keys, Visibility(catalogue), version, delivery=Delivery())
    content = b"".join(export.chunks()).partition(b"<MessageRequestIdentifier>")[0]
    operation = try_load(content.replace(b"ArchiveDeliveryRequestReply", b"ArchiveTransfer") + b"</ArchiveTransfer>", 1)
    assert operation.outcome.succeeded, operation.events
    return " ".join(export.notices)


@pytest.mark.parametrize(("version", "share"), [("2.1", 0.8), ("2.2", 0.8), ("2.3", 1)])
def test_a_dip_of_several_producers_lets_no_unit_go_or_open_sooner(version, share):
    rng = random.Random(version)
    units = [item for graph in range(40) for item in tangle(rng, 12, f"g{graph}-")]
    for item in units:
        if rng.random() < 0.4:
            item["#management"]["AppraisalRule"] = rng.choice([DUE, DUE, block(action="Destroy")])
    load(*units)

    deliver(*(item["#id"] for item in units if rng.random() < share), version=version)

    ends_at_home, days_at_home, days_away = ends(0), first_days(0), first_days(1)
    for title, found in ends(1).items():
        assert days_away[title] >= days_at_home[title], title
        assert found[ACCESS] == ends_at_home[title][ACCESS], title
    assert len(destroyable(1)) > 5
    assert share < 1 or days_away == days_at_home


def test_in_a_dip_one_producer_s_final_action_does_not_reach_another_s_units():
    load(
        unit("series", AppraisalRule=DUE),
        unit("silent", "series", agency="SP-2"),
        unit("alone", "series", agency="SP-2", AppraisalRule=block("APP-10 2000-01-01", action="Destroy")),
        unit("back", "alone", AppraisalRule=block("APP-10 2000-01-01", action="Destroy")),
        unit("own", "series"),
    )

    notices = deliver()

    assert destroyable(1) == destroyable(0) == {"back", "own"}
    assert "sans son accord" in notices


def test_a_whole_store_of_one_producer_keeps_every_verdict():
    load(*(item | {"#originating_agency": "SP-1"} for item in tangle(random.Random(1), 150)))

    assert send() == ""
    assert (first_days(1), ends(1)) == (first_days(0), ends(0))


@pytest.mark.parametrize("version", VERSIONS)
def test_fields_that_seda_lacks_or_forbids_come_back_and_are_named(version):
    load(*ODD_UNITS)

    notices = send(version=version)

    assert descriptions(1) == descriptions(0)
    assert all(word in notices for word in ("N° de boîte", "métrage", "Description", "caractère interdit"))
    assert ("DateLitteral" in notices) == (version == "2.1")


@pytest.mark.parametrize("version", VERSIONS)
def test_objects_attributes_and_relations_come_back(version):
    assert try_load(with_objects()).outcome.succeeded

    assert send(version=version) == ""

    def objects(tenant):
        rows = catalogue_of(tenant).units.get(title="Plan").data_objects
        return [[*row[:4], {k: v for k, v in row[4].items() if k not in ("@id", "DataObjectGroupId")}] for row in rows]

    home, away = descriptions(0)["Plan"], descriptions(1)["Plan"]
    assert objects(1) == objects(0)
    assert (away["#seda"], away["Keyword"]) == (home["#seda"], home["Keyword"])
    assert away["RelatedObjectReference"] == {"Replaces": [{"ArchiveUnitRefId": nodes(1)["Esquisse"].id}]}
    assert len(set(catalogue_of(1).units.column("object_group"))) == 1


def test_a_field_edited_elsewhere_prevails_over_its_keyword():
    load(unit("a", fields={"Description": "Avant\x07"}))
    export = ManifestExport([stored("a").key], Visibility(catalogue_of(0)))

    try_load(b"".join(export.chunks()).replace(b"<Description>Avant", b"<Description>Ensuite"), tenant=1)

    assert descriptions(1)["Unité a"]["Description"].startswith("Ensuite")


def test_in_seda_2_1_a_held_unit_is_kept_even_if_it_declares_its_own_destruction():
    load(
        unit("held", AppraisalRule=DUE, HoldRule=block("HOL-OPEN")),
        unit("inside", "held", AppraisalRule=DUE),
        unit("lapsed", AppraisalRule=DUE, HoldRule=block("HOL-2 2000-01-01")),
    )

    assert "ne connaît pas les gels" in send(version="2.1")
    assert destroyable(1) == {"lapsed"}


def test_a_folder_stays_for_content_that_is_left_out_and_its_other_content_does_not():
    load(
        *(unit("folder", AppraisalRule=DUE), unit("sent", "folder"), unit("left", "folder")),
        unit("deep", "left", AppraisalRule=block(action="Keep")),
        *(unit("free", AppraisalRule=DUE), unit("due", "free")),
    )

    assert "Une partie du contenu" in send("folder", "sent", "free")
    assert destroyable(1) == {"sent", "free"}


def test_a_withdrawn_unit_is_kept_with_its_content():
    load(unit("top", AppraisalRule=DUE), unit("a", "top"), unit("b", "a", AppraisalRule=DUE), unit("c", "top"))
    Withdrawal.objects.create(key=stored("a").key, tenant=0, guid="a")

    assert "retraits" in send()
    assert destroyable(1) == {"c"}


@pytest.mark.parametrize("guids", [("file",), ("tree", "file")])
def test_the_rules_of_a_holding_unit_never_end_elsewhere_either(guids):
    rules = {"AccessRule": block("ACC-0 2000-01-01"), "AppraisalRule": DUE}
    load(unit("tree", agency=None, **rules) | {"#unitType": "HOLDING_UNIT"}, unit("file", "tree"))

    assert "sans date" in send(*guids)
    assert not is_date(ends(1)["Unité file"][ACCESS])
    assert not destroyable(1)


def test_a_chain_deeper_than_xml_allows_keeps_its_shape():
    load(unit("u0"), *(unit(f"u{rank}", f"u{rank - 1}") for rank in range(1, 250)))

    send()

    assert nodes(1)["Unité u249"].max_depth == 250


def test_corrections_travel_in_the_logbook():
    load(unit("a"))
    correct("a", reason="Coquille", content={"Title": "Budget"})

    send()

    [item] = exported(1).values()
    event = item["#seda"]["LogBook"]["Event"]
    assert "Coquille" in event["EventDetail"]
    assert "Unité a" in event["EventDetailData"]


def test_the_command_refuses_several_producers_by_name_unless_one_is_chosen(tmp_path, capsys):
    load(unit("a"), unit("b", "a", agency="SP-2"))
    command = ("export_units", "--format", "seda", "--root", "a", "--output", tmp_path / "out.xml")

    with pytest.raises(SystemExit):
        call_command(*command)

    refusal = capsys.readouterr().err
    assert "SP-1" in refusal
    assert "SP-2" in refusal
    assert not (tmp_path / "out.xml").exists()

    call_command(*command, "--agency", "SP-2", "--seda-version", "2.3")

    try_load((tmp_path / "out.xml").read_bytes(), tenant=1)
    assert list(catalogue_of(1).units.values_list("title", "agency", "seda_version")) == [("Unité b", "SP-2", "2.3")]
