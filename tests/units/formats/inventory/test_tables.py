"""Headers, rows and cells as offices write them."""

from datetime import date

import pytest

from tests.core.tables.files import ods, ods_cell, saved, xlsx_book
from tests.units.formats.inventory.reading import declared, question, read, records
from units.domain.description import COTE, words_of
from units.formats.inventory.amounts import articles_of_cote, read_articles, read_extent, read_metres
from units.formats.inventory.columns import INVENTORY, F
from units.formats.inventory.template import write_template
from units.formats.values import BadValue
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables.xlsx import write_xlsx

HEADINGS = {
    F.COTE: "COTE|Cote définitive|Nouvelle cote|N° de boîte|N° d'article|Numéro de la boîte|Référence|Cotes",
    F.TITLE: "Analyse|Intitulé du dossier|Analyse sommaire du contenu|Objet|Titre|Désignation des documents",
    F.DESCRIPTION: "Description|Contenu de la boîte|descContenu|Présentation du contenu",
    F.DATES: "Dates extrêmes|Date(s)|Dates ext.|Année|Période couverte|Exercice|Dates des documents|Dates (début-fin)",
    F.START: "Date de début|dateDebut|Année début|Date la plus ancienne|Date d’ouverture|Date extrême de début (AAAA)",
    F.END: "Date de fin|DATE_FIN|Année de fin|Date la plus récente|Dates extrêmes - fin|"
    "Date du document le plus récent",
    F.PRODUCER: "Service|Producteur|Service producteur|servProd|Direction|Service d’origine",
    F.SENDER: "Service versant",
    F.TYPOLOGY: "Typologie|N° du tableau|Réf. tableau de gestion|Code typologie|Typologie documentaire|Réf. TG",
    F.DUA: "DUA|D.U.A.|DUA (années)|Durée d’utilité administrative|Durée de conservation",
    F.FINAL_ACTION: "Sort final|Sort final (C/D/T)|SF|Traitement final",
    F.ACCESS: "Communicabilité|Délai de communicabilité|Conditions d’accès|Communicable en",
    F.METRES: "Métrage|ml|Métrage linéaire (ml)|Mètres linéaires|Volume (ml)|Épaisseur (cm)",
    F.ARTICLES: "Nombre d’articles|Nb boîtes|Nbre de cartons",
    F.LOCATION: "Localisation|Emplacement|Magasin|Épi|Lieu de conservation",
    F.BIRTH: "Date de naissance|Né(e) le|Année de naissance|Date de naissance de l’agent",
    F.DEATH: "Décès|Date du décès",
    F.CLOSURE: "Date de clôture|Clôture du dossier|Clos le",
    F.PARENT: "Parent|Cote parente|Cote du parent|Classé sous",
    None: "Ancienne cote|Cote provisoire|Date de versement|dateEntree|Date d’élimination|Fin de DUA|Date de fin de DUA|"
    "Lieu de naissance|Nom de naissance|Observations|Type de document|Durée d’utilité courante|Date de création|"
    "Date de début du contrat|Chef de service|Année de versement|DUA échue",
}


def test_usual_headings_are_known_and_their_lookalikes_are_not():
    wanted = {heading: field for field, headings in HEADINGS.items() for heading in headings.split("|")}

    assert {heading: INVENTORY.named(heading) for heading in wanted} == wanted


def test_amounts_are_read_as_people_write_them():
    metres = {"0,4": 0.4, "0.40 ml": 0.4, "40 cm": 0.4, "1 m 20": 1.2, "env. 2 m.l.": 2, "1 200,5": 1200.5, "?": None}
    metres |= {"4E-01": 0.4, "1.200,5": 1200.5, "1,200.5": 1200.5, "1,200": 1.2}
    articles = {"6": 6, "6 boîtes": 6, "2 registres et 1 liasse": 3, "n.c.": None}
    cotes = {"21 W 1-6": 6, "21W1 à 6": 6, "21 W 1 - 21 W 6": 6, "3 D 2/1-3": 3, "21 W 6-1": None, "21 W 1": None}
    cotes |= {"2019-12": None, "PC 2019-2345": None, "21 W 1-22 W 6": None, "W-1-6": None, "FIN-01": None, "7-9": 3}
    extents = {"3 boîtes (0,30 ml)": (0.3, 3), "1 plan, 30 x 40 cm": (None, None), "3": (None, None)}

    assert {text: read_metres(text) for text in metres} == metres
    assert {text: read_articles(text) for text in articles} == articles
    assert {text: articles_of_cote(text) for text in cotes} == cotes
    assert {text: read_extent(text) for text in extents} == extents
    for text in ("-1", "2 m3", "0,4-0,6", "1e9", "beaucoup"):
        with pytest.raises(BadValue):
            read_metres(text)


def test_titles_headings_totals_and_repeated_headers_are_no_units():
    header = "N° de boîte;Contenu;Dates;ml"
    package, (first, second) = read(
        *("Bordereau de versement;;;", "Service versant : Voirie;;;", header, "TRAVAUX;;;", "1;Rue Haute;2008;0,1"),
        *(";Sous-total;;0,1", header, ";Éclairage;;", "2;Total des dépenses;idem;0,2", ";;;0,3", "Fait le 3 mars;;;"),
    )

    assert (first.agency, first.content["Title"], first.content["Rubrique"]) == ("Voirie", "Rue Haute", "TRAVAUX")
    assert (second.content["Rubrique"], second.content["EndDate"]) == ("Éclairage", "2008")
    assert any("Lignes 6 et 10" in notice for notice in package.notices)
    assert any("Fait le 3 mars" in notice for notice in package.notices)


@pytest.mark.parametrize(
    "header",
    [
        ["Cote;Analyse;Début;Fin"],
        ["Cote;Analyse;Dates extrêmes;", ";;Début;Fin"],
        ["Cote;Analyse;Dates extrêmes;"],
        ["Cote;Analyse;Date d’ouverture;Date de clôture"],
    ],
)
def test_dates_may_take_two_columns(header):
    closed, still_open = records(*header, "1 W 1;Budgets;1995;2005-06-30", "1 W 2;Budgets;2016;")

    assert (closed.content["StartDate"], closed.content["EndDate"]) == ("1995", "2005-06-30")
    assert "EndDate" not in still_open.content


def test_the_answer_on_one_date_leaves_the_other_and_reversed_dates_are_asked():
    lines = ("Cote;Analyse;Début;Fin", "1;a;39462;2019")
    asked = question(*lines)

    [record] = records(*lines, answers={asked.key: asked.choices[0][0]})
    assert (record.content["StartDate"], record.content["EndDate"]) == ("2008-01-15", "2019")
    assert "précède" in question(lines[0], "1;a;2016;2015").text


def test_an_unclear_date_is_asked_once_and_keeps_its_wording():
    lines = ("Cote;Analyse;Dates;Typologie", "1;a;2008-09;FIN-01", "2;b;2008-09;FIN-01")
    asked = question(*lines)

    assert asked.lines == [2, 3]
    record, _ = records(*lines, answers={asked.key: asked.choices[0][0]})
    assert (record.content["DateLitteral"], declared(record)) == ("2008-09", "FIN-01 2009-12-31 Destroy")
    assert declared(records(*lines, answers={asked.key: "s.d."})[0]) == "FIN-01 Destroy"
    assert "ne convient pas" in question(*lines, answers={asked.key: "hier"}).text


def test_other_columns_are_kept_and_searched_whatever_their_heading():
    [record] = records(
        "Cote;Analyse;Notes;Notes;;EndDate2;#id;Event;Ancienne cote", "1 W 1;Budgets;humide;à revoir;vrac;x;y;z;D 12"
    )

    names = ["Notes", "Notes (2)", "Colonne E", "EndDate2", "Colonne #id", "Colonne Event", "Ancienne cote"]
    assert record.content["#columns"] == names
    assert [record.content[name] for name in names] == ["humide", "à revoir", "vrac", "x", "y", "z", "D 12"]
    assert "humide" in words_of(record.content).split()


def test_every_faulty_cell_is_named():
    package, _ = read(
        "Cote;Analyse;Métrage;Articles;Niveau de description;Naissance;Décès",
        "1 W 1;;épais;2,5;Tiroir;1990;1980",
        "1 W 2;Budgets; suite;;;;;",
        "1 W 3;Comptes;;;;;",
    )

    named = [(fault.line, fault.message.split()[1]) for fault in package.faults]
    assert sorted(named) == [(2, "B"), (2, "C"), (2, "D"), (2, "E"), (2, "G"), (3, "C"), (3, "ligne")]
    assert any("épais" in fault.message and "Écrivez" in fault.message for fault in package.faults)


def test_a_unit_above_the_header_is_refused_and_a_repeated_cote_announced():
    assert read("1 W 1;Budgets;2008", "Cote;Analyse;Dates", "1 W 2;Comptes;2009")[0].faults[0].line == 1
    assert "ligne 2" in read("Cote;Analyse", "1 W 1;Budgets", "1w1;Comptes")[0].notices[0]


def test_a_register_with_an_id_column_is_an_inventory():
    [record] = records("ID,nomArch,dateEntree,servProd,descContenu", "FRAC_1_2020_001,Archives,2020-03-02,Voirie,Rues")

    assert (record.content[COTE], record.content["Title"], record.agency) == (["FRAC_1_2020_001"], "Rues", "Voirie")
    assert "EndDate" not in record.content


def test_a_file_that_is_cut_short_is_refused():
    package, _ = read("Cote;Analyse;Dates;ml", "1;a;2008;1", "2;b;2008;1", "3;c;1995")

    assert [(fault.line, "incomplet" in fault.message) for fault in package.faults] == [(4, True)]


def test_line_numbers_are_not_cotes():
    assert COTE not in records("N°;Analyse;Dates", "1;Budgets;2008")[0].content


def test_the_sheet_is_found_among_others_or_asked():
    inventory = (["Cote", "Analyse"], [["1 W 1", "Budgets"]], "Finances")

    package, found = read(b"".join(write_xlsx(["Lisez-moi"], [["Une ligne par boîte"]], "Notice", annex=inventory)))
    assert len(found) == 1
    assert "Notice" in package.notices[0]
    both = b"".join(write_xlsx(["Cote", "Analyse"], [["2 W 1", "Paie"]], "Personnel", annex=inventory))
    assert [name for name, _ in question(both).choices] == ["Personnel", "Finances"]


def test_lines_are_filed_under_other_lines_or_stored_units():
    lines = ("Cote;Analyse;Niveau;Parent", "1 W 1;Budgets;Dossier;1w", "1 W;Finances;Série;W")
    package, (child, series) = read(*lines, stored={"W": ["fonds"]})

    assert (child.parents, series.content["DescriptionLevel"]) == ([series.name], "Series")
    assert [(item.name, item.value) for item in package.attachments] == [(series.parents[0], "fonds")]
    assert read(*lines)[0].faults[0].line == 3


def test_levels_alone_nest_lines_only_if_someone_says_so():
    lines = ("Cote;Analyse;Niveau", "1 W;Finances;Série", "1 W 1;Budgets;Dossier")

    assert records(*lines)[1].parents == []
    series, child = records(*lines, answers={question(*lines, asks=True).key: "oui"})
    assert child.parents == [series.name]


def test_the_csv_template_loads_once_filled():
    template = b"".join(write_template("csv", {}, {}))

    [record] = records(template + b"1 W 1;Budgets;2008;Finances;5 ans;C;0,1", entries={}, create_rules=True)
    assert declared(record) == "DUA-5ANS-C 2008-12-31 Keep"


def test_too_many_lines_are_refused():
    package, found = read("Cote;Analyse", "1;a", "2;b", "3;c", limits=Limits(table_rows=2))

    assert found == []
    assert "TABLE_ROWS" in package.faults[0].message


@pytest.mark.parametrize(
    "headings",
    [
        "Dates extrêmes du;Dates extrêmes au",
        "Dates ext. début;Dates ext. fin",
        "Date extrême basse;Date extrême haute",
        "Dates extrêmes (année de début);Dates extrêmes (année de fin)",
        "Date du premier document;Date de la dernière pièce",
    ],
)
def test_the_dua_runs_from_the_second_of_two_date_columns(headings):
    [record] = records(f"Cote;Analyse;{headings};Typologie", "1 W 1;Mandats;2001;2019;FIN-01")

    assert (record.content["StartDate"], declared(record)) == ("2001", "FIN-01 2019-12-31 Destroy")


def test_a_later_date_in_a_column_that_may_be_the_end_is_a_question():
    lines = "Cote;Analyse;Date;Solde du marché;Fin de DUA;Versé le;Typologie", "1 W 1;École;2001;2009;2019;2020;FIN-01"
    key = question(*lines).key

    assert [declared(records(*lines, answers={key: answer})[0]) for answer in ("fin", "texte")] == [
        "FIN-01 2009-12-31 Destroy",
        "FIN-01 2001-12-31 Destroy",
    ]


@pytest.mark.parametrize(
    ("cell", "rule"), [("mandats et pieces justificatives", "FIN-01 2008-12-31 Destroy"), ("Registre", "")]
)
def test_a_type_of_document_is_the_typology_only_if_the_tableau_has_it(cell, rule):
    [record] = records("Cote;Analyse;Dates;Type de document", f"1 W 1;Mandats;2008;{cell}")

    assert declared(record) == rule


def test_personal_files_need_no_other_date_than_a_birth():
    [record] = records("Cote;Agent;Né(e) le;Typologie", "1 W 1;MARTIN Paul;02/04/1938;RH-01")

    assert (record.content["Title"], declared(record)) == ("MARTIN Paul", "RH-01 1938-04-02 Keep")


def test_an_abridged_sort_final_is_read():
    [record] = records("Boîte n°;Analyse;Dates;Durée (ans);Sort (C/D/T)", "4;Paie;2008;5;Élim.", create_rules=True)

    assert (record.content[COTE], declared(record)) == (["4"], "DUA-5ANS-D 2008-12-31 Destroy")


@pytest.mark.parametrize(
    ("day", "code", "shown", "start"),
    [
        (date(2013, 12, 1), "mmm-yy", "déc.-13", "2013-12-31"),
        (date(2013, 2, 1), "[$-40C]mmmm\\ yyyy;@", "février 2013", "2013-02-28"),
        (date(2013, 1, 1), "yyyy", "2013", "2013-12-31"),
        (date(2013, 1, 1), "dd/mm/yyyy", "01/01/2013", "2013-01-01"),
    ],
)
def test_a_date_cell_that_shows_no_day_stands_for_its_whole_period(day, code, shown, start):
    header = ["Cote", "Analyse", "Date de fin", "Typologie"]
    book = xlsx_book(A=[header, ["1 W 1", "Budget", day, "FIN-02"]])
    book["A"]["C2"].number_format = code
    cell = ods_cell(day).replace("/>", f"><text:p>{shown}</text:p></table:table-cell>")

    for data in (saved(book), ods(A=[header, ["1 W 1", "Budget", cell, "FIN-02"]])):
        assert declared(records(data)[0]) == f"FIN-02 {start} Keep"


@pytest.mark.parametrize("heading", ["Date de clôture", "État du dossier"])
def test_no_dua_runs_on_a_file_that_its_line_says_is_open(heading):
    [record] = records(f"Cote;Analyse;Dates;{heading};Typologie", "1 W 1;Mandats;2008-2015;En cours;FIN-01")

    assert (record.content["DateLitteral"], declared(record)) == ("2008-2015", "FIN-01 Destroy")


def test_a_vague_heading_gives_the_terms_that_its_cells_plainly_say():
    [record] = records("Cote;Analyse;Dates;Conservation;Décision", "1 W 1;Paie;2008;5 ans;Détruire", create_rules=True)

    assert declared(record) == "DUA-5ANS-D 2008-12-31 Destroy"


def test_a_planned_destruction_long_after_the_dua_is_pointed_out():
    header = "Cote;Analyse;Dates;Typologie;Année d’élimination"
    package, _ = read(header, "1 W 1;A;2008;FIN-01;2019", "1 W 2;B;2008;FIN-01;2035", "1 W 3;C;s.d.;FIN-01;2035")

    assert [notice[:7] for notice in package.notices if "la DUA finit" in notice] == ["Ligne 3"]
