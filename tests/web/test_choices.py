"""The field that is a drop-down while its list is short, and a search once it is long."""

import pytest
from django import forms
from django.http import QueryDict
from lxml import html

from vitamadmin.web.choices import MATCHES_SHOWN, MOST_LISTED, SearchableChoiceField

NAMED = [
    ("APP-1", "Marchés publics (10 ans)"),
    ("APP-1-COM", "Délai des marchés (25 ans)"),
    ("B\n1", "Sur deux lignes"),
    ("APP-2-COM", "Œuvres d’art (1 an)"),
    ("<b>", 'Pièces "<i>comptables</i>"'),
]


def form_of(count=MOST_LISTED + 1, *, lone=True, **sent):
    fillers = [(f"X-{rank}", f"Série {rank}") for rank in range(count - len(NAMED))]

    class Form(forms.Form):
        rule = SearchableChoiceField(
            choices=[("", "Toutes"), ("DUA", NAMED), *fillers], required=False, takes_lone_match=lone
        )

    data = QueryDict(mutable=True)
    data.update({name.replace("_", "-"): value for name, value in sent.items()})
    return Form(data if sent else None)


def drawn(form):
    return html.fromstring(f"<div>{form}</div>")


def to_tick(form):
    return drawn(form).xpath("//input[@type='radio'][@name='rule-choix']/@value")


def test_a_short_list_is_a_drop_down_that_takes_only_its_values():
    assert len(drawn(form_of(MOST_LISTED)).xpath("//select[@name='rule']//option")) == MOST_LISTED + 1
    assert form_of(MOST_LISTED, rule="APP-1").is_valid()
    assert not form_of(MOST_LISTED, rule="publics").is_valid()


def test_a_long_list_is_a_search_under_the_same_name():
    page = drawn(form_of())

    assert not page.xpath("//option")
    assert page.xpath("//input[@type='search'][@name='rule']/@placeholder") == ["Toutes"]


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("APP-1", "APP-1"),
        (" APP-1 ", "APP-1"),
        ("app-1-com", "APP-1-COM"),
        ("PUBLIC marche", "APP-1"),
        ("oeuvres", "APP-2-COM"),
        ("série 19", "X-19"),
        ("<b>", "<b>"),
        ("", ""),
        ("  ", ""),
    ],
)
def test_an_identifier_or_words_that_name_one_choice_are_taken(typed, value):
    form = form_of(rule=typed)

    assert form.is_valid()
    assert form.cleaned_data["rule"] == value
    assert drawn(form).xpath("//input[@name='rule']/@value") == [value]
    assert [chosen.text.strip() for chosen in drawn(form).find_class("chosen")] == (
        [dict([*NAMED, ("X-19", "Série 19")])[value]] if value else []
    )


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("marchés", ["APP-1", "APP-1-COM"]),
        ("app-1", ["APP-1", "APP-1-COM"]),
        # A rule that is gone is not taken for one whose id starts alike.
        ("APP-2", ["APP-2-COM"]),
        ("compta", ["<b>"]),
        ("APP-3", []),
        ("?", []),
        ("marchés " * 100, []),
    ],
)
def test_anything_else_is_refused_with_its_matches_to_tick(typed, offered):
    form = form_of(rule=typed)

    assert not form.is_valid()
    assert to_tick(form) == offered
    assert not drawn(form).xpath("//input[@checked] | //i | //b")


def test_a_form_that_saves_at_once_has_even_one_match_ticked():
    assert to_tick(form_of(lone=False, rule="publics")) == ["APP-1"]
    assert not form_of(lone=False, rule="publics").is_valid()
    assert form_of(lone=False, rule="publics", rule_choix="APP-1").is_valid()


def test_a_tick_counts_only_for_a_search_that_finds_it():
    assert form_of(rule="marchés", rule_choix="APP-1-COM")["rule"].value() == "APP-1-COM"
    assert form_of(rule="X-3", rule_choix="APP-1-COM")["rule"].value() == "X-3"
    assert form_of(rule="", rule_choix="APP-1-COM")["rule"].value() == ""
    assert not form_of(rule="série", rule_choix="APP-1-COM").is_valid()


def test_an_id_with_a_line_break_stays_chosen_when_its_form_is_sent_again():
    fields = drawn(form_of(lone=False, rule="lignes", rule_choix="B\r\n1")).xpath("//input")
    sent = {field.name: field.value.replace("\n", "\r\n") for field in fields}

    assert sent["rule"] == "B 1"
    assert form_of(lone=False, **sent)["rule"].value() == "B\n1"


def test_more_matches_than_are_shown_are_counted():
    form = form_of(rule="série")

    assert len(to_tick(form)) == MATCHES_SHOWN
    assert "Les 10 premiers choix sur 196" in drawn(form).findtext(".//legend")
