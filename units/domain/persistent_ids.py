"""The ARK identifier that a management contract gives to each new unit."""

import orjson

FIELD = "PersistentIdentifier"


def with_ark(content: str, authority: str, guid: str) -> str:
    """`content` is JSON text. The identifiers that the unit already has stay."""
    fields, ark = orjson.loads(content), f"ark:/{authority}/{guid}"
    given = fields.get(FIELD, [])
    given = given if isinstance(given, list) else [given]
    if not any(isinstance(item, dict) and item.get(f"{FIELD}Content") == ark for item in given):
        fields[FIELD] = [*given, {f"{FIELD}Type": "ark", f"{FIELD}Reference": authority, f"{FIELD}Content": ark}]
    return orjson.dumps(fields).decode()
