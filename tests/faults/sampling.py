"""The steps that a run draws from the whole sweep. Each commit draws others, so that all are tried in time."""

import math
import os
import random
import secrets
import subprocess

from tests.product import ROOT

VARIABLE = "VITAMADMIN_TEST_SWEEP_SEED"
# For each scenario, one trial in so many is drawn.
ONE_IN = 50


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


def drawn(steps, case):
    """At least one of the steps. They depend on the seed and the case alone, not on the tests that ran before."""
    generator = random.Random(f"{seed()} {case}")
    return sorted(generator.sample(steps, math.ceil(len(steps) / ONE_IN)))
