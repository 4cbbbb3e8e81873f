"""The first pages of a long list come from a walk, and are those of the whole list once sorted."""

from dataclasses import replace
from itertools import product
from random import Random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from rules.models import referential
from tests.units.audit import assert_index_is_true
from tests.units.builders import OPERATOR, block, correct, exported, given_rules, load, stored, target, unit
from tests.units.contracts.fonds import given_contract
from tests.units.search.fonds import given_random_fonds
from tests.units.search.pages import document, exported_rows, text, titles
from tests.units.search.test_selection import random_criteria
from units.anomalies import blocking, finding
from units.domain.ends import Calendar
from units.domain.titles import title_rank
from units.mistakes.plan import Removal
from units.mistakes.removing import remove
from units.mistakes.reverting.orders import Revert
from units.models import Load, Unit
from units.operations.mass_correcting import correct_units
from units.search import deadlines, filters, paths, selection, walks
from units.search.criteria import BY_KEY, Criteria, Ordering, Sort
from units.search.finder import child_keys, select_units
from units.search.visibility import Visibility
from units.store.catalogue import catalogue_of
from units.store.verdicts import StateVerdicts
from units.views import paging
from vitamadmin.core.clearance import Clearance
from vitamadmin.core.guid import new_guid
from vitamadmin.tenants.models import Role

ORDERS = [Ordering(sort, descending) for sort, descending in product(Sort, (False, True))]
TITLES = (
    "",
    "$x",
    "Œuvre 2",
    "oeuvre 10",
    "Zoé",
    "zoe",
    "a b",
    "\U0001f4c1 boîte",
    "\ufb01n",
    "Même début " * 9,
)


@pytest.fixture
def long_lists(monkeypatch):
    """A few dozen units then take the ways of a million."""
    sizes = {"FEW": 3, "COUNTED": 8, "TRIED": 16, "WALKED": 40, "FIRST": 3, "WIDE": 3}
    for module, (name, size) in product((filters, selection, walks, paths), sizes.items()):
        if hasattr(module, name):
            monkeypatch.setattr(module, name, size)
    monkeypatch.setattr(deadlines, "FEW", 12)


def given_changed_fonds(random):
    """After every kind of writing that moves a unit in an order. Gives the second load."""
    loaded = given_random_fonds(random, size=25)
    load(*(unit(f"w{n}", "u30", fields={"Title": f"{random.choice(TITLES)} {n % 4}"}) for n in range(12)))
    for guid in random.sample([f"u{n}" for n in range(1, 50)], 4):
        renamed = correct(guid, content={"Title": f"{random.choice(TITLES)} {guid}"})
        assert renamed.outcome.succeeded
    assert correct_units(OPERATOR, 0, Revert(catalogue_of(0), renamed).correction()).outcome.succeeded
    assert correct("u3", parents=["arbre"]).outcome.succeeded
    assert correct("w1", parents=["w7", "u3"]).outcome.succeeded
    assert remove(OPERATOR, 0, Removal(target=target("w2")), "Doublon").outcome.succeeded
    assert_index_is_true()
    return Load.objects.get(operation_id=loaded.id)


def contracts(catalogue):
    terms = ({"excluded": frozenset(["u20", "w7"])}, {"agencies": frozenset(["SP-2", "SP-é/3"])})
    return [Visibility(catalogue), *(Visibility(catalogue, Clearance(contract=new_guid(), **term)) for term in terms)]


@pytest.mark.parametrize("seed", [1, 2])
def test_pages_are_those_of_the_sorted_list(store, long_lists, monkeypatch, seed):
    random = Random(seed)
    loaded = given_changed_fonds(random)
    monkeypatch.setattr(filters, "_FEW_LINKS", 1000 if seed % 2 else 0)
    catalogue = catalogue_of(0)
    keys, visibilities, uncounted = sorted(catalogue.units.column("key")), contracts(catalogue), 0

    for order in ORDERS * 5:
        branch = Criteria(branch=random.choice(keys[:30]))
        criteria = random.choice([Criteria(), branch, *(random_criteria(random, keys, loaded) for _ in range(2))])
        visibility = random.choice(visibilities)
        whole = list(select_units(catalogue, criteria, order, visibility, for_pages=True))
        found = select_units(catalogue, criteria, order, visibility, for_pages=True)
        number, is_exact = found.quick_count
        uncounted += not is_exact

        assert number == len(whole) if is_exact else number < len(whole), criteria
        assert [found[0:2], found[2:7], found[7:12]] == [whole[:2], whole[2:7], whole[7:12]], (criteria, order)
        assert len(found) == len(whole)
    assert uncounted > 3


def test_titles_and_paths_are_walked_in_the_order_of_the_descriptions(store, long_lists):
    given_changed_fonds(Random(3))
    catalogue, items = catalogue_of(0), exported()
    keys = {guid: stored(guid).key for guid in items}

    def step(guid):
        return title_rank(items[guid]["Title"]), keys[guid]

    def path(guid, shown):
        parents = items[guid]["#unitups"]
        return [*path(parents[0], shown), step(parents[0])] if parents and parents[0] in shown else []

    for visibility, descending in product(contracts(catalogue), (False, True)):
        shown = {guid for guid, key in keys.items() if visibility.among([key])}
        by_path = sorted(shown, key=lambda guid: (path(guid, shown), step(guid)), reverse=descending)
        assert list(paths.PathWalk(visibility, descending)) == [keys[guid] for guid in by_path]
        by_title = sorted(items, key=step, reverse=descending)
        assert list(walks.indexed_walk(catalogue, Ordering(Sort.TITLE, descending))) == [keys[g] for g in by_title]

        by_cote = Ordering(Sort.COTE, descending)
        children = child_keys(visibility, keys["u30"], by_cote)
        assert children[0:4] == list(child_keys(visibility, keys["u30"], by_cote))[:4]
        assert sorted(children) == sorted(keys[guid] for guid in shown if "u30" in items[guid]["#unitups"])


def test_a_rare_rule_or_a_small_producer_has_the_same_units_whichever_way_it_is_found(store, monkeypatch):
    given_changed_fonds(Random(4))
    catalogue = catalogue_of(0)
    asked = [Criteria(rule=rule) for rule in ("APP-5", "APP-U", "ACC-0", "REU-30", "STO-1")]
    asked += [Criteria(agency="SP-2"), Criteria(agency="SP-2", rule="APP-10"), Criteria(rule="ACC-25", final_action="")]

    def lists():
        found = [select_units(catalogue, *search) for search in product(asked, ORDERS[2:4] + ORDERS[-4:])]
        return [(len(units), units[1:5], list(units)) for units in found]

    walked = lists()
    monkeypatch.setattr(deadlines, "FEW", catalogue.unit_count - 1)
    assert lists() == walked


@pytest.fixture
def two_fonds(store):
    """The second is the one that sorts last, and was loaded last."""
    given_rules()
    for name in "ab":
        due = block("APP-5 2000-01-01", action="Destroy")
        load(
            unit(name, AppraisalRule=due),
            *(unit(f"{name}{n}", name) for n in range(3)),
            *(unit(f"{name}{n}-{m}", f"{name}{n}") for m in range(3) for n in range(3)),
            *(unit(f"{name}{n}-0-k", f"{name}{n}-0", AppraisalRule=block(action="Keep")) for n in range(3)),
        )
    return catalogue_of(0)


def test_a_first_page_neither_lists_nor_sorts_a_wide_selection(two_fonds, long_lists, monkeypatch):
    monkeypatch.setattr(deadlines, "FEW", 3)
    monkeypatch.setattr(selection, "sorted_page", None)
    monkeypatch.setattr(filters.Filter, "listed", None)
    branch = Criteria(branch=stored("b").key)
    wide = [Criteria(), Criteria(agency="SP-1"), Criteria(rule="APP-5"), branch]

    for criteria, order in product(wide, [None, *ORDERS[4:]]):
        assert len(select_units(two_fonds, criteria, order, for_pages=True)[0:3]) == 3, (criteria, order)
    assert select_units(two_fonds, replace(branch, agency="SP-1")).quick_count == (8, False)


def test_the_walk_of_paths_opens_no_folder_outside_the_branch(two_fonds):
    branch = filters.InBranch(two_fonds, stored("b1").key)
    met = Unit.objects.in_order(list(paths.PathWalk(Visibility(two_fonds), False, [branch])))

    assert [item.guid for item in met] == ["a", "b", "b0", "b1", "b2", "b1-0", "b1-1", "b1-2", "b1-0-k"]


@pytest.mark.parametrize("descending", [False, True])
def test_the_index_of_titles_gives_the_order(two_fonds, descending):
    first = select_units(two_fonds, Criteria(), Ordering(Sort.TITLE, descending))
    with CaptureQueriesContext(connection) as queries:
        assert first[0:1] == [stored("b2-2" if descending else "a").key]

    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute(f"EXPLAIN QUERY PLAN {queries[0]['sql']}")
            [(*_, plan)] = cursor.fetchall()
        assert "COVERING INDEX unit_by_title (title_key>? AND title_key<?)" in plan


def test_a_large_branch_is_counted_on_request_and_no_page_loses_a_unit(two_fonds, long_lists, visitor, monkeypatch):
    monkeypatch.setattr(paging, "PER_PAGE", 2)
    client = visitor(Role.ARCHIVIST)
    first = document(client, "/unites/", branche="b")

    assert titles(first) == ["Unité b", "Unité b0"]
    for expected in ("Plus de 8 unités", "1 à 2 sur plus de 8", "Corriger tout le résultat (plus de 8)"):
        assert expected in text(first)
    [link] = first.xpath("//a[.='Les compter toutes']/@href")
    assert "16 unités sur 32" in text(document(client, f"/unites/{link}"))
    assert "9 à 10 sur 16" in text(document(client, "/unites/", branche="b", page=5))
    assert "15 à 16 sur 16" in text(document(client, "/unites/", branche="b", page=99))
    [action] = first.xpath("//form[input[@name='recherche']]/@action")
    assert "16 unités" in text(document(client, action, recherche=link[1:], tout=1))

    paged = [title for n in range(1, 9) for title in titles(document(client, "/unites/", branche="b", page=n))]
    in_load_order = [row["Intitulé"] for row in exported_rows(client, "/unites/", branche="b")]
    assert in_load_order == [item.title for item in two_fonds.units.order_by("key")][16:]
    assert sorted(paged) == sorted(in_load_order)


def test_a_bound_is_not_given_as_the_number_of_roots(store, long_lists, visitor, monkeypatch):
    monkeypatch.setattr(paging, "PER_PAGE", 2)
    given_rules()
    load(unit("autre"), unit("fonds"), *(unit(f"r{n}", "fonds") for n in range(20)))
    contract = given_contract({"EveryOriginatingAgency": True, "RootUnits": [f"r{n}" for n in range(20)]})
    client = visitor(Role.READER)
    client.user.memberships.update(access_contract=contract)

    assert "Plus de 8 unités au sommet" in text(document(client, "/unites/"))


@pytest.mark.parametrize("seed", [5, 6])
def test_the_first_blocking_children_are_those_of_the_whole_list(store, monkeypatch, seed):
    given_random_fonds(Random(seed), size=60)
    monkeypatch.setattr(blocking, "COUNTED", 2)
    monkeypatch.setattr(blocking, "TESTED", 100)
    catalogue = catalogue_of(0)

    def children():
        return blocking.Blocking(catalogue, StateVerdicts(Calendar.of(referential(0)), "2040-01-01"))

    whole = list(children().listed)
    assert sorted(children().keep(catalogue.units.column("key"))) == whole
    assert (children().quick_count, children().page(BY_KEY, 0, 3)) == ((2, False), whole[:3])


def test_the_page_of_blocking_children_says_when_it_has_not_counted_them(two_fonds, visitor, monkeypatch):
    for module, name in ((blocking, "COUNTED"), (finding, "QUICK"), (paging, "PER_PAGE")):
        monkeypatch.setattr(module, name, 2)
    monkeypatch.setattr(blocking, "TESTED", 20)
    client = visitor(Role.ARCHIVIST)

    assert "Plus de 2 unités" in text(document(client, "/anomalies/", type="contenu"))
    assert "Corriger toute la liste (6)" in text(document(client, "/anomalies/", type="contenu", compter=1))
