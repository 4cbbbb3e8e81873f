"""XML that the product does not interpret, kept as JSON from which it can be written again."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from units.domain.objects import TEXT
from units.domain.register import OTHER_COMMENTS
from units.formats.package import Json, Package, notify
from vitamadmin.core.french import enumeration
from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, line_of, local_name

XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
# Each level of XML may become two of JSON. Deeper than this, only the text is kept.
_DEEPEST = 12
_NAMED = 12
# The header of a load is copied to the logbook and to the register.
_COMMENTS, _COMMENT_CHARACTERS = 50, 10_000
STAYS_IN_FILE = "Le fichier, conservé avec le chargement, en garde la teneur."


def kept_elements(elements: Iterable[Element], namespace: str, depth: int = 1) -> Json:
    """By name; a name that is repeated holds a list. One of another namespace is written `{namespace}name`."""
    fields: Json = {}
    for element in elements:
        add_kept(fields, element.tag.removeprefix(namespace), kept_value(element, namespace, depth))
    return fields


def add_kept(fields: Json, name: str, value: str | Json) -> None:
    if name not in fields:
        fields[name] = value
    elif isinstance(fields[name], list):
        fields[name].append(value)
    else:
        fields[name] = [fields[name], value]


def kept_value(element: Element, namespace: str, depth: int = 1) -> str | Json:
    text = (element.text or "").strip()
    if not len(element):
        return kept_attributes(element) | {TEXT: text} if element.keys() else text
    if depth > _DEEPEST:
        return " ".join(" ".join(map(str, element.itertext())).split())
    children = list(element)
    fields = kept_elements(children, namespace, depth + 1)
    if element.keys():
        fields = kept_attributes(element) | fields
    tails = [tail.strip() for child in children if (tail := child.tail)]
    if text or any(tails):
        fields[TEXT] = " ".join(filter(None, [text, *tails]))
    return fields


def kept_attributes(element: Element) -> Json:
    return {f"@{name!s}": value for name, value in element.items()}


def attributes_by_path(parent: Element, above: str = "") -> Json:
    """Those of the elements below a `Content`, by XPath. An empty element is not stored, so it is ranked last."""
    found: Json = {}
    ranks = Counter[str]()
    for child in sorted(parent, key=_is_blank):
        name = local_name(child)
        ranks[name] += 1
        path = f"{above}{name}[{ranks[name]}]"
        attributes = dict(child.items())
        if not above and name in ("Title", "Description"):
            attributes.pop(XML_LANG, None)
        if attributes:
            found[path] = attributes
        if len(child):
            found |= attributes_by_path(child, f"{path}/")
    return found


def _is_blank(element: Element) -> bool:
    return not any(text.strip() for text in element.itertext())


class LeftInFile:
    """What no unit stores. It is named once, however often it comes."""

    def __init__(self) -> None:
        self._lines: dict[str, dict[str, int]] = defaultdict(dict)

    def add(self, element: Element, place: str) -> None:
        """The element need not be read whole, since it may be of any size."""
        if len(self._lines[place]) <= _NAMED:
            self._lines[place].setdefault(local_name(element), line_of(element))

    def tell(self, package: Package) -> None:
        for place, lines in self._lines.items():
            if lines:
                names = [*map(quoted, list(lines)[:_NAMED]), *(["d’autres"] if len(lines) > _NAMED else [])]
                message = f"dans {place}, aucune unité ne reprend {enumeration(names, 'ni')}"
                notify(package, min(lines.values()), f"{message}. {STAYS_IN_FILE}")


def add_comment(header: Json, element: Element, left: LeftInFile) -> None:
    text = (element.text or "").strip()
    if "Comment" not in header:
        header["Comment"] = text
    elif len(header.get(OTHER_COMMENTS, ())) >= _COMMENTS or len(text) > _COMMENT_CHARACTERS:
        left.add(element, "ArchiveTransfer")
    elif text:
        header.setdefault(OTHER_COMMENTS, []).append(text)
