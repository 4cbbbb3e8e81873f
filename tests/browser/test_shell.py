from playwright.sync_api import expect

from tests.browser.conftest import assert_accessible, log_in

PASSWORD = "une phrase assez longue"


def test_administrator_sets_up_a_colleague_who_then_reads_the_logbook(page, product):
    rules = product.folder / "règles.csv"
    rules.write_text(
        "RuleId,RuleType,RuleValue,RuleDescription,RuleDuration,RuleMeasurement\nAPP-1,AppraisalRule,Factures,,10,YEAR\n"
    )
    product.run("import_rules", rules, "--tenant", 1)

    def follow(name):
        page.get_by_role("link", name=name, exact=True).first.click()
        page.wait_for_load_state()

    with product.serve() as url:
        page.goto(url)
        assert_accessible(page)
        log_in(page, url)
        page.locator("summary", has_text="Service d’archives").click()
        page.get_by_role("button", name="Tenant 1").click()
        expect(page.get_by_role("heading", level=1)).to_have_text("Service d’archives n° 1")
        assert_accessible(page)

        follow("Administration")
        assert_accessible(page)
        follow("Réglages")
        follow("Tenant 1")
        assert_accessible(page)

        page.goto(f"{url}/admin/tenants/user/add/")
        page.get_by_label("Identifiant").fill("lecture")
        page.get_by_label("Tenant 1").select_option("Lecteur")
        page.get_by_role("button", name="Enregistrer", exact=True).click()
        expect(page.locator("#id_password1")).to_have_attribute("aria-invalid", "true")
        assert_accessible(page)
        page.locator("#id_password1").fill(PASSWORD)
        page.get_by_label("Confirmation").fill(PASSWORD)
        page.get_by_role("button", name="Enregistrer", exact=True).click()
        expect(page.get_by_role("row", name="lecture")).to_contain_text("Lecteur du tenant 1")
        assert_accessible(page)

        page.locator("summary", has_text="admin").click()
        page.get_by_role("button", name="Se déconnecter").click()
        page.wait_for_url(f"{url}/connexion/")
        log_in(page, url, "lecture", PASSWORD)
        follow("Journal")
        assert_accessible(page)
        with page.expect_download() as download:
            page.get_by_role("link", name="CSV", exact=True).click()
        assert "règles.csv" in download.value.path().read_text()
        page.get_by_role("row", name="règles.csv").get_by_role("link").click()
        expect(page.get_by_role("heading", name="Événements")).to_be_visible()
        assert_accessible(page)
