"""Telling a full disk from other failures."""

import errno
import shutil
from pathlib import Path

from django.conf import settings

from vitamadmin.core.limits import MB

DISK_IS_FULL = "Le disque est plein."


def is_disk_full(error: BaseException) -> bool:
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or "disk is full" in str(error):
        return True
    # All that SQLite says when it cannot make the files that go with its database.
    return "disk I/O error" in str(error) and shutil.disk_usage(settings.HOME).free < MB


def has_room(target: Path, size: int) -> bool:
    """Whether `size` bytes can take the place of `target`. A device or a pipe takes any number."""
    if not target.exists():
        return size <= shutil.disk_usage(target.parent).free
    return not target.is_file() or size <= shutil.disk_usage(target).free + target.stat().st_size
