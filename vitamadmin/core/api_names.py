"""The API writes # where a stored document has _."""

from typing import Any

_API_NAMES = {"_id": "#id", "_tenant": "#tenant", "_v": "#version", "_lastPersistedDate": "#lastPersistedDate"}


def api_names(document: dict[str, Any]) -> dict[str, Any]:
    return {_API_NAMES.get(name, name): value for name, value in document.items()}
