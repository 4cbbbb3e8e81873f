import pytest

from units.domain.physical import PaperTotal, Physical
from units.domain.shelves import Figures, Shelves

SERIES, BOX, OTHER_BOX, UNMEASURED, PIECE = 1, 2, 3, 4, 5
PARENTS = {SERIES: 0, BOX: SERIES, OTHER_BOX: SERIES, UNMEASURED: SERIES, PIECE: BOX}


def shelves(series=None):
    return Shelves(PARENTS, {SERIES: Figures(series, None), BOX: Figures(100, 1), OTHER_BOX: Figures(200, 2)})


@pytest.mark.parametrize(
    ("series", "keys", "expected"),
    [
        (None, PARENTS, "0,30 ml, et 1 unité sans métrage"),
        (1000, PARENTS, "1,00 ml"),
        (250, PARENTS, "0,30 ml"),
        (1000, [SERIES], "1,00 ml"),
        (1000, [BOX, PIECE, UNMEASURED], "0,10 ml, et 1 unité sans métrage"),
        (None, [PIECE], "1 unité sans métrage"),
    ],
)
def test_no_box_is_counted_twice_and_what_is_unknown_is_told(series, keys, expected):
    assert shelves(series).total(keys, len(keys)).metres_text.replace("\xa0", " ") == expected


def test_a_folder_brings_to_its_part_only_what_it_adds_to_its_content():
    parts = {SERIES: "kept", BOX: "due", OTHER_BOX: "kept", UNMEASURED: "due", PIECE: "due"}

    totals = shelves(1000).totals(parts, {"kept": 2, "due": 3})

    assert [(total.millimetres, total.without_metres) for total in totals.values()] == [(900, 0), (100, 1)]


def test_a_folder_loses_what_is_taken_out_of_it():
    assert shelves(1000).left_after([BOX, PIECE]) == {SERIES: Figures(900, None)}
    assert shelves().left_after([BOX, PIECE]) == {}


@pytest.mark.parametrize("series", [250, 300])
def test_a_folder_comes_to_zero_only_once_it_is_empty(series):
    assert shelves(series).left_after([BOX, PIECE, OTHER_BOX]) == {SERIES: Figures(None, None)}
    assert shelves(series).left_after([BOX, PIECE, OTHER_BOX, UNMEASURED]) == {SERIES: Figures(0, None)}


def test_lengths_add_up_exactly_and_never_round_to_nothing():
    assert Physical(0.1).millimetres + Physical(0.2).millimetres == Physical(0.3).millimetres
    assert Physical(0.0001).metres_text == "0,001\xa0ml"
    assert PaperTotal.unknown(3).known_metres == ""
