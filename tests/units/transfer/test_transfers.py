"""What may be transferred, what stops a transfer, and what it leaves."""

import zipfile
from itertools import chain

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from lxml import etree

from rules.history import current_entries
from tests.api.calls import Caller
from tests.rules.builders import import_tableau, typology
from tests.units.builders import block, exported, given_rules, load, try_load, typed, unit, update_rules
from tests.units.disposal.office import EXPIRED, HEADER, HOLD, Office, busy_tenant, series, today
from tests.units.sorting.builders import decide
from tests.units.transfer.steps import KEPT, accept, header, issued, reply
from tests.web.conftest import text
from units.domain.description import COTE
from units.domain.register import destroyed_paper, transferred_paper, transferred_volume
from units.holds.freezing import FREEZE
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.models import Accession, Transfer, Unit
from units.transfer.closing import cancel_transfer
from units.transfer.issuing import issue_transfer
from vitamadmin.api.requests import INGEST
from vitamadmin.logbook.verification.running import verify
from vitamadmin.tenants.actors import OPERATOR

LONGER_DELAY = {"AccessRule": {"Rules": [{"Rule": "ACC-50", "StartDate": "2020-12-31"}]}}


def listed(transfer):
    return set(Unit.objects.with_keys(chain.from_iterable(transfer.members)).column("guid"))


def stored():
    return set(Unit.objects.all().column("guid"))


@pytest.fixture
def office(visitor):
    given_rules()
    return Office(visitor())


@pytest.fixture
def entered(office):
    paper = {"#physical": {"LinearMetres": 0.4, "Articles": 4}}
    return load(
        series("conseil"),
        unit(
            "registre",
            "conseil",
            AppraisalRule=KEPT,
            AccessRule=block("ACC-50 2000-12-31"),
            fields={COTE: "12 W 3"} | paper,
        ),
        unit("piece", "registre"),
    )


def test_only_a_declared_conservation_whose_dua_has_ended_goes_and_a_folder_only_whole(office):
    load(
        unit("due", AppraisalRule=KEPT),
        unit("its-item", "due"),
        unit("running", AppraisalRule=block("APP-5 2095-01-01", action="Keep")),
        unit("implicit", "destroy", agency="SP-2"),
        unit("destroy", AppraisalRule=EXPIRED),
        unit("folder", AppraisalRule=KEPT),
        unit("free", "folder"),
        unit("conflict", "folder", "destroy"),
        unit("frozen", AppraisalRule=KEPT, **HOLD),
        unit("escapes", "frozen", HoldRule={"Inheritance": {"PreventInheritance": True}}),
        unit("opens-early", AppraisalRule=KEPT, AccessRule=block("ACC-50 1950-01-01"), fields={"EndDate": "2000"}),
    )

    assert listed(issued()) == {"due", "its-item", "free"}


def test_a_tri_goes_once_decided_and_a_silent_typology_never(visitor):
    import_tableau(0, *typology("TRI", 1, "Tri"), *typology("SILENT", 1, ""), *typology("KEEP", 1, "Keep"))
    rules = {"decided": "TRI", "undecided": "TRI", "silent": "SILENT", "kept": "KEEP"}
    dated = {"entries": current_entries(0), "fields": {"EndDate": "2001"}}
    load(*(typed(rule, guid, **dated) for guid, rule in rules.items()), unit("in-silent", "silent"))
    assert decide(["decided"], "TRI", action="Keep").status == "OK"

    assert listed(issued()) == {"decided", "kept"}


def test_a_unit_is_on_one_open_transfer_and_cannot_be_removed_meanwhile(entered):
    transfer = issued()

    assert issue_transfer(OPERATOR, 0, header()).status == "KO"
    assert f"sur le versement n°\xa0{transfer.number}" in remove(OPERATOR, 0, Removal(entered.id), "Erreur").cause
    assert cancel_transfer(OPERATOR, transfer, "Reporté").status == "OK"
    assert accept(transfer).status == "KO"
    assert accept(issued()).status == "OK"
    assert "ont été versées" in remove(OPERATOR, 0, Removal(entered.id), "Erreur").cause


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda: update_rules(["piece"], {"add": [HOLD]}), "Gel en cours"),
        (lambda: update_rules(["piece"], {"add": [LONGER_DELAY]}), "Communicabilité modifiée"),
        (lambda: load(unit("late", "registre")), "Contient une unité qui n’est pas versée"),
    ],
)
def test_what_has_changed_since_the_bordereau_stops_the_whole_acceptance(entered, change, cause):
    transfer = issued()
    change()

    assert cause in accept(transfer).cause
    assert {"registre", "piece"} <= stored()


def test_a_hold_that_failed_must_be_acknowledged(entered, office):
    transfer = issued()
    with busy_tenant():
        assert update_rules(["piece"], {"add": [HOLD]}, workflow=FREEZE).failed

    assert "a échoué" in accept(transfer).cause
    assert "Cochez cette case" in text(accepting(office, transfer, accepted_on=today(), acceptance_reference="A"))
    accepting(office, transfer, accepted_on=today(), acceptance_reference="A", failures_read="on")
    assert stored() == {"conseil"}


def accepting(office, transfer, *replies, **data):
    url = f"{transfer.get_absolute_url()}acceptation/"
    files = [SimpleUploadedFile("atr.xml", content) for content in replies]
    return office.post(url, seen=str(office.get(url).context["form"]["seen"].value()), replies=files, **data)


def test_from_the_selection_to_a_record_found_by_either_cote(entered, office):
    assert "au sort final Conservation" in text(office.get("/echeances/"))
    assert "sort final Conservation" in text(office.get("/"))
    preview = office.get("/versements/nouveau/?branche=12+W+3")
    office.post("/versements/nouveau/?branche=12+W+3", seen=str(preview.context["form"]["seen"].value()), **HEADER)
    transfer = Transfer.objects.get()
    printed = zipfile.ZipFile(office.file(transfer, "odt")).read("content.xml").decode()
    for said in (
        "Bordereau de versement",
        "12 W 3",
        "0,40",
        "4\xa0articles",
        "Communicable à partir du",
        "service versant",
    ):
        assert said.replace("\xa0", " ") in printed.replace("\xa0", " ")
    assert "limin" not in printed
    assert office.file(transfer, "pdf").read(4) == b"%PDF"
    assert office.annex(transfer) == {"registre", "piece"}

    slip = accepting(office, transfer, accepted_on=today(), acceptance_reference="1842 W", cotes="12 W 4 ; 1842 W 1")
    assert "aucune unité de ce versement n’a la cote" in text(slip)
    accepting(office, transfer, accepted_on=today(), acceptance_reference="1842 W", cotes="12w3\t1842 W 1")

    assert stored() == {"conseil"}
    for cote in ("12 W 3", "1842 W 1"):
        found = office.get("/unites/", {"q": cote}).context
        assert (found["transferred"]["count"], found["destroyed"]) == (1, None)
        journal = text(office.get("/journal/", {"q": cote}))
        assert "Acceptation d’un versement" in journal
        assert "éliminée" not in journal
    record = text(office.get("/unites/registre/", follow=True))
    assert "sous la cote 1842 W 1" in record
    assert "éliminée" not in record
    assert office.exported("/eliminations/unites-eliminees/") == []
    assert [row["Nouvelle cote"] for row in office.exported("/versements/unites-versees/")] == ["1842 W 1", ""]
    events = Accession.objects.get().events
    assert (transferred_volume(events).units, transferred_paper(events).millimetres) == (2, 400)
    assert not destroyed_paper(events).is_known
    assert verify(0)["status"] == "OK"


def test_each_producer_has_its_manifest_and_each_must_be_accepted(entered, office):
    load(unit("plan", agency="SP-2", AppraisalRule=KEPT))
    transfer = issued()
    packages = [zipfile.ZipFile(office.file(transfer, role)) for role in ("seda-1", "seda-2")]
    assert [package.namelist() for package in packages] == [["manifest.xml"]] * 2
    manifests = [etree.parse(package.open("manifest.xml")) for package in packages]
    assert [manifest.findtext(".//{*}OriginatingAgencyIdentifier") for manifest in manifests] == ["SP-1", "SP-2"]
    first, second = (manifest.findtext("{*}MessageIdentifier") for manifest in manifests)
    plan = manifests[1].find(".//{*}ArchiveUnit").get("id")
    refusals = {
        "il en manque pour SP-2": [reply(first)],
        "porte sur un autre versement": [reply(first), reply("autre")],
        "Contrat inconnu": [reply(first), reply(second, "KO")],
        "code de réponse absent": [reply(first), reply(second, "")],
        "n’est pas de ce versement": [reply(first), reply(second, cotes={"U-autre": "1 W 1"})],
        "DOCTYPE": [b"<!DOCTYPE a>" + reply(first)],
        "bien formé": [reply(first)[:-9]],
        "a pour racine": [etree.tostring(manifests[0])],
    }
    for cause, replies in refusals.items():
        assert cause in text(accepting(office, transfer, *replies))
    assert "plan" in stored()

    accepting(office, transfer, reply(first, "WARNING"), reply(second, cotes={plan: "7 Fi 1"}))

    assert stored() == {"conseil"}
    assert "sous la cote 7 Fi 1" in text(office.get("/unites/plan/", follow=True))


def test_a_package_loads_as_it_is_in_the_receiving_store(entered, office):
    given_rules(tenant=1)

    received = try_load(office.file(issued(), "seda-1").read(), tenant=1)

    assert received.outcome.succeeded
    assert sorted(document["Title"] for document in exported(1).values()) == ["Unité piece", "Unité registre"]


def test_the_receiving_store_s_own_reply_decides_the_acceptance(entered, office):
    transfer, archives = issued(), Caller(tenant=1)
    package = office.file(transfer, "seda-1").read()

    def answer():
        received = try_load(package, tenant=1)
        return archives.get(f"{INGEST}/ingests/{received.id}/archivetransferreply").getvalue()

    assert "n’a pas accepté" in text(accepting(office, transfer, answer()))
    assert "registre" in stored()
    given_rules(tenant=1)

    accepting(office, transfer, answer())

    assert set(exported()) == {"conseil"}
    assert len(exported(1)) == 2


def test_the_annex_does_not_open_a_box_that_holds_a_closed_piece(office):
    load(
        unit("box", AppraisalRule=KEPT, AccessRule=block("ACC-0 2000-12-31")),
        unit("file", "box"),
        unit("private", "file", AccessRule=block("ACC-50 2090-01-01")),
        unit("public", "box"),
    )

    rows = office.exported(issued().annex_url)

    assert {row["Identifiant"]: row["Communicabilité"] for row in rows} == {
        "box": "Librement communicable, sauf une partie de son contenu",
        "file": "Librement communicable, sauf une partie de son contenu",
        "private": "Communicable à partir du 01/01/2140",
        "public": "Librement communicable",
    }


def test_a_classified_piece_is_never_printed_as_open(office):
    classified = {"ClassificationLevel": "Secret Défense", "ClassificationOwner": "Préfet"}
    load(
        unit("box", AppraisalRule=KEPT, AccessRule=block("ACC-0 2000-12-31")),
        unit("secret", "box", ClassificationRule=classified),
    )
    transfer = issued()

    printed = {row["Identifiant"]: row["Communicabilité"] for row in office.exported(transfer.annex_url)}

    assert printed["box"] == "Librement communicable, sauf une partie de son contenu"
    assert printed["secret"].startswith("Communicabilité à déterminer")
    assert ["Librement communicable"] not in [line["access"] for line in transfer.lines]
    assert accept(transfer).status == "OK"
