"""The data folder, and the secret key that it keeps."""

import os
import secrets
from pathlib import Path

import platformdirs
from django.core.exceptions import ImproperlyConfigured
from filelock import FileLock

# What `check --deploy` asks of a key.
_KEY_LENGTH, _KEY_VARIETY = 50, 5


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
        stored = path.read_text(errors="replace").strip()
    except OSError as error:
        raise ImproperlyConfigured(f"La clé secrète {path} est inaccessible ({error.strerror}).") from error
    if not is_strong_key(stored):
        raise ImproperlyConfigured(
            f"La clé secrète {path} est trop faible. Supprimez ce fichier : une autre sera créée, et chacun devra se "
            "reconnecter."
        )
    return stored


def is_strong_key(key: str) -> bool:
    return len(key) >= _KEY_LENGTH and len(set(key)) >= _KEY_VARIETY and not key.startswith("django-insecure-")
