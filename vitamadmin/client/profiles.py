"""Archive profiles: their notices, and their schemas."""

from vitamadmin.client.connection import segment
from vitamadmin.client.operations import Operation
from vitamadmin.client.referentials import REFUSALS, Records
from vitamadmin.client.uploads import Source, upload


class Profiles(Records):
    def upload_schema(self, identifier: str, file: Source, *, filename: str | None = None) -> Operation:
        """An XSD or RNG file, as the notice's Format says. It replaces the former one, unless it is refused."""
        path = f"{self._path}/{segment(identifier)}"
        with upload(file, filename) as (content, headers):
            return self._outcome(self._connection.send("PUT", path, content, headers, expected=REFUSALS))

    def schema(self, identifier: str) -> bytes:
        """As it was sent. Raises NotFoundError if the profile has none."""
        path = f"{self._path}/{segment(identifier)}"
        return self._connection.send("GET", path, headers={"Accept": "application/octet-stream"}).content
