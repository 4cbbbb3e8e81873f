from django.apps import AppConfig


class UnitsConfig(AppConfig):
    name = "units"
    verbose_name = "Unités archivistiques"

    def ready(self) -> None:
        from rules import usage
        from units.operations import correcting, digests, indexing, loading
        from units.rule_users import Units
        from vitamadmin.logbook import worker, workflows

        usage.register(Units())
        workflows.register(*loading.WORKFLOWS.values(), correcting.CORRECT, indexing.REDATE, indexing.REINDEX)
        workflows.register(digests.COMPUTE, digests.DELETE)
        worker.CHORES.append(indexing.resume_unfinished)
