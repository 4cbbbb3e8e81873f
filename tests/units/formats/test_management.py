import pytest

from units.formats.management import clean_management


def test_end_dates_nulls_and_empty_parts_are_dropped():
    given = {
        "AccessRule": {"Rules": [{"Rule": "ACC-1", "StartDate": "2000-01-01Z", "EndDate": "1900-01-01"}]},
        "HoldRule": {"Rules": [{"Rule": "HOL-1", "HoldOwner": None}], "Inheritance": {"PreventInheritance": False}},
        "AppraisalRule": {"Rules": [], "FinalAction": "Keep"},
        "ReuseRule": {"Rules": []},
        "StorageRule": None,
        "NeedAuthorization": False,
    }

    assert clean_management(given) == (
        {
            "AccessRule": {"Rules": [{"Rule": "ACC-1", "StartDate": "2000-01-01"}]},
            "HoldRule": {"Rules": [{"Rule": "HOL-1"}], "Inheritance": {"PreventInheritance": False}},
            "AppraisalRule": {"FinalAction": "Keep"},
            "NeedAuthorization": False,
        },
        [],
    )


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([], "#management doit être un objet"),
        ({"AccesRule": {}}, "« AccesRule » est inconnu"),
        ({"NeedAuthorization": "false"}, "booléen"),
        ({"AccessRule": "ACC-1"}, "un objet"),
        ({"AccessRule": {"Rules": {"Rule": "R"}}}, "une liste"),
        ({"AccessRule": {"Rules": ["R"]}}, "un objet"),
        ({"AccessRule": {"Rules": [{"StartDate": "2000-01-01"}]}}, "pas d’identifiant"),
        ({"AccessRule": {"Rules": [{"Rule": "R", "StartDate": "20000101"}]}}, "AAAA-MM-JJ"),
        ({"AccessRule": {"Rules": [{"Rule": "R", "StartDate": "２０００-01-01"}]}}, "AAAA-MM-JJ"),
        ({"AccessRule": {"Rules": [{"Rule": "R", "HoldOwner": "X"}]}}, "« HoldOwner » est inconnu"),
        ({"AccessRule": {"FinalAction": "Keep"}}, "« FinalAction » est inconnu"),
        ({"AccessRule": {"PreventInheritance": True}}, "« PreventInheritance » est inconnu"),
        ({"AccessRule": {"Inheritance": {"PreventInheritance": 1}}}, "booléen"),
        ({"AccessRule": {"Inheritance": {"PreventRulesId": "R"}}}, "une liste"),
        ({"AccessRule": {"Inheritance": {"PreventInheritance": True, "PreventRulesId": ["R"]}}}, "à la fois"),
        ({"StorageRule": {"Rules": [{"Rule": "R"}]}}, "FinalAction est obligatoire"),
        ({"StorageRule": {"Rules": [{"Rule": "R"}], "FinalAction": "Keep"}}, "RestrictAccess, Transfer ou Copy"),
        ({"ClassificationRule": {"ClassificationOwner": "X"}}, "ClassificationLevel est obligatoire"),
    ],
)
def test_a_fault_is_told_once_and_what_is_left_is_well_formed(given, cause):
    cleaned, [problem] = clean_management(given)

    assert cause in problem
    assert clean_management(cleaned) == (cleaned, [])
