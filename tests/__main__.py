"""`python -m tests [pytest arguments]`: everything on SQLite, then what touches a database again on MongoDB."""

import os
import shutil
import subprocess
import sys

from tests.mongod import mongod
from tests.oidc import provider
from tests.product import ROOT
from tests.tls import nginx

NOTHING_SELECTED = 5


def pytest(title, arguments, **environment):
    print(f"\n=== {title} ===", flush=True)
    command = [sys.executable, "-m", "pytest", "-q", "--numprocesses", "2", "--dist", "worksteal", *arguments]
    inherited = {name: value for name, value in os.environ.items() if name != "VITAMADMIN_TEST_MONGODB"}
    return subprocess.run(command, cwd=ROOT, env=inherited | environment).returncode


def main(arguments):
    statuses, skipped = [pytest("SQLite", arguments)], []
    if shutil.which("mongod"):
        with mongod() as url:
            status = pytest("MongoDB", ["-m", "database", *arguments], VITAMADMIN_TEST_MONGODB=url)
        statuses.append(0 if arguments and status == NOTHING_SELECTED else status)
    else:
        skipped.append("every test on MongoDB, because `mongod` is not on PATH")
    from tests.browser.conftest import BROWSERS

    if not any(map(shutil.which, BROWSERS)):
        skipped.append("the browser tests, because `chromium` is not on PATH")
    if not nginx():
        skipped.append("the tests through TLS, because `nginx` is not on PATH")
    if not shutil.which("systemd-analyze"):
        skipped.append("the checks of the unit files, because `systemd-analyze` is not on PATH")
    if missing := provider.missing():
        skipped.append(f"the tests of sign-in through OpenID Connect, because {missing}")
    for what in skipped:
        print(f"SKIPPED: {what}.")
    if not os.environ.get("VITAMADMIN_TEST_SLOW"):
        print("LEFT OUT: the longest walks through the pages and the API. VITAMADMIN_TEST_SLOW=1 adds them.")
    failed = any(statuses) or bool(skipped and os.environ.get("VITAMADMIN_TEST_NO_SKIP"))
    print("FAILED" if failed else "PASSED")
    return int(failed)


sys.exit(main(sys.argv[1:]))
