"""What a run draws from the whole sweep, and from the tests on MongoDB. Each commit draws others."""

import math
import os
import random
import secrets
import subprocess

from tests.product import ROOT

VARIABLE = "VITAMADMIN_TEST_SWEEP_SEED"
# For each scenario, one trial in so many is drawn.
ONE_IN = 50
# Set to N, it keeps one test in N on MongoDB.
MONGODB_VARIABLE = "VITAMADMIN_TEST_MONGODB_ONE_IN"


def seed():
    """Kept in the environment, so that the workers of one run share it."""
    if not os.environ.get(VARIABLE):
        os.environ[VARIABLE] = _commit() or secrets.token_hex(6)
    return os.environ[VARIABLE]


def _commit():
    try:
        return subprocess.check_output(
            ["git", "rev-parse", "--short=12", "HEAD"], cwd=ROOT, text=True, stderr=subprocess.DEVNULL
        ).strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def is_drawn_for_mongodb(test_id):
    return random.Random(f"{seed()} {test_id}").randrange(int(os.environ.get(MONGODB_VARIABLE) or 1)) == 0


def drawn(steps, case):
    """At least one of the steps. They depend on the seed and the case alone, not on the tests that ran before."""
    generator = random.Random(f"{seed()} {case}")
    return sorted(generator.sample(steps, math.ceil(len(steps) / ONE_IN)))
