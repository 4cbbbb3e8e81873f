"""No column of any table is altered unnoticed, unless the manual says that it is not covered."""

import hashlib
import json
import re
from base64 import b64decode

import pytest
from django.apps import apps
from django.db import connection

from tests.faults.snapshots import Snapshot
from tests.logbook.test_verification import faults
from tests.product import ROOT
from tests.stores.filling import fill
from tests.stores.frozen import STORES, lay_out
from tests.units.builders import block, correct, given_rules, load, stored, unit, update_rules
from tests.units.disposal.office import EXPIRED, HOLD, dispose_of_all_but
from units.models import Catalogue, Change, DestroyedUnit, Unit
from units.operations import committing
from units.operations.indexing import REINDEX
from vitamadmin.logbook import files, runner
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.verification.rows import seal_upgraded_tenants
from vitamadmin.logbook.verification.running import every_tenant, verify
from vitamadmin.storage.schema import OWN_APPS
from vitamadmin.storage.text import unindex_words
from vitamadmin.tenants.actors import OPERATOR
from vitamadmin.tenants.models import Tenant

MODELS = [model for model in apps.get_models() if model._meta.app_label in OWN_APPS and not model._meta.proxy]


def exempt():
    """The tables and columns that the manual lists."""
    manual = (ROOT / "docs/reliability.md").read_text()
    section = manual.split("### What is not covered")[1].split("\n#")[0]
    return {name for row in re.findall(r"^\| (`.*?) \|", section, re.MULTILINE) for name in re.findall(r"`(.*?)`", row)}


def altered(value):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return value + 1000
    if isinstance(value, str):
        return f"{value}x"
    if isinstance(value, dict):
        return value | {"x": 1}
    if isinstance(value, list):
        return [*value, value[0] if value else 1]
    return bytes(value)[::-1]


def is_noticed():
    return any(verify(tenant)["status"] == "KO" for tenant in every_tenant())


def alterations(model):
    """By name: the deletion of a row, then a change of each of its columns."""
    row = model.objects.order_by("pk").first()
    assert row is not None, f"tests/stores/filling.py must give {model._meta.label} a row"
    found = model.objects.filter(pk=row.pk)
    yield model._meta.label, found.delete
    for field in model._meta.concrete_fields:
        if not field.primary_key:
            change = {field.name: altered(getattr(row, field.name))}
            yield f"{model._meta.label}.{field.name}", lambda change=change: found.update(**change)


@pytest.mark.parametrize("app", sorted(OWN_APPS))
def test_every_column_is_covered_or_named_as_exempt(store, app):
    fill()
    assert not is_noticed()
    sound, unnoticed = Snapshot(), set()
    models = [model for model in MODELS if model._meta.app_label == app and model._meta.label not in exempt()]

    for model in models:
        for name, alter in alterations(model):
            alter()
            if not is_noticed():
                unnoticed.add(name)
            sound.restore()

    assert unnoticed == {name for name in exempt() if name.startswith(f"{app}.") and name.count(".") == 2}


def test_the_manual_exempts_only_tables_that_exist():
    assert {".".join(name.split(".")[:2]) for name in exempt()} <= {model._meta.label for model in MODELS}


@pytest.fixture
def fonds(store):
    given_rules()
    classified = block(ClassificationLevel="Secret", ClassificationOwner="Préfet")
    load(unit("gel", **HOLD, ClassificationRule=classified), unit("echu", AppraisalRule=EXPIRED), unit("autre"))


def rewrite(guid, category, **values):
    management = stored(guid).management
    Unit.objects.filter(guid=guid).update(management=management | {category: management[category] | values})


def test_the_report_names_the_unit_and_the_operation_that_last_wrote_it(fonds):
    operation = correct("gel", content={"Title": "Contentieux"})
    rewrite("gel", "ClassificationRule", ClassificationLevel="Non protégé")

    [[fault]] = [check["faults"] for check in verify(0)["checks"] if check["faults"]]

    assert (fault["unit"], fault["operation"]) == ("gel", operation.id)
    assert fault["message"].startswith("Unité « Contentieux »\xa0: ses données diffèrent")


def test_a_hold_removed_behind_a_stale_mark_is_found(fonds):
    Unit.objects.filter(guid="gel").update(management={})
    Catalogue.objects.update(stale_rules=["APP-5"])

    assert "Unité gel" in faults()["rows"]


def test_a_forged_row_is_found(fonds):
    correct("gel", content={"Title": "Contentieux"})
    change = Change.objects.get()
    change.id, change.author = "forged", "autre"
    change.save(force_insert=True)

    assert "aucune opération du journal" in faults()["rows"]


@pytest.mark.parametrize(
    "later",
    [
        lambda: correct("echu", content={"Description": "Revu"}),
        lambda: dispose_of_all_but(OPERATOR, 0, "autre", "Motif"),
    ],
)
def test_a_later_operation_does_not_hide_an_alteration(fonds, later):
    Unit.objects.filter(guid="echu").update(seda_version="2.2")

    later()

    assert "altérées avant l’opération" in faults()["rows"]


def test_sealing_again_does_not_hide_an_alteration(fonds):
    rewrite("gel", "ClassificationRule", ClassificationLevel="Non protégé")
    Tenant.objects.filter(number=0).update(awaits_sealing=True)
    assert "Unité gel" in faults()["rows"]

    seal_upgraded_tenants()

    assert "Unité gel" in faults()["rows"]


def test_sealing_again_raises_no_false_alarm(fonds):
    Tenant.objects.filter(number=0).update(awaits_sealing=True)

    seal_upgraded_tenants()

    assert faults() == {}


def test_an_emptied_search_index_is_found(fonds):
    dispose_of_all_but(OPERATOR, 0, "autre", "Motif")
    for model, said in ((Unit, "aux unités :"), (DestroyedUnit, "aux unités éliminées")):
        assert said not in faults().get("index", "")
        if connection.vendor == "mongodb":
            collection = connection.get_collection(model._meta.db_table)
            collection.drop_index("words_text")
            try:
                assert said in faults()["index"]
            finally:
                collection.create_index([("words", "text")], default_language="none")
        else:
            unindex_words(model, model.objects.column("key", 1))
            assert said in faults()["index"]


def test_an_interrupted_correction_is_told_then_leaves_no_false_alarm(fonds, monkeypatch):
    def die(*_):
        raise KeyboardInterrupt

    load(*(unit(f"u{n}", AccessRule=block("ACC-25"), ReuseRule=block("REU-30")) for n in range(3)))
    with monkeypatch.context() as patch:
        patch.setattr(committing, "AT_ONCE", 2)
        patch.setattr("vitamadmin.logbook.execution.Execution.finish", die)
        patch.setattr("units.operations.indexing.undo_revisions", die)
        with pytest.raises(KeyboardInterrupt):
            update_rules(["u0", "u1", "u2"], {"delete": [{"AccessRule": None}]})
    assert (faults(), verify(0)["status"]) == ({}, "WARNING")

    assert runner.submit(REINDEX, OPERATOR, 0).status == "OK"

    assert list(stored("u0").management) == ["ReuseRule", "AccessRule"]
    assert verify(0)["status"] == "OK"


def test_a_skipped_check_is_said_and_fails_a_strict_verification(product):
    lay_out(STORES[0], product)
    assert product.json("verify", "--strict")["status"] == "OK"
    product.run("shell", "-c", "from units.models import Catalogue; Catalogue.objects.update(stale_rules=['APP-5'])")

    assert "Vérification incomplète" in product.run("verify").stderr.decode()
    assert "en cours de recalcul" in product.run("verify", "--strict", status=1).stderr.decode()


def test_a_store_of_the_first_release_is_sealed_once_as_it_migrates(product):
    lay_out(STORES[0], product)
    heads = product.json("export_heads")["heads"]
    assert product.json("export_heads")["heads"] == heads

    product.run("shell", "-c", "from units.models import Unit; Unit.objects.filter(guid='gel').update(title='Autre')")

    assert "Unité « Autre »" in product.run("verify", status=1).stderr.decode()


def test_a_fingerprint_is_what_the_manual_says(fonds):
    operation = correct("autre", content={"Title": "Été"}, reason="Motif")
    change = Change.objects.get()
    sides = ['{"content":{"Title":"Unité autre"}}', '{"content":{"Title":"Été"}}']
    values = [change.id, change.unit, 1, operation.id, change.date, OPERATOR.name, "Motif", *sides]

    with files.open_file(Operation.objects.get(id=operation.id), files.FINGERPRINTS) as file:
        _, line = map(json.loads, file)

    text = json.dumps(values, ensure_ascii=False, separators=(",", ":"))
    assert (line["table"], line["keys"]) == ("units.change", [change.id])
    assert b64decode(line["after"]) == hashlib.sha256(text.encode()).digest()[:16]
