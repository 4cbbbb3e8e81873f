"""A rule's id in an address. Ids are free text, and some cannot be a path: `..`, `import`, a line break."""

import hashlib
from collections.abc import Iterable

# Every other page of the referential is under this, or is `import`.
RESERVED = "-/"
_BY_DIGEST = f"{RESERVED}id/"
_LONGEST = 150


def address_of(rule_id: str) -> str:
    """The id itself wherever browsers and proxies would leave it alone, and its digest otherwise."""
    taken = rule_id == "import" or rule_id.startswith(RESERVED)
    fragile = {"", ".", ".."} & set(rule_id.split("/")) or not rule_id.isprintable() or len(rule_id) > _LONGEST
    return _BY_DIGEST + hashlib.sha256(rule_id.encode()).hexdigest()[:32] if taken or fragile else rule_id


def id_at(address: str, candidates: Iterable[str]) -> str:
    """`candidates` is only gone through for a digest."""
    if not address.startswith(_BY_DIGEST):
        return address
    return next((rule_id for rule_id in candidates if address_of(rule_id) == address), "")


class RuleConverter:
    regex = ".+"

    def to_python(self, value: str) -> str:
        return value

    def to_url(self, value: str) -> str:
        return address_of(str(value))
