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
        advice = 'Produisez-en une par : python -c "import secrets; print(secrets.token_urlsafe(50))"'
        return _strong(given, "VITAMADMIN_SECRET_KEY", advice)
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
    return _strong(stored, str(path), "Supprimez ce fichier : une autre sera créée, et chacun devra se reconnecter.")


def _strong(key: str, source: str, advice: str) -> str:
    if len(key) < _KEY_LENGTH or len(set(key)) < _KEY_VARIETY or key.startswith("django-insecure-"):
        raise ImproperlyConfigured(
            f"La clé secrète {source} est trop faible : il faut au moins {_KEY_LENGTH} caractères tirés au hasard. "
            + advice
        )
    return key
