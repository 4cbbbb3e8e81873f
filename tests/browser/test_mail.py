from tests.browser.conftest import assert_accessible, log_in
from tests.mail.conftest import SENDER
from tests.mail.server import links, mail_server
from tests.product import wait_for

NEW = "Une phrase toute neuve 7"
# Brings next Monday forward.
MONDAY = """
from vitamadmin.mail import digest
digest.schedule()
Mail.objects.filter(kind="digest").update(next_try="2000")
"""


def test_forgotten_password_then_digest_through_a_real_mail_server(product, page):
    with mail_server() as inbox:
        product.env |= {"VITAMADMIN_EMAIL_URL": f"smtp://127.0.0.1:{inbox.port}", "VITAMADMIN_EMAIL_FROM": SENDER}
        with product.serve("--demo") as url:
            log_in(page, url)
            page.goto(f"{url}/admin/tenants/user/")
            page.locator("#result_list").get_by_role("link", name="admin", exact=True).click()
            page.get_by_label("Adresse électronique").fill("archiviste@example.org")
            page.locator("[name=_save]").click()
            page.wait_for_url(f"{url}/admin/tenants/user/")
            page.context.clear_cookies()

            page.goto(url)
            page.get_by_role("link", name="Mot de passe oublié").click()
            assert_accessible(page)
            page.get_by_label("Identifiant ou adresse").fill("admin")
            page.get_by_role("button", name="Recevoir le lien").click()
            page.get_by_role("heading", name="Consultez votre messagerie").wait_for()
            assert_accessible(page)
            [link] = links(wait_for(lambda: inbox.mails)[0])
            page.goto(link)
            assert_accessible(page)
            page.locator("[name=new_password1]").fill(NEW)
            page.locator("[name=new_password2]").fill(NEW)
            page.get_by_role("button", name="Changer le mot de passe").click()
            page.get_by_text("Votre mot de passe a été changé").wait_for()
            page.goto(link)
            page.get_by_role("heading", name="Ce lien ne sert plus").wait_for()
            assert_accessible(page)
            log_in(page, url, password=NEW)

            product.run("shell", "-c", MONDAY)
            *reminders, preferences = links(wait_for(lambda: inbox.mails[1:])[0])
            assert reminders and all(page.goto(reminder).ok for reminder in reminders)
            page.goto(preferences)
            assert_accessible(page)
            page.get_by_label("Recevoir le récapitulatif").uncheck()
            page.get_by_role("button", name="Enregistrer").click()
            page.get_by_text("Vous ne recevrez plus").wait_for()
            page.get_by_role("link", name="Administration").click()
            page.get_by_role("link", name="Courriels", exact=True).click()
            page.get_by_role("cell", name="Envoyé").first.wait_for()
            assert_accessible(page)

    assert len(inbox.mails) == 2
