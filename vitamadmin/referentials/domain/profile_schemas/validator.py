"""The process that compiles a schema and applies it. `checks.py` starts it, and says why it is a process."""

import faulthandler
import io
import json
import sys
from pathlib import Path
from typing import BinaryIO

from lxml import etree

from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import printable, quoted
from vitamadmin.core.xml_stream import Element, XmlError, XmlStream, local_name, needs_huge_tree, root_tag
from vitamadmin.core.xsd_stream import MAX_VIOLATIONS, violations, without_namespaces
from vitamadmin.referentials.domain.profile_schemas.constructs import RNG, XSD, forbidden
from vitamadmin.referentials.domain.profile_schemas.wording import worded

Faults = list[tuple[int, str]]
_NAMESPACES = {"XSD": XSD, "RNG": RNG}


class _NothingOutside(etree.Resolver):
    """A second guard, behind `forbidden`. Returning nothing would hand the address over to libxml2's own loader."""

    def resolve(self, url: str, public_id: str, context: object) -> object:  # type: ignore[override]
        return self.resolve_string("<refused/>", context)  # type: ignore[call-arg]


def _check_syntax(file: BinaryIO, limits: Limits, noun: str) -> None:
    if not file.read(1):
        raise XmlError(f"Le {noun} est vide.")
    file.seek(0)
    tag = root_tag(file.read, limits, noun)
    file.seek(0)
    stream = XmlStream(file.read, tag, limits, noun)
    for _ in stream.children(stream.root):
        pass
    file.seek(0)


def _tree(file: BinaryIO, limits: Limits) -> Element:
    """Only after `_check_syntax`, which refuses a DOCTYPE."""
    parser = etree.XMLParser(no_network=True, collect_ids=False, huge_tree=needs_huge_tree(limits))
    parser.resolvers.add(_NothingOutside())
    return etree.parse(file, parser).getroot()


def _language_faults(root: Element, language: str) -> Faults:
    found = next((name for name, namespace in _NAMESPACES.items() if root.tag.startswith(namespace)), None)
    if found is None:
        return [(0, f"Ce XML n’est pas un schéma {language} : sa racine est {quoted(local_name(root))}.")]
    return (
        [] if found == language else [(0, f"Ce schéma est au format {found}, alors que le profil annonce {language}.")]
    )


def _compilation_faults(error: etree.LxmlError) -> Faults:
    log = error.error_log.filter_from_errors()  # type: ignore[attr-defined]
    details = [(entry.line, entry.message) for entry in log] or [(0, str(error))]
    return [
        (max(line, 0), f"Le schéma est incorrect (détail technique : {printable(without_namespaces(detail))}).")
        for line, detail in details
    ]


def _manifest_faults(schema: etree.XMLSchema | etree.RelaxNG, manifest: BinaryIO, limits: Limits) -> Faults:
    _check_syntax(manifest, limits, "manifeste")
    if isinstance(schema, etree.XMLSchema):
        return worded(violations(manifest.read, schema, limits))
    if schema.validate(_tree(manifest, limits)):
        return []
    errors = [(max(entry.line, 0), entry.message) for entry in schema.error_log]
    return worded(errors) or [(0, "Le profil n’est pas respecté.")]


def _faults(content: BinaryIO, language: str, manifest: Path | None, limits: Limits) -> Faults:
    _check_syntax(content, limits, "schéma")
    root = _tree(content, limits)
    if faults := _language_faults(root, language) or list(forbidden(root)):
        return faults
    try:
        schema = etree.XMLSchema(root) if language == "XSD" else etree.RelaxNG(root)
    except (etree.XMLSchemaParseError, etree.RelaxNGParseError) as error:
        return _compilation_faults(error)
    if manifest is None:
        return []
    with manifest.open("rb") as file:
        return _manifest_faults(schema, file, limits)


def main(language: str, settings: str, manifest: str = "") -> None:
    limits = Limits(**json.loads(settings))
    # Should the parent be killed, this process must still end. The watchdog needs no interpreter lock.
    faulthandler.dump_traceback_later(limits.profile_seconds + 5, exit=True)
    if sys.platform == "linux":
        import resource

        inherited = resource.getrlimit(resource.RLIMIT_AS)[0]
        if inherited == resource.RLIM_INFINITY or inherited > limits.profile_memory_bytes:
            resource.setrlimit(resource.RLIMIT_AS, (limits.profile_memory_bytes, limits.profile_memory_bytes))
    try:
        faults = _faults(io.BytesIO(sys.stdin.buffer.read()), language, Path(manifest) if manifest else None, limits)
    except XmlError as error:
        faults = [(error.line, error.message)]
    print(json.dumps(faults[:MAX_VIOLATIONS]))


if __name__ == "__main__":
    main(*sys.argv[1:])
