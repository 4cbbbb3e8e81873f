"""libxml2's verdicts on a manifest, in French. One that is not known here is quoted as it is."""

import re

from vitamadmin.core.french import enumeration
from vitamadmin.core.quoting import printable, quoted
from vitamadmin.core.xsd_stream import without_namespaces

# XML Schema names the element, and perhaps the attribute, before it says what is wrong.
_PLACE = re.compile(r"Element '([^']+)'(?:, attribute '([^']+)')?: (.*)", re.DOTALL)
_EXPECTED = re.compile(r"Expected is (?:one of )?\( (.*) \)")
_XSD = {
    r"This element is not expected": "n’est pas attendu ici",
    r"Missing child element": "est incomplet",
    r"No matching global declaration": "n’est pas une racine prévue par le profil : comparez les versions du SEDA",
    r"The attribute '(.*)' is required but missing": "doit porter l’attribut {0}",
    r"The attribute '.*' is not allowed": "n’est pas admis",
    r"The (?:actual |initial )?value '(.*)' does not match the fixed value constraint '(.*)'": "vaut {0}, et non {1}",
    r"\[facet 'enumeration'\] The value '(.*)' is not an element of the set": "vaut {0}, hors des valeurs admises",
    r"\[facet 'pattern'\] The value '(.*)' is not accepted by the pattern '(.*)'": "vaut {0}, qui ne suit pas {1}",
    r"'(.*)' is not a valid value of the \w+ type '(.*)'": "vaut {0}, qui n’est pas du type {1}",
    r"Character content .*is not allowed": "ne peut pas contenir de texte",
    r"Element content is not allowed": "ne peut pas contenir d’élément",
}
_RNG = {
    r"Did not expect element (\S+) there": "L’élément {0} n’est pas attendu ici.",
    r"Element (\S+) has extra content: (\S+)": "Dans l’élément {0}, {1} est en trop, ou un élément manque avant lui.",
    r"Expecting element (\S+), got (\S+)": "Le profil attend l’élément {0}, et non {1}.",
    r"Expecting an element (\S+), got nothing": "L’élément {0} manque.",
    r"Expecting an element , got nothing": "Un élément obligatoire manque.",
    r"Element (\S+) failed to validate content": "Le contenu de l’élément {0} n’est pas celui que le profil attend.",
    r"Element (\S+) failed to validate attributes": "Un attribut de l’élément {0} manque, ou sa valeur est refusée.",
    r"Invalid attribute (\S+) for element (\S+)": "L’attribut {0} de l’élément {1} n’est pas admis.",
    r"Type (\S+) doesn't allow value '(.*)'": "La valeur {1} n’est pas admise pour le type {0}.",
    r"Element (\S+) has wrong namespace: expecting (\S+)": "L’élément {0} doit être dans l’espace de noms {1}.",
    r"Did not expect text in element (\S+) content": "L’élément {0} ne peut pas contenir de texte.",
    r"Extra element (\S+) in interleave": "L’élément {0} est en trop.",
}
# These name nothing, and come with a message that does.
_ECHOES = ("failed to compare type", "Error validating value", "Error validating datatype", "Invalid sequence in")


def worded(errors: list[tuple[int, str]]) -> list[tuple[int, str]]:
    telling = [(line, detail) for line, detail in errors if not detail.startswith(_ECHOES)] or errors
    return list(dict.fromkeys((line, _sentence(without_namespaces(detail))) for line, detail in telling))


def _sentence(detail: str) -> str:
    if (place := _PLACE.match(detail)) and (cause := _translated(_XSD, place[3])):
        subject = f"L’attribut {quoted(place[2])} de l’élément" if place[2] else "L’élément"
        if expected := _EXPECTED.search(place[3]):
            cause += f" : le profil attend {enumeration([quoted(name) for name in expected[1].split(', ')], 'ou')}"
        return f"{subject} {quoted(place[1])} {cause}."
    return _translated(_RNG, detail) or f"Le profil n’est pas respecté (détail technique : {printable(detail)})."


def _translated(sentences: dict[str, str], detail: str) -> str:
    for pattern, sentence in sentences.items():
        if found := re.match(pattern, detail, re.DOTALL):
            return sentence.format(*map(quoted, found.groups()))
    return ""
