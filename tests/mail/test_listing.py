from tests.mail.conftest import deliver
from tests.units.pages.conftest import listed, reminders
from tests.web.conftest import text
from vitamadmin.mail import digest, outbox, passwords
from vitamadmin.mail.models import Mail, State
from vitamadmin.tenants.models import Role, User


def test_administrator_sees_why_a_mail_failed_and_has_it_sent_to_the_corrected_address(inbox, visitor, addressee):
    client, user = visitor(Role.ADMINISTRATOR), addressee()
    inbox.replies["RCPT"].append("550 <b>Unknown</b> user")
    outbox.queue("refusé", user, "Demande d’accord", "Texte", tenant=0)
    deliver()
    inbox.replies["DATA"].append(None)
    outbox.queue("incertain", user, "Autre demande", "Texte", tenant=0)
    deliver()

    page = client.get(reminders(client)["2 courriels en difficulté"])
    assert "550 &lt;b&gt;Unknown" in page.text and "Envoi incertain" in page.text
    User.objects.filter(id=user.id).update(email="corrigee@example.org")
    for _ in range(2):
        client.post("/courriels/nouvel-essai/")
        deliver()

    assert [(mail["Subject"], mail["To"]) for mail in inbox.mails] == [
        ("Autre demande", user.email),
        ("Demande d’accord", "corrigee@example.org"),
    ]
    assert "1 courriel en difficulté" in reminders(client)
    assert "Réessayer" not in text(client.get("/courriels/"))


def test_list_keeps_to_the_tenant_and_to_administrators(mail_on, visitor, addressee):
    ours, theirs, client = addressee(Role.READER), addressee(Role.READER, 1), visitor(Role.ADMINISTRATOR)
    outbox.queue("ici", ours, "Ici", "Texte", tenant=0)
    outbox.queue("ailleurs", ours, "Ailleurs", "Texte", tenant=1)
    for name in (ours.username, theirs.username, "inconnu"):
        passwords.ask(name, "127.0.0.1")
    digest.schedule()
    Mail.objects.ready().update(state=State.FAILED, cause="Refusé")

    assert sorted(row[1:3] for row in listed(client, "/courriels/?")) == [
        [ours.email, passwords.SUBJECT],
        [ours.email, "Ici"],
    ]
    archivist = visitor()
    assert (archivist.get("/courriels/").status_code, reminders(archivist)) == (403, {})
    assert archivist.post("/courriels/nouvel-essai/").status_code == 403
    client.post("/courriels/nouvel-essai/")
    assert Mail.objects.filter(state=State.FAILED).count() == 2
