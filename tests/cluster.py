"""`python -m tests.cluster [pytest arguments]`: the main flows, on a MongoDB cluster of two shards."""

import os
import subprocess
import sys

from tests.mongod import cluster
from tests.product import ROOT

MAIN_FLOWS = [
    "tests/storage/test_cluster.py",
    "tests/storage/test_storage.py",
    "tests/storage/test_long_values.py",
    "tests/rules/test_import.py",
    "tests/units/test_loading.py",
    "tests/units/test_hierarchy.py",
    "tests/units/search/test_selection.py",
    "tests/units/test_correcting.py",
    "tests/units/test_mass_correcting.py",
    "tests/units/test_disposal.py",
    "tests/units/disposal/test_carrying_out.py",
    "tests/units/disposal/test_large.py",
    "tests/units/transfer",
    "tests/stores/test_backups.py::test_backup_holds_one_instant_though_operations_end_while_it_is_written",
    "tests/faults/test_crashes.py::test_fault_around_the_commit[elimination-killed]",
]


def main(arguments):
    with cluster() as url:
        command = [sys.executable, "-m", "pytest", "-q", "-m", "database", *(arguments or MAIN_FLOWS)]
        environment = os.environ | {"VITAMADMIN_TEST_MONGODB": url, "VITAMADMIN_TEST_CLUSTER": "1"}
        return subprocess.run(command, cwd=ROOT, env=environment).returncode


sys.exit(main(sys.argv[1:]))
