import pytest

from tests.units.builders import given_rules, load, unit
from tests.units.disposal.office import EXPIRED, Office
from tests.units.search.pages import document, exported_rows
from units.domain.cotes import SoughtCote
from units.domain.description import COTE
from units.search.criteria import Criteria, Ordering, Sort
from units.search.finder import find_units, in_order, select_units
from units.search.naming import UnitNaming
from units.store.catalogue import catalogue_of, names_of
from vitamadmin.core.limits import Limits
from vitamadmin.core.query import answer, parse_search

URL = "/unites/"
COTES = ["30W1/3", "2 W 10", "30W3/1", "1 W 2", "21 W 1-6", "", "30W3", "2 W 1", "21 W 1/6", "21 W 3/2", "30W31", ""]
SHELVED = ["1 W 2", "2 W 1", "2 W 10", "21 W 1-6", "21 W 1/6", "21 W 3/2", "30W1/3", "30W3", "30W3/1", "30W31"]


@pytest.fixture
def shelves(store):
    given_rules()
    boxes = (unit(f"u{n}", "fonds", fields={COTE: cote} if cote else {}) for n, cote in enumerate(COTES))
    load(unit("fonds", fields={"Description": "Voir 2 W 1", COTE: "Z"}, AppraisalRule=EXPIRED), *boxes)


def cotes(page):
    return [cell.text for cell in page.find_class("cote")]


@pytest.mark.parametrize(
    ("cote", "covers"),
    [
        *((cote, True) for cote in ("21 W 1-6", "21W3 – 4", "21 W 1 à 3", "21w1-21w12", "21 W 001-006")),
        *((cote, False) for cote in ("21 W 1/6", "21 W 4-6", "21 W 1-2", "2 W 1-6", "21 W 1-22 W 6", "21 W 1-")),
    ],
)
def test_a_run_of_articles_covers_each_of_them(cote, covers):
    assert SoughtCote("21 W 3").is_covered_by({COTE: cote}) is covers


def test_the_exact_cote_comes_first_and_separators_count(shelves, visitor):
    client = visitor()
    for typed, found in {
        "2 W 1": ["2 W 1", "Z"],
        "30W31": ["30W31"],
        "30 w 3": ["30W3", "30W3/1"],
        "21 W 3": ["21 W 1-6", "21 W 3/2"],
        "21W7": [],
        "30W": ["30W1/3", "30W3", "30W3/1", "30W31"],
        "30W u6": ["30W3"],
    }.items():
        assert cotes(document(client, URL, q=typed)) == found, typed
    assert cotes(document(client, URL, q="30 W 3", branche="u2")) == ["30W3/1"]
    catalogue = catalogue_of(0)
    first, second = find_units(catalogue, "30 W 3", 5)
    assert (first.guid, find_units(catalogue, "30 W 3", 5, after=first.key)) == ("u6", [second])


def test_every_list_sorts_by_cote_on_its_page_and_in_its_export(shelves, visitor):
    client = visitor()
    analysed = f"{Office(client).analyse()}unites/"
    for url, query in ((URL, {"tout": "1"}), (URL, {"niveau": "File"}), (analysed, {})):
        assert cotes(document(client, url, sort="cote", **query)) == [*SHELVED, "Z", "—", "—"]
        assert [row["Cote"] for row in exported_rows(client, url, sort="-cote", **query)] == [
            "Z",
            *SHELVED[::-1],
            "",
            "",
        ]
    assert cotes(document(client, f"{URL}fonds/", sort="cote")) == [*SHELVED, "—", "—"]
    load(*(unit(f"bare-{n}", fields={COTE: f"9 W {n}"}) for n in (2, 10, 1)))
    assert cotes(document(client, "/anomalies/", type="sans-dua", sort="-cote")) == ["9 W 10", "9 W 2", "9 W 1"]


def test_an_export_gives_every_date_in_one_form_and_makes_up_no_day(store, visitor):
    given_rules()
    dates = {"StartDate": "1987-03", "EndDate": "1991-03-12T10:00:00"}
    load(unit("fonds"), unit("box", "fonds", fields=dates, AppraisalRule=EXPIRED))
    client = visitor()
    for url, query in ((URL, {"tout": "1"}), (f"{URL}fonds/", {}), (f"{Office(client).analyse()}unites/", {})):
        [row] = [row for row in exported_rows(client, url, **query) if row["Identifiant"] == "box"]
        assert (row["Date de début"], row["Date de fin"]) == ("1987-03", "1991-03-12")
        assert row.get("Fin de DUA", row.get("Fin de la DUA")) == "2005-12-31"


@pytest.mark.parametrize("descending", [False, True])
def test_each_page_from_the_index_of_cotes_is_that_of_a_sort(shelves, descending):
    load(unit("elsewhere", fields={COTE: "1 W 1"}, agency="SP-1"), tenant=1)
    catalogue, order = catalogue_of(0), Ordering(Sort.COTE, descending)
    indexed = select_units(catalogue, Criteria(), order)
    paged = [key for start in range(0, 14, 2) for key in indexed[start : start + 2]]
    assert paged == list(in_order(catalogue, indexed.matches, order))


def test_an_article_finds_its_run_in_the_journal_before_and_after_its_destruction(shelves, visitor):
    def named():
        return list(UnitNaming(catalogue_of(0), "21 W 3", (), partial=False).named)

    [key] = named()
    assert names_of([key])[key].guid == "u4"
    office = Office(visitor())
    office.dispose()
    assert named() == [key]
    assert cotes(document(office.client, URL, q="21 W 3")) == ["21 W 1-6", "21 W 3/2"]
    assert cotes(document(office.client, URL, q="30W31")) == ["30W31"]


@pytest.mark.parametrize("field", ["RuleId", COTE])
def test_the_api_sorts_references_as_pages_do_and_selects_as_before(field):
    documents = [{field: value} for value in ("1.10", "1.2", "1.1", "2")]
    query = {"$query": {"$lt": {field: "1.3"}}, "$filter": {"$orderby": {field: 1}}}
    assert [item[field] for item in answer(parse_search(query, Limits()), documents).results] == ["1.1", "1.2", "1.10"]
