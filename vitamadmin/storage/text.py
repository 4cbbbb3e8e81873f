"""Each database's own text index, over a `words` column that `core.words` has already folded.

Tell the index of each change in the transaction that writes the rows.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from vitamadmin.storage.backends import backend


def create_text_index(editor: BaseDatabaseSchemaEditor, table: str) -> None:
    backend().create_text_index(editor, table)


def drop_text_index(editor: BaseDatabaseSchemaEditor, table: str) -> None:
    """Before the table is dropped."""
    backend().drop_text_index(editor, table)


def index_words(model: type[models.Model], keys: Iterable[int]) -> None:
    """After these rows were inserted, or their words changed."""
    backend().index_words(model, keys)


def unindex_words(model: type[models.Model], keys: Iterable[int]) -> None:
    """Before these rows are deleted, or their words changed."""
    backend().unindex_words(model, keys)


def reindex_all_words() -> None:
    """After whole tables were filled or emptied."""
    backend().reindex_all_words()


def has_indexed_words(model: type[models.Model], keys: tuple[int, int]) -> bool:
    """Whether a search can still find the rows from the first of these keys to the last."""
    return backend().has_indexed_words(model, keys)


def with_words(queryset: models.QuerySet[Any], words: Sequence[str], *, every: bool = True) -> models.QuerySet[Any]:
    """The rows that have all these words or, if not `every`, any of them."""
    if not words:
        return queryset.none()
    if every:
        return backend().with_every_word(queryset, words)
    return backend().with_any_word(queryset, words)
