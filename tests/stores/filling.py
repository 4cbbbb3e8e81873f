"""A small store with rows in every table, and the readings that show it whole."""

import io
from dataclasses import replace

from django.utils import timezone

from rules.domain.proposal import Proposal
from rules.operations.importing import apply, import_rules
from tests.conftest import PASSWORD
from tests.referentials.builders import fill_referentials
from tests.tls import any_certificate
from tests.units import manifests
from tests.units.agreement.steps import answer, asked, correspondent
from tests.units.builders import RULES, block, correct, given_rules, load, move, rules_file, try_load, unit
from tests.units.disposal.office import EXPIRED, HOLD, dispose_of_all_but, series
from tests.units.evidence.papers import attach_scan
from tests.units.transfer.steps import KEPT, accept, issued
from units.disposal.agreement.closing import close_request
from units.domain.description import COTE
from units.evidence.attaching import set_aside
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.models import Bordereau
from vitamadmin.api.requests import ACCESS, ADMIN
from vitamadmin.core.x509 import read_certificate
from vitamadmin.demo.notes import NOTES
from vitamadmin.logbook.models import Operation
from vitamadmin.mail import outbox
from vitamadmin.mail.models import DigestOptOut, Kind, State
from vitamadmin.oidc.models import Identity
from vitamadmin.referentials.domain.kinds import KINDS
from vitamadmin.tenants.actors import OPERATOR, Actor
from vitamadmin.tenants.certificates import register_certificate
from vitamadmin.tenants.configuration import Minimum, configure
from vitamadmin.tenants.contexts import ADMIN_CONTEXT
from vitamadmin.tenants.models import Role, User
from vitamadmin.tenants.tokens import create_token

ACCOUNT = "archiviste"
PAPER = {"#physical": {"LinearMetres": 0.4, "Articles": 4, "Location": "Épi 2"}}
AWKWARD = {"Title": "$title « Œuvres » d’été 🗄", "Poids": [1.5, 2**53 + 1, None, True], "a.b": {"c": "\t\n\\"}}


def _fill_units():
    given_rules()
    noted = {"APP-5": replace(NOTES["APP-00003"], access_rule="ACC-0", storage_rule="STO-1")}
    revised = Proposal(rules_file(RULES | {"APP-10": "12 YEAR"}), "règles.csv", notes=noted)
    assert apply(OPERATOR, 0, revised, reason="Révision").status == "OK"
    import_rules(OPERATOR, 0, io.BytesIO(rules_file({"APP-5": "cinq YEAR"})), filename="refusé.csv")
    load(
        series("fonds", AccessRule=block("ACC-50 1990-03-12")),
        series("marches", "fonds", AppraisalRule=block("APP-10 2095-01-31", action="Destroy")),
        unit("gel", "fonds", **HOLD, AppraisalRule=EXPIRED),
        unit("commun", "marches", "gel", fields=AWKWARD),
        unit("retire", "fonds", AppraisalRule=EXPIRED, fields={COTE: "7 J 2", "EndDate": "2000"} | PAPER),
        unit("echu", "fonds", AppraisalRule=EXPIRED, fields={COTE: "12 W 34"} | PAPER),
        unit("piece", "echu"),
        unit(
            "egare",
            AppraisalRule=block("APP-U", action="Keep"),
            fields={COTE: ["7 J 1", "7 J 2"], "#physical": {"LinearMetres": 0.5, "Articles": 2}},
        ),
    )
    item = manifests.unit("lettre", manifests.object_reference("scan"), title="Lettre numérisée", level="Item")
    package = manifests.zipped(manifests.manifest(item, objects=manifests.object_group("scan"), agency="SP-2"))
    assert try_load(package, filename="versement.zip").outcome.succeeded
    assert correct("marches", reason="Coquille", content={"Title": "Marchés de voirie"}).status == "OK"
    assert move((["egare"], [], ["fonds"])).status == "OK"
    mistake = load(unit("doublon", "fonds", fields={COTE: "99 W 1"}))
    assert remove(OPERATOR, 0, Removal(mistake.id), "Chargé deux fois").status == "OK"
    given_rules(RULES | {"APP-10": "15 YEAR"})


def fill():
    """Returns an API token, the requests to ask with it, and pages with a text that each must show."""
    configure(OPERATOR, 2, name="Greffe", minimums={"AppraisalRule": Minimum(1, "year")})
    user = User.objects.create_user(ACCOUNT, PASSWORD)
    user.memberships.create(tenant_id=0, role=Role.ADMINISTRATOR)
    Identity.objects.create(
        user=user, issuer="https://connexion.example.org", subject="é-1", group_roles={"1": "reader"}
    )
    User.objects.update(last_login=timezone.now())
    outbox.add(Kind.MESSAGE, "exemple", user, "Demande d’accord", timezone.now(), state=State.SENT, tenant=0)
    DigestOptOut.objects.create(account=user.id)
    _fill_units()
    dispose_of_all_but(Actor.of(user), 0, "retire", "Archives départementales")
    load(unit("verse", "fonds", AppraisalRule=KEPT, fields={COTE: "3 D 1"}))
    assert accept(issued(), {"verse": "1842 W 1"}).status == "OK"
    disposal = Bordereau.objects.get(stage=Bordereau.Stage.DONE)
    assert set_aside(OPERATOR, disposal, attach_scan(disposal, "brouillon.pdf").id, "Illisible").status == "OK"
    assert attach_scan(disposal, "visa signé.pdf").status == "OK"
    load(unit("refusee", "fonds", agency="SP-2", AppraisalRule=EXPIRED))
    request = asked()
    assert answer(correspondent("correspondant", "SP-2"), request, [1], "refused", "Encore utile").status == "OK"
    assert close_request(OPERATOR, request, "Refus").status == "OK"
    fill_referentials(1, "voirie")

    everything, operations = {"$query": {}}, Operation.objects.order_by("started")
    listed = [*KINDS, "rules", "accessionregisters", "accessionregisterdetails"]
    requests = [
        *((1 if name in KINDS else 0, f"{ADMIN}/{name}", everything) for name in listed),
        (0, f"{ACCESS}/unitsWithInheritedRules", {"$roots": [], "$query": [{"$exists": "Title"}], "$projection": {}}),
        (0, f"{ACCESS}/logbookunitlifecycles/marches", None),
        *((operation.tenant, f"{ACCESS}/logbookoperations/{operation.id}", None) for operation in operations),
    ]
    pages = {
        "/unites/?q=voirie": "Marchés de voirie",
        "/unites/marches/": "Coquille",
        "/unites/commun/": "31/01/2110",
        "/regles/APP-5/": NOTES["APP-00003"].trigger,
        "/regles/APP-10/": "Révision",
        "/echeances/": "SP-1",
        # 1.30 m came in, and 0.40 m was destroyed.
        "/registre/": "0,90",
        "/unites/?q=99+W+1": "Chargé deux fois",
        "/versements/unites-versees/?q=1842+W+1": "Unité verse",
        f"{disposal.get_absolute_url()}?justificatifs": "visa signé.pdf",
        "/unites/refusee/": "Encore utile",
        "/gels/": "Unité gel",
        "/eliminations/retraits/": "Unité retire",
        "/eliminations/unites-eliminees/?q=12+W+34": "Unité echu",
        Bordereau.objects.get().get_absolute_url(): "Archives départementales",
    }
    register_certificate(OPERATOR, ADMIN_CONTEXT, read_certificate(io.BytesIO(any_certificate("Guichet"))))
    return create_token(OPERATOR, ADMIN_CONTEXT, "Portail")[1], requests, pages
