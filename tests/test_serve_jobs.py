"""Jobs as `serve` runs them: each in a process of its own."""

import os
import signal
import sys
from contextlib import closing, suppress
from pathlib import Path

import psutil
import pytest

from tests.product import wait_for
from tests.sessions import BROWSER, Session
from tests.test_serve import is_gone
from tests.units.builders import RULES, block, rules_file, unit, units_file
from vitamadmin.web.jobs.deferring import AT_ONCE

EXPORT = "/unites/fonds/?export=csv"
CORRECTION = "/corrections/?unite=fonds&action=date"
FILES = AT_ONCE + 1
# What HttpURLConnection accepts unless it is told otherwise.
JAVA = "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2"


def give_large_folder(product):
    root = unit("fonds", AppraisalRule=block("APP-5 2000-01-01", action="Keep"))
    files = (unit(f"dossier-{rank}", "fonds") for rank in range(FILES))
    (product.folder / "rules.csv").write_bytes(rules_file(RULES))
    (product.folder / "units.jsonl").write_bytes(units_file([root, *files]))
    product.run("import_rules", "rules.csv")
    product.run("import_units", "units.jsonl")


def suspended_job(product):
    """The process of the job that has just been asked for, which then cannot end by itself."""

    def find():
        for child in psutil.Process(product.server.pid).children():
            with suppress(psutil.Error):
                if "run_job" in child.cmdline():
                    child.send_signal(signal.SIGSTOP)
                    return child
        return None

    return wait_for(find)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_job_is_answered_cancelled_failed_or_taken_up_again(product):
    give_large_folder(product)
    with product.serve() as url:
        script, browser = Session(url, accept=JAVA), Session(url, accept=BROWSER)

        response, table = script.ask(EXPORT)
        assert (response.status, len(table.splitlines())) == (200, 1 + FILES)
        assert "rien n’est encore enregistré" in script.ask(CORRECTION, {"rule": "APP-5", "StartDate": "01/01/2001"})[1]

        leaving = script.send(EXPORT)
        process = suspended_job(product)
        wait_for(lambda: process.nice() > psutil.Process(product.server.pid).nice())
        assert os.getsid(process.pid) == os.getsid(product.server.pid)
        leaving.close()
        wait_for(lambda: is_gone(process))

        job = browser.ask(EXPORT)[0].headers["Location"]
        process = suspended_job(product)
        browser.ask(job, {})
        wait_for(lambda: is_gone(process))
        assert browser.ask(job)[0].status == 404

        job = browser.ask(EXPORT)[0].headers["Location"]
        suspended_job(product).kill()
        wait_for(lambda: "Le processus s’est arrêté avant la fin." in browser.ask(job)[1])

        job = browser.ask(EXPORT)[0].headers["Location"]
        process = suspended_job(product)
    assert is_gone(process)

    with product.serve() as url:
        browser.address = url.removeprefix("http://")
        wait_for(lambda: "Le fichier est prêt." in browser.ask(job)[1])
    assert not (product.home / "errors.log").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_job_is_queued_again_when_sigterm_reaches_every_process(product):
    give_large_folder(product)
    queue = product.home / "files/jobs/queue"
    with product.serve(start_new_session=True) as url:
        script, browser = Session(url, accept=JAVA), Session(url, accept=BROWSER)
        job = browser.ask(EXPORT)[0].headers["Location"]
        suspended_job(product)
        # The server gives a request under way some seconds to end, so it outlives the job's process.
        with closing(script.send(EXPORT)):
            wait_for(lambda: any(queue.iterdir()))

            # As systemd does.
            os.killpg(product.server.pid, signal.SIGTERM)
            os.killpg(product.server.pid, signal.SIGCONT)

            assert product.server.wait(60) == 0
    assert (queue / Path(job).name).exists()

    with product.serve() as url:
        browser.address = url.removeprefix("http://")
        wait_for(lambda: "Le fichier est prêt." in browser.ask(job)[1])
    assert not (product.home / "errors.log").exists()
