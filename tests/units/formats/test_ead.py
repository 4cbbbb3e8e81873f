"""Finding aids through the reader alone."""

import io

import pytest

from tests.units.formats.reading import only_fault, read, records_of
from units.domain.description import COTE
from units.formats.detection import read_package
from units.formats.options import LoadOptions, ReaderContext
from vitamadmin.core.limits import Limits

TITLE = "<unittitle>Fonds</unittitle>"


def ead(did=TITLE, rest="", *, prolog="", root="", archdesc=""):
    return f"{prolog}<ead{root}>\n<archdesc{archdesc}>\n<did>{did}</did>{rest}</archdesc></ead>"


def c(title, rest="", attributes="", name="c"):
    return f"<{name}{attributes}><did><unittitle>{title}</unittitle></did>{rest}</{name}>"


def described(did="", rest=""):
    [record] = records_of(ead(TITLE + did, rest))
    return record.content


def outline(records):
    titles = {record.name: record.content["Title"] for record in records}
    return [(record.content["Title"], *(titles[name] for name in record.parents)) for record in records]


@pytest.mark.parametrize("namespace", ["", "urn:isbn:1-931666-22-9", "http://ead3.archivists.org/schema/"])
def test_each_component_is_a_unit_under_its_parent(namespace):
    numbered = c("A", c("A1", name="c02"), ' level="series"', "c01")
    bundle = c("B", attributes=' level="liasse"')
    lists = f"<dsc>{numbered}</dsc><dsc><dsc>{bundle}</dsc></dsc>"
    records = records_of(ead(rest=lists, root=f' xmlns="{namespace}"', prolog="<!-- a-t-on <c> ? -->\n"))

    assert outline(records) == [("Fonds",), ("A", "Fonds"), ("A1", "A"), ("B", "Fonds")]
    assert [record.content["DescriptionLevel"] for record in records] == ["OtherLevel", "Series", "OtherLevel", "File"]


def test_a_note_that_follows_thousands_of_components_is_kept():
    components = "".join(c(str(number)) for number in range(2500))
    records = records_of(ead(rest=f"<dsc>{components}</dsc><bioghist><p>Créée en 1790.</p></bioghist>"))

    assert [title for title, *parent in outline(records) if parent == ["Fonds"]] == list(map(str, range(2500)))
    assert [record.content["BiographicalHistory"] for record in records if not record.parents] == [["Créée en 1790."]]


def test_the_real_cote_comes_first_and_no_identifier_is_lost():
    content = described('<unitid type="ancienne_cote">GG 7</unitid><unitid>3 E\n 12</unitid><unitid>3 E 13</unitid>')
    assert content[COTE] == ["3 E 12", "3 E 13"]
    assert content["OtherIdentifier"] == [{"Type": "ancienne_cote", "Value": "GG 7"}]

    content = described('<unitid label="cote_ancienne">GG 7</unitid><unitid type="identifiant">2 W 1</unitid>')
    assert (content[COTE], len(content["OtherIdentifier"])) == (["2 W 1"], 1)


def test_a_title_keeps_its_marked_words_and_gives_its_date():
    title = 'XIX<emph render="super">e</emph> corps,<lb/><persname>Roux</persname> <unitdate>1901-1903</unitdate>'
    [record] = records_of(ead(f"<unittitle>{title}</unittitle>"))

    assert record.content["Title"] == "XIXe corps, Roux 1901-1903"
    assert (record.content["StartDate"], record.content["EndDate"]) == ("1901", "1903")


@pytest.mark.parametrize(
    ("did", "title"),
    [("<unitid>1 W 2</unitid><unittitle/>", "1 W 2"), ("<unitdate>1950</unitdate>", "1950"), ("", "Sans titre")],
)
def test_a_missing_title_is_replaced_with_a_notice(did, title):
    package, [record] = read(ead(did))

    assert record.content["Title"] == title
    assert package.notices[0].startswith("Ligne 2 : faute d’intitulé")


@pytest.mark.parametrize(
    ("dates", "start", "end"),
    [
        ('<unitdate normal="1950-02-01 / 1960">vers 1955</unitdate>', "1950-02-01", "1960"),
        ('<unitdate normal="19500201/19600300"/>', "1950-02-01", "1960-03"),
        ('<unitdate normal="1950-1960"/>', "1950", "1960"),
        ('<unitdate normal="0845"/>', "0845", "0845"),
        ('<unitdate normal="1950/9999">1950-</unitdate>', "1950", None),
        ('<unitdate altrender="/1960">avant la fusion</unitdate>', None, "1960"),
        ('<unitdate normal="0000/0000">mars 1950</unitdate>', "1950-03", "1950-03"),
        ("<unitdate>1970</unitdate><unitdate>1950</unitdate>", "1950", "1970"),
        ("<unitdate>1950</unitdate><unitdate>s.d.</unitdate>", "1950", None),
        ('<unitdate>1950-1990</unitdate><unitdate type="bulk">vers 1960</unitdate>', "1950", "1990"),
        (
            '<unitdatestructured><daterange><fromdate standarddate="1950-06">été 50</fromdate></daterange>'
            "</unitdatestructured>",
            "1950-06",
            None,
        ),
    ],
)
def test_dates_come_from_the_normal_form_or_else_the_wording(dates, start, end):
    content = described(dates)
    assert (content.get("StartDate"), content.get("EndDate")) == (start, end)


@pytest.mark.parametrize("normal", ["1973/1960", "8450/1781", "1950-02-30", ""])
def test_an_unusable_date_stays_text_with_a_notice(normal):
    package, [record] = read(ead(f'{TITLE}<unitdate normal="{normal}">1990-1980</unitdate>'))

    assert not record.content.keys() & {"StartDate", "EndDate"}
    assert "1990-1980" in record.content["DateLitteral"]
    assert normal in record.content["DateLitteral"]
    assert "reste du texte" in package.notices[0]


@pytest.mark.parametrize(
    ("physdesc", "physical"),
    [
        ('<extent>1 200 articles</extent><extent unit="ml">52,3</extent>', {"LinearMetres": 52.3, "Articles": 1200}),
        ("11 cartons, dont 2 registres ; 3,60 ml", {"LinearMetres": 3.6, "Articles": 11}),
        ('1 registre <dimensions unit="cm">30</dimensions>', {"Articles": 1}),
        ("458 articles (120 cartons)", None),
        ("2 linear feet", None),
    ],
)
def test_only_a_plain_extent_is_counted(physdesc, physical):
    assert described(f"<physdesc>{physdesc}</physdesc>").get("#physical") == physical


def test_notes_keep_their_paragraphs_and_never_become_rules():
    notes = (
        "<scopecontent><p>Un\n  plan.</p><list><item>Nord</item><item>Sud</item></list></scopecontent>"
        "<descgrp><appraisal><p>Détruire après 5 ans.</p></appraisal></descgrp>"
        '<accessrestrict><p>Voir <extref href="loi.html">la loi</extref>.</p></accessrestrict>'
    )
    [record] = records_of(ead(rest=notes))

    assert record.content["Description"] == "Un plan.\n\nNord\nSud"
    assert record.content["AppraisalInformation"] == ["Détruire après 5 ans."]
    assert record.content["AccessConditions"] == ["Voir la loi (loi.html)."]
    assert record.management == {}


def test_what_is_internal_stays_apart_from_what_is_public():
    note = '<scopecontent><p>Public.</p><p audience="internal">Secret.</p></scopecontent>'
    hidden = c("A", c("A1"), ' audience="internal"')
    top, *others = records_of(ead(rest=f'{note}<dsc>{hidden}{c("B")}</dsc><dsc audience="internal">{c("C")}</dsc>'))

    assert (top.content["Description"], top.content["InternalNote"]) == ("Public.", ["Secret."])
    assert [one.content["Title"] for one in (top, *others) if "Audience" in one.content] == ["A", "A1", "C"]


def test_what_is_not_stored_is_named():
    package, _ = read(ead(rest="<relations><relation/></relations>", archdesc=' encodinganalog="351"'))
    assert all(name in " ".join(package.notices) for name in ("« relations »", "« encodinganalog »"))


@pytest.mark.parametrize(
    ("context", "agencies", "questions"),
    [
        (ReaderContext(), ["service des EAUX"] * 2, 0),
        (ReaderContext(agencies={"EAU": "Service des eaux"}), ["EAU"] * 2, 0),
        (ReaderContext(agencies={"RH": "Personnel"}), [""] * 2, 1),
        (ReaderContext(LoadOptions(agency="RH"), agencies={"RH": "Personnel"}), [""] * 2, 0),
    ],
)
def test_origination_names_the_producer_unless_one_is_given(context, agencies, questions):
    text = ead(f"{TITLE}<origination><corpname>service des EAUX</corpname></origination>", f"<dsc>{c('A')}</dsc>")
    package = read_package(io.BytesIO(text.encode()), Limits(), context=context)

    assert [record.agency for record in package.units] == agencies
    assert len(package.questions) == questions


@pytest.mark.parametrize("encoding", ["iso-8859-1", "iso-8859-15", "windows-1252", "utf-16"])
def test_the_declared_encoding_and_the_file_s_own_entities_are_read(encoding):
    doctype = '<!DOCTYPE ead SYSTEM "C:\\Mes documents\\ead.dtd" [<!ENTITY ville "Sète">]>'
    prolog = f'<?xml version="1.0" encoding="{encoding}"?>{doctype}'
    [record] = records_of(ead("<unittitle>&Eacute;cole de &ville;</unittitle>", prolog=prolog).encode(encoding))
    assert record.content["Title"] == "École de Sète"


@pytest.mark.parametrize(
    ("doctype", "target"),
    [
        ('SYSTEM "{}"', '<!ENTITY x "confidentiel">'),
        ('[<!ENTITY x SYSTEM "{}">]', "confidentiel"),
        ('SYSTEM "ead.dtd" [<!ENTITY x SYSTEM "{}">]', "confidentiel"),
        ('[<!ENTITY % p SYSTEM "{}"> %p;]', '<!ENTITY x "confidentiel">'),
    ],
)
def test_no_file_that_a_doctype_names_is_read(tmp_path, doctype, target):
    (path := tmp_path / "target").write_text(target)
    prolog = f"<!DOCTYPE ead {doctype.format(path.as_uri())}>"
    package, records = read(ead("<unittitle>a &x;</unittitle>", prolog=prolog))

    assert "entité" in package.faults[0].message
    assert "confidentiel" not in repr((package.faults, records))


def test_windows_letters_are_read_in_a_file_that_declares_latin_1():
    text = ead("<unittitle>Main-d’œuvre</unittitle>", prolog='<?xml version="1.0" encoding="ISO-8859-1"?>')
    assert records_of(text.encode("cp1252"))[0].content["Title"] == "Main-d’œuvre"


def test_entities_that_multiply_are_refused():
    entities = "".join(f'<!ENTITY e{rank + 1} "{f"&e{rank};" * 10}">' for rank in range(9))
    fault = only_fault(ead("<unittitle>&e9;</unittitle>", prolog=f'<!DOCTYPE ead [<!ENTITY e0 "ha">{entities}]>'))
    assert "entités" in fault.message


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (ead(rest="\n<dsc><c></dsc>"), 4, "balise fermante"),
        (ead("<unittitle>Ponts & chaussées</unittitle>"), 3, "&amp;"),
        (ead().removesuffix("</ead>"), 3, "s’interrompt"),
        (ead(rest=f"<groupe>\n{c('A')}</groupe>"), 4, "« groupe »"),
        ("<ead><eadheader/></ead>", 1, "archdesc"),
        ("<!DOCTYPE ead><autre/>", 1, "l’élément ead"),
    ],
)
def test_a_bad_file_gets_its_line_and_cause(text, line, cause):
    fault = only_fault(text)
    assert fault.line == line
    assert cause in fault.message
