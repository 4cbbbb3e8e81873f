"""The address at which users reach the product. It comes from the settings, since anyone can write a Host header."""

import re
from collections.abc import Mapping

VARIABLE = "VITAMADMIN_PUBLIC_URL"
_ORIGIN = re.compile(r"https?://([\w.-]+|\[[0-9a-f:.]+\])(:\d{1,5})?", re.IGNORECASE)


def public_url(environment: Mapping[str, str], host: str = "127.0.0.1", port: int | str = 8000) -> str:
    """With no final slash. `host` and `port` are where the server listens. Raises ValueError."""
    if given := environment.get(VARIABLE, "").strip().removesuffix("/"):
        if not _ORIGIN.fullmatch(given):
            raise ValueError(f"{VARIABLE} doit avoir la forme https://hôte ou https://hôte:port, sans chemin.")
        return given
    allowed = [name.strip().removeprefix(".") for name in environment.get("VITAMADMIN_ALLOWED_HOSTS", "").split(",")]
    names = [name for name in allowed if _ORIGIN.fullmatch(f"http://{name}")]
    if names and environment.get("VITAMADMIN_TRUSTED_PROXY"):
        return f"https://{names[0]}"
    if names:
        return f"http://{names[0]}:{port}"
    if host in ("0.0.0.0", "[::]") or not _ORIGIN.fullmatch(f"http://{host}"):
        return f"http://localhost:{port}"
    return f"http://{host}:{port}"
