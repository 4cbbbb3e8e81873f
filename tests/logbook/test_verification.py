"""Each thing that `verify` covers is altered behind the product's back, and must be found."""

import hashlib
import io
import json
import threading
from pathlib import Path

import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.db.models import F

from rules.models import FileRule, Revision, RuleNote
from tests.referentials.builders import given, given_agencies, update
from tests.units.builders import RULES, block, given_rules, load, stored, unit
from tests.units.disposal.office import EXPIRED, dispose_of_all_but
from tests.web.conftest import security_log, text, trial  # noqa: F401
from units.disposal.withdrawals import restore_units, withdraw_units
from units.models import (
    Accession,
    Bordereau,
    Catalogue,
    Declaration,
    DestroyedUnit,
    Link,
    State,
    Tally,
    Unit,
    Withdrawal,
)
from vitamadmin.logbook import leases, sealing
from vitamadmin.logbook.models import Operation, Run, Seal
from vitamadmin.logbook.verification.checks import LISTED
from vitamadmin.logbook.verification.heads import exported_heads, read_heads
from vitamadmin.logbook.verification.running import every_tenant, verify
from vitamadmin.referentials.models import Record
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Role, Tenant


@pytest.fixture
def fonds(store):
    given_rules(RULES | {"APP-5": "4 YEAR"})
    given_rules()
    given_agencies("SP-1")
    load(
        unit("fonds", AppraisalRule=block("APP-5 2010-06-01", action="Destroy")),
        unit("serie", "fonds", AccessRule=block("ACC-50 2000-01-01")),
        unit("dossier", "serie"),
        unit("piece", "dossier", "fonds"),
    )
    update("accesscontracts", given("accesscontracts", {})[0], {"Description": "Lecture seule"})


def faults(tenant=0, heads=()):
    report = verify(tenant, heads)
    found = {check["check"]: [fault["message"] for fault in check["faults"]] for check in report["checks"]}
    assert (report["status"] == "KO") == any(found.values())
    return {name: " ".join(messages) for name, messages in found.items() if messages}


def sealed(number):
    return Operation.objects.filter(id=Seal.objects.get(tenant=0, number=number).operation_id)


def file_of(number, role):
    return Path(default_storage.path(sealed(number).get().files[role]["path"]))


def rule():
    return FileRule.objects.filter(rule_id="APP-5")


def row(guid):
    return Unit.objects.filter(guid=guid)


def state(guid):
    return State.objects.filter(key=stored(guid).state)


def copy_of(queryset, **changes):
    original = queryset.get()
    vars(original).update(changes)
    original.save(force_insert=True)


def current_heads():
    return read_heads(io.BytesIO(json.dumps(exported_heads([0])).encode()))


def test_sound_store_has_no_fault_and_everything_is_counted(fonds):
    report = verify(0)

    assert report["status"] == "OK"
    assert {check["check"]: check["checked"] for check in report["checks"]} == {
        "chain": Operation.objects.count(),
        "emptying": 1,
        "files": sum(len(operation.files) for operation in Operation.objects.all()),
        "rules": len(RULES),
        "referentials": 2,
        # Four units, their load and its accession; two versions, with a revision for each rule and then one more.
        "rows": 6 + 2 + len(RULES) + 1,
        "index": 4,
        "movements": 1,
    }


ALTERATIONS = {
    "deleted operation": (lambda: sealed(3).delete(), "chain", "sous le n° 3, a disparu"),
    "deleted seal": (lambda: Seal.objects.filter(number=3).delete(), "chain", "sceau n° 3 a disparu"),
    "deleted seals": (lambda: Seal.objects.filter(number__lt=3).delete(), "chain", "n° 1 à 2 ont disparu"),
    "changed seal": (lambda: Seal.objects.filter(number=2).update(digest="0" * 64), "chain", "son sceau n° 3"),
    "added operation": (lambda: copy_of(sealed(1), id="forged"), "chain", "forged figure au journal sans"),
    "changed file": (lambda: file_of(1, "csv").write_text("RuleId"), "files", ".csv » a été modifié"),
    "deleted file": (lambda: file_of(1, "report").unlink(), "files", ".json » a disparu"),
    "changed rule": (lambda: rule().update(duration="1"), "rules", "« APP-5 » diffère de sa copie par"),
    "deleted rule": (lambda: rule().delete(), "rules", "« APP-5 » a disparu"),
    "added rule": (lambda: copy_of(rule(), id="x", rule_id="APP-0"), "rules", "« APP-0 » ne figure pas"),
    "added note": (lambda: RuleNote.objects.create(id="x", tenant=0, rule_id="APP-5", source="?"), "rules", "sa note"),
    "lost history": (lambda: Revision.objects.filter(version=2).delete(), "rules", "« APP-5 », ou sa note"),
    "unreadable files": (lambda: sealed(1).update(files=[1]), "files", "La liste des fichiers"),
    "misfiled record": (lambda: Record.objects.update(identifier="X"), "referentials", "qui n’est pas le sien"),
    "lost backup": (lambda: file_of(2, "backup").unlink(), "rules", "absentes ou illisibles"),
    "changed contract": (
        lambda: (found := Record.objects.filter(kind="accesscontracts")).update(
            document=found.get().document | {"WritingPermission": True}
        ),
        "referentials",
        "par WritingPermission",
    ),
    "deleted agency": (lambda: Record.objects.filter(kind="agencies").delete(), "referentials", "« SP-1 » a disparu"),
    "earlier deadline": (lambda: state("dossier").update(access_end="2001-01-01"), "index", "« Unité serie » a dans"),
    "final action": (lambda: state("fonds").update(final_action="Keep"), "index", "« Unité fonds » a dans"),
    "deleted state": (lambda: state("piece").delete(), "index", "« Unité piece » a dans"),
    "added state": (lambda: copy_of(state("fonds"), key=stored("dossier").key), "index", "1 entrée sans unité"),
    "other state": (lambda: row("dossier").update(state=stored("fonds").key), "index", "« Unité dossier » n’a pas"),
    "unit's rule": (lambda: row("serie").update(management={}), "index", "« Unité serie » a dans"),
    "unreadable unit": (lambda: row("serie").update(management="?"), "index", "absentes ou illisibles"),
    "duration": (lambda: rule().update(duration="1"), "index", "« Unité fonds » a dans"),
    "dangling rule": (lambda: rule().delete(), "index", "porte la règle « APP-5 », absente"),
    "deleted leaf": (lambda: row("piece").delete(), "index", "1 unité a disparu"),
    "deleted parent": (lambda: row("serie").delete(), "index", "« Unité dossier » est rattachée à une unité qui a"),
    "cycle": (lambda: row("fonds").update(parents=[stored("dossier").key]), "index", "sa propre descendance"),
    "other folder": (lambda: row("dossier").update(parent=stored("fonds").key), "index", "n’est pas son parent"),
    "misplaced title": (
        lambda: Unit.objects.filter(guid="piece").update(title_key="0:a"),
        "index",
        "« Unité piece » n’a pas dans l’index le rang de son intitulé",
    ),
    "deleted link": (lambda: Link.objects.all().delete(), "index", "« Unité piece » n’a pas dans l’index les parents"),
    "other link": (lambda: Link.objects.update(parent=F("parent") + 1), "index", "« Unité piece » n’a pas dans"),
    "link of no unit": (lambda: Link.objects.update(unit=0), "index", "« ? » n’a pas dans l’index les parents"),
    "declaration": (lambda: Declaration.objects.filter(rule="APP-5").delete(), "index", "des règles portées"),
    "tally": (
        lambda: Tally.objects.filter(kind="appraisal").update(count=F("count") + 1),
        "index",
        "fins de DUA du producteur «\xa0SP-1\xa0» en 2015 (sort final\xa0: Élimination) est de 5 au lieu de 4",
    ),
}


@pytest.mark.parametrize("name", ALTERATIONS)
def test_alteration_is_found_and_named(name, fonds):
    alter, check, message = ALTERATIONS[name]
    alter()

    assert message in faults()[check]
    assert faults(tenant=1) == {}


def test_every_column_of_an_operation_is_sealed(fonds):
    original = sealed(3).get()
    fields = [field.name for field in Operation._meta.concrete_fields if field.name != "id"]
    for name in fields:
        value = getattr(original, name)
        sealed(3).update(**{name: value + 1 if isinstance(value, int) else "x" if isinstance(value, str) else {"x": 1}})

        assert faults()["chain"] == f"L’opération {original.id} ne correspond plus à son sceau n° 3.", name
        original.save()


def test_seal_is_what_the_manual_says():
    assert sealing.digest_of("ab", 12, ("é", 0, "")) == hashlib.sha256("2:ab2:122:é1:00:".encode()).hexdigest()


def test_changed_rule_goes_to_the_security_log_with_its_difference(fonds, security_log):  # noqa: F811
    FileRule.objects.filter(rule_id="APP-10").update(duration="1")
    verify(0)

    [alert] = security_log("integrity_fault")
    assert (alert["tenant"], alert["check"]) == (0, "rules")
    assert [alert["faults"][0][side] for side in ("saved", "stored")] == [{"RuleDuration": "10"}, {"RuleDuration": "1"}]


def test_faults_are_all_counted_but_only_the_first_are_listed(store):
    given_rules({f"APP-{number}": "1 YEAR" for number in range(LISTED + 5)})
    FileRule.objects.all().delete()

    [check] = [check for check in verify(0)["checks"] if check["fault_count"]]
    assert (check["fault_count"], len(check["faults"])) == (LISTED + 5, LISTED)


def test_index_that_awaits_its_recomputation_is_neither_blamed_nor_called_sound(fonds):
    Catalogue.objects.update(stale_rules=["APP-5"])
    state("fonds").update(appraisal_end="2001-01-01")

    assert (faults(), verify(0)["status"]) == ({}, "WARNING")
    row("piece").delete()
    assert "1 unité a disparu" in faults()["index"]


def test_clock_set_back_raises_no_false_alarm(fonds, monkeypatch):
    monkeypatch.setattr("vitamadmin.logbook.execution.stamp", lambda: "2001-01-01T00:00:00.000")
    given_rules(RULES | {"APP-10": "11 YEAR"})
    given_agencies("SP-1", "SP-2")

    assert faults() == {}


def test_altered_record_of_a_load_or_a_disposal_is_found(store):
    given_rules()
    load(*(unit(guid, AppraisalRule=EXPIRED) for guid in ("retenue", "remise", "a", "b")))
    withdraw_units(OPERATOR, 0, ["remise"], "Doute")
    restore_units(OPERATOR, 0, ["remise"])
    dispose_of_all_but(OPERATOR, 0, "retenue", "Motif")
    visa = Bordereau.objects.get().visa
    changes = [
        (Withdrawal, None, "Le retrait de l’unité retenue a disparu"),
        (Withdrawal, {"guid": "autre"}, "l’unité autre ne figure pas au journal"),
        (Bordereau, None, "-001 a disparu"),
        (Bordereau, {"stage": "visaed"}, "par son état"),
        (Bordereau, {"members": [[stored("retenue").key]]}, "par sa liste d’unités"),
        (Bordereau, {"visa": visa | {"refused": [1]}}, "par son visa"),
        (DestroyedUnit, {"operation_id": "autre"}, "de 3 unités a laissé 0 trace"),
        (Catalogue, {"unit_count": 0}, "son journal en donne 1"),
        (Accession, {"deleted_units": 0}, "attribue 4 unités au producteur « SP-1 », qui en a 1"),
    ]
    for model, change, message in changes:
        assert faults() == {}
        originals = list(model.objects.all())
        model.objects.update(**change) if change else model.objects.all().delete()

        assert message in faults()["movements"]
        for original in originals:
            original.save()


def test_only_an_exported_head_shows_a_logbook_cut_short_or_sealed_again(store, trial):  # noqa: F811
    operations = [trial() for _ in range(3)]
    heads = current_heads()
    trial()
    assert faults(heads=heads) == {}

    Seal.objects.all().delete()
    Operation.objects.exclude(id__in=[operation.id for operation in operations]).delete()
    Operation.objects.filter(id=operations[0].id).update(author="autre")
    for operation in operations:
        sealing.seal(operation)
    assert faults() == {}
    assert "a été réécrit" in faults(heads=heads)["heads"]

    sealed(3).delete()
    Seal.objects.filter(number=3).delete()
    assert faults() == {}
    assert "a été tronqué" in faults(heads=heads)["heads"]


def test_operations_of_every_outcome_are_sealed_once_however_many_end_together(store, trial):  # noqa: F811
    def work(status):
        for _ in range(5):
            sealing.seal(trial(status=status))
        connection.close()

    threads = [threading.Thread(target=work, args=[status]) for status in ("OK", "KO", "FATAL")]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()

    assert sorted(Seal.objects.values_list("number", flat=True)) == list(range(1, 16))
    assert faults() == {}


def test_operation_whose_process_died_before_its_seal_is_sealed_by_the_next(store, trial, monkeypatch):  # noqa: F811
    with monkeypatch.context() as patch:
        patch.setattr(leases, "release", lambda operation: None)
        first = trial()
    assert (Seal.objects.count(), Run.objects.count(), faults()) == (0, 1, {})

    second = trial()

    assert [seal.operation_id for seal in Seal.objects.order_by("number")] == [first.id, second.id]


def test_tenant_deleted_from_under_its_logbook_is_still_verified(store, trial):  # noqa: F811
    trial(tenant=1)
    Tenant.objects.filter(number=1).delete()

    assert every_tenant() == [0, 1]


@pytest.mark.parametrize(
    "content", ["", "[]", '{"heads": 1}', '{"heads": [1]}', '{"heads": [{"tenant": 0}]}', '{"heads": [["a"]]}']
)
def test_file_that_is_no_head_is_refused(content):
    with pytest.raises(ValueError, match="pas une empreinte"):
        read_heads(io.BytesIO(content.encode()))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_head_saved_on_windows_is_read(encoding):
    text = '{"heads": [{"tenant": 0, "number": 2, "operation": "a", "digest": "b"}]}'

    assert read_heads(io.BytesIO(text.encode(encoding))) == [(0, 2, "a", "b")]


def test_page_exports_the_head_then_verifies_against_it(fonds, visitor):
    client = visitor(Role.ADMINISTRATOR)
    assert "Vérifier l’intégrité" in text(client.get("/journal/"))
    head = client.get("/journal/verification/empreinte/").getvalue()
    assert json.loads(head)["heads"][0]["digest"] in client.get("/journal/verification/").text

    sound = text(client.post("/journal/verification/", {"heads": io.BytesIO(head)}, follow=True))
    state("fonds").update(appraisal_end="2001-01-01")
    altered = client.post("/journal/verification/", follow=True)
    refused = client.post("/journal/verification/", {"heads": io.BytesIO(b'{"heads": []}')})

    assert "Aucune altération trouvée" in sound
    assert "Empreinte exportée 1 empreinte Conforme" in sound
    assert "1 altération trouvée" in text(altered)
    assert 'href="/unites/fonds/"' in altered.text
    assert "pas d’empreinte du tenant 0" in text(refused)
    assert "La dernière vérification" in text(client.get("/"))


@pytest.mark.parametrize("role", [Role.READER, Role.ARCHIVIST])
def test_anyone_reads_the_page_and_only_an_administrator_starts_one(visitor, role):
    client = visitor(role)
    page = text(client.get("/journal/verification/"))

    assert "Vérifier l’intégrité" not in text(client.get("/journal/"))
    assert client.post("/journal/verification/").status_code == 403
    assert "Seul un administrateur peut lancer une vérification" in page
    assert "Lancer la vérification" not in page
    assert client.get("/journal/verification/empreinte/").status_code == 200
