from django.apps import AppConfig


class LogbookConfig(AppConfig):
    name = "vitamadmin.logbook"
    verbose_name = "Journal des opérations"

    def ready(self) -> None:
        from vitamadmin.logbook import workflows
        from vitamadmin.logbook.verification import chain, checks, running, stored_files

        checks.register(chain.CHAIN, stored_files.FILES)
        workflows.register(running.VERIFY)
