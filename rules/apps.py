from django.apps import AppConfig


class RulesConfig(AppConfig):
    name = "rules"
    verbose_name = "Référentiel des règles de gestion"

    def ready(self) -> None:
        from rules.operations import IMPORT_RULES
        from vitamadmin.logbook.workflows import register

        register(IMPORT_RULES)
