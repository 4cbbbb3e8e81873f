import pytest
from django.urls import reverse

from rules import history
from rules.documents import documents
from rules.domain.entries import Note
from rules.models import FileRule, referential
from rules.operations import import_rules
from tests.rules.builders import row, rules_csv
from tests.rules.pages import body, submit, text, upload
from vitamadmin.logbook.models import Operation
from vitamadmin.tenants.models import Tenant

ADMIN = "/admin/rules/filerule/"
RULES = [row("A", title="Marchés\npublics", description="=1+1\nsuite"), row("B")]


@pytest.fixture
def client(visitor, archivist):
    import_rules(archivist, 0, rules_csv(*RULES))
    return visitor()


def form_of(client, rule_id, action="change"):
    return client.get(f"{ADMIN}{FileRule.objects.get(rule_id=rule_id).id}/{action}/")


def test_a_correction_is_previewed_then_imported_and_touches_nothing_else(client, units):
    before, units.used = documents(0), {"A"}

    preview = submit(client, form_of(client, "A"), duration="5", final_action="Destroy")
    assert "Durée 10 ans 5 ans Sort final (vide) Élimination" in text(preview)
    assert documents(0) == before
    submit(client, preview, reason="Instruction")

    operation = Operation.objects.latest("started")
    assert (operation.workflow, operation.status, units.followed) == ("STP_IMPORT_RULES", "WARNING", [["A"]])
    assert [label for label, *_ in history.history_of(0, ["A"])[0].change.fields] == ["Durée", "Sort final"]
    assert dict(FileRule.objects.values_list("rule_id", "version")) == {"A": 1, "B": 0}
    assert form_of(client, "A").context["adminform"].form.initial["final_action"] == "Destroy"


@pytest.mark.parametrize(
    ("duration", "message"),
    [("1000", "ne peut pas dépasser 999 ans"), ("1", "exige au moins 2 ans"), ("", "Renseignez « durée ».")],
)
def test_a_correction_meets_the_checks_of_an_import(client, duration, message):
    Tenant.objects.update(minimums={"AppraisalRule": "2 year"})

    form = submit(client, form_of(client, "A"), duration=duration).context["adminform"].form

    assert message in form.errors["duration"][0]


def test_a_rule_is_added_with_its_note_but_never_over_another(client):
    values = {"category": "HoldRule", "title": "Contentieux", "source": "Tribunal"}

    assert "a déjà cet identifiant" in text(submit(client, client.get(f"{ADMIN}add/"), rule_id="A ", **values))
    submit(client, submit(client, client.get(f"{ADMIN}add/"), rule_id="GEL", **values))

    assert (sorted(referential(0)), history.notes(0)) == (["A", "B", "GEL"], {"GEL": Note(source="Tribunal")})


def test_only_an_unused_rule_can_be_deleted(client, units):
    units.used = {"A"}

    for rule_id in "AB":
        submit(client, submit(client, form_of(client, rule_id, "delete")), reason="Doublon")

    assert list(referential(0)) == ["A"]


def test_a_form_opened_before_someone_elses_change_does_not_undo_it(client, archivist):
    form = form_of(client, "B")
    import_rules(archivist, 0, rules_csv(RULES[0], row("B", 30)))

    refused = submit(client, submit(client, form, title="Autre titre"))

    assert "Quelqu’un d’autre a modifié cette fiche" in text(refused) and "Autre titre" in text(refused)
    assert (referential(0)["B"].title, referential(0)["B"].duration.amount) == ("Règle B", 30)


def test_a_correction_previewed_before_someone_elses_change_does_not_undo_it(client, archivist):
    preview = submit(client, form_of(client, "B"), title="Autre titre")
    import_rules(archivist, 0, rules_csv(RULES[0], row("B", 30)))

    refused = submit(client, preview, reason="Titre")
    submit(client, refused)

    assert "La règle B a été modifiée par une autre opération" in text(refused)
    assert (referential(0)["B"].title, referential(0)["B"].duration.amount) == ("Règle B", 30)


def test_the_admins_export_is_whole_and_its_import_is_the_same_workflow(client):
    exported = body(submit(client, client.get(f"{ADMIN}export/?q=marches"), format="0"))
    assert b"'=1+1" in exported

    submit(client, upload(client, exported + b"C,AccessRule,Nouvelle,,25,YEAR\r\n", url=f"{ADMIN}import/"))

    assert dict(FileRule.objects.values_list("rule_id", "version")) == {"A": 0, "B": 0, "C": 0}
    assert Operation.objects.filter(workflow="STP_IMPORT_RULES", status="OK").count() == 2
    assert client.post(f"{ADMIN}process_import/").status_code != 200


def test_the_admins_search_ignores_accents(client):
    assert [stored.rule_id for stored in client.get(ADMIN, {"q": "MARCHES"}).context["cl"].result_list] == ["A"]


def test_the_list_and_the_export_put_1_2_before_1_10(visitor, archivist):
    ids = [f"1.{n}" for n in range(1, 61)]
    import_rules(archivist, 0, rules_csv(*map(row, ids)))
    client = visitor()

    def listed(**query):
        return [rule.rule_id for rule in client.get(ADMIN, query).context["cl"].result_list]

    assert listed() + listed(p=2) == ids
    assert listed(o="-0")[:2] == ["1.60", "1.59"]
    exported = body(client.get(reverse("rules:export", args=["csv"]))).decode().splitlines()
    assert [line.split(",")[0] for line in exported[1:]] == ids
