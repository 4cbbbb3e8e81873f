"""What a profile's schema may not hold: a reference to another file, or what XML Schema 1.0 lacks."""

from collections.abc import Iterator

from vitamadmin.core.quoting import quoted
from vitamadmin.core.xml_stream import Element, line_of, local_name

XSD, RNG = "{http://www.w3.org/2001/XMLSchema}", "{http://relaxng.org/ns/structure/1.0}"
_VERSIONING = "{http://www.w3.org/2007/XMLSchema-versioning}"
# The attribute that holds the address, by element.
_REFERENCES = {
    **{XSD + name: "schemaLocation" for name in ("include", "import", "redefine", "override")},
    **{RNG + name: "href" for name in ("include", "externalRef")},
    "{http://www.w3.org/2001/XInclude}include": "href",
}
_NEW_ELEMENTS = {
    *("alternative", "assert", "assertion", "defaultOpenContent", "explicitTimezone", "openContent", "override"),
}
_NEW_ATTRIBUTES = {
    *("defaultAttributes", "defaultAttributesApply", "inheritable", "notNamespace", "notQName"),
    "xpathDefaultNamespace",
}
_NEW_TYPES = {"anyAtomicType", "dateTimeStamp", "dayTimeDuration", "error", "yearMonthDuration"}


def forbidden(root: Element) -> Iterator[tuple[int, str]]:
    for element in root.iter("{*}*"):
        if (attribute := _REFERENCES.get(element.tag)) and (address := element.get(attribute)) is not None:
            cause = f"L’élément {local_name(element)} renvoie à un autre fichier, {quoted(address)}"
            yield line_of(element), f"{cause} : un profil doit tenir en un seul fichier."
        if root.tag.startswith(XSD) and element.tag.startswith(XSD) and not _is_annotation(element):
            for construct in _newer_constructs(element):
                yield line_of(element), f"{construct} relève de XML Schema 1.1 : seule la version 1.0 est admise."


def _is_annotation(element: Element) -> bool:
    return next(element.iterancestors(f"{XSD}annotation"), None) is not None


def _newer_constructs(element: Element) -> Iterator[str]:
    name, parent = local_name(element), element.getparent()
    if name in _NEW_ELEMENTS:
        yield f"L’élément {name}"
    for attribute in map(str, element.attrib):
        if attribute in _NEW_ATTRIBUTES or (attribute == "targetNamespace" and name in ("element", "attribute")):
            yield f"L’attribut {attribute} de l’élément {name}"
        # Editors put vc:minVersion on the root of any schema. Further down, it would be silently ignored.
        elif attribute.startswith(_VERSIONING) and parent is not None:
            yield f"L’attribut vc:{attribute.removeprefix(_VERSIONING)}"
    for attribute in ("type", "base", "itemType", "memberTypes"):
        for reference in element.get(attribute, "").split():
            prefix, _, kind = reference.rpartition(":")
            if kind in _NEW_TYPES and f"{{{element.nsmap.get(prefix or None)}}}" == XSD:
                yield f"Le type {kind}"
    if len(element.get("substitutionGroup", "").split()) > 1:
        yield "Un attribut substitutionGroup à plusieurs valeurs"
    if parent is not None and parent.tag == f"{XSD}all":
        if name in ("any", "group"):
            yield f"L’élément {name} placé dans all"
        elif element.get("maxOccurs", "1").strip() not in ("0", "1"):
            yield "Un attribut maxOccurs supérieur à 1 dans all"
