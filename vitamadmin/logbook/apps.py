from django.apps import AppConfig


class LogbookConfig(AppConfig):
    name = "vitamadmin.logbook"
    verbose_name = "Journal des opérations"

    def ready(self) -> None:
        from vitamadmin.logbook import workflows
        from vitamadmin.logbook.verification import chain, checks, emptying, rows, running, stored_files
        from vitamadmin.tenants.setup import UPGRADE_STEPS

        checks.register(chain.CHAIN, emptying.EMPTYING, stored_files.FILES, rows.ROWS)
        workflows.register(running.VERIFY, rows.SEAL_EXISTING)
        UPGRADE_STEPS.append(rows.seal_upgraded_tenants)
