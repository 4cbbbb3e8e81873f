"""A user's text neither forges an entry of a log nor drives the terminal of whoever reads it."""

import logging
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.product import ROOT
from tests.units.builders import try_load, unit
from tests.web.conftest import log_in
from units.operations import loading
from vitamadmin.tenants.commands import StoreCommand

FORGED = "2030-01-01 00:00:00,000 ERROR faux"
HOSTILE = f"é\n{FORGED}\r{FORGED}\x85{FORGED}\u2028{FORGED}\x1b]0;titre\x07\x9b2J\u202e"
ACTIVE = re.compile("[\r\x07\x1b\x85\x9b\u2028\u202e]")


@pytest.fixture
def written(settings):
    """What a log has gained since the test began."""
    paths = {name: Path(handler["filename"]) for name, handler in settings.LOGGING["handlers"].items()}
    starts = {name: path.stat().st_size if path.exists() else 0 for name, path in paths.items()}
    return lambda name: paths[name].read_bytes()[starts[name] :].decode()


def entries(text):
    assert not ACTIVE.search(text)
    return [line for line in text.splitlines() if not line.startswith(" ")]


def test_a_failed_login_is_one_line_of_the_security_log(client, store, written):
    log_in(client, f"é\n{FORGED}\x1b[2J\x9b\u202e")

    [entry] = entries(written("security"))
    assert "login_failed" in entry
    assert FORGED in entry


def test_a_crash_that_quotes_a_user_is_one_entry_of_the_error_log(store, written, monkeypatch):
    def crash(*_):
        raise ValueError(f"{HOSTILE}\udcff")

    with monkeypatch.context() as patch:
        patch.setattr(loading, "plan_load", crash)
        # pytest's own handlers would put half a character in a report, which its workers cannot send.
        patch.setattr(logging.root, "handlers", [each for each in logging.root.handlers if each.name == "errors"])
        assert try_load([unit("a")]).status == "FATAL"

    assert len(entries(text := written("errors"))) == 1
    assert "Traceback" in text
    assert rf"{FORGED}\x1b]0;titre\x07\x9b2J\u202e\udcff" in text


def test_a_commands_message_does_not_drive_the_terminal(capsys):
    StoreCommand().say(f"Ligne 2 : « {HOSTILE} »")

    assert not ACTIVE.search(told := capsys.readouterr().err)
    assert told.startswith("Ligne 2 : « é\n")


WRITER = """
import logging.config, sys
from vitamadmin.settings import LOGGING

LOGGING["handlers"]["errors"] |= {"maxBytes": 2000, "backupCount": 30}
logging.config.dictConfig(LOGGING)
for number in range(200):
    logging.error("%s-%s", sys.argv[1], number)
    if number == 0:
        print(flush=True)
        input()
"""


def test_processes_that_share_the_error_log_lose_no_entry_when_it_rotates(tmp_path, monkeypatch):
    monkeypatch.setenv("VITAMADMIN_HOME", str(tmp_path))
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, name], cwd=ROOT, **pipes) for name in "abc"]
    # Each has used the file before any rotates it.
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"\n")
        writer.stdin.flush()

    assert [writer.communicate(timeout=120)[1] for writer in writers] == [b""] * 3
    files = sorted(tmp_path.glob("errors.log*"), key=lambda path: -int(path.suffix[1:].replace("log", "0")))
    logged = [line.split()[-1] for path in files for line in path.read_text().splitlines()]
    assert len(files) > 5
    for name in "abc":
        assert [entry for entry in logged if entry[0] == name] == [f"{name}-{number}" for number in range(200)]
