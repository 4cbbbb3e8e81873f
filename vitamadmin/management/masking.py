"""Keeping what would let someone in out of the commands that print whole tables."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from typing import Any

from django.db.models import Model
from django.db.models.signals import post_init

SECRET_FIELDS = {
    "tenants.User": ["password"],
    "tenants.Token": ["digest"],
    "sessions.Session": ["session_key", "session_data"],
    "axes.AccessLog": ["session_hash"],
}


@contextmanager
def secrets_masked() -> Iterator[None]:
    """Each row that is read meanwhile has a mask in place of its secrets. Nothing may be saved in the block."""
    numbers = count(1)

    def mask(instance: Model, **_: Any) -> None:
        for name in SECRET_FIELDS.get((instance._meta.concrete_model or instance)._meta.label, ()):
            # Should it be loaded again, it is unique, and « ! » marks a password that nothing matches.
            setattr(instance, name, f"!masqué-{next(numbers)}")

    post_init.connect(mask)
    try:
        yield
    finally:
        post_init.disconnect(mask)
