from django.apps import AppConfig


class UnitsConfig(AppConfig):
    name = "units"
    verbose_name = "Unités archivistiques"

    def ready(self) -> None:
        from rules import usage
        from units.copies import following
        from units.describing import bulk, editing
        from units.disposal import analysing, audit, carrying_out, destroying, issuing, overriding, visas, withdrawals
        from units.disposal.agreement import answering
        from units.disposal.agreement import closing as agreement_closing
        from units.evidence import attaching
        from units.exporting import dips, exporting
        from units.holds import freezing
        from units.mistakes import producers, removing
        from units.mistakes.reverting import editing as reverting
        from units.mistakes.reverting.orders import REVERT, REVERT_ESSENTIAL
        from units.operations import correcting, edits, indexing, loading, mass_correcting
        from units.operations.index_audit import INDEX
        from units.register import entries
        from units.sorting import deciding
        from units.store import sealed_tables
        from units.transfer import closing
        from units.transfer import issuing as transfer_issuing
        from units.typologies import applying, events
        from units.usage.logbook import unit_trail
        from units.usage.referentials import ReferentialFacts
        from units.usage.rules import RuleUsage
        from vitamadmin.logbook import fingerprints, worker, workflows
        from vitamadmin.logbook.verification import checks, rows
        from vitamadmin.referentials import usage as referential_usage
        from vitamadmin.web.logbook import trails

        usage.register(RuleUsage())
        referential_usage.register(ReferentialFacts())
        trails.register(unit_trail)
        workflows.register(applying.APPLY, events.RECORD)
        workflows.register(editing.DESCRIBE, exporting.EXPORT, dips.EXPORT_DIP)
        edits.register(editing.KIND, editing.description_editor)
        edits.register(editing.ACTIONS, editing.actions_editor)
        edits.register(editing.WITH_RULES, editing.rules_and_profile_editor)
        workflows.register(bulk.BULK_UPDATE)
        edits.register(bulk.KIND, bulk.BulkEditor)
        edits.register(applying.KIND, applying.TypologyEditor)
        edits.register(events.KIND, events.EventEditor)
        workflows.register(*loading.WORKFLOWS.values(), correcting.CORRECT, indexing.REDATE, indexing.REINDEX)
        workflows.register(indexing.DELETE_DIGESTS, deciding.SORT)
        workflows.register(analysing.ANALYSE, destroying.ELIMINATE)
        workflows.register(*mass_correcting.WORKFLOWS.values(), freezing.FREEZE, freezing.RELEASE)
        workflows.register(withdrawals.WITHDRAW, withdrawals.RESTORE, issuing.ISSUE, visas.VISA, visas.CANCEL)
        workflows.register(carrying_out.CHECK, carrying_out.DESTROY)
        workflows.register(transfer_issuing.ISSUE, closing.ACCEPT, closing.CANCEL)
        workflows.register(*attaching.STEPS)
        workflows.register(issuing.ASK, transfer_issuing.ASK, answering.ACCEPT, answering.OBJECT)
        workflows.register(agreement_closing.CLOSE, agreement_closing.LIFT)
        workflows.register(overriding.OVERRIDE_UNITS, overriding.TAKE_BACK)
        edits.register(overriding.OVERRIDE_UNITS.code, overriding.overriding)
        edits.register(overriding.TAKE_BACK.code, overriding.taking_back)
        edits.register(deciding.KIND, deciding.Sorter)
        workflows.register(removing.CANCEL_LOAD, removing.REMOVE_UNITS, producers.CHANGE_PRODUCER)
        edits.register(producers.CHANGE_PRODUCER.code, producers.ProducerEditor)
        workflows.register(REVERT, REVERT_ESSENTIAL)
        edits.register(REVERT.code, reverting.RevertEditor)
        edits.register(REVERT_ESSENTIAL.code, reverting.EssentialEditor)
        workflows.register(entries.CORRECT_ENTRY, entries.DESCRIBE_PRODUCER)
        workflows.register(following.FOLLOW)
        checks.register(INDEX, audit.MOVEMENTS)
        fingerprints.register(*sealed_tables.TABLES)
        rows.BEFORE_SEALING.extend([indexing.finish_pending_work, withdrawals.discard_orphans])
        worker.CHORES.append(indexing.resume_unfinished)
