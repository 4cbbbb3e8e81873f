"""The data folder, and the secret key that it keeps."""

import os
import secrets
from pathlib import Path

import platformdirs
from django.core.exceptions import ImproperlyConfigured
from filelock import FileLock


def open_home() -> Path:
    home = Path(os.environ.get("VITAMADMIN_HOME") or platformdirs.user_data_path("vitamadmin")).expanduser().resolve()
    try:
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        (home / "tmp").mkdir(exist_ok=True)
    except OSError as error:
        raise ImproperlyConfigured(
            f"Le dossier de données {home} est inaccessible ({error.strerror}). Voyez le réglage VITAMADMIN_HOME."
        ) from error
    return home


def secret_key(home: Path) -> str:
    if given := os.environ.get("VITAMADMIN_SECRET_KEY"):
        return given
    path = home / "secret.key"
    try:
        if not path.exists():
            with FileLock(home / "tmp" / "setup.lock"):
                if not path.exists():
                    draft = path.with_suffix(".new")
                    draft.touch(mode=0o600)
                    draft.write_text(secrets.token_urlsafe(50))
                    draft.replace(path)
        return path.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(f"La clé secrète {path} est inaccessible ({error.strerror}).") from error
