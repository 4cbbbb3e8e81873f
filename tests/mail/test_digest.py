import re
from datetime import UTC, datetime

import pytest
from django.test import Client

from tests.mail.conftest import PUBLIC_URL, deliver
from tests.referentials.builders import update
from tests.units.builders import block, given_rules, load, try_load, unit
from tests.units.contracts.fonds import CONTRACT, given_contract, given_fonds
from tests.units.disposal.office import EXPIRED
from tests.units.pages.conftest import reminders
from tests.units.transfer.steps import KEPT, issued
from tests.web.conftest import text
from units.models import Unit
from vitamadmin.mail import digest
from vitamadmin.mail.models import Mail
from vitamadmin.tenants.models import Role, Tenant, User


def logged_in(user):
    (client := Client()).force_login(user)
    return client


def listed(mail):
    found = re.findall(r"^- (.*?)\r?\n  (\S+)", mail.get_content(), re.MULTILINE)
    return {" ".join(label.split()): url.removeprefix(PUBLIC_URL) for label, url in found}


@pytest.fixture
def monday(inbox, clock):
    """Runs until next Monday's digests have left, and gives them by address."""

    def run():
        inbox.mails.clear()
        digest.schedule()
        clock.now = digest.next_date()
        deliver()
        return {mail["To"]: mail for mail in inbox.mails}

    return run


@pytest.fixture
def something_due(store):
    given_rules()
    load(unit("echu", AppraisalRule=EXPIRED))


def test_digest_leaves_once_each_monday_at_seven_local_time(inbox, clock, addressee, something_due):
    addressee()
    sent = []
    for _ in range(13 * 24):
        digest.schedule()
        deliver()
        sent += [clock.now] * (len(inbox.mails) - len(sent))
        clock.advance(hours=1)

    assert sent == [datetime(2031, 3, 31, 5, tzinfo=UTC), datetime(2031, 4, 7, 5, tzinfo=UTC)]


def test_nothing_to_tell_no_role_and_no_longer_active_get_no_digest(monday, addressee, something_due):
    told, inactive, roleless = addressee(Role.ARCHIVIST), addressee(Role.READER), addressee(Role.ADMINISTRATOR)
    addressee(Role.ARCHIVIST, 1)
    digest.schedule()
    User.objects.filter(id=inactive.id).update(is_active=False)
    roleless.memberships.all().delete()

    assert list(monday()) == [told.email]
    assert not Mail.objects.in_trouble().exists()


def test_correspondent_is_told_nothing_of_what_readers_see(monday, addressee, something_due):
    reader, _ = addressee(Role.READER), addressee(Role.CORRESPONDENT)

    assert list(monday()) == [reader.email]


def test_each_account_is_told_what_its_own_home_page_says_and_no_title(monday, addressee):
    given_fonds()
    closed = {"AccessRule": block("ACC-50 2010-06-30")}
    load(
        unit("gele", HoldRule=block({"Rule": "HOL-OPEN", "HoldReassessingDate": "2001-01-01"}), **closed),
        unit("a-verser", AppraisalRule=KEPT, **closed),
        unit("sans-date", AppraisalRule=block("APP-5", action="Destroy"), **closed),
        unit("ailleurs", agency="SP-2", AppraisalRule=EXPIRED, **closed),
    )
    issued()
    assert try_load([unit("orphelin", "absent")]).status == "KO"
    free, tied, barred = addressee(Role.ADMINISTRATOR), addressee(Role.ARCHIVIST), addressee(Role.READER)
    tied.memberships.update(access_contract=given_contract(CONTRACT | {"Name": "Lié"}))
    barred.memberships.update(access_contract=(inactive := given_contract(CONTRACT | {"Name": "Inactif"})))
    assert update("accesscontracts", inactive, {"Status": "INACTIVE"}).status == "OK"

    mails = monday()

    assert barred.email not in mails
    assert listed(mails[free.email]) == reminders(logged_in(free))
    told = listed(mails[tied.email]) if tied.email in mails else {}
    assert told == reminders(logged_in(tied)) != listed(mails[free.email])
    assert len(listed(mails[free.email])) >= 4
    titles = list(Unit.objects.values_list("title", flat=True))
    assert len(titles) > 10
    for mail in mails.values():
        assert [title for title in [*titles, "occulte"] if title in mail["Subject"] + mail.get_content()] == []


def test_account_of_several_offices_gets_one_mail_that_names_each(monday, addressee, something_due):
    given_rules(tenant=1)
    load(unit("a", AppraisalRule=EXPIRED), unit("b", AppraisalRule=EXPIRED), tenant=1)
    Tenant.objects.filter(number=1).update(name="Greffe d’Arles & <Tarascon>")
    user = addressee()
    user.memberships.create(tenant_id=1, role=Role.READER)

    first, second = monday()[user.email].get_content().split("Greffe d’Arles & <Tarascon>")

    assert re.search(r"- 1\sunité en fin de DUA", first) and re.search(r"- 2\sunités en fin de DUA", second)


def test_account_sees_its_address_and_turns_the_digest_off_then_on(monday, addressee, something_due):
    user = addressee()
    assert 'href="/mes-courriels/"' in logged_in(user).get("/").text
    assert user.email in text(logged_in(user).get("/mes-courriels/"))

    for _ in range(2):
        assert "ne recevrez plus" in text(logged_in(user).post("/mes-courriels/", follow=True))
    assert monday() == {}
    logged_in(user).post("/mes-courriels/", {"digest": "on"})

    assert f"{PUBLIC_URL}/mes-courriels/" in monday()[user.email].get_content()
