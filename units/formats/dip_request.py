"""The body of Vitam's routes that ask for a DIP."""

from typing import Any, NamedTuple

from units.formats.query_fields import check_selection
from units.formats.seda_writing.vocabulary import VERSIONS
from vitamadmin.core.french import enumeration
from vitamadmin.core.limits import Limits
from vitamadmin.core.query import Json, QueryError, parse_select, parse_selection
from vitamadmin.core.quoting import quoted

MINIMAL, FULL = KINDS = ("MINIMAL", "FULL")
DEFAULT_VERSION = "2.3"
# Those that a full DIP needs, then the others.
REQUIRED = ("messageRequestIdentifier", "archivalAgencyIdentifier", "requesterIdentifier")
PARAMETERS = (
    *(*REQUIRED, "authorizationRequestReplyIdentifier", "archivalAgreement", "comment"),
    *("originatingAgencyIdentifier", "submissionAgencyIdentifier"),
)
_KEYS = (
    *("dslRequest", "dipExportType", "dipRequestParameters", "sedaVersion"),
    *("dataObjectVersionToExport", "exportWithLogBookLFC", "maxSizeThreshold"),
)
_SELECTING = ("$roots", "$query", "$threshold")
_EXPECTED = {dict: "un objet JSON", list: "une liste", str: "un texte", bool: "true ou false", int: "un entier"}
_LONGEST_TEXT, _MOST_NAMED = 10_000, 20


class UnknownVersion(QueryError):
    """Vitam answers it with a status of its own."""


class DipRequest(NamedTuple):
    """It is JSON, so it can wait in the queue."""

    # A `dslRequest` of `$roots` and `$query` alone.
    query: Json
    threshold: int | None
    kind: str
    # By their name in `PARAMETERS`. Those that are blank are left out.
    parameters: dict[str, str]
    version: str
    # Empty for all.
    usages: list[str]
    with_history: bool
    max_size: int | None
    # The keys that mean nothing here. Vitam passes over them too.
    ignored: list[str]


def parse_dip_request(body: object, limits: Limits) -> DipRequest:
    if not isinstance(body, dict):
        raise QueryError("Un objet JSON est attendu pour la requête.")
    if body.get("dslRequest") is None:
        raise QueryError("Il manque dslRequest dans la requête.")
    query, threshold = _selection(_given(body, "dslRequest", dict, {}), limits)
    if (kind := _given(body, "dipExportType", str, MINIMAL)) not in KINDS:
        raise QueryError(f"dipExportType vaut {enumeration(KINDS, 'ou')}, et non {quoted(kind)}.")
    if (version := _given(body, "sedaVersion", str, DEFAULT_VERSION)) not in VERSIONS:
        raise UnknownVersion(f"sedaVersion vaut {enumeration(VERSIONS, 'ou')}, et non {quoted(version)}.")
    if (max_size := _given(body, "maxSizeThreshold", int, None)) is not None and not 0 <= max_size < 1 << 63:
        raise QueryError("maxSizeThreshold attend un nombre d’octets.")
    given = _given(body, "dipRequestParameters", dict, {})
    ignored = [key for key in body if key not in _KEYS] + [key for key in given if key not in PARAMETERS]
    return DipRequest(
        query,
        threshold,
        kind,
        {name: text for name in PARAMETERS if (text := _given(given, name, str, "").strip())},
        version,
        _usages(_given(body, "dataObjectVersionToExport", dict, {})),
        _given(body, "exportWithLogBookLFC", bool, False),
        max_size,
        list(map(quoted, ignored[:_MOST_NAMED])),
    )


def _given(fields: Json, name: str, kind: type, default: object) -> Any:
    """Vitam's client writes null for what it was not told."""
    if (value := fields.get(name)) is None:
        return default
    if type(value) is not kind:
        raise QueryError(f"{name} attend {_EXPECTED[kind]}.")
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        raise QueryError(f"{name} est trop long.")
    return value


def _selection(search: Json, limits: Limits) -> tuple[Json, int | None]:
    """It has the form of a search, whose page and projection have no bearing on what is exported."""
    selecting = {key: value for key, value in search.items() if key in _SELECTING}
    parse_select({"$projection": {}} | {key: value for key, value in search.items() if key != "$threshold"}, limits)
    selection = parse_selection(selecting, limits)
    check_selection(selection)
    selecting.pop("$threshold", None)
    return selecting, selection.threshold


def _usages(fields: Json) -> list[str]:
    """Both spellings are in use."""
    names = ("dataObjectVersions", "DataObjectVersions")
    if unknown := [key for key in fields if key not in names]:
        raise QueryError(f"{quoted(unknown[0])} n’est pas pris en charge dans dataObjectVersionToExport.")
    usages = [usage for name in names for usage in _given(fields, name, list, [])]
    if not all(isinstance(usage, str) for usage in usages):
        raise QueryError("dataObjectVersions attend une liste d’usages, tels que BinaryMaster.")
    return sorted(set(usages))
