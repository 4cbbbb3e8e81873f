"""What a well-formed unit must also satisfy. Loads and corrections share these checks."""

import re
from collections.abc import Collection, Iterator, Mapping
from datetime import UTC, datetime

from rules.domain.rule import Category, Rule
from units.domain.description import TYPE_RANKS, Content, UnitType
from units.domain.ends import HORIZON, Calendar, is_date
from units.domain.faults import Problem
from units.domain.inheritance import SLOTS, Management
from vitamadmin.core.french import day, enumeration, shortened

Finding = tuple[Problem, str]
# MongoDB holds 16 MB in a document. The same ceiling on SQLite keeps every store portable.
UNIT_BYTES = 15_000_000
TOO_LARGE = (Problem.INVALID_UNIT, "La description de l’unité est trop volumineuse pour être enregistrée (15 Mo).")
MISSING = {
    "Title": (Problem.INVALID_UNIT, "L’unité n’a pas d’intitulé (Title)."),
    "DescriptionLevel": (Problem.INVALID_UNIT, "L’unité n’a pas de niveau de description (DescriptionLevel)."),
}
_DATE = re.compile(r"\d{4}(-\d\d(-\d\d)?)?(?!\d)")
# No duration exceeds 999 years, so an earlier start cannot end past the horizon.
LATE_START = "8001"


def check_content(content: Content, title: str) -> list[Finding]:
    findings = []
    if not title:
        findings.append(MISSING["Title"])
    if not content.get("DescriptionLevel"):
        findings.append(MISSING["DescriptionLevel"])
    if "EndDate" in content and _is_before(content["EndDate"], content.get("StartDate", "")):
        dates = f"({day(content['EndDate'])}) précède sa date de début ({day(content['StartDate'])})"
        findings.append((Problem.DATES_REVERSED, f"La date de fin de l’unité {dates}."))
    return findings


def _is_before(first: str, second: str) -> bool:
    """At the precision that both have: « 1987 » is not before « 1987-06-01 »."""
    one, other = _DATE.match(first), _DATE.match(second)
    if not one or not other:
        return False
    if first[10:11] == second[10:11] == "T":
        try:
            moments = [datetime.fromisoformat(text) for text in (first, second)]
        except ValueError:
            pass
        else:
            earlier, later = (moment if moment.tzinfo else moment.replace(tzinfo=UTC) for moment in moments)
            return earlier < later
    length = min(one.end(), other.end())
    return first[:length] < second[:length]


def check_filing(unit_type: str, parent_type: str, parent_title: str) -> list[Finding]:
    if TYPE_RANKS[parent_type] <= TYPE_RANKS[unit_type]:
        return []
    parent = f"« {shortened(parent_title)} »" if parent_title else "son parent"
    message = (
        f"Une unité de type « {UnitType(unit_type).label} » ne peut pas être classée sous {parent}, "
        f"de type « {UnitType(parent_type).label} »."
    )
    return [(Problem.FORBIDDEN_PARENT, message)]


class ManagementChecker:
    def __init__(self, rules: Mapping[str, Rule], classification_levels: Collection[str]) -> None:
        self.rules, self.levels, self.calendar = rules, classification_levels, Calendar.of(rules)

    def check(self, management: Management, *, against_referential: bool = True) -> Iterator[Finding]:
        for category, block in management.items():
            if category not in SLOTS:
                continue
            for declared in block.get("Rules", ()):
                start, hold_end = declared.get("StartDate", ""), declared.get("HoldEndDate", "")
                if start >= HORIZON or hold_end >= HORIZON:
                    late = f"la date {day(max(start, hold_end))}, qui doit précéder l’an {HORIZON}"
                    yield Problem.INVALID_UNIT, f"La règle {_named(declared['Rule'])} porte {late}."
                    start = hold_end = ""
                if against_referential and (finding := self._rule(category, declared["Rule"], start, hold_end)):
                    yield finding
            if inheritance := block.get("Inheritance"):
                yield from self._blocks(category, inheritance, against_referential)
            level = block.get("ClassificationLevel")
            if level is not None and level not in self.levels:
                allowed = enumeration([f"« {name} »" for name in self.levels], "ou")
                yield Problem.CLASSIFICATION_LEVEL, f"Le niveau de classification {_named(level)} doit être {allowed}."

    def _rule(self, category: str, rule_id: str, start: str, hold_end: str) -> Finding | None:
        rule = self.rules.get(rule_id)
        if rule is None:
            return Problem.UNKNOWN_RULE, f"La règle {_named(rule_id)} n’est pas dans le référentiel."
        if rule.category != category:
            return Problem.INCONSISTENT_RULE, f"La règle {_misplaced(rule, category)}."
        if hold_end and rule.duration:
            reason = f"a déjà une durée ({rule.duration.label.lower()}) : il ne peut pas recevoir de date de fin"
            return Problem.INCONSISTENT_RULE, f"Le gel {_named(rule_id)} {reason}."
        if hold_end and hold_end < start:
            dates = f"finit le {day(hold_end)}, avant son début le {day(start)}"
            return Problem.INCONSISTENT_RULE, f"Le gel {_named(rule_id)} {dates}."
        if start >= LATE_START and is_date(end := self.calendar.computed(rule_id, start)) and end >= HORIZON:
            late = f"finirait le {day(end)} : une échéance doit précéder l’an {HORIZON}"
            return Problem.INCONSISTENT_RULE, f"La règle {_named(rule_id)} {late}."
        return None

    def _blocks(self, category: str, inheritance: Management, against_referential: bool) -> Iterator[Finding]:
        blocked = inheritance.get("PreventRulesId", ())
        if blocked and inheritance.get("PreventInheritance"):
            both = "bloque à la fois tout l’héritage et certaines règles : gardez l’un ou l’autre"
            yield Problem.INVALID_UNIT, f"La catégorie « {Category(category).label} » {both}."
        for rule_id in blocked if against_referential else ():
            rule = self.rules.get(rule_id)
            if rule is None:
                yield Problem.BLOCKED_RULE_UNKNOWN, f"La règle bloquée {_named(rule_id)} n’est pas dans le référentiel."
            elif rule.category != category:
                yield Problem.BLOCKED_RULE_CATEGORY, f"La règle bloquée {_misplaced(rule, category)}."


def _named(text: str) -> str:
    return f"« {shortened(text)} »"


def _misplaced(rule: Rule, category: str) -> str:
    return f"{_named(rule.id)} est de type « {rule.category.label} », et non « {Category(category).label} »"
