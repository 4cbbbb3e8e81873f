"""The shortcuts of a long export change nothing in it."""

import random
from datetime import date

import orjson
import pytest

from rules.models import referential
from tests.units.builders import block, given_rules, load, unit
from tests.units.tangles import tangle
from units.domain.ends import Calendar
from units.formats.api_documents import resolved_fields
from units.formats.listed_paths import PathBudget
from units.search.documents import export_lines
from units.store.catalogue import catalogue_of
from units.store.lineages import Lineages
from vitamadmin.core.batches import BATCH

DAY = date(2026, 1, 1)


@pytest.mark.parametrize("inherited", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_common_text_of_siblings_is_that_of_each(store, seed, inherited):
    given_rules()
    # Below the ladder, there are too many paths to list them all.
    ladder = [unit("0-0", AccessRule=block("ACC-25 2000-01-01")), unit("0-1")]
    ladder += [unit(f"{level}-{side}", f"{level - 1}-0", f"{level - 1}-1") for level in range(1, 13) for side in "01"]
    load(*ladder, *tangle(random.Random(seed), 150, stored=["2-0", "9-0", "12-0"]))
    catalogue, dating = catalogue_of(0), Calendar.of(referential(0)).entry_end
    nodes = Lineages().nodes(sorted(catalogue.units.column("key"))).values()
    for node, line in zip(nodes, export_lines(catalogue, DAY, inherited=inherited), strict=True):
        alone = resolved_fields(node, dating, DAY.isoformat(), inherited, False, PathBudget())
        assert line.endswith(b"," + orjson.dumps(alone)[1:] + b"\n")


def test_an_export_of_several_batches_has_each_unit_once_and_in_order(product, tmp_path):
    ids = [f"aeaq{number:032d}" for number in range(2 * BATCH + 1)]
    units = ({"#id": guid, "#unitups": ids[:1] if guid != ids[0] else [], "Title": "Dossier"} for guid in ids)
    common = {"#originating_agency": "SP-1", "DescriptionLevel": "File"}
    file = tmp_path / "units.jsonl"
    file.write_bytes(b"\n".join(orjson.dumps(item | common) for item in units))
    product.run("import_units", file)
    for command, field in (
        (["export_units", "--inherited-rules"], "#id"),
        (["export_units", "--agency", "SP-1"], "#id"),
        (["export_anomalies"], "unit"),
    ):
        assert [orjson.loads(line)[field] for line in product.run(*command).stdout.splitlines()] == ids
