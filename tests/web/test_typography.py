import re
from pathlib import Path

from django.template import Context, Template

from tests.strict_templates import TEMPLATES

NOT_PROSE = re.compile(r"\{#.*?#\}|<code>.*?</code>|<pre.*?</pre>", re.DOTALL)
BREAKABLE = re.compile(r".{0,30}(?:\S [:;?»]|\S !(?!=)|« |n° )")


def test_no_line_of_a_page_can_start_with_punctuation():
    """French puts a space before these signs, and it must be a non-breaking one."""
    pages = {
        path.relative_to(TEMPLATES): NOT_PROSE.sub("_", path.read_text()) for path in Path(TEMPLATES).rglob("*.html")
    }

    assert pages
    assert [f"{name}: {found}" for name, text in pages.items() for found in BREAKABLE.findall(text)] == []


def test_a_message_written_for_commands_keeps_its_punctuation_on_its_line_in_a_page():
    page = Template("{% load french %}{{ message|unbroken }}").render(Context({"message": "Ligne 2 : « <b> » ?"}))

    assert page == "Ligne 2\xa0: «\xa0&lt;b&gt;\xa0»\xa0?"
