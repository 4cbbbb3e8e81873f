import pytest
from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in
from tests.units.builders import units_file
from tests.units.sorting.builders import grant, under_tri

TABLEAU = """N°;Typologie;DUA;Sort final;Observations
FIN-03;Dossiers de subvention;10 ans;T;Conserver les années en 0 et 5
"""


@pytest.mark.slow
def test_a_sample_leads_from_the_queue_to_a_bordereau_that_prints_its_method(page, product, tmp_path):
    def follow(role, name, heading):
        page.get_by_role(role, name=name).first.click()
        page.get_by_role("heading", name=heading).first.wait_for()

    files = [grant(str(year), "grants", years=[year]) for year in range(2004, 2011)]
    (tmp_path / "tableau.csv").write_text(TABLEAU)
    (tmp_path / "units.jsonl").write_bytes(
        units_file([grant("grants", level="Series", AppraisalRule=under_tri()), *files])
    )
    product.run("import_schedule", tmp_path / "tableau.csv")
    product.run("import_units", tmp_path / "units.jsonl")

    with product.serve() as url:
        log_in(page, url)
        follow("link", "unités à trier", "Dossiers de subvention")
        follow("link", "8 unités", "À trier\xa0: Dossiers de subvention")
        assert_accessible(page)
        follow("link", "Échantillonner toute la liste", "Trier 8 unités")
        expect(page.get_by_label("Conserver les années finissant par")).to_have_value("0, 5")
        follow("button", "Voir l’effet", "À éliminer\xa0: 5 unités")
        assert_accessible(page)
        page.get_by_role("button", name="Enregistrer la décision").click()
        expect(page.get_by_text("La décision est enregistrée pour 8 unités")).to_be_visible(timeout=30_000)

        follow("link", "Éliminations", "Nouvelle analyse")
        follow("button", "Lancer l’analyse", "Analyse au")
        follow("link", "Établir le bordereau", "Établir le bordereau")
        page.get_by_label("Organisme").fill("Commune de Val-sur-Ormoise")
        page.get_by_label("Service producteur", exact=True).fill("Direction des finances")
        page.get_by_label("Service d’archives").fill("Archives départementales")
        follow("button", "Établir le bordereau", "Bordereau d’élimination n°")
        expect(page.get_by_text("une année finissant par 0 ou 5").first).to_be_visible()
