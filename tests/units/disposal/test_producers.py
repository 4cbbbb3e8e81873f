"""A producer is named wherever the referential of agencies knows it."""

from tests.referentials.builders import given_agencies
from tests.units.builders import block, load, unit
from tests.units.disposal.office import EXPIRED, series
from tests.units.disposal.test_bordereaux import odt_text, pdf_text
from tests.web.conftest import text

NAMED = "Service SP-1 (SP-1)"


def test_exports_and_bordereaux_name_the_producer(office):
    given_agencies("SP-1")
    kept = unit("kept", "s", AppraisalRule=block("APP-5 2000-01-01", action="Keep"))
    load(series("s"), unit("due", "s", AppraisalRule=EXPIRED), kept)
    analysis = office.analyse(producteur="SP-1")
    bordereau = office.issue(analysis)
    office.visa(bordereau)
    office.confirm(office.check(bordereau))

    pages = [text(office.get(url)) for url in (analysis, bordereau.get_absolute_url())]
    for shown in (*pages, pdf_text(office, bordereau), odt_text(office, bordereau)):
        assert f"Producteur {NAMED}" in shown
    assert bordereau.lines[0]["agency"] == NAMED
    lists = "/unites/", "/unites/s/", "/anomalies/", "/echeances/", "/eliminations/unites-eliminees/"
    for url in (*lists, f"{analysis}unites/"):
        assert {row["Service producteur"] for row in office.exported(url)} == {NAMED}, url
