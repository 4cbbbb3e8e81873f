from rules.admin.rule_admin import RuleAdmin

__all__ = ["RuleAdmin"]
