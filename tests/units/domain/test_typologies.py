import pytest

from rules.domain.entries import Note, RuleEntry
from rules.domain.rule import Category, Duration, Measurement, Rule
from rules.domain.typologies import typology_of
from units.domain.events import last_day, with_event
from units.domain.typologies import applied, followed


def entry(rule_id, category, years, **note):
    return RuleEntry(Rule(rule_id, category, rule_id, "", Duration(years, Measurement.YEAR)), Note(**note))


def tableau(*changed):
    dua, access = Category.APPRAISAL, Category.ACCESS
    entries = [
        entry("FIN", dua, 10, final_action="Destroy", trigger_kind="year-end", access_rule="LIBRE"),
        entry("BUD", dua, 5, final_action="Keep", trigger_kind="closure"),
        entry("JUR", dua, 1, final_action="Tri", trigger_kind="closure", access_rule="75"),
        entry("MED", dua, 80, final_action="Destroy", trigger_kind="birth", access_rule="25M"),
        entry("LIBRE", access, 0, trigger_kind="closure"),
        entry("75", access, 75, trigger_kind="closure", alternative_rule="25", alternative="if-sooner"),
        entry("25", access, 25, trigger_kind="death"),
        entry("25M", access, 25, trigger_kind="death", alternative_rule="120", alternative="if-undated"),
        entry("120", access, 120, trigger_kind="birth"),
        *changed,
    ]
    return {item.rule.id: item for item in entries}


def apply(rule_id, content, management=None, **options):
    return applied(typology_of(tableau(), rule_id), tableau(), content, management or {}, **options)


def rules(written, category):
    return [(rule["Rule"], rule.get("StartDate")) for rule in written.management[category]["Rules"]]


def living(end, **events):
    names = {"birth": "Naissance", "death": "Décès"}
    return {"EndDate": end, "Event": [{"EventType": names[key], "EventDateTime": day} for key, day in events.items()]}


@pytest.mark.parametrize(
    ("written", "day"),
    [
        ("1987", "1987-12-31"),
        ("2020-02", "2020-02-29"),
        ("2019-06-03T10:00:00", "2019-06-03"),
        ("1987-05:00", "1987-12-31"),
        ("2019-02-30", ""),
        ("--12-25", ""),
        (1987, ""),
    ],
)
def test_a_date_counts_from_the_last_day_of_its_period(written, day):
    assert last_day(written) == day


def test_each_rule_of_a_typology_runs_from_its_own_trigger():
    written = apply("FIN", {"EndDate": "2019-06"})

    assert written.management == {
        "AppraisalRule": {"Rules": [{"Rule": "FIN", "StartDate": "2019-12-31"}], "FinalAction": "Destroy"},
        "AccessRule": {"Rules": [{"Rule": "LIBRE", "StartDate": "2019-06-30"}]},
    }


@pytest.mark.parametrize(
    ("rule_id", "content", "winner", "loser"),
    [
        ("JUR", living("1992"), ("75", "1992-12-31"), "25"),
        ("JUR", living("1992", death="1995-06-01"), ("25", "1995-06-01"), "75"),
        ("JUR", living("1932", death="2001-01-10"), ("75", "1932-12-31"), "25"),
        ("MED", living("2000", birth="1940-03-15"), ("120", "1940-03-15"), "25M"),
        ("MED", living("1990", birth="1940-03-15", death="1995-06-01"), ("25M", "1995-06-01"), "120"),
        ("MED", living("1990"), ("120", None), "25M"),
    ],
)
def test_of_two_delays_the_winner_is_declared_and_the_loser_blocked(rule_id, content, winner, loser):
    written = apply(rule_id, content)

    assert rules(written, "AccessRule") == [winner]
    assert written.management["AccessRule"]["Inheritance"] == {"PreventRulesId": [loser]}


def test_a_death_recorded_later_changes_the_winner():
    before = apply("JUR", living("1992"))
    content = before.content | {"Event": with_event(before.content, "Décès", "1995-06-01")}

    after = followed(tableau(), content, before.management)

    assert after.management["AccessRule"] == {
        "Rules": [{"Rule": "25", "StartDate": "1995-06-01"}],
        "Inheritance": {"PreventRulesId": ["75"]},
    }


def test_a_delay_dated_by_hand_is_not_blocked_for_one_that_has_already_ended():
    typed = {"AccessRule": {"Rules": [{"Rule": "25M", "StartDate": "2003-05-19"}]}}
    content = living("1960", birth="1903-01-01")

    written = apply("MED", content, typed)

    assert (written.management["AccessRule"], written.by_hand) == (typed["AccessRule"], ("AccessRule",))
    assert followed(tableau(), written.content, written.management) == written
    assert rules(apply("MED", content, typed, overwrite=True), "AccessRule") == [("120", "1903-01-01")]


def test_a_delay_dated_by_hand_after_the_typology_is_not_taken_away_when_the_unit_follows():
    before = apply("MED", living("1960", birth="1903-01-01"))
    typed = {"Rules": [*before.management["AccessRule"]["Rules"], {"Rule": "25M", "StartDate": "2003-05-19"}]}

    after = followed(tableau(), before.content, before.management | {"AccessRule": typed})

    assert after.management["AccessRule"] == typed


def test_a_delay_dated_by_hand_outlives_the_dua_that_a_typology_replaces():
    typed = {
        "AppraisalRule": {"Rules": [{"Rule": "JUR", "StartDate": "2008-12-31"}], "FinalAction": "Keep"},
        "AccessRule": {"Rules": [{"Rule": "75", "StartDate": "2012-01-01"}]},
    }

    spared, replaced = (apply("FIN", {"EndDate": "2008"}, typed, overwrite=asked) for asked in (False, True))

    assert rules(spared, "AccessRule") == [("75", "2012-01-01"), ("LIBRE", "2008-12-31")]
    assert rules(replaced, "AccessRule") == [("LIBRE", "2008-12-31")]


def test_a_typology_replaces_the_previous_one_and_its_companions():
    before = apply("FIN", {"EndDate": "2008"})

    after = apply("BUD", before.content, before.management)

    assert after.management == {
        "AppraisalRule": {"Rules": [{"Rule": "BUD", "StartDate": "2008-12-31"}], "FinalAction": "Keep"}
    }


def test_what_was_typed_by_hand_stays_unless_asked():
    typed = {"AppraisalRule": {"Rules": [{"Rule": "FIN", "StartDate": "2020-01-01"}], "FinalAction": "Keep"}}

    kept = apply("FIN", {"EndDate": "2008"}, typed)
    replaced = apply("FIN", {"EndDate": "2008"}, typed, overwrite=True)

    assert kept.management["AppraisalRule"] == typed["AppraisalRule"]
    assert kept.by_hand == ("AppraisalRule", "FinalAction")
    assert rules(replaced, "AppraisalRule") == [("FIN", "2008-12-31")]
    assert replaced.management["AppraisalRule"]["FinalAction"] == "Destroy"


def test_a_final_action_typed_by_hand_outlives_a_typology_that_agrees_with_it_for_a_while():
    content, management, _ = apply("FIN", {"EndDate": "2008"})
    management["AppraisalRule"]["FinalAction"] = "Keep"
    keeping = tableau(entry("FIN", Category.APPRAISAL, 10, final_action="Keep", trigger_kind="year-end"))

    content, management, _ = followed(keeping, content, management)
    after = followed(tableau(), content, management)

    assert after.management["AppraisalRule"]["FinalAction"] == "Keep"
