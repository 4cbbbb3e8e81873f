"""Correcting the producer of units."""

import pytest

from tests.referentials.builders import given_agencies
from tests.units import manifests
from tests.units.audit import assert_index_is_true
from tests.units.builders import exported, given_rules, load, target, try_load, unit
from tests.units.contracts.fonds import given_contract
from tests.units.disposal.office import EXPIRED, series
from tests.units.pages.conftest import parsed
from units.domain.description import COTE
from units.mistakes.producers import CHANGE_PRODUCER, producer_correction
from units.models import Accession
from units.operations.mass_correcting import check_mass_correction, correct_units
from units.register.accessions import summaries_of
from vitamadmin.tenants.actors import OPERATOR, Actor
from vitamadmin.tenants.models import Role


@pytest.fixture
def fonds(store):
    given_rules()
    load(unit("serie", agency="FINANCES", AppraisalRule=EXPIRED))
    late = {COTE: "1 W 1", "EndDate": "2019"}
    load(
        unit("a", "serie", agency="finances"),
        unit("piece", "a", agency="finances"),
        unit("tardive", "serie", agency="finances", fields=late),
        unit("autre", "tardive", agency="URBA", fields=late),
    )


def change(guids, agency, actor=OPERATOR, with_content=False, **options):
    order = producer_correction(target(*guids), agency, with_content=with_content)
    return correct_units(actor, 0, order, workflow=CHANGE_PRODUCER, **options)


def register():
    return {found.agency: found.stock.ingested[:3] for found in summaries_of(Accession.objects.all())}


def test_a_whole_search_is_merged_into_another_producer(fonds, visitor):
    client, address = visitor(), "/corrections/?action=producteur&tout=1&recherche=producteur%3Dfinances"
    preview = client.post(address, {"producer": "FINANCES"})
    assert "2 unités deviendraient éliminables" in " ".join(preview.text.split())
    save = parsed(preview).xpath("//button[@name='save']/@value")

    client.post(address, {"producer": "FINANCES", "save": save, "reason": "Même service"})

    assert register() == {"FINANCES": (4, 0, 0), "URBA": (1, 0, 0)}
    assert "Même service" in client.get("/unites/a/").text
    assert "Passée à un autre producteur" in client.get("/registre/entrees/").text
    assert_index_is_true()


def test_the_content_follows_if_asked_and_if_it_had_the_same_producer(fonds):
    assert change(["a"], "RH").result["changed"] == 1
    assert_index_is_true()
    assert change(["tardive", "a"], "FINANCES", with_content=True).result["changed"] == 2
    assert change(["piece"], "FINANCES").status == change(["a"], "finances", with_content=True).status == "OK"
    producers = {guid: item["#originating_agency"] for guid, item in exported().items()}
    assert producers == {
        "serie": "FINANCES",
        "tardive": "FINANCES",
        "autre": "URBA",
        "a": "finances",
        "piece": "finances",
    }
    assert_index_is_true()


def test_the_preview_tells_of_a_unit_that_its_new_producer_would_keep(store):
    given_rules()
    load(series("serie", AppraisalRule=EXPIRED), unit("a", "serie"))
    assessment = check_mass_correction(OPERATOR, 0, producer_correction(target("a"), "SP-2"))
    assert assessment.effects.totals.retained == 2


def test_a_shared_object_group_counts_once_for_each_producer(store):
    items = [manifests.unit(name, manifests.object_reference("scan")) for name in ("un", "deux")]
    try_load(manifests.zipped(manifests.manifest(*items, objects=manifests.object_group("scan"), agency="SP-1")))
    first, second = exported()
    change([first], "SP-2")
    assert register() == {"SP-1": (1, 1, 1), "SP-2": (1, 1, 1)}
    change([second], "SP-2")
    assert register() == {"SP-2": (2, 1, 1)}
    change([first], "SP-1")
    assert register() == {"SP-1": (1, 1, 1), "SP-2": (1, 1, 1)}


def test_the_referential_and_access_contracts_have_their_say(store):
    given_agencies("SP-1", "SP-2")
    load(unit("a"))
    contract = given_contract({"OriginatingAgencies": ["SP-2"], "WritingPermission": True})
    assert "référentiel" in change(["a"], "sp-2").cause
    assert contract in change(["a"], "SP-2").cause
    assert change(["a"], "SP-2", confirms_questions=True).status == "OK"
    limited = Actor("chloe", {0: Role.ARCHIVIST}, access_contracts={0: contract})
    assert "ne permet pas" in change(["a"], "SP-1", limited).cause
