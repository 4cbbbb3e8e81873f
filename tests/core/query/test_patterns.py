import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vitamadmin.core.query import QueryError
from vitamadmin.core.query.patterns import pattern_test


@pytest.mark.parametrize(
    ("pattern", "matching", "others"),
    [
        ("oss", ["oss"], ["Dossier", "OSS", "oss\n"]),
        ("a|b.", ["a", "bé", "b\n", "b\0"], ["ab", "b"]),
        ("^a$", ["^a$"], ["a"]),
        ("a+?b", ["b", "aab"], ["a"]),
        ("(ab){02,3}()", ["abab", "ababab"], ["ab", "abb"]),
        ('"a.*"+', ["a.*a.*"], ["ab"]),
        (r"\d\s\W\b\&", ["1 -b&"], ["1 ab&"]),
        (r"[^]a-c\d][à-ü.\]]", ["dé", "-.", "d]"], ["]é", "bé", "1é", "da"]),
        ("[[:alpha:]]", [":]"], ["b"]),
        ("W@", ["W", "W 12"], ["12 W"]),
        ("a|b#", ["a"], ["b", "b#"]),
        ("12 W <8-120>", ["12 W 8", "12 W 0099", "12 W 120"], ["12 W 7", "12 W 121"]),
        ("<08-12>", ["08", "12"], ["8", "008"]),
        ("", [""], ["a"]),
    ],
)
def test_the_syntax_is_lucenes_and_the_whole_value_must_match(pattern, matching, others):
    assert list(filter(pattern_test(pattern), matching + others)) == matching


@given(st.integers(0, 1200), st.integers(0, 1200))
@settings(max_examples=25, deadline=None)
def test_an_interval_holds_exactly_its_numbers(first, last):
    fits = pattern_test(f"<{first}-{last}>")

    assert [n for n in range(1300) if fits(str(n))] == list(range(min(first, last), max(first, last) + 1))


def test_a_pattern_that_would_backtrack_for_years_ends():
    assert not pattern_test("(a+)+(a|aa)*b")("a" * 100_000)


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("a&b", "$and"),
        ("~a", "$not"),
        ("(?i)a", "? ne suit rien"),
        ("a|*", "* ne suit rien"),
        ("(a", "n’est pas fermée"),
        ("a)", "sans être ouverte"),
        ("[^]", "crochet"),
        ("[z-a]", "à l’envers"),
        ('"a', "guillemet"),
        ("a{,2}", "{2,5}"),
        ("a{3,2}", "croissants"),
        ("<a>", "<1-20>"),
        ("a\\", "barre oblique"),
        ("(a{999}){999}", "trop de répétitions"),
        ("a" * 1001, "caractères"),
    ],
)
def test_a_faulty_pattern_is_refused_with_its_cause(capfd, pattern, cause):
    with pytest.raises(QueryError, match=re.escape(cause)):
        pattern_test(pattern)

    assert capfd.readouterr().err == ""


@given(st.text('a1é\0.?*+|{}[]()<>^-,"\\#@', max_size=8))
@settings(max_examples=500, deadline=None)
def test_any_pattern_is_run_or_refused_for_its_real_cause(pattern):
    try:
        told = pattern_test(pattern)("a1")
    except QueryError as refusal:
        told = str(refusal)

    assert isinstance(told, bool) or "est refusée" in told
