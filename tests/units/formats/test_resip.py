import io
from datetime import date

import openpyxl
import pytest

from tests.units.formats.reading import only_fault, read, records_of
from units.domain.faults import Problem
from units.formats.package import Attachment


def table(columns):
    """One row, « Marchés », with these further columns."""
    return f"Id;ParentId;Content.Title;{';'.join(columns)}\n1;;Marchés;{';'.join(columns.values())}\n"


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("File;Title\nA\\b.pdf;B\nA\\;A\n", {"A/b.pdf": ["A"], "A": []}),
        ("ParentFile;File;Title\n;a;A\n./a;b;B\n", {"a": [], "b": ["a"]}),
        ("Id;File;ParentFile;Title\n1;a;;A\n2;b;1;B\n", {"1": [], "2": ["1"]}),
        ("Id;ParentId;ObjectFiles;Title\n1;1;;A\n2;1;;B\n", {"1": [], "2": ["1"]}),
    ],
)
def test_each_group_of_leading_columns_makes_a_tree(text, tree):
    assert {record.name: record.parents for record in records_of(text)} == tree


def test_a_table_as_an_archivist_types_it_is_understood():
    text = (
        "[Projet] Versement 2024\n\n"
        " ID ;parentid;content.title ;Content.descriptionlevel;Content.StartDate;Content.EndDate;"
        "management.appraisalrule.rule;Management.AppraisalRule.StartDate;Management.AppraisalRule.FinalAction;"
        "Management.AccessRule.PreventInheritance\r\n"
        "1;;Œuvres d’art, 5 €; recordgrp ;1987;23/05/2024 9:30;APP-1;03/04/2019;DESTROY;VRAI\r\n"
    )

    [record] = records_of(text.encode("cp1252"))

    assert record.line == 4
    assert record.content == {
        "Title": "Œuvres d’art, 5 €",
        "DescriptionLevel": "RecordGrp",
        "StartDate": "1987",
        "EndDate": "2024-05-23T09:30:00",
    }
    assert record.management == {
        "AppraisalRule": {"Rules": [{"Rule": "APP-1", "StartDate": "2019-04-03"}], "FinalAction": "Destroy"},
        "AccessRule": {"Inheritance": {"PreventInheritance": True, "PreventRulesId": []}},
    }


def test_numbered_columns_pair_up_and_repeat():
    columns = {
        "Management.AccessRule.StartDate.10": "2010-01-01",
        "Management.AccessRule.Rule.10": "ACC-10",
        "Management.AccessRule.Rule.2": "ACC-2",
        "Management.AccessRule.RefNonRuleId.0": "ACC-3",
        "Content.Title.1": "Contracts",
        "attr": 'xml:lang="en"',
        "Content.Writer.1.FullName": "Sand",
        "Content.Writer.FullName": "Hugo",
        "Content.Tag.0": "",
        "Content.Tag.1": "voirie",
    }

    [record] = records_of(table(columns))

    assert record.content == {
        "Title": "Marchés",
        "Title_": {"en": "Contracts"},
        "Writer": [{"FullName": "Hugo"}, {"FullName": "Sand"}],
        "Tag": ["voirie"],
    }
    assert record.management["AccessRule"] == {
        "Rules": [{"Rule": "ACC-2"}, {"Rule": "ACC-10", "StartDate": "2010-01-01"}],
        "Inheritance": {"PreventRulesId": ["ACC-3"]},
    }


def test_a_workbook_gives_its_numbers_dates_and_booleans():
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    workbook.active.append(["Id", "ParentId", "Content.StartDate", "Content.EndDate", "Management.NeedAuthorization"])
    workbook.active.append([1, None, 1987, date(2019, 4, 3), True])
    workbook.active.append([2, 1.0])
    workbook.save(file)

    root, child = records_of(file.getvalue())

    assert (root.content, root.management) == (
        {"StartDate": "1987", "EndDate": "2019-04-03"},
        {"NeedAuthorization": True},
    )
    assert child.parents == ["1"]


def test_an_unknown_parent_makes_a_root_and_is_told():
    package, [record] = read("Id;ParentId;Title\n1;ailleurs;A\n")

    assert (record.parents, package.faults) == ([], [])
    assert "« ailleurs »" in package.notices[0]


def test_a_column_of_personal_notes_is_left_aside_and_told():
    package, [record] = read(table({"À vérifier": "oui"}))

    assert (record.content, package.faults) == ({"Title": "Marchés"}, [])
    assert "« À vérifier »" in package.notices[0]


def test_a_row_may_stand_for_a_stored_unit():
    package, [record] = read(table({"Management.UpdateOperation.SystemId": "stored"}) + "2;1;Pièce\n")

    assert package.attachments == [Attachment(2, "1", "", "stored")]
    assert record.parents == ["1"]


def test_object_files_are_counted():
    package, [record] = read(table({"ObjectFiles": "a.pdf|b.pdf"}))

    assert len(package.objects[record.object_group]) == 2


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (";007;B", "Id est vide"),
        ("8;7;B", "sans doute de « 007 »"),
        ("8;007;B;suite du titre", "sans en-tête"),
    ],
)
def test_a_row_that_would_be_lost_or_misplaced_is_refused(row, cause):
    fault = only_fault(f"Id;ParentId;Title\n007;;A\n{row}\n")

    assert (fault.problem, fault.line, fault.title) == (Problem.INVALID_UNIT, 3, "B")
    assert cause in fault.message


@pytest.mark.parametrize(
    ("columns", "line", "cause"),
    [
        ({"Management.AccessRule.Rule": "R", "Management.AccessRule.StartDate": "03/04/19"}, 2, "« 03/04/19 »"),
        ({"Management.AccessRule.Rule": "R", "Management.AccessRule.StartDate": "12/31/2019"}, 2, "JJ/MM/AAAA"),
        ({"Management.AccessRule.Rule": "R", "Management.AccessRule.StartDate.1": "2019-01-01"}, 2, "identifiant"),
        ({"Management.AppraisalRule.Rule": "R"}, 2, "FinalAction est obligatoire"),
        ({"Management.NeedAuthorization": "peut-être"}, 2, "booléen"),
        ({"Content.StartDate": "43558"}, 2, "« 43558 »"),
        ({"Content.Writer": "Hugo", "Content.Writer.FullName": "Hugo"}, 2, "à la fois une valeur"),
        ({"attr": "en anglais"}, 2, "xml:lang"),
        ({"Management.AccessRule.Regle": "R"}, 1, "« Regle » est inconnu"),
        ({"Managment.AccessRule.Rule": "R"}, 1, "doit commencer par"),
        ({"FinalAction": "Keep"}, 1, "doit commencer par"),
        ({"Management AccessRule Rule": "R"}, 1, "chemin SEDA"),
        ({"Content.AccessRule.Rule": "R"}, 1, "règle de gestion"),
        ({"Management.AppraisalRule.FinalAction.1": "Keep"}, 1, "qu’une fois"),
        ({"Content.Title.0": "B"}, 1, "répète la colonne C"),
        ({"Content.Référence": "B"}, 1, "chemin SEDA"),
        ({"ParentFile": ""}, 1, "arborescence"),
    ],
)
def test_a_bad_cell_or_column_is_refused_with_its_cause(columns, line, cause):
    fault = only_fault(table(columns))

    assert (fault.problem, fault.line) == (Problem.INVALID_UNIT, line)
    assert cause in fault.message


def test_a_repeated_key_keeps_its_last_row_and_says_so():
    package, records = read("Id;ParentId;Title\n1;;Premier\n2;1;Enfant\n1;;Dernier\n")

    assert [record.content["Title"] for record in records] == ["Enfant", "Dernier"]
    assert (package.faults, package.notices) == (
        [],
        ["Ligne 2 : Id « 1 » figure aussi à la ligne 4, qui est seule chargée."],
    )


def test_a_unit_sorted_above_the_header_is_not_taken_for_a_title():
    fault = only_fault("Versement 12\n1;;A;File\nId;ParentId;Title;DescriptionLevel\nX;;B;File\n")

    assert (fault.line, "au-dessus de l’en-tête" in fault.message) == (2, True)
