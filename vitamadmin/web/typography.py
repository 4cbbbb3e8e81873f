"""No-break spaces for the product's sentences. Those that commands and the API share have plain ones."""

import re

from django.utils.safestring import SafeData, mark_safe

_QUOTES = r"(?P<opening>« ?)|(?P<closing> ?»)|(?P<space> (?=[:;?!])|(?<=\bn°) )"
_IN_TEXT = re.compile(_QUOTES)
# A link names a record, and code is to be copied: both are passed over whole, like any tag.
_IN_MARKUP = re.compile(rf"<(a|code|pre)\b.*?</\1>|<[^>]*>|{_QUOTES}", re.DOTALL)


def unbroken(message: object) -> str:
    """Keeps punctuation on its line. What stands within « » is the user's own text, and is left as it is."""
    text, depth = str(message), 0

    def mended(match: re.Match[str]) -> str:
        nonlocal depth
        if match["closing"]:
            depth = max(depth - 1, 0)
        is_ours = depth == 0 and match.lastgroup is not None
        if match["opening"]:
            depth += 1
        return match[0].replace(" ", "\N{NO-BREAK SPACE}") if is_ours else match[0]

    if isinstance(text, SafeData):
        return mark_safe(_IN_MARKUP.sub(mended, text))
    return _IN_TEXT.sub(mended, text)
