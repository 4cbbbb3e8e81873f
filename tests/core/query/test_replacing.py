import re

import pytest

from vitamadmin.core.query import QueryError
from vitamadmin.core.query.replacing import Replacer


@pytest.mark.parametrize(
    ("pattern", "replacement", "text", "expected"),
    [
        ("é", "e", "été", "ete"),
        (r"(\d+) W (\d+)", "$1W$2", "12 W 3 et 4 W 5", "12W3 et 4W5"),
        (r"(?<year>\d{4})", "[${year}]", "En 2012", "En [2012]"),
        ("(a)", "$10", "a", "a0"),
        ("(a)|b", "<$1$0>", "ab", "<aa><b>"),
        ("euros", r"\$\\", "3 euros", "3 $\\"),
        ("$", " (clos)", "Marché", "Marché (clos)"),
        ("^", "Le ", "marché", "Le marché"),
        ("x*", "-", "éxà", "-é--à-"),
        (".*", "Tout", "ancien", "ToutTout"),
        (r"\u00e9", "e", "é", "e"),
        (r"\Qa.\C\E", "", r"a.\C ab", " ab"),
        (r"^(\p{L}{1,40}) (\p{L}+)$", "$2 $1", "Éloi Roux", "Roux Éloi"),
        ("(?i)MARCHÉ", "Contrat", "marché", "Contrat"),
        ("(a+)+$", "", "a" * 5000 + "!", "a" * 5000 + "!"),
    ],
)
def test_every_match_is_replaced_as_java_does(pattern, replacement, text, expected):
    assert Replacer(pattern, replacement, longest=10_000).replaced([text]) == [expected]


@pytest.mark.parametrize(
    ("pattern", "replacement", "words"),
    [
        ("(", "", "$controlPattern"),
        ("a(?=b)", "", "assertion"),
        (r"(a)\1", "", "référence arrière"),
        (r"\C", "", "$controlPattern"),
        ("a" * 10_001, "", "dépasse"),
        ("(a)", "$2", "« $2 »"),
        ("(a)", "${year}", "« ${year} »"),
        ("a", "3 $", "« $ »"),
        ("a", "\\", "$updatePattern"),
    ],
)
def test_faulty_pattern_is_named(pattern, replacement, words):
    with pytest.raises(QueryError, match=re.escape(words)):
        Replacer(pattern, replacement, longest=100)


def test_texts_cannot_grow_without_bound_together():
    replacer = Replacer("a", "bbbbb", longest=10)

    assert replacer.replaced(["aa"]) == ["b" * 10]
    with pytest.raises(QueryError, match="plus de 10 caractères"):
        replacer.replaced(["aa", "a"])
