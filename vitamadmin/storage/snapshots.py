"""Reading the whole store as of one instant, while others go on writing."""

from contextlib import AbstractContextManager

from vitamadmin.storage.backends import backend


def snapshot() -> AbstractContextManager[None]:
    """For reads alone, outside any transaction. MongoDB keeps a snapshot for five minutes, unless told otherwise."""
    return backend().snapshot()
