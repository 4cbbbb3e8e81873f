"""Checks a profile's schema, and a manifest against it.

libxml2 does both in a child process. It cannot be interrupted, and an ambiguous RELAX NG grammar takes it a time
that grows with the cube of the number of units: a process can be given a deadline and a ceiling on memory.
"""

import json
import logging
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import vitamadmin
from vitamadmin.core.limits import MB, Limits

# Line (0 for the whole file) and French message. At most 100.
Faults = list[tuple[int, str]]
logger = logging.getLogger(__name__)


def schema_faults(schema: bytes, language: str, limits: Limits) -> Faults:
    """`language` is the profile's Format."""
    if len(schema) > limits.profile_bytes:
        return [(0, limits.exceeded("profile_bytes", "Le schéma"))]
    return _validate(schema, language, limits)


def manifest_faults(
    schema: bytes, language: str, read: Callable[[int], bytes], limits: Limits, scratch: Path | None = None
) -> Faults:
    """Empty only if the manifest conforms. It is copied to a temporary file, in `scratch`."""
    # RELAX NG needs the whole tree, where XML Schema streams.
    limit = "rng_manifest_bytes" if language == "RNG" else "manifest_bytes"
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = Path(folder, "manifest.xml").absolute()
        with path.open("wb") as copy:
            while chunk := read(MB):
                copy.write(chunk)
                if copy.tell() > getattr(limits, limit):
                    return [(0, limits.exceeded(limit, f"Pour un profil {language}, le manifeste"))]
        return _validate(schema, language, limits, str(path))


def _validate(schema: bytes, language: str, limits: Limits, manifest: str = "") -> Faults:
    try:
        child = subprocess.run(
            [sys.executable, "-m", f"{__package__}.validator", language, json.dumps(asdict(limits)), manifest],
            input=schema,
            capture_output=True,
            timeout=limits.profile_seconds,
            # So that the child imports this very copy of the package, installed or not.
            cwd=Path(vitamadmin.__file__).parent.parent,
        )
    except subprocess.TimeoutExpired:
        return [(0, limits.exceeded("profile_seconds", "La durée du contrôle par le profil", "s"))]
    if child.returncode:
        logger.error("The validator ended with status %s: %s", child.returncode, child.stderr.decode(errors="replace"))
        cause = limits.exceeded("profile_memory_bytes", "La mémoire qu’il demande")
        return [(0, f"Le contrôle par le profil s’est interrompu. Cause probable : {cause[0].lower()}{cause[1:]}")]
    return [(line, message) for line, message in json.loads(child.stdout)]
