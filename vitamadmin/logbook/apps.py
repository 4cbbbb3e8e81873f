from django.apps import AppConfig


class LogbookConfig(AppConfig):
    name = "vitamadmin.logbook"
    verbose_name = "Journal des opérations"
