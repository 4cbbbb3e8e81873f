import json
import random
import re

import pytest

from tests.units.formats.reading import read
from tests.units.manifests import (
    attachment,
    category,
    manifest,
    object_group,
    object_reference,
    reference,
    unit,
    zipped,
)
from units.formats.content import clean_content
from units.formats.management import clean_management

RULES = category("AppraisalRule", ("APP-1", "2000-01-01"), RefNonRuleId="APP-2", FinalAction="Keep")
CONTENT = '<Title xml:lang="en">T</Title><Writer><FullName>Hugo</FullName></Writer><StartDate>1987</StartDate>'
MANIFEST = manifest(
    attachment("X", unit("A", unit("B", object_reference("G")), management=RULES, content=CONTENT), system_id="s"),
    unit("C", reference("B")),
    objects=object_group("G"),
    management=RULES,
)
UNIT = {
    "#id": "a",
    "#unitups": ["b"],
    "#originating_agency": "SP-1",
    "Title": "Été",
    "Title_": {"en": "Summer"},
    "Writer": [{"Age": 3}],
    "#management": {
        "HoldRule": {"Rules": [{"Rule": "H", "StartDate": "2000-01-01"}], "Inheritance": {"PreventRulesId": ["I"]}}
    },
}
SAMPLES = {
    "manifest": MANIFEST,
    "zip": zipped(MANIFEST),
    "lines": (json.dumps(UNIT) + "\n").encode() * 2,
    "reply": json.dumps({"httpCode": 200, "$results": [UNIT, UNIT]}, indent=1).encode(),
    "table": (
        b"Id;ParentId;Content.Title;attr;Content.Writer.1.FullName;Management.HoldRule.Rule;"
        b'Management.HoldRule.StartDate;Management.UpdateOperation.SystemId\n1;;A;xml:lang="fr";B;H;03/04/2019\n2;1;B;;;;;s\n'
    ),
}
ODD_BYTES = [b"", b"\0", b"\xff", b"\n", b"\\ud800", b"\\u0000", b"null", b"[]", b"{}", b"$", b"&a;", b"<a/>", b"."]
PIECE = re.compile(rb'<(\w+)>[^<]*</\1>|"[^"]*"|\w+|.', re.DOTALL)


def damaged(data, rng):
    pieces = [found[0] for found in PIECE.finditer(data)]
    for _ in range(rng.randint(1, 3)):
        pieces[rng.randrange(len(pieces))] = rng.choice(rng.choice([pieces, ODD_BYTES, [rng.randbytes(1)]]))
    return b"".join(pieces)


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_damaged_file_gives_only_well_formed_units_and_storable_faults(sample):
    rng = random.Random(sample)
    for _ in range(400):
        package, records = read(damaged(SAMPLES[sample], rng))

        for record in records:
            assert clean_management(record.management) == (record.management, [])
            assert clean_content(record.content, []) == record.content
        for fault in package.faults:
            assert not re.search("[\0\ud800-\udfff]", fault.message + fault.title + fault.unit)
