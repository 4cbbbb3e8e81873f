"""Damaged inputs get a clean answer. For a longer search, set VITAMADMIN_TEST_FUZZING to a multiple of the usual."""

import json
import os
import re

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.exposure import mutations
from tests.exposure.samples import SAMPLES
from tests.exposure.trying import Bench

EFFORT = int(os.environ.get("VITAMADMIN_TEST_FUZZING", "1"))
# Each reading of these starts a process.
SLOW = {"rules-xlsx", "rules-ods", "rules-xls", "profile"}
FRENCH = re.compile(r"\b(?:l[ae]s?|une?|d[eu]s?|est|pas|ou|pour|dans)\b|\b[ldn]’|\wez\b", re.IGNORECASE)
FAMILIES = {
    "tables": ["rules-csv", "rules-json", "rules-xlsx", "rules-ods", "rules-xls", "agencies"],
    "units": ["manifest", "seda-zip", "unit-lines", "unit-reply", "resip"],
}
FAMILIES["others"] = [name for name in SAMPLES if not any(name in names for names in FAMILIES.values())]


@pytest.fixture
def bench(store, caplog):
    return Bench(caplog)


def damage(bench, name):
    sample = SAMPLES[name]

    @given(st.randoms(use_true_random=True))
    # A failure is not shrunk: the store has moved on since.
    @settings(max_examples=(2 if name in SLOW else 8) * EFFORT, phases=[Phase.generate])
    def attempt(rng):
        data = rng.choice([mutations.of_bytes, *[sample.mutate] * 4])(sample.data, rng)
        accepted, told = bench.send(sample, data)
        assert accepted or FRENCH.search(told), (name, data)

    attempt()


@pytest.mark.parametrize("family", FAMILIES)
def test_a_damaged_input_is_accepted_or_refused_in_french(bench, family):
    for name in FAMILIES[family]:
        accepted, told = bench.send(SAMPLES[name], SAMPLES[name].data)
        assert accepted, f"the sample {name} is refused as it is, so damaging it proves little: {told}"
    for name in FAMILIES[family]:
        damage(bench, name)


def replaced(name, old, new):
    assert old.encode() in SAMPLES[name].data
    return SAMPLES[name], SAMPLES[name].data.replace(old.encode(), new.encode(), 1)


def test_a_logbook_search_takes_more_conditions_than_sqlite_does(bench):
    conditions = [{"$eq": {"evType": "STP_IMPORT_RULES"}}] * 1_100
    for last, total in (("STP_IMPORT_RULES", 1), ("PROCESS_SIP_UNITARY", 0)):
        query = {"$query": {"$and": [*conditions, {"$eq": {"evType": last}}]}}

        _, told = bench.send(SAMPLES["logbook-query"], json.dumps(query).encode())

        assert json.loads(told)["$hits"]["total"] == total


def test_a_body_too_deep_to_be_written_again_is_refused(bench):
    for depth in range(240, 260):
        accepted, told = bench.send(*replaced("record-update", '"default"', "[" * depth + "]" * depth))

        assert not accepted
    assert "imbrication" in told


def test_a_key_given_twice_with_two_values_is_refused(bench):
    for name, member, earlier in [
        ("unit-lines", '"FinalAction": "Destroy"', '"FinalAction": "Keep"'),
        ("unit-lines", '"Title": "Unit', '"Title": "A", "Note": "\\u003a"'),
        ("unit-reply", '"#unitups": [', '"#unitups": []'),
        ("rules-json", '"RuleDuration": 10', '"RuleDuration": 99'),
        ("ingest-contract", '"Status": "ACTIVE"', '"Status": "INACTIVE"'),
        ("analysis", '"$roots": ["c"]', '"$roots": ["b"]'),
    ]:
        accepted, told = bench.send(*replaced(name, member, f"{earlier}, {member}"))

        assert not accepted, name
        assert f"Le champ « {json.loads(member.partition(':')[0])} » figure deux fois" in told


def test_a_key_given_twice_with_one_value_is_harmless(bench):
    member = '"FinalAction": "Destroy"'

    assert bench.send(*replaced("unit-lines", member, f"{member}, {member}"))[0]


def test_an_id_that_goes_on_after_a_null_character_is_another_id(bench):
    for ids, found in ((["a\0b"], []), (["a\0b", "c"], ["c"])):
        query = {"$query": [{"$in": {"#id": ids}}], "$projection": {}}

        _, told = bench.send(SAMPLES["unit-query"], json.dumps(query).encode())

        assert [result["#id"] for result in json.loads(told)["$results"]] == found


def test_a_refusal_names_what_cannot_be_seen_or_is_out_of_place(bench):
    rules = SAMPLES["rules-json"]

    assert "caractère nul" in bench.send(*replaced("ingest-contract", '"Name": "', '"Name": "\\u0000'))[1]
    assert "JSON est mal formé (ligne 1" in bench.send(rules, b"// export du jour\n" + rules.data)[1]
