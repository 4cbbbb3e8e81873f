from django.apps import AppConfig


class UnitsConfig(AppConfig):
    name = "units"
    verbose_name = "Unités archivistiques"

    def ready(self) -> None:
        from rules import usage
        from units.disposal import audit, carrying_out, issuing, visas, withdrawals
        from units.operations import analysing, correcting, digests, disposing, indexing, loading, mass_correcting
        from units.referential_facts import ReferentialFacts
        from units.rule_users import Units
        from units.store.audit import INDEX
        from vitamadmin.logbook import worker, workflows
        from vitamadmin.logbook.verification import checks
        from vitamadmin.referentials import usage as referential_usage

        usage.register(Units())
        referential_usage.register(ReferentialFacts())
        workflows.register(*loading.WORKFLOWS.values(), correcting.CORRECT, indexing.REDATE, indexing.REINDEX)
        workflows.register(digests.DELETE)
        workflows.register(analysing.ANALYSE, disposing.ELIMINATE)
        workflows.register(*mass_correcting.WORKFLOWS.values())
        workflows.register(withdrawals.WITHDRAW, withdrawals.RESTORE, issuing.ISSUE, visas.VISA, visas.CANCEL)
        workflows.register(carrying_out.CHECK, carrying_out.DESTROY)
        checks.register(INDEX, audit.MOVEMENTS)
        worker.CHORES.append(indexing.resume_unfinished)
