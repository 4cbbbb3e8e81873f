"""Double clicks over a slow network, and ticks across pages, as a browser sends them."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in
from tests.units.builders import rules_file, unit, units_file
from tests.units.disposal.office import EXPIRED

# Long enough for the second click to come before the first answer, however busy the machine.
LATENCY = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1, "latency": 1000}


def double_click(page, name):
    posts, network = [], page.context.new_cdp_session(page)
    page.on("request", lambda request: request.method == "POST" and posts.append(request))
    network.send("Network.enable")
    network.send("Network.emulateNetworkConditions", LATENCY)
    with page.expect_event("load"):
        page.get_by_role("button", name=name).evaluate("b => { b.click(); setTimeout(() => b.click(), 80); }")
    network.send("Network.emulateNetworkConditions", LATENCY | {"latency": 0})
    network.detach()
    assert len(posts) == 2


def choose(page, label, name, content):
    page.get_by_label(label).first.set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def heading(page, name):
    page.get_by_role("heading", level=1, name=name).wait_for()
    page.wait_for_load_state()


@pytest.mark.slow
def test_a_whole_disposal_by_double_clicks(page, product):
    with product.serve() as url:
        log_in(page, url)
        page.goto(f"{url}/regles/import/")
        choose(page, "Fichier du référentiel", "regles.csv", rules_file())
        page.locator("main form .primary").click()
        heading(page, "Aperçu avant enregistrement")
        double_click(page, "Confirmer et enregistrer")
        expect(page).to_have_url(re.compile("/rapports/"))

        page.goto(f"{url}/chargements/")
        units = [unit(f"u{number:02}", AppraisalRule=EXPIRED) for number in range(60)]
        choose(page, "Fichier", "unites.jsonl", units_file(units))
        page.get_by_role("button", name="Contrôler le fichier").click()
        heading(page, "60 unités à charger")
        double_click(page, "Charger ce fichier")
        page.get_by_role("link", name="Unité u00").wait_for()

        page.goto(f"{url}/eliminations/")
        double_click(page, "Lancer l’analyse")
        page.get_by_role("link", name="Relire la liste").click()
        page.get_by_label("Retirer Unité u00").check()
        page.get_by_role("button", name="Suivante").click()
        page.get_by_label("Retirer Unité u59").check()
        expect(page.get_by_text("1 unité déjà cochée, dont 1 hors de cette page")).to_be_visible()
        assert_accessible(page)
        page.get_by_label("Motif").fill("Échantillon")
        double_click(page, "Retirer")
        expect(page.get_by_text("2 unités retirées")).to_have_count(1)

        page.get_by_role("link", name="Revenir à l’analyse").click()
        page.get_by_role("link", name="Établir le bordereau").click()
        for label in ("Organisme", "Service d’archives"):
            page.get_by_label(label).fill("Val-sur-Ormoise")
        page.get_by_label("Service producteur", exact=True).fill("Finances")
        double_click(page, "Établir le bordereau")
        heading(page, "Bordereau d’élimination n°")

        issued = page.locator("dt:text('Date du bordereau') + dd").inner_text()
        page.get_by_role("link", name="Enregistrer le visa").click()
        page.get_by_label("Date du visa").fill(issued)
        page.get_by_label("Signataire").fill("La directrice")
        page.get_by_label("Visa accordé").check()
        double_click(page, "Enregistrer le visa")
        double_click(page, "Contrôler avant d’éliminer")
        page.get_by_label("J’ai le bordereau visé").check()
        double_click(page, "Enregistrer l’élimination de 58 unités")
        heading(page, "Bordereau d’élimination n°")

        page.goto(f"{url}/journal/")
        expect(page.locator("tbody tr .badge")).to_have_text(["Succès"] * 8)
