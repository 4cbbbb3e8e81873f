import random

import pytest

from vitamadmin.logbook.verification.expected import ExpectedRows


@pytest.mark.parametrize("key_of", [int, "{:09}".format], ids=["numbers", "texts"])
def test_rows_are_kept_as_in_a_dictionary_across_packed_pages(key_of):
    rng, rows, plain = random.Random(0), ExpectedRows(), {}

    for _ in range(5000):
        key = key_of(rng.randrange(1000) * 100)
        if rng.random() < 0.4:
            assert rows.pop(key) == plain.pop(key, None)
        else:
            rows[key] = plain[key] = rng.randbytes(16)

    assert list(rows) == sorted(plain)
