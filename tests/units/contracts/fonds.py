"""A tenant with a part to hide. The id and the title of each unit that `CONTRACT` hides hold the word SECRET."""

from datetime import date

from tests.referentials.builders import given, given_agencies
from tests.units.builders import block, correct, given_rules, load, unit
from units.disposal.analysing import analyse_units
from units.search.criteria import Criteria
from units.search.targets import of_criteria
from vitamadmin.tenants.actors import OPERATOR

SECRET = "occulte"
EVERYTHING = {"EveryOriginatingAgency": True, "WritingPermission": True}
CONTRACT = {"OriginatingAgencies": ["SP-1"], "ExcludedRootUnits": ["occulte-enfant"], "WritingPermission": True}
VISIBLE = ["fonds", "dossier", "piece", "isole", "seul"]


def given_fonds():
    """`dossier` has a parent on each side, and `isole` has only a hidden one."""
    given_rules()
    given_agencies("SP-1", "SP-2")
    due, kept = block("APP-5 2000-01-01", action="Destroy"), block("APP-10 2090-01-01", action="Keep")
    load(
        unit("occulte-racine", agency="SP-2", AccessRule=block("ACC-50 2010-06-30")),
        unit("occulte-serie", "occulte-racine", agency="SP-2", ReuseRule=block("REU-30 2001-01-01")),
        unit("fonds", AppraisalRule=due, AccessRule=block("ACC-25 1950-01-01")),
        unit("dossier", "occulte-serie", "fonds", ReuseRule=block(prevent=True)),
        unit("piece", "dossier", "occulte-racine"),
        unit("occulte-enfant", "fonds", AppraisalRule=kept),
        unit("occulte-petit-enfant", "occulte-enfant", "dossier"),
        unit("isole", "occulte-serie"),
        filename="occulte.jsonl",
    )
    load(unit("seul", AppraisalRule=due))
    assert correct("piece", parents=["dossier"]).status == "OK"
    assert correct("occulte-serie", content={"Description": "Très occulte"}).status == "OK"
    assert analyse_units(OPERATOR, 0, of_criteria(Criteria()), date(2025, 1, 1)).status == "OK"


def given_contract(terms):
    return given("accesscontracts", {"Status": "ACTIVE"} | terms)[0]
