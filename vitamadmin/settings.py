"""Settings. The operator sets VITAMADMIN_* variables (docs/operations.md), and never edits this file."""

import os
from pathlib import Path

import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured

from vitamadmin import database
from vitamadmin.core.limits import MB, Limits
from vitamadmin.home import open_home, secret_key

# Lets generic classes such as ModelAdmin[Rule] be subscripted at run time.
django_stubs_ext.monkeypatch()


def _listed(name: str) -> list[str]:
    return [item.strip() for item in os.environ.get(name, "").split(",") if item.strip()]


HOME = open_home()
SECRET_KEY = secret_key(HOME)
DEBUG = False

try:
    LIMITS = Limits.from_environment(os.environ)
except ValueError as error:
    raise ImproperlyConfigured(str(error)) from None
SEDA_XSD_DIR = Path(folder) if (folder := os.environ.get("VITAMADMIN_SEDA_XSD_DIR")) else None
CLASSIFICATION_LEVELS = _listed("VITAMADMIN_CLASSIFICATION_LEVELS") or [
    "Non protégé",
    "Confidentiel Défense",
    "Secret Défense",
    "Secret",
    "Très Secret",
]
# `serve` turns this on. Without a worker, long operations run in the process that asks for them.
BACKGROUND_WORKER = False

INSTALLED_APPS = [
    "vitamadmin",
    "vitamadmin.tenants",
    "vitamadmin.logbook",
    "vitamadmin.web",
    "rules",
    "units",
    "vitamadmin.storage.admin_app.Admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "import_export",
]

if DATABASE_URL := os.environ.get("VITAMADMIN_DATABASE_URL", ""):
    DATABASES = {"default": database.mongodb(DATABASE_URL)}
    INSTALLED_APPS = [database.MONGODB_CONFIGS.get(app, app) for app in INSTALLED_APPS]
    INSTALLED_APPS.append("vitamadmin.storage.mongodb_apps.Storage")
    MIGRATION_MODULES = database.MONGODB_UNMIGRATED
else:
    DATABASES = {"default": database.sqlite(HOME)}

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "vitamadmin.urls"
WSGI_APPLICATION = "vitamadmin.wsgi.application"

# The wheel carries templates/ and static/ inside the package; a checkout has them beside it.
_PACKAGE = Path(__file__).resolve().parent
_ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    },
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [_ASSETS / "static"]
# Served from where they are installed, so that there is no collectstatic step.
WHITENOISE_USE_FINDERS = True

STORAGES = {
    "default": {"BACKEND": "vitamadmin.storage.files.WholeFileStorage", "OPTIONS": {"location": HOME / "files"}},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_TEMP_DIR = HOME / "tmp"
DATA_UPLOAD_MAX_MEMORY_SIZE = LIMITS.body_bytes

AUTH_USER_MODEL = "tenants.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]

ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *_listed("VITAMADMIN_ALLOWED_HOSTS")]
TRUSTED_PROXY = os.environ.get("VITAMADMIN_TRUSTED_PROXY", "")

LANGUAGE_CODE = "fr"
LANGUAGES = [("fr", "Français")]
# Decides which day "today" is, and how times are shown. Stored times are UTC.
TIME_ZONE = os.environ.get("VITAMADMIN_TIME_ZONE") or "Europe/Paris"
USE_TZ = True

ERROR_LOG = HOME / "errors.log"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"dated": {"format": "{asctime} {levelname} {name} {message}", "style": "{"}},
    "handlers": {
        "errors": {
            "class": "logging.handlers.RotatingFileHandler",
            "filename": ERROR_LOG,
            "maxBytes": 10 * MB,
            "backupCount": 5,
            "encoding": "utf-8",
            "delay": True,
            "formatter": "dated",
            "level": "ERROR",
        },
        "security": {
            "class": "logging.handlers.WatchedFileHandler",
            "filename": HOME / "security.log",
            "encoding": "utf-8",
            "delay": True,
            "formatter": "dated",
        },
    },
    "root": {"handlers": ["errors"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": []},
        "vitamadmin.security": {"handlers": ["security"], "level": "INFO", "propagate": False},
    },
}
