from django.apps import AppConfig


class RulesConfig(AppConfig):
    name = "rules"
    verbose_name = "Référentiel des règles de gestion"

    def ready(self) -> None:
        from rules.audit import RULES
        from rules.history import REVISIONS, VERSIONS
        from rules.operations import IMPORT_RULES
        from rules.trails import rule_trail
        from rules.usage import rule_users
        from vitamadmin.logbook import fingerprints
        from vitamadmin.logbook.verification import checks
        from vitamadmin.logbook.workflows import register
        from vitamadmin.web.logbook import trails

        # Raises if nobody answers for the units, since no rule could then be known to be unused.
        rule_users()
        register(IMPORT_RULES)
        checks.register(RULES)
        fingerprints.register(VERSIONS, REVISIONS)
        trails.register(rule_trail)
