import pytest
from django.db import connection

from tests.units.builders import block, load, unit
from tests.units.contracts.fonds import CONTRACT, SECRET, VISIBLE, given_contract, given_fonds
from tests.units.pages.conftest import parsed, texts, words
from tests.web.conftest import text
from units.search import tree
from vitamadmin.tenants.models import Role

TREE = "/arborescence/"
HTMX = {"HX-Request": "true"}


def described(guid, *parents, title="", cote="", **options):
    fields = {"Title": title or guid} | ({"ArchivalAgencyArchiveUnitIdentifier": cote} if cote else {})
    return unit(guid, *parents, fields=fields, **options)


def outline(element):
    """The id of each unit shown, after a dot for each level and before a + if it can be unfolded."""
    lines = []
    for link in element.xpath(".//a[@class='tree-title']"):
        can_unfold = link.xpath("../a[@aria-expanded='false']")
        depth = len(link.xpath("ancestor::li")) - 1
        lines.append("." * depth + link.get("href").split("/")[2] + ("+" if can_unfold else ""))
    return lines


def toggle(page, guid):
    return page.xpath(f"//a[@href='/unites/{guid}/']/../a[@class='tree-toggle']/@href")[0]


def follow(client, url, **options):
    return parsed(client.get(url.partition("#")[0], **options))


def paged_through(client, page, direction):
    """The ids on each page of the innermost list."""
    pages = [[line.strip(".+") for line in outline(page.xpath("//*[@class='tree']//ul")[-1])]]
    if links := page.xpath(f"//a[@rel='{direction}']/@href"):
        return pages + paged_through(client, follow(client, links[0]), direction)
    return pages


@pytest.fixture
def small_pages(monkeypatch):
    monkeypatch.setattr(tree, "PER_PAGE", 3)
    monkeypatch.setattr(tree, "SORTED", 8)
    monkeypatch.setattr(tree, "_READ_AT_ONCE", 4)


def test_plain_links_unfold_and_fold_it_by_cote_then_by_title(client):
    load(
        described("fonds"),
        described("b10", "fonds", title="Boîte 10"),
        described("w10", "fonds", cote="2 W 10"),
        described("b9", "fonds", title="boite 9"),
        described("w9", "fonds", cote="2W9"),
        described("piece", "w9"),
        described("autre"),
    )
    page = follow(client, TREE)
    assert outline(page) == ["autre", "fonds+"]
    page = follow(client, toggle(page, "fonds"))
    assert outline(page) == ["autre", "fonds", ".w9+", ".w10", ".b9", ".b10"]
    page = follow(client, toggle(page, "w9"))
    assert outline(page) == ["autre", "fonds", ".w9", "..piece", ".w10", ".b9", ".b10"]
    assert outline(follow(client, toggle(page, "fonds"))) == ["autre", "fonds+"]


def test_it_opens_down_to_the_first_choice(client):
    load(described("fonds"), described("serie", "fonds"), described("a", "serie"), described("b", "serie"))
    load(described("piece", "a"))

    assert outline(follow(client, TREE)) == ["fonds", ".serie", "..a+", "..b"]


def test_a_row_has_the_verdicts_of_the_list_and_htmx_gets_that_row_alone(client):
    fields = {"ArchivalAgencyArchiveUnitIdentifier": "3W1", "StartDate": "1999", "EndDate": "2000-06-30"}
    rules = {"AppraisalRule": block("APP-5 2000-06-30", action="Destroy"), "AccessRule": block("ACC-50 2100-01-01")}
    load(unit("serie", fields=fields, **rules), unit("du", "serie"), unit("autre"))
    load(unit("garde", "serie", AppraisalRule=block(action="Keep")))

    page = follow(client, toggle(follow(client, TREE), "serie"))
    serie, du, *_ = texts(page, "//li/div[@class='tree-row']")
    assert serie == (
        "Replier Unité serie 3W1 Unité serie Dossier Dates extrêmes : 1999 – 30/06/2000 "
        "Élimination : Contient des unités à conserver Communicable à partir du 01/01/2150"
    )
    assert "Élimination : Éliminable" in du

    response = client.get(TREE, {"unite": "serie"}, headers=HTMX)
    assert outline(parsed(response)) == ["serie", ".du", ".garde"]
    assert "<html" not in response.text
    # Or a browser that goes back would show the row for the page.
    assert "HX-Request" in response["Vary"]


def test_a_unit_lies_under_each_of_its_parents_and_unfolds_where_it_was_clicked(client):
    load(described("a"), described("b"), described("dossier", "a", "b"), described("lot", "dossier"))
    load(described("piece", "lot"))
    page = follow(client, toggle(follow(client, TREE), "b"))
    page = follow(client, toggle(follow(client, toggle(page, "dossier")), "lot"))
    assert outline(page) == ["a+", "b", ".dossier", "..lot", "...piece"]
    [elsewhere] = page.xpath("//*[@class='tree-elsewhere']")
    assert words(elsewhere) == "Aussi sous a"
    assert outline(follow(client, elsewhere.find("a").get("href"))) == ["a", ".dossier", "..lot+", "b+"]


def test_the_page_of_a_unit_opens_the_tree_at_it_however_deep(client):
    load(described("n0"), *(described(f"n{level}", f"n{level - 1}") for level in range(1, 30)))
    [link] = parsed(client.get("/unites/n2/")).xpath("//a[.='Voir dans l’arborescence']/@href")
    page = follow(client, link)
    assert outline(page) == ["n0", ".n1", "..n2", "...n3+"]
    assert page.xpath("//*[@aria-current='true']//a[@autofocus]/@href")[0].startswith(f"{TREE}?unite=n2&")

    page = follow(client, f"{TREE}?unite=n29")
    assert [line.strip(".") for line in outline(page)] == [f"n{level}" for level in range(22, 30)]
    assert outline(follow(client, page.xpath("//main/p/a[.='n21']/@href")[0]))[-1] == "........n22+"


@pytest.mark.parametrize("parents", [(), ("fonds",)], ids=["roots", "children"])
@pytest.mark.parametrize(("count", "step"), [(8, -1), (10, 1)], ids=["sorted", "wide"])
def test_pages_give_each_unit_once_in_both_directions(client, small_pages, parents, count, step):
    ids = [f"u{rank}" for rank in range(count)]
    if parents:
        load(described("fonds"), described("autre"))
    # Every other one has this parent as its second.
    above = [("autre", *parents) if parents and rank % 2 else parents for rank in range(count)]
    load(*(described(guid, *above[rank], cote=f"1W{count - rank}") for rank, guid in enumerate(ids)))
    first = follow(client, f"{TREE}?unite=fonds" if parents else TREE)
    pages = paged_through(client, first, "next")
    assert pages == [ids[::step][start : start + 3] for start in range(0, count, 3)]
    assert ("dans l’ordre de leur chargement" if step == 1 else "1 à 3 sur 8") in words(first)
    last = follow(client, f"{TREE}?unite={pages[-1][0]}&par={pages[-1][0]}.fonds")
    assert paged_through(client, last, "prev") == pages[::-1]


@pytest.mark.sqlite
def test_the_work_of_the_database_does_not_grow_with_a_folder(client, small_pages):
    def steps(query):
        counted = []
        connection.connection.set_progress_handler(lambda: counted.append(1), 10)
        assert client.get(TREE, query).status_code == 200
        connection.connection.set_progress_handler(None, 0)
        return len(counted)

    queries = [{}, {"unite": "fonds"}, {"unite": "u10"}]
    load(described("fonds"), *(described(f"u{rank}", "fonds") for rank in range(20)))
    few = list(map(steps, queries))
    load(*(described(f"u{rank}", "fonds") for rank in range(20, 2000)))
    assert all(steps(query) < 1.2 * before for query, before in zip(queries, few, strict=True))


def test_a_contract_leaves_no_row_count_or_expander_of_a_hidden_unit(visitor, small_pages):
    given_fonds()
    # More than a sorted folder holds, and than one query reads.
    load(*(unit(f"occulte-{rank}", "seul", "occulte-enfant") for rank in range(12)))
    load(*(unit(f"occulte-bis-{rank}", "isole", "occulte-enfant") for rank in range(12)))
    load(*(unit(f"vue-{rank}", "isole") for rank in range(4)))
    client = visitor(Role.READER)
    client.user.memberships.update(access_contract=given_contract(CONTRACT))

    assert outline(follow(client, TREE)) == ["fonds+", "isole+", "seul"]
    assert outline(follow(client, f"{TREE}?unite=piece")) == ["fonds", ".dossier", "..piece", "isole+", "seul"]
    assert "1 à 3 sur 4" in text(client.get(TREE, {"unite": "isole"}))
    for guid in VISIBLE:
        for view in ("deplie", "replie", "page"):
            for headers in ({}, HTMX):
                page = client.get(TREE, {"unite": guid, "vue": view}, headers=headers)
                assert SECRET not in words(parsed(page)) + page.text
                assert "Aussi sous" not in page.text
    forced = follow(client, f"{TREE}?unite=dossier&par=dossier.occulte-serie")
    assert outline(forced) == outline(follow(client, f"{TREE}?unite=dossier"))
    assert client.get(TREE, {"unite": "occulte-serie"}).status_code == 404


def test_an_empty_tree_a_unit_that_has_gone_and_a_bad_address_are_explained(client):
    assert "aucune unité archivistique" in text(client.get(TREE))
    load(unit("fonds"))
    assert client.get(TREE, {"unite": "partie"}, headers=HTMX)["HX-Redirect"] == TREE
    assert "n’est plus dans l’arborescence" in text(client.get(TREE))
    assert client.get(TREE, {"unite": "partie"}).status_code == 404
    assert client.get(TREE, {"unite": "fonds", "vue": "autre"}).status_code == 400
    assert outline(follow(client, f"{TREE}?unite=fonds&par=&par=a.b.c")) == ["fonds"]
