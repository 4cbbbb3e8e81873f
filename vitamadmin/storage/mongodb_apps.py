"""Application configurations for MongoDB, which has no integer auto field."""

import axes.apps
from django.apps import AppConfig
from django.contrib.auth.apps import AuthConfig
from django.contrib.contenttypes.apps import ContentTypesConfig

from vitamadmin.storage import admin_app

OBJECT_ID = "django_mongodb_backend.fields.ObjectIdAutoField"


class Admin(admin_app.Admin):
    default_auto_field = OBJECT_ID


class Auth(AuthConfig):
    default_auto_field = OBJECT_ID


class ContentTypes(ContentTypesConfig):
    default_auto_field = OBJECT_ID


class Axes(axes.apps.AppConfig):
    default_auto_field = OBJECT_ID


class Storage(AppConfig):
    name = "vitamadmin.storage"

    def ready(self) -> None:
        from django_mongodb_backend.compiler import SQLCompiler

        from vitamadmin.storage.mongodb_sort import SortFirstQuery

        SQLCompiler.query_class = SortFirstQuery
