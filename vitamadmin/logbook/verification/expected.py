"""The fingerprints that the rows of one table should have, at some 30 bytes a row, or 60 if keys are GUIDs."""

import marshal
from collections.abc import Iterator

from vitamadmin.logbook.fingerprints import Key

_OPEN_PAGES = 16


class ExpectedRows:
    """Neighbouring keys share a page. Rows come in runs of keys, so all pages but the latest few stay packed."""

    def __init__(self) -> None:
        self._packed: dict[Key, bytes] = {}
        self._open: dict[Key, dict[Key, bytes]] = {}

    def __setitem__(self, key: Key, fingerprint: bytes) -> None:
        self._page_of(key)[key] = fingerprint

    def pop(self, key: Key) -> bytes | None:
        return self._page_of(key).pop(key, None)

    def __iter__(self) -> Iterator[Key]:
        """Page by page, in order."""
        for name in sorted(self._packed.keys() | self._open.keys()):
            yield from sorted(self._open[name] if name in self._open else _unpacked(self._packed[name]))

    def _page_of(self, key: Key) -> dict[Key, bytes]:
        # Up to 2,048 keys of either kind.
        name = key >> 11 if isinstance(key, int) else key[:-3]
        page = self._open.get(name)
        if page is None:
            if len(self._open) == _OPEN_PAGES:
                self._pack(next(iter(self._open)))
            page = self._open[name] = _unpacked(self._packed.pop(name)) if name in self._packed else {}
        return page

    def _pack(self, name: Key) -> None:
        if page := self._open.pop(name):
            self._packed[name] = marshal.dumps(page)


def _unpacked(packed: bytes) -> dict[Key, bytes]:
    page: dict[Key, bytes] = marshal.loads(packed)
    return page
