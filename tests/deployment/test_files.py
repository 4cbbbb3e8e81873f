"""The unit files, as systemd reads them, and the settings that go with them."""

import re
import shutil
import subprocess

import pytest

from tests.deployment.machine import FILES
from tests.deployment.systemctl import directives
from tests.product import ROOT
from vitamadmin.core.limits import MB, Limits

pytestmark = pytest.mark.sqlite


def analyze(*arguments):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd-analyze is not on PATH: the unit files were not checked")
    done = subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_systemd_finds_no_fault_in_the_installed_units(machine):
    machine.set_up(starts=False)
    units = [path for path in machine.units.iterdir() if path.is_file()]
    assert len(units) == 4

    # It only warns of a directive that it does not know, so its silence counts too.
    assert analyze("verify", *units) == (0, "")

    (machine.units / "vitamadmin-nightly.service.d/sandbox.conf").write_text("[Service]\nProtectSystem=strictly\n")
    assert "strictly" in analyze("verify", *units)[1]


@pytest.mark.parametrize("service", ["vitamadmin.service", "vitamadmin-nightly.service"])
def test_a_service_is_sandboxed(machine, service):
    machine.set_up(starts=False)
    # Out of 100.
    low_exposure = ("security", "--offline=true", "--threshold=25", machine.units / service)

    status, report = analyze(*low_exposure)
    assert status == 0, report

    shutil.rmtree(machine.units / f"{service}.d")
    assert analyze(*low_exposure)[0] != 0


def test_the_sandbox_lets_the_nightly_job_alone_write_the_backups():
    [folder] = re.findall(r"^cd (.*)", (FILES / "vitamadmin-nightly").read_text(), re.MULTILINE)
    state = directives(FILES, "sandbox.conf")["StateDirectory"]

    assert directives(FILES, "vitamadmin-nightly")["ReadWritePaths"] == folder
    assert directives(FILES, "vitamadmin")["InaccessiblePaths"] == f"-{folder}"
    assert f"VITAMADMIN_HOME='/var/lib/{state}'" in (FILES / "environment").read_text()


def test_each_variable_of_the_environment_file_is_a_documented_setting():
    names = re.findall(r"^#?(VITAMADMIN_\w+)='[^']*'$", (FILES / "environment").read_text(), re.MULTILINE)
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md") if page.stem != "deployment")

    assert names
    assert [name for name in names if not re.search(rf"\b{name}\b", manual)] == []


def test_the_product_accepts_every_example_of_the_environment_file(machine):
    machine.set_up(starts=False)
    machine.settings.write_text(re.sub(r"(?m)^#(?=VITAMADMIN_(?!DATABASE))", "", machine.settings.read_text()))

    machine.shell("vitamadmin check --deploy --fail-level WARNING")


def test_nginx_takes_the_largest_file_that_the_product_takes():
    [megabytes] = re.findall(r"client_max_body_size (\d+)m;", (FILES / "nginx.conf").read_text())

    assert int(megabytes) * MB == Limits().unit_file_bytes + MB
