"""Referentials for tests."""

import csv
import io

from rules import history
from rules.domain.entries import COLUMNS, TRI, Alternative, Note, RuleEntry, Trigger, rule_of
from rules.domain.proposal import Amendment, Proposal
from rules.operations import apply
from vitamadmin.core.tables import Row
from vitamadmin.tenants.actors import OPERATOR

CATEGORIES = {
    "STO": "StorageRule",
    "ACC": "AccessRule",
    "DIS": "DisseminationRule",
    "REU": "ReuseRule",
    "CLA": "ClassificationRule",
    "HOL": "HoldRule",
}


def row(rule_id, duration=10, measurement="YEAR", *, category=None, title=None, description=""):
    """The category follows the id's first letters (ACC, HOL…), and is AppraisalRule otherwise.

    `duration=None` leaves both the duration and its unit empty, as a hold may.
    """
    category = CATEGORIES.get(rule_id[:3], "AppraisalRule") if category is None else category
    length = ("", "") if duration is None else (str(duration), measurement)
    return (rule_id, category, f"Règle {rule_id}" if title is None else title, description, *length)


def rules_csv(*rules, separator=",", encoding="utf-8"):
    """A file for `import_rules`. Each rule is a `row(...)`, or just an id, which lasts ten years."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([COLUMNS, *(row(r) if isinstance(r, str) else r for r in rules)])
    return io.BytesIO(text.getvalue().encode(encoding))


def entry(rule_id, years=10, title=None, **note):
    """A rule and its note. An id that ends in -COM or -COM2 is an access rule's, one in -DUC a DUC's."""
    category = {"COM": "AccessRule", "COM2": "AccessRule", "DUC": "StorageRule"}.get(rule_id.rpartition("-")[2])
    return RuleEntry(rule_of(row(rule_id, years, category=category, title=title)), Note(**note))


def typology(rule_id, years=10, final_action="Destroy", *, title=None, access=None, **note):
    """A DUA that runs from closure unless told otherwise; with `access` years, its access rule `<id>-COM` too."""
    note = {"final_action": final_action, "trigger_kind": Trigger.CLOSURE.value} | note
    if access is None:
        return [entry(rule_id, years, title, **note)]
    companion = entry(f"{rule_id}-COM", access, trigger_kind=Trigger.CLOSURE.value)
    return [entry(rule_id, years, title, access_rule=companion.rule.id, **note), companion]


def _with_alternative(rule_id, first, second, when):
    """Each delay is its years and its trigger."""
    note = {"alternative_rule": f"{rule_id}-COM2", "alternative": when.value}
    return [
        entry(f"{rule_id}-COM", first[0], trigger_kind=first[1].value, **note),
        entry(f"{rule_id}-COM2", second[0], trigger_kind=second[1].value),
    ]


_BIRTH, _YEAR_END, _EVENT = Trigger.BIRTH.value, Trigger.YEAR_END.value, Trigger.EVENT.value
# A small tableau de gestion, by rule id, with each kind of trigger and both alternatives of L213-2.
TABLEAU = {
    item.rule.id: item
    for item in [
        *typology("FIN-01", 10, "Destroy", title="Mandats et pièces justificatives", access=0, trigger_kind=_YEAR_END),
        *typology("FIN-02", 5, "Keep", title="Budgets et comptes administratifs", access=0),
        *typology(
            "FIN-03", 10, TRI, title="Dossiers de subvention", access=0, conditions="Conserver les années en 0 et 5"
        ),
        *typology("RH-01", 80, TRI, title="Dossier individuel d’agent", access=50, trigger_kind=_BIRTH),
        *typology("RH-02", 80, "Destroy", title="Dossier médical", trigger_kind=_BIRTH, access_rule="RH-02-COM"),
        *_with_alternative("RH-02", (25, Trigger.DEATH), (120, Trigger.BIRTH), Alternative.IF_UNDATED),
        *typology(
            "MP-03",
            10,
            "Destroy",
            title="Contrats d’assurance",
            access=25,
            trigger_kind=_EVENT,
            event="Fin de validité",
        ),
        *typology("JUR-01", 1, TRI, title="Dossiers de contentieux", access_rule="JUR-01-COM"),
        *_with_alternative("JUR-01", (75, Trigger.CLOSURE), (25, Trigger.DEATH), Alternative.IF_SOONER),
    ]
}


def amendment(tenant, *entries, removed=()):
    """The proposal that adds or replaces these entries, and leaves the other rules."""
    rows = [Row(number, item.cells[:6]) for number, item in enumerate(entries, 2)]
    notes = {item.rule.id: item.note for item in entries}
    return Proposal(amendment=Amendment(history.latest_version(tenant), rows, removed), notes=notes, title="Tableau")


def import_tableau(tenant, *entries, actor=OPERATOR):
    """Saves these entries, or else `TABLEAU`, in the tenant of that number. Returns the operation."""
    operation = apply(actor, tenant, amendment(tenant, *(entries or TABLEAU.values())))
    assert operation.outcome.succeeded, operation.result
    return operation
