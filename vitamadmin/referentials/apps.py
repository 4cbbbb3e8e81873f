from django.apps import AppConfig


class ReferentialsConfig(AppConfig):
    name = "vitamadmin.referentials"
    verbose_name = "Autres référentiels"

    def ready(self) -> None:
        from vitamadmin.logbook import workflows
        from vitamadmin.logbook.verification import checks
        from vitamadmin.referentials.audit import RECORDS
        from vitamadmin.referentials.directory import StoredDirectory
        from vitamadmin.referentials.domain.kinds import KINDS
        from vitamadmin.referentials.formats.operations import EMPTY
        from vitamadmin.referentials.operations import workflows_of
        from vitamadmin.referentials.profiles.operations import ATTACH
        from vitamadmin.referentials.trails import record_trail
        from vitamadmin.referentials.usage import unit_facts
        from vitamadmin.tenants import contexts
        from vitamadmin.web.logbook import trails

        # Raises if nobody answers for the units, since no agency could then be known to be unused.
        unit_facts()
        contexts.register(StoredDirectory())
        checks.register(RECORDS)
        trails.register(record_trail)
        workflows.register(ATTACH, EMPTY)
        for kind in KINDS.values():
            workflows.register(*workflows_of(kind))
