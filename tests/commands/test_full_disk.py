"""A full disk is named, with no traceback and the status of a FATAL."""

import shutil
import subprocess
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import OperationalError

from tests.units.builders import given_rules
from vitamadmin.storage.room import is_disk_full

FULL = Path("/dev/full")


@pytest.fixture
def no_room(monkeypatch):
    usage = shutil.disk_usage("/")._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)


@pytest.mark.skipif(not FULL.exists(), reason="this system has no device that is always full")
def test_an_export_and_its_error_log_that_cannot_be_written(product):
    product.run("export_rules")
    Path(product.env["VITAMADMIN_HOME"], "errors.log").symlink_to(FULL)

    with FULL.open("wb") as full, product.start("export_rules", stdout=full, stderr=subprocess.PIPE) as export:
        said = export.stderr.read().decode()

    assert export.returncode == 3
    assert said.splitlines()[1:] == ["Le disque est plein. Libérez de la place, puis relancez la commande."]
    assert "errors.log n’a pas pu être écrit" in said.splitlines()[0]


def test_an_earlier_export_is_kept_when_the_new_one_has_no_room(store, no_room, tmp_path, capsys):
    given_rules()
    (earlier := tmp_path / "regles.csv").write_text("d’hier")

    with pytest.raises(SystemExit) as end:
        call_command("export_rules", "--output", earlier)

    assert (end.value.code, earlier.read_text()) == (3, "d’hier")
    assert "le disque est plein" in capsys.readouterr().err


def test_sqlites_vague_error_is_a_full_disk_only_when_the_disk_is_full(request):
    error = OperationalError("disk I/O error")
    assert not is_disk_full(error)

    request.getfixturevalue("no_room")

    assert is_disk_full(error)
