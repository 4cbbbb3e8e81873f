"""Application configurations for MongoDB, which has no integer auto field."""

import sys
from typing import Any

import axes.apps
from django.apps import AppConfig
from django.contrib.auth.apps import AuthConfig
from django.contrib.contenttypes.apps import ContentTypesConfig
from django.core.exceptions import ImproperlyConfigured

from vitamadmin.storage import admin_app

OBJECT_ID = "django_mongodb_backend.fields.ObjectIdAutoField"


class MongoDBAdmin(admin_app.Admin):
    default_auto_field = OBJECT_ID


class Auth(AuthConfig):
    default_auto_field = OBJECT_ID


class ContentTypes(ContentTypesConfig):
    default_auto_field = OBJECT_ID


class Axes(axes.apps.AppConfig):
    default_auto_field = OBJECT_ID


class _WithoutGeography:
    """Tells django-mongodb-backend at once that GeoDjango cannot be used, with the error that it expects for that.

    Otherwise it has the system search for GDAL three times, which doubles the time that a process takes to start.
    """

    def find_spec(self, name: str, *_: object) -> None:
        if name == "django.contrib.gis":
            raise ImproperlyConfigured("vitamadmin stores no geographic data")


class Storage(AppConfig):
    name = "vitamadmin.storage"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        # Not in `ready`: the first model to be imported loads the database's modules.
        sys.meta_path.insert(0, _WithoutGeography())

    def ready(self) -> None:
        from django_mongodb_backend.compiler import SQLCompiler

        from vitamadmin.storage.mongodb_sort import SortFirstQuery

        SQLCompiler.query_class = SortFirstQuery
