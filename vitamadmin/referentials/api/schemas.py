"""JSON Schemas of the records, from their fields."""

from collections.abc import Sequence

from vitamadmin.api.schemas import INTEGER, TEXT, list_of, record, ref
from vitamadmin.referentials.domain.fields import Field, Json, Type
from vitamadmin.referentials.domain.kind import ReferentialKind

_ACTION = record({"$set": {"type": "object"}, "$unset": list_of(TEXT)}, closed=True)
_UPDATE = record({"$action": list_of(_ACTION | {"minProperties": 1, "maxProperties": 1})}, "$action")


def schemas_of(kind: ReferentialKind) -> Json:
    system = {"#id": TEXT, "#version": INTEGER} | ({} if kind.shared else {"#tenant": INTEGER})
    schemas = {kind.model: record(system | _properties(kind.fields)), "RecordUpdate": _UPDATE}
    return schemas if kind.replace else schemas | {f"{kind.model}List": list_of(ref(kind.model))}


def _properties(fields: Sequence[Field]) -> Json:
    return {
        field.name: (list_of(_item(field)) if field.many else _item(field)) | {"description": field.label}
        for field in fields
    }


def _item(field: Field) -> Json:
    if field.type is Type.GROUP:
        return record(_properties(field.fields))
    if field.options:
        return {"enum": list(field.options)}
    by_type: dict[Type, Json] = {Type.FLAG: {"type": "boolean"}, Type.INTEGER: INTEGER}
    return by_type.get(field.type, TEXT)
