import pytest

from tests.units.builders import RULES, block, correct, given_rules, load, unit
from tests.units.disposal.office import EXPIRED, HEADER, HOLD, Office
from tests.web.conftest import text
from units.models import Bordereau, Withdrawal
from vitamadmin.tenants.models import Role

CHANGED = "Les données ont changé depuis cette analyse"


def test_every_unit_that_stays_says_why(office):
    load(
        unit("due", AppraisalRule=EXPIRED),
        unit("frozen", AppraisalRule=EXPIRED, **HOLD),
        unit("undated", AppraisalRule=block("APP-5 2000-01-01", "APP-10", action="Destroy")),
        unit("kept", agency="SP-2", AppraisalRule=block("APP-10 2000-01-01", action="Keep")),
        unit("shared", "kept", AppraisalRule=EXPIRED),
    )
    found = {row["Identifiant"]: row for row in office.exported(f"{office.analyse()}unites/")}
    assert {name: (row["Verdict"], row["Statut Vitam"], row["ExtendedInfo"]) for name, row in found.items()} == {
        "due": ("Éliminable", "DESTROY", ""),
        "frozen": ("Gelée", "CONFLICT", "BLOCKED_BY_HOLD_RULE"),
        "undated": ("À conserver", "KEEP", ""),
        "kept": ("À conserver", "KEEP", ""),
        "shared": ("Conflit", "CONFLICT", "KEEP_ACCESS_SP"),
    }
    assert found["frozen"]["Précisions"] == "Gelée par : Règle HOL-OPEN (sans durée fixe)."
    assert found["undated"]["Raison"] == "DUA sans date de fin"
    assert "Éliminable pour SP-1, mais pas pour SP-2." in found["shared"]["Précisions"]


def test_a_folder_and_its_kept_child_are_on_no_bordereau(office):
    child = unit("child", "folder", AppraisalRule=block(action="Keep", prevent=True))
    load(unit("folder", AppraisalRule=EXPIRED), child, unit("sibling", "folder"))
    analysis = office.analyse()
    assert "Doit rester : Unité child" in text(office.get(f"{analysis}unites/?verdict=shelters"))
    assert office.annex(office.issue(analysis)) == {"sibling"}


def test_counts_lead_to_their_paged_lists(office):
    load(*(unit(f"u-{n}", **({"AppraisalRule": EXPIRED} if n % 2 else {})) for n in range(130)))
    analysis = office.analyse()
    assert "Sur 130 unités analysées, 65 sont éliminables au" in text(office.get(analysis))
    assert "130 Analysées 65 Éliminable 65 À conserver 0 Conflit" in text(office.get(analysis))
    page = office.get(f"{analysis}unites/?raison=due&page=2")
    assert [row.unit.guid for row in page.context["rows"]] == [f"u-{n}" for n in range(101, 130, 2)]
    assert [row["Identifiant"] for row in office.exported(f"{analysis}unites/", q="129")] == ["u-129"]
    assert office.exported(f"{analysis}unites/", verdict="keep", raison="due") == []


@pytest.mark.parametrize("typed", ["f-1", "12w34", "unite F-1"])
def test_a_branch_is_named_by_its_id_cote_or_title(office, fonds, typed):
    found = office.exported(f"{office.analyse(branche=typed)}unites/")
    assert [row["Identifiant"] for row in found] == ["f-1", "f-1-a", "f-1-b"]


def test_a_unit_page_leads_an_archivist_to_the_analysis_of_its_branch(office, fonds, visitor):
    address = "/eliminations/?branche=factures"

    assert address in office.get("/unites/factures/").text
    assert office.get(address).context["form"]["branche"].value() == "factures"
    assert address not in visitor(Role.READER).get("/unites/factures/").text


def test_an_unknown_or_ambiguous_branch_is_refused(office):
    load(*(unit(name, fields={"Title": "Paie"}) for name in "ab"))
    assert "Plusieurs unités" in text(office.post("/eliminations/", branche="Paie", date="01/01/2020"))
    assert "Aucune unité n’a « ? »" in text(office.post("/eliminations/", branche="?", date="01/01/2020"))


def test_a_future_date_gives_a_forecast_and_no_bordereau(office, fonds):
    analysis = office.analyse(date="01/01/2999")
    assert "Établir le bordereau" not in text(office.get(analysis))
    assert "est une prévision" in text(office.post(f"{analysis}bordereau/", **HEADER))
    assert not Bordereau.objects.exists()


@pytest.mark.parametrize(
    "change", [lambda: correct("o-1", management=HOLD), lambda: given_rules(RULES | {"APP-5": "6 YEAR"})]
)
def test_an_analysis_says_when_the_data_has_changed(office, fonds, change):
    analysis = office.analyse()
    assert CHANGED not in text(office.get(analysis))
    change()
    assert CHANGED in text(office.get(analysis))


def test_a_withdrawal_keeps_the_unit_its_content_and_its_ancestors(office, fonds):
    load(unit("f-1-a-x", "f-1-a", "o-1"))
    analysis = office.analyse()
    page = text(office.post(f"{analysis}unites/", unit="f-1-a", reason="Échantillon"))
    assert "Retirée : Échantillon" in page
    assert "Fait partie de « Unité f-1-a », unité retirée" in page
    assert page.count("Contient tout ou partie de « Unité f-1-a »") == 2
    assert "2 unités au plus" in text(office.get(analysis))
    assert office.annex(office.issue(office.analyse())) == {"f-1-b", "f-2"}


def test_a_withdrawn_unit_can_be_put_back(office, fonds):
    office.post(f"{office.analyse()}unites/", unit="f-2", reason="À relire")
    assert office.exported("/eliminations/retraits/")[0]["Motif"] == "À relire"
    office.post("/eliminations/retraits/", unit="f-2")
    assert "f-2" in office.annex(office.issue())


@pytest.mark.parametrize(
    ("data", "error"),
    [({"unit": "f-2"}, "Motif"), ({"reason": "x"}, "Cochez au moins"), ({"unit": "?", "reason": "x"}, "n’existe pas")],
)
def test_a_withdrawal_needs_a_reason_and_units(office, fonds, data, error):
    page = office.post(f"{office.analyse()}unites/", **data)
    assert page.context["form"].errors
    assert error in text(page)
    assert not Withdrawal.objects.exists()


def test_a_reader_sees_every_step_and_takes_none(office, fonds, visitor):
    analysis, reader = office.analyse(), Office(visitor(Role.READER))
    office.visa(bordereau := office.issue(analysis))
    address, check = bordereau.get_absolute_url(), office.check(bordereau)
    assert {reader.get(url).status_code for url in ("/eliminations/", f"{analysis}unites/", address, check)} == {200}
    data = HEADER | {"date": "01/01/2020", "unit": "f-2", "reason": "x", "confirmed": "on"}
    steps = [
        f"{analysis}unites/",
        f"{analysis}bordereau/",
        *(address + s for s in ("visa/", "annulation/", "controle/")),
    ]
    for url in ("/eliminations/", "/eliminations/retraits/", *steps, check):
        assert reader.post(url, **data).status_code == 403, url
