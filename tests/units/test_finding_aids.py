"""A finding aid through the real load, and on its unit's page."""

from tests.units.builders import exported, try_load

FINDING_AID = """<!DOCTYPE ead SYSTEM "ead.dtd">
<ead><archdesc level="fonds" audience="internal">
<did><unitid>4 W</unitid><unitid type="ancienne cote">B 12</unitid><unittitle>Voirie</unittitle>
<origination>Services techniques</origination><physdesc>0,30 ml</physdesc><physloc>Cave</physloc></did>
<appraisal><p>À détruire &lt;b&gt;en 1990.</p></appraisal>
<controlaccess><geogname>Sète</geogname></controlaccess>
<dsc><c><did><unitid>4 W 1</unitid><unitdate normal="1950/1960"/></did></c></dsc>
</archdesc></ead>"""


def test_a_finding_aid_is_loaded_and_shown_in_french(store, visitor):
    assert try_load(FINDING_AID.encode()).outcome.succeeded
    units = {unit["Title"]: unit for unit in exported().values()}

    assert units["4 W 1"]["#unitups"] == [units["Voirie"]["#id"]]
    assert units["4 W 1"]["#originating_agency"] == "Services techniques"
    page = visitor().get(f"/unites/{units['Voirie']['#id']}/").text
    for shown in (
        "Évaluation, tris",
        "À détruire &lt;b&gt;en",
        "Sète (lieu)",
        "B 12 (ancienne cote)",
        "Interne",
        "Cave",
    ):
        assert shown in page


def test_a_finding_aid_that_breaks_off_loads_nothing(store):
    assert not try_load(FINDING_AID.removesuffix("</ead>").encode()).outcome.succeeded
    assert exported() == {}
