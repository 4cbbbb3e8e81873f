"""A tableau that was exported imports unchanged."""

import random

import pytest

from rules.domain.entries import FINAL_ACTIONS, Alternative, Note, RuleEntry, Trigger
from rules.domain.lengths import LONGEST
from rules.domain.retention_schedule.columns import propose_layout
from rules.domain.retention_schedule.conversion import Answers, convert
from rules.domain.retention_schedule.exported import write_schedule
from rules.domain.retention_schedule.sheets import read_sheet
from rules.domain.rule import Category, Duration, Measurement, Rule
from tests.rules.retention_schedule.builders import entries
from vitamadmin.core.limits import Limits

TEXTS = [
    *("Devis", "DEVIS", "1. FINANCES", "-", "néant", "idem", "007", "1,50", "=1+1", "#N/A", "'x", "a  b", "a\nb"),
    *("_x000D_", "a\x1bb", "<b>&", "Sauf contentieux", "Conserver un spécimen", "À compter de la naissance", "a;b"),
]


def referential(seed, size):
    rng = random.Random(seed)
    ids = list(dict.fromkeys(rng.choice(TEXTS) + rng.choice(["", " 1", "_2", "-COM", f".{n}"]) for n in range(size)))

    def maybe(values):
        return rng.choice(["", rng.choice(list(values))])

    def entry(rule_id):
        category, unit = rng.choice(list(Category)), rng.choice(list(Measurement))
        duration = Duration(rng.choice([None, 0, 1, 10, 888, LONGEST[unit]]), unit)
        is_open = category is Category.HOLD and rng.random() < 0.5
        rule = Rule(rule_id, category, rng.choice(TEXTS), maybe(TEXTS), None if is_open else duration)
        kind, other = maybe(Trigger), maybe(ids)
        note = Note(
            *(maybe(FINAL_ACTIONS), maybe(TEXTS), maybe(TEXTS), kind),
            *(rng.choice(TEXTS) if kind == Trigger.EVENT else "", maybe(TEXTS), maybe([*ids, "gone"]), maybe(ids)),
            *(other, other and rng.choice(list(Alternative)), maybe(TEXTS)),
        )
        return RuleEntry(rule, rng.choice([note, Note(), Note(trigger=rng.choice(TEXTS))]))

    return {rule_id: entry(rule_id) for rule_id in ids}


def read_back(format, stored, current):
    rows = read_sheet(b"".join(write_schedule(format, stored)), Limits()).rows
    return entries(convert(rows, propose_layout(rows), Answers(), current))


@pytest.mark.parametrize(
    ("format", "size"), [("xlsx", 400), ("ods", 100), *(("csv", size) for size in range(1, 40, 3))]
)
def test_any_referential_comes_back_whole(format, size):
    stored = referential(size, size)
    assert read_back(format, stored, {}) == stored
    assert read_back(format, stored, stored) == stored


def test_blanks_that_a_cell_cannot_hold_are_no_change():
    rule = Rule("A", Category.APPRAISAL, "Devis", "", Duration(1, Measurement.YEAR))
    stored = {"A": RuleEntry(rule, Note(source=" Loi\r\nDécret\n"))}
    assert read_back("csv", stored, stored) == stored
