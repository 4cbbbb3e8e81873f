"""A `Content` element, turned into descriptive fields as Vitam stores them."""

from units.formats.content import MAX_NESTING, TOO_DEEP, TYPED_FIELDS
from units.formats.package import Complaints, Json
from units.formats.seda_fields import JOINERS, Texts, add_field, add_text, check_name, store_texts
from units.formats.values import BadValue
from vitamadmin.core.quoting import printable
from vitamadmin.core.xml_stream import Element, line_of, local_name

XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"


def leaf_text(element: Element) -> str:
    if len(element):
        raise BadValue("doit contenir un texte, et non d’autres éléments")
    return (element.text or "").strip()


def read_content(element: Element, complaints: Complaints) -> Json:
    content: Json = {}
    texts: Texts = {}
    for child in element:
        name = local_name(child)
        try:
            if name in JOINERS:
                add_text(texts, name, leaf_text(child), child.get(XML_LANG, "").strip() if child.keys() else "")
            elif check := TYPED_FIELDS.get(name):
                if name in content:
                    raise BadValue("ne peut figurer qu’une fois")
                content[name] = check(leaf_text(child))
            else:
                check_name(name)
                add_field(content, "Content", name, _value(child, 1))
        except BadValue as error:
            complaints.append((line_of(child), error.about(printable(name))))
    store_texts(content, texts)
    return content


def _value(element: Element, depth: int) -> str | Json:
    # Each level of XML may become two of JSON: a list, and an object in it.
    if 2 * depth > MAX_NESTING:
        raise BadValue(TOO_DEEP)
    text = (element.text or "").strip()
    if not len(element):
        return text
    name = local_name(element)
    if text or any(child.tail and not child.tail.isspace() for child in element):
        raise BadValue(f"mêle du texte et des éléments dans {printable(name)}")
    fields: Json = {}
    for child in element:
        add_field(fields, name, local_name(child), _value(child, depth + 1))
    return fields
