"""A `Content` element, turned into descriptive fields as Vitam stores them."""

from units.domain.description import values_at
from units.domain.objects import ATTRIBUTES, SEDA
from units.formats.content import MAX_NESTING, TOO_DEEP, TYPED_FIELDS
from units.formats.package import Complaints, Json
from units.formats.seda_extras import XML_LANG, attributes_by_path
from units.formats.seda_fields import JOINERS, Texts, add_field, add_text, check_name, store_texts
from units.formats.seda_keywords import carries_field, take_fields
from units.formats.values import BadValue
from vitamadmin.core.quoting import printable
from vitamadmin.core.xml_stream import Element, line_of, local_name


def leaf_text(element: Element) -> str:
    if len(element):
        raise BadValue("doit contenir un texte, et non d’autres éléments")
    return (element.text or "").strip()


def read_content(element: Element, complaints: Complaints) -> Json:
    content: Json = {}
    texts: Texts = {}
    # Attributes are rare, so they are only noticed on the way, and gathered afterwards.
    with_attributes: list[Element] = []
    carriers: list[Element] = []
    for child in element:
        name = local_name(child)
        if keys := child.keys():
            with_attributes.append(child)
        try:
            if name in JOINERS:
                add_text(texts, name, leaf_text(child), child.get(XML_LANG, "").strip() if keys else "")
            elif check := TYPED_FIELDS.get(name):
                if name in content:
                    raise BadValue("ne peut figurer qu’une fois")
                content[name] = check(leaf_text(child))
            elif name == "Keyword" and carries_field(child):
                carriers.append(child)
            else:
                check_name(name)
                add_field(content, "Content", name, _value(child, 1, with_attributes))
        except BadValue as error:
            complaints.append((line_of(child), error.about(printable(name))))
    store_texts(content, texts)
    carried, ordinary = take_fields(element, carriers) if carriers else ({}, [])
    if (with_attributes or ordinary) and (attributes := attributes_by_path(element)):
        content[SEDA] = {ATTRIBUTES: attributes}
    if carriers:
        _restore(content, carried, ordinary)
    return content


def _restore(content: Json, carried: Json, ordinary: list[Element]) -> None:
    if SEDA in carried:
        carried[SEDA] = content.get(SEDA, {}) | carried[SEDA]
    content |= carried
    if ordinary:
        keywords = [{local_name(part): (part.text or "").strip() for part in keyword} for keyword in ordinary]
        content["Keyword"] = [*values_at(content, "Keyword"), *keywords]


def _value(element: Element, depth: int, with_attributes: list[Element]) -> str | Json:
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
        if child.keys():
            with_attributes.append(child)
        add_field(fields, name, local_name(child), _value(child, depth + 1, with_attributes))
    return fields
