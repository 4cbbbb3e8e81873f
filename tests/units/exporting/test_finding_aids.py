"""What an EAD export writes, names and leaves out."""

from datetime import date

import pytest
from django.core.management import call_command
from lxml import etree

from tests.units.builders import block, exported, given_rules, load, try_load, unit
from units.formats.ead_writing import DEEPEST, Component, EadWriter

OPEN = block("ACC-25 1950-01-01")


def written(*components, roots=1, is_public=False):
    writer = EadWriter("Mairie", {}, date(2026, 1, 1), is_public=is_public)
    return etree.fromstring(b"".join(writer.chunks(components, roots))), " ".join(writer.notices)


def titles(root):
    return [title.text for title in root.iter("{*}unittitle")]


def test_any_text_stays_text():
    root, notices = written(Component(0, "a", {"Title": '<c>&amp; "\x01', "Description": "]]>\nb\n\nc"}))

    assert titles(root) == ['<c>&amp; "\N{REPLACEMENT CHARACTER}']
    assert [list(paragraph.itertext()) for paragraph in root.iter("{*}p")] == [["]]>", "b"], ["c"]]
    assert "remplacé" in notices


def test_an_address_is_a_link_and_anything_else_a_note():
    links = ["https://a.example/ark:/12148/b1?v=1&f=a%20b#p2", "ark:/12148/b1", "https://a.example", "images/1.jpg"]
    others = ["javascript:alert(1)", "http://[a b%", "https://a.example/100%", "https://a.example:x/"]
    root, _ = written(Component(0, "a", {"Title": "A", "DigitalObjectLink": links + others}))

    assert [dao.get("{http://www.w3.org/1999/xlink}href") for dao in root.iter("{*}dao")] == links
    assert [note.text for note in root.iterfind(".//{*}altformavail/{*}p")] == others


def test_what_has_no_place_is_named():
    content = {"Title": "A", "Writer": {"BirthName": "B"}, "StartDate": "2001-02-03T10:00:00", "EndDate": "8450"}
    _, notices = written(Component(0, "a", content, has_rules=True, has_objects=True))

    assert all(word in notices for word in ("Writer", "StartDate", "EndDate", "règles de gestion", "objets"))


def test_a_hierarchy_too_deep_for_xml_is_flattened_and_cites_its_parents():
    chain = [Component(depth, "a", {"Title": str(depth)}, parents=[str(depth - 1)]) for depth in range(400)]
    root, notices = written(*chain)

    assert len(titles(root)) == 400
    assert max(len(list(component.iterancestors("{*}c"))) for component in root.iter("{*}c")) == DEEPEST - 1
    assert root.findall(".//{*}arrangement/{*}p")[-1].text.endswith("398")
    assert "profond" in notices


@pytest.mark.parametrize("is_public", [False, True])
def test_what_is_for_the_office_is_written_unless_the_file_is_public(is_public):
    content = {"Title": "A", "InternalNote": ["x-note"], "#physical": {"Location": "x-épi"}}
    root, _ = written(Component(0, "a", content | {"#columns": ["État"], "État": "x-moisi"}), is_public=is_public)

    assert "".join(root.itertext()).count("x-") == (0 if is_public else 3)


def exported_as_ead(tmp_path, *flags):
    call_command("export_units", "--format", "ead", "--output", tmp_path / "out.xml", *flags)
    return etree.parse(tmp_path / "out.xml")


def test_several_roots_get_a_top_and_a_unit_with_two_parents_comes_once(store, tmp_path, capsys):
    load(unit("a"), unit("b"), unit("c", "a", "b"))

    root = exported_as_ead(tmp_path)

    assert titles(root)[1:] == ["Unité a", "Unité c", "Unité b"]
    assert root.findtext(".//{*}relatedmaterial/{*}p").endswith("Unité b")
    assert "au-dessus de 2 unités" in capsys.readouterr().err


def test_paper_and_open_dates_come_back_from_the_file(store, tmp_path):
    fields = {"StartDate": "1950-03", "#physical": {"LinearMetres": 1200.45, "Articles": 6, "Location": "Épi 2"}}
    load(unit("a", fields=fields))
    exported_as_ead(tmp_path)

    assert try_load((tmp_path / "out.xml").read_bytes(), tenant=1, agency="SP-1").outcome.succeeded
    [again] = exported(1).values()
    assert {name: again.get(name) for name in (*fields, "EndDate")} == fields | {"EndDate": None}


def test_only_what_is_surely_communicable_is_published(store, tmp_path, capsys):
    given_rules()
    reopened = block("ACC-25 1950-01-01", prevent=True)
    classified = {"ClassificationLevel": "Secret Défense", "ClassificationOwner": "Préfet"}
    load(
        unit("no-rule"),
        unit("open", "no-rule", AccessRule=OPEN),
        unit("inheriting", "open"),
        unit("running", "open", AccessRule=block("ACC-50 2020-01-01")),
        unit("below-running", "open", "running", AccessRule=reopened),
        unit("undated", "open", AccessRule=block("ACC-50")),
        unit("to-check", "open", fields={"EndDate": "2024"}),
        unit("internal", "open", fields={"Audience": ["internal"]}),
        unit("below-internal", "internal"),
        unit("classified", "open", ClassificationRule=classified),
    )

    assert titles(exported_as_ead(tmp_path, "--communicable")) == ["Unité open", "Unité inheriting"]
    assert "8 unités ont été écartées" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="1"):
        exported_as_ead(tmp_path, "--communicable", "--root", "below-internal")
