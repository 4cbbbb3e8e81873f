"""No preview hides an effect: on the units below, on the folders above, or on a restriction."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils.timezone import localdate

from rules.models import referential
from tests.rules.pages import text, upload
from tests.units.builders import RULES, block, correct, load, rules_file, unit, units_file
from tests.units.contracts.fonds import CONTRACT, SECRET, given_contract, given_fonds
from tests.units.pages.conftest import csv_rows, parsed, rows
from tests.units.pages.test_correction_form import previewed
from tests.units.pages.test_mass_pages import address, main
from tests.web.filling import click
from units.operations import committing
from units.operations.correcting import Correction, check_correction
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from units.ui.effects import ShownEffects
from vitamadmin.logbook import runner
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.contexts import clearance_under

# From then, one year has passed and ten have not.
LATELY = f"{localdate().year - 3}-01-01"
EXPIRED = block("APP-5 2000-01-01", action="Destroy")
RUNNING = block("APP-10 2090-01-01", action="Destroy")


def test_a_correction_names_the_descendant_that_it_makes_destroyable(client):
    load(
        unit("low", AppraisalRule=block(f"APP-10 {LATELY}", "APP-U 2024-01-01", action="Destroy")),
        unit("child", "low", AppraisalRule=block(action="Destroy", blocked=["APP-U"])),
    )

    page = previewed(client, {"AppraisalRule-0-StartDate": "01/01/2000"})

    assert "1 unité deviendrait éliminable dès aujourd’hui." in main(page)
    assert rows(page, "concernees")[0].startswith("Unité child Deviendrait éliminable")


@pytest.mark.parametrize("worker_is_first", [False, True])
def test_a_rules_preview_made_during_a_recomputation_says_so_and_confirms_nothing_more(
    client, settings, monkeypatch, worker_is_first
):
    monkeypatch.setattr(committing, "SMALL_BRANCH", {"count": 1, "depth": 50})
    load(
        unit("series", AppraisalRule=block("APP-U 2020-01-01", action="Destroy")),
        *(unit(f"file-{number}", "series") for number in range(3)),
        unit("other", AppraisalRule=block(f"APP-10 {LATELY}", action="Keep")),
    )
    settings.BACKGROUND_WORKER = True
    correct("series", management={"AppraisalRule": block(f"APP-10 {LATELY}", action="Destroy")})

    preview = upload(client, rules_file(RULES | {"APP-10": "1 YEAR"}))
    if worker_is_first:
        assert runner.run_next()
    answer = click(preview, "Confirmer").typing(reason="Nouvelle circulaire").send(client)

    assert "Ces comptes sont provisoires" in preview.text
    assert answer.status_code == 409
    assert "4 unités deviendraient éliminables" in text(answer)
    assert "provisoires" not in answer.text


def test_removing_a_parent_names_the_item_that_opens(client):
    load(
        unit("closed", AccessRule=block("ACC-25 2012-12-31")),
        unit("series", AccessRule=block("ACC-50 2012-12-31")),
        unit("low", "series", "closed"),
        unit("item", "low", AccessRule=block("ACC-0 1950-01-01", blocked=["ACC-50"])),
    )

    page = previewed(client, {"removed_parents": ["closed"]})

    assert "1 unité deviendrait communicable dès aujourd’hui." in main(page)
    assert [row.split(" Communicabilité")[0] for row in rows(page, "concernees")] == [
        "Unité item Deviendrait communicable"
    ]


@pytest.mark.parametrize(
    ("declared", "label"),
    [
        ({"NeedAuthorization": True}, "Autorisation requise"),
        (
            {"ClassificationRule": block(ClassificationLevel="Secret", ClassificationOwner="Préfet")},
            "Niveau de classification : Secret",
        ),
        ({"StorageRule": block(action="RestrictAccess")}, "Accès réservé"),
        ({"AccessRule": block("ACC-50 2012-12-31")}, "Délai de communicabilité en cours"),
        ({"DisseminationRule": block("DIS-6 2090-01-01")}, "Délai de diffusion en cours"),
        ({"HoldRule": block("HOL-2 2090-01-01")}, "Gel : Règle HOL-2 (2 ans)"),
    ],
)
def test_a_move_announces_the_restriction_that_is_lost(client, declared, label):
    load(unit("files", **declared), unit("low", "files"), unit("item", "low"), unit("pay"))

    moved = parsed(client.post(address("reclasser", "low"), {"query": "pay", "parent": "pay", "mode": "replace"}))
    corrected = previewed(client, {"removed_parents": ["files"]})

    for page in (moved, corrected):
        assert f"2 unités perdraient la restriction « {label} »." in main(page)
        assert "ne changent" not in main(page)


def test_moving_a_kept_unit_away_names_the_folder_that_it_frees(client):
    load(unit("top", AppraisalRule=EXPIRED), unit("low", "top", AppraisalRule=RUNNING), unit("other"))

    page = parsed(client.post(address("reclasser", "low"), {"query": "other", "parent": "other", "mode": "replace"}))

    assert rows(page, "effets")[0].startswith("Unité top Deviendrait éliminable")


def test_a_rules_preview_exports_as_many_rows_as_it_announces(client):
    load(
        unit("top", AppraisalRule=EXPIRED),
        unit("low", "top", AppraisalRule=block(f"APP-10 {LATELY}", action="Destroy"), ReuseRule=block("REU-30")),
        unit(
            "secret",
            ClassificationRule=block(f"CLA-10 {LATELY}", ClassificationLevel="Secret", ClassificationOwner="A"),
        ),
    )
    preview = upload(client, rules_file(RULES | {"APP-10": "1 YEAR", "REU-30": "1 DAY", "CLA-10": "1 YEAR"}))

    exported = csv_rows(client.get(preview.wsgi_request.path, {"list": "impact", "export": "csv"}))[1:]

    assert "3 unités en tout, héritage compris, dont 1 dossier" in main(parsed(preview))
    assert "1 unité perdrait dès aujourd’hui la restriction « Durée de classification en cours »" in main(
        parsed(preview)
    )
    assert [(row[1], row[6], row[7][:6]) for row in exported] == [
        ("top", "Devient éliminable", ""),
        ("low", "Devient éliminable", "REU-30"),
        ("secret", "Perd « Durée de classification en cours »", ""),
    ]


def test_the_check_of_a_load_says_what_it_does_to_stored_units(client):
    load(unit("top", AppraisalRule=EXPIRED))
    file = units_file([unit("due", "top"), unit("kept", "top", AppraisalRule=RUNNING)])
    data = {"file": SimpleUploadedFile("u.jsonl", file), "workflow": "DEFAULT_WORKFLOW", "check": "1"}

    page = main(parsed(client.post("/chargements/", data, follow=True)))

    assert "1 unité serait éliminable dès aujourd’hui." in page
    assert "1 unité déjà enregistrée cesserait d’être éliminable" in page


def test_a_preview_neither_names_nor_counts_what_a_contract_hides(visitor):
    """The page refuses first. The effects are filtered all the same, as that refusal may rest on a stale index."""
    given_fonds()
    client, contract = visitor(), given_contract(CONTRACT)
    load(unit("low", "fonds"), unit("shown", "low"), unit(f"{SECRET}-bis", "low", "occulte-enfant"))
    client.user.memberships.update(access_contract=contract)
    plan = check_correction(OPERATOR, 0, Correction("low", 0, management={"AccessRule": block("ACC-50 2020-01-01")}))

    shown = ShownEffects(plan.effects, referential(0), Visibility(catalogue_of(0), clearance_under(0, contract)))

    assert client.get("/admin/units/unit/low/change/").status_code == 403
    assert {changed.guid for changed in shown.sample} == {"low", "shown"}
    assert (shown.totals.listed, plan.effects.totals.listed) == (2, 3)
