"""The first release's notes had three fields, and its revisions nine cells."""

import httpx
import lxml.html

from tests.product import wait_for
from tests.stores.frozen import STORES, expected, lay_out


def test_notes_of_the_first_release_are_read_compared_and_restored_with_no_guess(product):
    lay_out(STORES[0], product)

    with product.serve() as url, httpx.Client(base_url=url, trust_env=False, timeout=60, follow_redirects=True) as web:

        def send(page, **values):
            form = lxml.html.fromstring(page.text).xpath("//main//form[@method='post']")[0]
            return web.post(form.get("action") or page.url, data=dict(form.form_values()) | values)

        send(web.get("/connexion/"), **expected(STORES[0])["login"])
        page = web.get("/regles/APP-5/")
        [invitation] = lxml.html.fromstring(page.text).xpath("//a[.='Choisir le point de départ']/@href")
        assert "Fin de l’exécution du marché" in page.text and "Date saisie à la main" in page.text
        assert "rien ne changerait" in send(web.get(invitation)).text

        report = send(send(web.get(invitation), trigger_kind="closure"), reason="Choix")
        [address] = lxml.html.fromstring(report.text).xpath("//a[starts-with(., 'version')]/@href")
        number = int(address.split("/")[-2])
        comparison = web.get("/regles/-/versions/comparaison/", params={"old": number - 1, "new": number})
        assert lxml.html.fromstring(comparison.text).xpath("//td[@class='after']/text()") == ["Clôture du dossier"]

        send(send(web.get(f"/regles/-/versions/{number - 1}/")), reason="Retour")
        comparison = web.get("/regles/-/versions/comparaison/", params={"old": number - 1, "new": number + 1})
        assert "Règles modifiées" not in comparison.text and "inchangées" in comparison.text
        assert "Choisir le point de départ" in web.get("/regles/APP-5/").text
        # The worker may still be recomputing, which `verify` reports as a postponed check.
        wait_for(lambda: product.json("verify")["status"] == "OK")
