import re
from pathlib import Path

import pytest
from django import forms
from django.template import Context, Template
from django.utils.html import strip_tags
from django.utils.safestring import SafeData, mark_safe

from tests.strict_templates import TEMPLATES
from vitamadmin.web.typography import unbroken

NOT_PROSE = re.compile(r"\{#.*?#\}|<code>.*?</code>|<pre.*?</pre>", re.DOTALL)
TAGS = re.compile(r"\{[%{#].*?[%}#]\}", re.DOTALL)
BREAKABLE = re.compile(r".{0,30}(?:\S [:;?»]|\S !(?!=)|« |n° )")


def test_no_line_of_a_page_can_start_with_punctuation():
    """French puts a space before these signs, and it must be a non-breaking one."""
    pages = {
        path.relative_to(TEMPLATES): NOT_PROSE.sub("_", path.read_text()) for path in Path(TEMPLATES).rglob("*.html")
    }

    assert pages
    assert [f"{name}: {found}" for name, text in pages.items() for found in BREAKABLE.findall(text)] == []


def test_only_the_pages_that_set_up_the_platform_say_tenant():
    """A walk of the pages meets few of the sentences that depend on the data."""
    prose = {
        str(path.relative_to(TEMPLATES)): strip_tags(TAGS.sub(" ", path.read_text()))
        for path in Path(TEMPLATES).rglob("*.*")
    }

    assert {name for name, text in prose.items() if re.search(r"\b[Tt]enants?\b", text)} == {
        "admin/token_created.html",
        # Beside the name of each office, for an account that has several.
        "components/masthead.html",
        # Of a referential that all offices share.
        "logbook/refusal.html",
    }


def test_a_message_written_for_commands_keeps_its_punctuation_on_its_line_in_a_page():
    page = Template("{% load french %}{{ message|unbroken }}").render(Context({"message": "Ligne 2 : « <b> » ?"}))

    assert page == "Ligne 2\xa0: «\xa0&lt;b&gt;\xa0»\xa0?"


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Unité « Lot 1 : le « pont » ? » : refusée", "Unité «~Lot 1 : le « pont » ?~»~: refusée"),
        ("Bordereau n° 4 ; un » égaré : oui !", "Bordereau n°~4~; un~» égaré~: oui~!"),
        (mark_safe('Voir : <a href="?q=a ?">Lot : 1</a> ;'), 'Voir~: <a href="?q=a ?">Lot : 1</a>~;'),
    ],
)
def test_what_a_message_quotes_or_links_to_is_left_as_it_was_typed(message, shown):
    assert unbroken(message).replace("\xa0", "~") == shown
    assert isinstance(unbroken(message), SafeData) == isinstance(message, SafeData)


def test_the_labels_help_and_errors_of_every_form_are_unbroken_but_not_what_was_typed():
    class Form(forms.Form):
        count = forms.IntegerField(label="Combien ?", help_text="Exemple : 3", error_messages={"invalid": "Non !"})

    page = str(Form({"count": "un : deux"}))

    assert [page.count(words) for words in ("Combien\xa0?", "Exemple\xa0: 3", "Non\xa0!", "un : deux")] == [2, 1, 2, 1]
