"""Finding the terms of some rules in the text of the deadline index."""

import orjson
import pytest

from units.domain.terms import RuleFinder

ODD = 'A"1\\.*'


@pytest.mark.parametrize("unused", [0, 500])
def test_only_the_terms_of_the_rules_are_found(unused):
    finder = RuleFinder(["APP-1", ODD, *(f"R-{number}" for number in range(unused))])
    terms = [
        (ODD, "", "", "SP-1"),
        ("APP-1", "2000-02-29", "", '["APP-1","1999-01-01'),
        ("APP-10", "2001-01-01", "", "APP-1"),
        ("HOL-1", "", "2030-01-01", "SP-1["),
        ("APP-1", "2002-01-01", "", ""),
    ]
    found = filter(None, map(finder.read, finder.heads(orjson.dumps(terms).decode())))

    assert list(found) == [(ODD, ""), ("APP-1", "2000-02-29"), ("APP-1", "2002-01-01")]
    assert not finder.is_in(orjson.dumps(terms[2:4]).decode())
