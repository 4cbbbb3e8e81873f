"""Packed texts answer as a list and a dict would."""

import random

import pytest

from units.domain.packed import Positions, Texts

ODD = ["", "é", "\U0001f4e6", "a\nb", "\ud800", "x" * 70_000]


@pytest.mark.parametrize("count", [0, 1, 1023, 1024, 1025, 3000])
def test_texts_are_those_of_a_list(count):
    plain = [ODD[number % 6] if number % 101 == 0 else f"u{number}" for number in range(count)]

    texts = Texts(plain)

    assert (len(texts), list(texts)) == (count, plain)
    assert [texts[position] for position in range(-count, count)] == plain + plain
    assert (texts[:1], texts[1020:1030]) == (plain[:1], plain[1020:1030])
    for beyond in (count, count + 5000, -count - 1):
        with pytest.raises(IndexError):
            texts[beyond]


class Colliding(str):
    def __hash__(self):
        return len(self)


@pytest.mark.parametrize(("kind", "count"), [(str, 5000), (Colliding, 200)])
def test_each_name_is_found_at_its_first_position(kind, count):
    rng = random.Random(1)
    given = [f"u{rng.randrange(count)}" for _ in range(count)] + ODD
    names, firsts = Texts(), {}
    positions = Positions(names)

    for position, name in enumerate(given):
        assert positions.get(kind(name)) == firsts.get(name)
        assert positions.add(kind(name)) == firsts.setdefault(name, position)

    assert list(names) == given
    assert {name: positions.get(kind(name)) for name in given} == firsts
