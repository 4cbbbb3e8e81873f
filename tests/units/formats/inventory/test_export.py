"""An exported inventory loads back unchanged, and a part of one is never due or open sooner."""

import random

import pytest

from rules.domain.typologies import typology_of
from tests.rules.builders import TABLEAU
from tests.units.builders import block
from tests.units.formats.inventory.reading import declared, read, records
from units.domain.description import COTE
from units.domain.inheritance import APPRAISAL
from units.domain.lineage import Node
from units.domain.typologies import applied
from units.formats.inventory.writing import ExportedUnit, InventoryWriter
from vitamadmin.core.tables import write_table

TEXTS = ["Budgets", " espace ", "=1+1", 'a;b\n"c"', "idem", "Total", "TRAVAUX", "-", "'x", "a\r\nb", "\x1b", "0012"]
DATES = ["1905-06-30", "1850-02-03", "1987", "2008-09", "2019-06-30", "2019-06-30T10:00:00", "0987", "--06-30"]
FIELDS = {
    COTE: [["1 W 1"], "1 W 1", ["21 W 1-6"], ["2 W 1", "D 4"], ["a | b"], ["3 W 1"], ["4 W 1"], ["u1"]],
    "Description": TEXTS,
    "Title_": [{"en": "Budget"}],
    "EndDate": DATES,
    "StartDate": DATES,
    "DateLitteral": ["s.d.", "2008"],
    "Tag": [["voirie", "eau"]],
    "#physical": [{"LinearMetres": 0.25}, {"Articles": 3, "Location": "Épi 2"}, {"LinearMetres": 0, "Articles": 0}],
    "Event": [[{"EventType": name, "EventDateTime": day}] for name in ("Naissance", "Départ") for day in DATES],
}
MANAGEMENTS = [
    *([{}] * 4),
    {"HoldRule": block({"Rule": "GEL", "HoldReason": "Procès"})},
    {"AppraisalRule": block("FIN-01 2030-01-01", action="Keep")},
    {"AppraisalRule": block("FIN-02 2001-01-01", action="Destroy")},
    {"AccessRule": block("RH-01-COM 2020-01-01", prevent=True)},
]


def random_units(seed, count=60):
    chance, units = random.Random(seed), []
    for number in range(count):
        content = {"Title": chance.choice(TEXTS), "DescriptionLevel": chance.choice(["File", "Series", "OtherLevel"])}
        content |= {name: chance.choice(values) for name, values in FIELDS.items() if chance.random() < 0.4}
        if columns := chance.sample(["Observations", "Sort final", "Typologie", "D", "Rubrique"], chance.randrange(3)):
            content |= {name: chance.choice(TEXTS) for name in columns} | {"#columns": columns}
        management = chance.choice(MANAGEMENTS)
        if typology := typology_of(TABLEAU, chance.choice([*TABLEAU])):
            content, management, _ = applied(typology, TABLEAU, content, management)
        parents = [unit.node for unit in chance.sample(units, min(number, chance.randrange(3)))]
        node = Node(f"u{number}", chance.choice(["Finances", "FINANCES", "RH"]), management, parents)
        units.append(ExportedUnit(node, content, chance.choice(["INGEST", "INGEST", "FILING_UNIT"])))
    return units


def written(units, format="csv"):
    writer = InventoryWriter(lambda: units, TABLEAU, date_cells=format != "csv")
    return b"".join(write_table(format, writer.header, writer.rows(), title="Inventaire", separator=";", bom=True))


@pytest.mark.parametrize(("format", "seed"), [*(("csv", seed) for seed in range(8)), ("xlsx", 8), ("ods", 9)])
def test_units_load_back_unchanged(format, seed):
    units = random_units(seed)

    for (node, content, unit_type, _), record in zip(units, records(written(units, format)), strict=True):
        assert (record.content, record.management) == (content, node.management)
        assert (record.name, record.parents) == (node.id, [parent.id for parent in node.parents])
        assert (record.agency, record.unit_type or "INGEST") == (node.agency, unit_type)


@pytest.mark.parametrize("seed", range(8))
def test_units_without_their_parents_keep_every_rule_and_gain_no_destruction(seed):
    units = [unit for number, unit in enumerate(random_units(seed)) if number % 3]

    nodes = {}
    for (before, *_), record in zip(units, records(written(units)), strict=True):
        after = nodes[record.name] = Node(
            record.name, record.agency, record.management, [nodes[up] for up in record.parents]
        )
        for old, new in zip(before.inherited, after.inherited, strict=True):
            rules = {(entry.name, entry.start) for entry in new if entry.is_rule}
            assert all({(entry.name, entry.start), (entry.name, "")} & rules for entry in old if entry.is_rule)
        actions = [
            {entry.value for entry in node.inherited[APPRAISAL] if not entry.is_rule} for node in (before, after)
        ]
        assert "Keep" in actions[1] or "Keep" not in actions[0]


def test_an_edited_cell_prevails_and_a_damaged_supplement_is_refused():
    content = {"Title": "Mandats", "DescriptionLevel": "File", "EndDate": "2019-06-30T10:00:00"}
    content, management, _ = applied(typology_of(TABLEAU, "FIN-01"), TABLEAU, content, {"HoldRule": block("GEL")})
    file = written([ExportedUnit(Node("a", "Finances", management, []), content, "INGEST")])

    [record] = records(file.replace(b"30/06/2019", b"2021"))
    assert (declared(record), declared(record, "HoldRule")) == ("FIN-01 2021-12-31 Destroy", "GEL")
    assert "modifié" in read(file.replace(b"HoldRule", b"HoldRul"))[0].faults[0].message
