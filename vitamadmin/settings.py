"""Settings. The operator sets VITAMADMIN_* variables (docs/operations.md), and never edits this file."""

import os
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

import django_stubs_ext
from django.core.exceptions import ImproperlyConfigured

from vitamadmin import database
from vitamadmin.core.classification import DEFAULT_LEVELS
from vitamadmin.core.limits import MB, Limits
from vitamadmin.core.public_url import public_url
from vitamadmin.home import open_home, secret_key
from vitamadmin.mail.configuration import mail_settings
from vitamadmin.oidc.configuration import oidc_settings

# Lets generic classes such as ModelAdmin[Rule] be subscripted at run time.
django_stubs_ext.monkeypatch()


def _listed(name: str) -> list[str]:
    return [item.strip() for item in os.environ.get(name, "").split(",") if item.strip()]


def _count(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not (text.isascii() and text.isdigit() and int(text)):
        raise ImproperlyConfigured(f"{name} doit être un entier positif, et non « {text} ».")
    return int(text)


HOME = open_home()
SECRET_KEY = secret_key(HOME)
DEBUG = False

try:
    LIMITS = Limits.from_environment(os.environ)
    # `serve` works it out again, with the address that it listens on.
    PUBLIC_URL = public_url(os.environ)
    MAIL = mail_settings(os.environ)
    OIDC = oidc_settings(os.environ)
except ValueError as error:
    raise ImproperlyConfigured(str(error)) from None
SEDA_XSD_DIR = Path(folder) if (folder := os.environ.get("VITAMADMIN_SEDA_XSD_DIR")) else None
CLASSIFICATION_LEVELS = _listed("VITAMADMIN_CLASSIFICATION_LEVELS") or list(DEFAULT_LEVELS)
# `serve` turns this on. Without a worker, long operations run in the process that asks for them.
BACKGROUND_WORKER = False
# How many operations `serve` runs at once.
WORKERS = _count("VITAMADMIN_WORKERS", 2)
# `serve` turns this on too. Without it, every preview, check and export is made in its request.
RUNS_JOBS = False
JOB_WORKERS = _count("VITAMADMIN_JOB_WORKERS", 2)

INSTALLED_APPS = [
    "vitamadmin",
    "vitamadmin.tenants",
    "vitamadmin.logbook",
    "vitamadmin.web",
    # Before rules and referentials, which refuse to start until the units answer for their use.
    "units",
    "rules",
    "vitamadmin.referentials",
    "vitamadmin.mail",
    "vitamadmin.oidc",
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
    "vitamadmin.web.protection.add_policy",
    "django.middleware.security.SecurityMiddleware",
    "vitamadmin.api.gateway.gateway",
    "vitamadmin.web.protection.protect",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "vitamadmin.oidc.sessions.close_if_unbound",
    "vitamadmin.web.access.TenantMiddleware",
    "units.views.agreement.gate.CorrespondentMiddleware",
    "vitamadmin.referentials.gate.ContractMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "axes.middleware.AxesMiddleware",
    "vitamadmin.web.jobs.middleware.JobMiddleware",
    "vitamadmin.web.repeats.RepeatMiddleware",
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
                "vitamadmin.web.navigation.shell",
            ],
            "builtins": ["vitamadmin.web.form_token"],
        },
    },
]
FORM_RENDERER = "vitamadmin.web.forms.Renderer"
DJANGO_TABLES2_TEMPLATE = "components/table.html"
STATIC_URL = "/static/"
# ninja's Swagger files are found without importing it, which would slow the start of every command.
_NINJA = Path(getattr(find_spec("ninja"), "origin", "")).parent
STATICFILES_DIRS = [_ASSETS / "static", _NINJA / "static"]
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
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "home"
PASSWORD_RESET_TIMEOUT = 3600
SESSION_COOKIE_AGE = 12 * 3600
CSRF_COOKIE_HTTPONLY = True
CSRF_FAILURE_VIEW = "vitamadmin.web.errors.stale_form"

# By account and address together: a stranger cannot lock a colleague out, nor one person a whole office.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = True
AXES_LOCKOUT_CALLABLE = "vitamadmin.web.lockout.locked_out_page"
AXES_ENABLE_ADMIN = False
# Logins are in the security log.
AXES_DISABLE_ACCESS_LOG = True

ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", *_listed("VITAMADMIN_ALLOWED_HOSTS")]
TRUSTED_PROXY = os.environ.get("VITAMADMIN_TRUSTED_PROXY", "")
# Off unless asked for: a proxy that was not set up for certificates passes on whatever header its client wrote.
_certificates = os.environ.get("VITAMADMIN_PROXY_CERTIFICATES") or "no"
PROXY_CERTIFICATES = _certificates == "yes"
if _certificates not in ("yes", "no"):
    raise ImproperlyConfigured("VITAMADMIN_PROXY_CERTIFICATES doit valoir yes ou no.")
if PROXY_CERTIFICATES and TRUSTED_PROXY in ("", "*"):
    raise ImproperlyConfigured(
        "VITAMADMIN_PROXY_CERTIFICATES demande l’adresse du proxy dans VITAMADMIN_TRUSTED_PROXY."
    )
if TRUSTED_PROXY:
    # waitress takes the scheme and the client's address from that proxy alone, so Django reads no forwarded header.
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^health$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    CSRF_TRUSTED_ORIGINS = [
        f"https://{'*' if host.startswith('.') else ''}{host}" for host in _listed("VITAMADMIN_ALLOWED_HOSTS")
    ]
    # HSTS for subdomains, and preloading, commit the whole domain: that is for its owner to decide.
    SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]

if MAIL:
    EMAIL_BACKEND = "vitamadmin.mail.smtp.Backend"
    DEFAULT_FROM_EMAIL = MAIL.sender

LANGUAGE_CODE = "fr"
LANGUAGES = [("fr", "Français")]
# Decides which day "today" is, and how times are shown. Stored times are UTC.
TIME_ZONE = os.environ.get("VITAMADMIN_TIME_ZONE") or "Europe/Paris"
USE_TZ = True

ERROR_LOG = HOME / "errors.log"
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"dated": {"()": "vitamadmin.core.log_lines.Formatter"}},
    "handlers": {
        "errors": {
            "class": "vitamadmin.core.log_lines.SharedRotatingFile",
            "lock_file": HOME / "tmp" / "errors.lock",
            "filename": ERROR_LOG,
            "maxBytes": 10 * MB,
            "backupCount": 5,
            "encoding": "utf-8",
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
