import re
from pathlib import Path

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
