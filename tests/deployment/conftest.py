import sys

import pytest

from tests.deployment.machine import Machine


@pytest.fixture
def machine(product):
    if sys.platform != "linux":
        pytest.skip("the commands of docs/deployment.md need Linux")
    return Machine(product)
