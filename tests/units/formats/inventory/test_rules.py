"""Producers, typologies, durations and events: nothing doubtful destroys or opens a unit."""

import pytest

from tests.rules.builders import TABLEAU
from tests.units.formats.inventory.reading import declared, question, read, records

TYPED = "Cote;Analyse;Dates;Typologie"
PAIRED = "Cote;Analyse;Dates;DUA;Sort final"


def test_a_producer_is_known_whatever_its_case_and_a_new_one_is_announced():
    package, found = read("Analyse;Service", "a;finances", "b;État civil", "c;ETAT CIVIL", producers={"FINANCES"})

    assert [record.agency for record in found] == ["FINANCES", "État civil", "État civil"]
    assert "État civil" in package.notices[0]


def test_where_agencies_exist_an_unknown_producer_is_a_question():
    lines = ("Analyse;Service", "a;ressources humaines", "b;fin", "c;Finance")
    agencies = {"FIN": "Finances", "RH": "Ressources humaines"}
    asked = question(*lines, agencies=agencies)

    assert (asked.lines, asked.choices[0][0]) == ([4], "FIN")
    assert [one.agency for one in records(*lines, agencies=agencies, answers={asked.key: "FIN"})] == [
        "RH",
        "FIN",
        "FIN",
    ]


def test_a_typology_is_named_by_id_or_title_and_a_near_match_is_asked():
    found = records(TYPED, "1;a;2008;fin-01", "2;b;mai 2008;MANDATS ET PIECES JUSTIFICATIVES", "3;c;2016-;FIN-01")

    assert [declared(record) for record in found] == [*["FIN-01 2008-12-31 Destroy"] * 2, "FIN-01 Destroy"]
    assert question(TYPED, "1;a;2008;Mandats").choices[0][0] == "FIN-01"


def test_a_remark_that_speaks_against_a_destruction_is_pointed_out():
    package, _ = read(f"{TYPED};Observations", "1;a;2008;FIN-01;Ne pas détruire", "2;b;2008;FIN-01;Boîte abîmée")

    assert [notice[:7] for notice in package.notices if "à éliminer" in notice] == ["Ligne 2"]


def test_a_broken_typology_is_refused():
    entries = {key: entry for key, entry in TABLEAU.items() if key != "FIN-01-COM"}

    assert "à réparer" in read(TYPED, "1;a;2008;FIN-01", entries=entries)[0].faults[0].message


def test_each_distinct_pair_is_one_question():
    lines = (PAIRED, "1;a;2008;10 ans;D", "2;b;2009;10;Élimination", "3;c;2009;5 ans;V")
    destroyed, kept = read(*lines)[0].questions

    assert (destroyed.lines, kept.lines) == ([2, 3], [4])
    package, found = read(*lines, answers={destroyed.key: "FIN-01", kept.key: kept.choices[0][0]})
    assert [declared(record) for record in found[1:]] == ["FIN-01 2009-12-31 Destroy", "DUA-5ANS-C 2009-12-31 Keep"]
    assert [entry.rule.id for entry in package.new_rules] == ["DUA-5ANS-C"]


def test_a_created_rule_is_used_again_unless_it_was_changed():
    lines = (PAIRED, "1;a;2008;10 ans;D")
    [made] = read(*lines, create_rules=True)[0].new_rules

    assert read(*lines, entries={made.rule.id: made}, create_rules=True)[0].new_rules == []
    [record] = records(*lines, entries={made.rule.id: TABLEAU["FIN-02"]}, create_rules=True)
    assert declared(record) == "DUA-10ANS-D-2 2008-12-31 Destroy"


@pytest.mark.parametrize(
    ("dua", "action", "expected"),
    [
        ("", "D", "Keep"),
        ("10 ans", "", "DUA-10ANS 2008-12-31 Keep"),
        ("10 ans", "T", "DUA-10ANS-T 2008-12-31 Keep"),
        ("10 ans", "D sauf lettres B et T", "DUA-10ANS-T 2008-12-31 Keep"),
        ("80 ans après la naissance", "D", "DUA-80ANS-NAISSANCE-D Destroy"),
    ],
)
def test_only_a_plain_destruction_with_its_date_destroys(dua, action, expected):
    assert declared(records(PAIRED, f"1;a;2008;{dua};{action}", create_rules=True)[0]) == expected


@pytest.mark.parametrize("cells", ["5 à 10 ans;D", "2018;D", "10 ans;D ou T"])
def test_unclear_terms_are_asked_even_when_rules_may_be_created(cells):
    assert "pas comprises" in question(PAIRED, f"1;a;2008;{cells}", create_rules=True).text


def test_a_line_that_contradicts_its_typology_is_a_question():
    header = f"{TYPED};DUA;Sort final"
    assert declared(records(header, "1;a;2008;FIN-01;10 ans;D")[0]) == "FIN-01 2008-12-31 Destroy"
    lines = (header, "1;a;2008;FIN-01;10 ans;C")
    asked = question(*lines, create_rules=True)

    [of_tableau], [of_line] = (records(*lines, answers={asked.key: value}) for value, _ in asked.choices)
    assert (declared(of_tableau), of_tableau.content["Sort final"]) == ("FIN-01 2008-12-31 Destroy", "C")
    assert declared(of_line) == "DUA-10ANS-ANNEE-C 2008-12-31 Keep"
    assert declared(of_line, "AccessRule") == declared(of_tableau, "AccessRule")


@pytest.mark.parametrize("cell", ["75 ans", "NC", "non", "2060"])
def test_a_typology_never_opens_unasked_what_the_line_closes(cell):
    lines = (f"{TYPED};Communicabilité", f"1;a;2008;FIN-01;{cell}")
    asked = question(*lines, create_rules=True)

    [record] = records(*lines, answers={asked.key: asked.choices[0][0]})
    assert len(record.management["AccessRule"]["Rules"]) == 2


def test_communicability_stays_text_unless_a_delay_is_asked_for():
    lines = ("Cote;Analyse;Dates;Communicabilité", "1;a;2008;50 ans")
    package, [record] = read(*lines)

    assert (record.management, record.content["Communicabilité"]) == ({}, "50 ans")
    assert "aucun délai" in package.notices[0]
    assert question(*lines, asks=True)
    assert declared(records(*lines, create_rules=True)[0], "AccessRule") == "COM-50ANS 2008-12-31"


def test_events_date_the_rules_that_await_them():
    agent, contract, vague = records(
        f"{TYPED};Né le;Date de fin de validité",
        *("1;a;2000;RH-01;15/03/1940;", "2;b;2015;MP-03;;06/2018", "3;c;2000;RH-01;vers 1940;"),
    )

    assert (declared(agent), declared(contract)) == ("RH-01 1940-03-15 Keep", "MP-03 2018-06-30 Destroy")
    assert (declared(vague), vague.content["Né le"]) == ("RH-01 Keep", "vers 1940")


def test_a_birth_on_several_articles_is_a_question():
    lines = (f"{TYPED};Naissance", "20 W 1-6;a;2000;RH-02;1940")
    asked = question(*lines)

    found = [declared(records(*lines, answers={asked.key: value})[0]) for value, _ in asked.choices]
    assert found == ["RH-02 Destroy", "RH-02 1940-12-31 Destroy"]


def test_a_resip_table_goes_under_a_stored_unit_only_if_someone_says_so():
    lines, stored = ("Id;ParentId;Content.DescriptionLevel;Content.Title", "1;12 W;File;Voirie"), {"12 W": ["series"]}
    package, [record] = read(*lines, stored=stored)

    assert (record.parents, package.questions) == ([], [])
    assert "déjà enregistrée" in package.notices[0]
    package, [record] = read(*lines, stored=stored, answers={question(*lines, stored=stored, asks=True).key: "series"})
    assert [(item.name, item.value) for item in package.attachments] == [(record.parents[0], "series")]


def test_a_resip_table_keeps_its_logbook():
    header = "File;Content.DescriptionLevel;Content.Title;Management.LogBook.Event.0.EventDateTime"

    [record] = records(header, "dossier;File;Voirie;2020-01-01T10:00:00")
    assert record.content["#seda"] == {"LogBook": {"Event": {"EventDateTime": "2020-01-01T10:00:00"}}}
