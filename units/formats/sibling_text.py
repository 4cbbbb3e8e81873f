"""The JSON text of `api_documents.resolved_fields`, for the many units that have one parent.

Siblings differ by their id, and in the categories where they declare something. The rest is written once for them all.
"""

from collections.abc import Iterable
from functools import lru_cache

import orjson

from units.domain.inheritance import CATEGORIES, GLOBAL, Entries, Entry, Inherited, Management, resolve
from units.domain.lineage import Node
from units.formats.api_documents import Dating, category_digest, dated_management, listed_entry, place_fields
from units.formats.listed_paths import PathBudget

# Stands for what is filled in later. JSON text never holds this byte.
_GAP = b"\0"
_ANY_ID = orjson.Fragment(b'"' + _GAP + b'"')
# Entries name their origin, so only those of the nearest ancestors are met again.
_NEIGHBOURS = 1000

# Where each piece is in the list that makes a text. In `InheritedRules`, the global properties come first.
_SLOTS = range(GLOBAL + 1)
_MANAGEMENT, _DIGESTS = 1, 3
_DIGEST_END = _DIGESTS + len(_SLOTS)
_LISTING_PLACES = (*range(_DIGEST_END + 2, _DIGEST_END + 2 + GLOBAL), _DIGEST_END + 1)
_LISTING_FORMS = (
    *(b',"%b":{"Rules":[%%b],"Properties":[%%b]}' % category.encode() for category in CATEGORIES),
    b',"InheritedRules":{"GlobalProperties":[%b%b]',
)


class SiblingWriter:
    """What the texts of one answer, or of one export, have in common."""

    def __init__(self, dating: Dating, today: str, budget: PathBudget, *, lists_rules: bool) -> None:
        self.dating, self.budget, self.lists_rules = dating, budget, lists_rules
        self.received_digest = lru_cache(_NEIGHBOURS)(self.digest)
        self._around_paths = lru_cache(_NEIGHBOURS)(self._split_at_paths)
        # The pieces for a unit to which nothing applies.
        self.pieces = [b"", b"{}", b',"#computedInheritedRules":{', *(self.digest(slot, ()) for slot in _SLOTS)]
        self.pieces.append(b'"indexationDate":%b},"#validComputedInheritedRules":true' % orjson.dumps(today))
        if lists_rules:
            self.pieces += [*(_LISTING_FORMS[slot] % (b"", b"") for slot in (GLOBAL, *range(GLOBAL))), b"}"]
        self.pieces.append(b"}\n")

    def under(self, parent: Node, agency: str) -> "Siblings | None":
        """None if some of the paths through this parent may have to be left out."""
        return Siblings(self, parent, agency) if self.lists_all_paths(parent, parent.inherited) else None

    def lists_all_paths(self, parent: Node, inherited: Inherited) -> bool:
        if not parent.junction or not self.lists_rules:
            return True
        return self.budget.is_free(parent.root_paths, sum(map(len, inherited)), parent.max_depth + 1)

    def digest(self, slot: int, entries: Entries, guid: str = "") -> bytes:
        fields = category_digest(guid, slot, entries, self.dating)
        return orjson.dumps(fields)[1:-1] + b"," if fields else b""

    def passed_on(self, parent: Node, slot: int) -> dict[Entry, bytes]:
        """Each entry of the parent, as any of its children would list it."""
        texts = {}
        stem = parent.stem
        for entry in parent.inherited[slot]:
            if entry.origin in stem:
                paths = [(_ANY_ID, *stem[: stem.index(entry.origin) + 1])]
            else:
                paths = [(_ANY_ID, *path) for path in parent.paths(slot, entry)]
            texts[entry] = orjson.dumps(paths).join(self._around_paths(entry))
        return texts

    def listing(self, slot: int, entries: Iterable[Entry], passed_on: dict[Entry, bytes]) -> bytes:
        """An entry that was not passed on is the unit's own."""
        rules: list[bytes] = []
        properties: list[bytes] = []
        for entry in entries:
            text = passed_on.get(entry) or orjson.dumps(listed_entry(entry, self.dating, {"Paths": [[entry.origin]]}))
            (rules if entry.is_rule else properties).append(text)
        return _LISTING_FORMS[slot] % (b",".join(rules), b",".join(properties))

    def _split_at_paths(self, entry: Entry) -> list[bytes]:
        return orjson.dumps(listed_entry(entry, self.dating, {"Paths": orjson.Fragment(_GAP)})).split(_GAP)


class Siblings:
    """The units of one agency whose only parent is this one."""

    def __init__(self, writer: SiblingWriter, parent: Node, agency: str) -> None:
        self._writer, self._parent, self._agency = writer, parent, agency
        anyone = Node("", agency, {}, [parent])
        self._pieces = pieces = writer.pieces.copy()
        pieces[0] = b',%b,"#management":' % orjson.dumps(place_fields(anyone))[1:-1]
        self._passed_on: dict[int, dict[Entry, bytes]] = {}
        for slot, entries in enumerate(parent.inherited):
            if entries:
                pieces[_DIGESTS + slot] = writer.received_digest(slot, entries)
                if writer.lists_rules:
                    passed_on = self._passed_on[slot] = writer.passed_on(parent, slot)
                    pieces[_LISTING_PLACES[slot]] = writer.listing(slot, entries, passed_on)
        text = b"".join(pieces)
        self.size = len(text)
        # For those that declare nothing, unless each of them gets an implicit Keep.
        self.around_id = text.split(_GAP) if anyone.inherited is parent.inherited else None

    def text(self, guid: str, management: Management) -> bytes | None:
        """The end of a line, with a comma in place of its opening brace. None as for `SiblingWriter.under`."""
        writer, received = self._writer, self._parent.inherited
        inherited = resolve(guid, self._agency, management, (received,))
        if not writer.lists_all_paths(self._parent, inherited):
            return None
        pieces = self._pieces.copy()
        pieces[_MANAGEMENT] = orjson.dumps(dated_management(management, self._agency, writer.dating))
        for slot in _SLOTS:
            if (entries := inherited[slot]) is not received[slot]:
                pieces[_DIGESTS + slot] = writer.digest(slot, entries, guid)
                if writer.lists_rules:
                    pieces[_LISTING_PLACES[slot]] = writer.listing(slot, entries, self._passed_on.get(slot, {}))
        return b"".join(pieces).replace(_GAP, guid.encode())
