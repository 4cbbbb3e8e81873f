"""Validation of a manifest against the XSD files that the operator supplies."""

from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from units.domain.faults import Problem
from units.formats.container import ManifestFile
from units.formats.package import Complaints, UnreadableFile
from vitamadmin.core.limits import Limits
from vitamadmin.core.quoting import printable
from vitamadmin.core.xsd_stream import violations, without_namespaces


def schema_complaints(manifest: ManifestFile, folder: Path, version: str, limits: Limits) -> Complaints:
    """The manifest must be known to be well formed, and free of any DOCTYPE."""
    schema = load_schema(folder.resolve(), version)
    with manifest.opened() as read:
        return [(line, _worded(detail, version)) for line, detail in violations(read, schema, limits)]


def _worded(detail: str, version: str) -> str:
    detail = printable(without_namespaces(detail))
    message = f"Le manifeste ne respecte pas le schéma du SEDA {version} (détail technique : {detail})."
    if detail.startswith(("Element 'UpdateOperation': This element", "Element 'HoldRule': This element")):
        message += " Si cet élément est une extension de Vitam, le serveur doit employer les schémas de Vitam."
    return message


class _FolderResolver(etree.Resolver):
    """Serves every schema from the folder. One named by a URL, such as W3C's xml.xsd, is found by its file name."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.missing: list[str] = []

    def find(self, name: str) -> Path | None:
        return next(
            (path for path in sorted(self._folder.rglob("*.xsd")) if path.name == name and self._holds(path)), None
        )

    def resolve(self, url: str, public_id: str, context: object) -> object:  # type: ignore[override]
        given = Path(unquote(url))
        path = given if self._holds(given) else self.find(given.name)
        if path:
            return self.resolve_filename(str(path), context)  # type: ignore[attr-defined]
        self.missing.append(given.name)
        # Returning nothing would hand the URL over to libxml2's own loader.
        return self.resolve_string("<missing/>", context)  # type: ignore[call-arg]

    def _holds(self, path: Path) -> bool:
        return path.resolve().is_relative_to(self._folder) and path.is_file()


def load_schema(folder: Path, version: str) -> etree.XMLSchema:
    resolver = _FolderResolver(folder)
    parser = etree.XMLParser(resolve_entities=False, no_network=True)
    parser.resolvers.add(resolver)
    name = f"seda-{version}-main.xsd"
    if not (main := resolver.find(name)):
        cause = f"le fichier {name} manque"
    else:
        try:
            return etree.XMLSchema(etree.parse(str(main), parser))
        except (etree.LxmlError, OSError):
            cause = f"le fichier {resolver.missing[0]} manque" if resolver.missing else "un schéma est illisible"
    message = f"Le manifeste ne peut pas être validé : {cause} dans le dossier des schémas SEDA du serveur."
    raise UnreadableFile(Problem.NOT_VALID, message)
