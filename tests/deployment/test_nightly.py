"""The nightly job, and the page's commands that restore and upgrade."""

import json

import pytest

from tests.deployment.machine import commands_under
from tests.units.builders import RULES, rules_file, unit, units_file

OLD = ["2001-01-01T001500Z", "2001-01-02T001500Z", "2001-01-03T001500Z"]
# As a clock that was wrong would have named it.
FUTURE = "2999-01-01T001500Z"


def load(machine, name):
    (machine.root / "units.jsonl").write_bytes(units_file([unit(name)]))
    machine.shell("vitamadmin import_units units.jsonl")


def stored_units(machine):
    return [json.loads(line)["#id"] for line in machine.product.run("export_units").stdout.splitlines()]


def given_backups(machine, *nights):
    for night in nights:
        (machine.backups / f"{night}.zip").touch()
        (machine.backups / f"{night}.json").touch()


def restore(machine, night):
    [commands] = commands_under("Restore")
    # On MongoDB, in place of naming a new database.
    machine.product.__exit__()
    machine.shell(commands.replace("2027-01-15T001500Z", night))


def test_a_good_night_keeps_its_backup_and_its_heads_and_deletes_the_oldest_archives(machine):
    machine.set_up()
    load(machine, "premier")
    given_backups(machine, *OLD)
    (machine.backups / "before-upgrade.zip").touch()
    machine.set("BACKUPS_KEPT", 3)
    trial, monitoring = commands_under("Notice a failure")
    machine.shell(monitoring, status=1)

    with machine.serving():
        machine.shell(trial)

    *older, tonight = machine.good_backups()
    assert older == OLD[1:]
    assert all((machine.backups / name).exists() for name in ("before-upgrade.zip", f"{OLD[0]}.json"))
    assert (machine.backups / "latest.json").readlink().name == f"{tonight}.json"
    heads = json.loads((machine.backups / "latest.json").read_text())["heads"]
    assert heads == machine.product.json("export_heads")["heads"] != []
    machine.shell(monitoring)
    [alert] = machine.mailbox.read_text().split("To: root@localhost\n")[1:]
    assert alert.startswith("Subject: trial has failed")


@pytest.mark.sqlite
def test_the_last_good_backup_outlasts_a_wrong_setting_and_a_wrong_clock(machine):
    machine.set_up(starts=False)
    given_backups(machine, FUTURE)

    for wrong in ("0", "", "two"):
        machine.set("BACKUPS_KEPT", wrong)
        assert "BACKUPS_KEPT must be 1 or more" in machine.night(status=1)
    assert machine.good_backups() == [FUTURE]

    machine.set("BACKUPS_KEPT", 1)
    machine.night()

    [tonight] = machine.good_backups()
    assert tonight != FUTURE


def test_an_altered_store_fails_the_night_and_the_last_good_backup_restores_it(machine):
    machine.set_up(starts=False)
    machine.set("BACKUPS_KEPT", 1)
    (machine.root / "rules.csv").write_bytes(rules_file(RULES))
    machine.shell("vitamadmin import_rules rules.csv")
    load(machine, "premier")
    machine.night()
    [good] = machine.good_backups()
    load(machine, "second")
    [kept_file, *_] = sorted((machine.product.home / "files").rglob("*.csv"))
    kept_file.write_bytes(kept_file.read_bytes().replace(b"APP", b"ACC"))

    assert "altération trouvée" in machine.night(status=1)

    assert machine.good_backups() == [good]
    assert (machine.backups / "latest.json").readlink().stem == good
    assert (machine.backups / "unverified.zip").exists()
    assert machine.mailbox.read_text().startswith("To: root@localhost\nSubject: vitamadmin-nightly has failed")

    restore(machine, good)

    assert stored_units(machine) == ["premier"]
    assert len(list(machine.product.home.parent.glob("vitamadmin.*/files"))) == 1, "the altered store is set aside"
    machine.night()
    assert not (machine.backups / "unverified.zip").exists()


@pytest.mark.sqlite
def test_a_store_that_has_gone_back_fails_the_night_unless_the_page_was_followed(machine):
    machine.set_up(starts=False)
    load(machine, "premier")
    machine.night()
    [first] = machine.good_backups()
    load(machine, "second")
    machine.shell(*commands_under("Upgrade"))
    assert len(machine.good_backups()) == 2
    latest = machine.backups / "latest.json"
    later_heads = latest.readlink()

    restore(machine, first)
    assert latest.readlink().stem == first
    latest.unlink()
    latest.symlink_to(later_heads)

    # The store is sound in itself. Only the heads show what it has lost.
    assert "n’existe plus" in machine.night(status=1)
    (machine.backups / later_heads).unlink()
    assert "latest.json n’existe pas" in machine.night(status=1)

    restore(machine, "before-upgrade")
    assert stored_units(machine) == ["premier", "second"]
