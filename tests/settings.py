"""The product's settings, on a throw-away data folder. VITAMADMIN_TEST_MONGODB, a server's URL, selects MongoDB."""

import atexit
import os
import shutil
import tempfile
import uuid

for name in [name for name in os.environ if name.startswith("VITAMADMIN_") and "_TEST_" not in name]:
    del os.environ[name]
os.environ["VITAMADMIN_HOME"] = tempfile.mkdtemp(prefix="vitamadmin-tests-")
atexit.register(shutil.rmtree, os.environ["VITAMADMIN_HOME"], ignore_errors=True)
if server := os.environ.get("VITAMADMIN_TEST_MONGODB"):
    os.environ["VITAMADMIN_DATABASE_URL"] = server.replace("{name}", f"suite_{uuid.uuid4().hex[:12]}")

from tests.strict_templates import UnknownVariable  # noqa: E402
from vitamadmin.settings import *  # noqa: E402, F403
from vitamadmin.settings import DATABASES, HOME, TEMPLATES  # noqa: E402

if not server:
    # A file, not memory, so that threads lock each other as they do in production.
    DATABASES["default"]["TEST"] = {"NAME": HOME / "test.sqlite3"}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA journal_mode=WAL; PRAGMA synchronous=OFF"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
TEMPLATES[0]["OPTIONS"]["string_if_invalid"] = UnknownVariable()
# Otherwise each test client starts by listing every static file.
WHITENOISE_AUTOREFRESH = True
