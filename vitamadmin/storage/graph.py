"""A list of parent keys on each row, and all the ancestors of some rows in one query."""

from collections.abc import Collection, Sequence

from django.db import models

from vitamadmin.storage.backends import backend
from vitamadmin.storage.backends.base import KeyDecoder, KeyEncoder, Row


def key_list_encoder() -> KeyEncoder:
    """Gives the raw value of a JSONField that holds keys: an array on MongoDB, its text on SQLite."""
    return backend().encode_keys


def key_list_decoder() -> KeyDecoder:
    return backend().decode_keys


def read_closure(model: type[models.Model], keys: Collection[int], link: str, fields: Sequence[str]) -> list[Row]:
    """The raw rows of `keys`, and of every row reached from them through the field `link`, in any order."""
    return backend().read_closure(model, keys, link, fields) if keys else []
