import sys
import threading
from itertools import count

import pytest

from vitamadmin.core.overlap import made_ahead


def test_next_item_is_made_while_the_last_is_in_use_and_its_error_comes_in_its_turn():
    asked = threading.Event()

    def items():
        yield 0
        asked.set()
        raise OSError

    with made_ahead(items()) as made:
        assert next(made) == 0
        assert asked.wait(60)
        with pytest.raises(OSError):
            next(made)


def test_caller_that_fails_leaves_nothing_running():
    items, interval = count(), sys.getswitchinterval()

    with pytest.raises(KeyError), made_ahead(items) as made:
        raise KeyError(next(made))

    assert next(items) <= 3
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("ahead")]
    assert sys.getswitchinterval() == interval
