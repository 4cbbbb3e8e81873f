"""The durations and access codes of SEDA 1.0, which names no rule, turned into rules of the referential."""

import re
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from rules.domain.entries import RuleEntry
from rules.domain.rule import Category, Duration, Measurement, Rule
from units.formats.options import ReaderContext
from units.formats.package import Package, Question, notify
from units.formats.values import BadValue
from vitamadmin.core.french import shortened
from vitamadmin.core.quoting import printable, quoted

# No rule has this id.
CREATE = "+"
FREE_ACCESS = "AR038"
UNLIMITED = Duration(None, Measurement.YEAR)
_LONGEST = 999
_CHOICES, _LINES = 100, 100
_DURATION = re.compile(
    r"P(?=\d|T\d)(?:(\d{1,9})Y)?(?:(\d{1,9})M)?(?:(\d{1,9})D)?(?:T(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9})S)?)?",
    re.ASCII,
)
# The years and the ground of each code of the standard's list, which follows article L213-2 of the Code du patrimoine.
_ACCESS_CODES: dict[str, tuple[int | None, str]] = {
    FREE_ACCESS: (0, "Libre communicabilité"),
    "AR039": (25, "Délibérations de l’exécutif, relations extérieures, secret des affaires"),
    "AR040": (25, "Documents d’assemblées, de juridictions ou d’organes de contrôle"),
    "AR041": (25, "Statistiques"),
    "AR042": (25, "Prestations de services"),
    "AR043": (25, "Secret médical, depuis le décès"),
    "AR044": (25, "Naissances et mariages, depuis le décès"),
    "AR045": (25, "Actes des officiers publics, depuis le décès"),
    "AR046": (25, "Police judiciaire, depuis le décès"),
    "AR047": (25, "Affaires de justice, depuis le décès"),
    "AR048": (50, "Vie privée"),
    "AR049": (50, "Défense, sûreté de l’État et sécurité publique"),
    "AR050": (50, "Lieux de détention"),
    "AR051": (50, "Prestations de services touchant à la défense ou à la vie privée"),
    "AR052": (75, "Statistiques d’ordre privé"),
    "AR053": (75, "Prestations de services touchant à la police ou à la justice"),
    "AR054": (75, "Naissances et mariages"),
    "AR055": (75, "Actes des officiers publics"),
    "AR056": (75, "Police judiciaire"),
    "AR057": (75, "Affaires de justice"),
    "AR058": (100, "Mineurs"),
    "AR059": (100, "Défense et sécurité des personnes"),
    "AR060": (100, "Intimité de la vie sexuelle"),
    "AR061": (120, "Secret médical, depuis la naissance"),
    "AR062": (None, "Armes de destruction massive"),
}


class _Wanted(NamedTuple):
    """The rule that would be created, and what the question says of it."""

    rule: Rule
    subject: str
    # A code outside the standard's list. It has no duration, so any access rule may be chosen for it.
    unknown_code: str = ""


def read_duration(text: str) -> tuple[Duration, bool]:
    """An xsd:duration, and whether it is exact. A rule has one unit, so any other is rounded up."""
    if not (found := _DURATION.fullmatch(text)):
        raise BadValue(f"doit être une durée telle que P10Y ou P6M, et non {quoted(text)}")
    years, months, days, hours, minutes, seconds = (int(part or 0) for part in found.groups())
    seconds += 3600 * hours + 60 * minutes
    months += 12 * years
    days += -(-seconds // 86_400)
    if days and not months and days <= _LONGEST:
        return Duration(days, Measurement.DAY), not seconds
    # No month is shorter than 28 days, and no year than 365.
    months += days // 365 * 12 + -(-(days % 365) // 28)
    if months % 12 and months <= _LONGEST:
        return Duration(months, Measurement.MONTH), not days
    years = -(-months // 12)
    if years > _LONGEST:
        return UNLIMITED, False
    return Duration(years, Measurement.YEAR), not days and not months % 12


class RuleChooser:
    """Each method gives a rule's id, or nothing while its question is open."""

    def __init__(self, package: Package, context: ReaderContext) -> None:
        self._package = package
        self._context = context
        self._chosen: dict[str, str] = {}
        self._questions: dict[str, Question] = {}

    def for_duration(self, duration: Duration, line: int) -> str:
        name = "DUA-ILLIMITEE" if duration.amount is None else f"DUA-P{duration.amount}{duration.measurement[0]}"
        label = duration.label.lower()
        rule = Rule(name, Category.APPRAISAL, f"DUA : {label}", "Durée d’un bordereau SEDA 1.0.", duration)
        return self._rule_for(f"seda1:{name}", _Wanted(rule, f"une DUA ({label})"), line)

    def for_access_code(self, code: str, line: int) -> str:
        description = f"Code {shortened(printable(code))} d’un bordereau SEDA 1.0."
        if code in _ACCESS_CODES:
            years, title = _ACCESS_CODES[code]
            duration = Duration(years, Measurement.YEAR)
            subject = f"le code de communicabilité {code} ({title} : {duration.label.lower()})"
            wanted = _Wanted(Rule(code, Category.ACCESS, title, description, duration), subject)
        else:
            name = re.sub(r"[^A-Za-z0-9_-]", "_", code)[:30]
            rule = Rule(name, Category.ACCESS, "Code inconnu : délai à préciser", description, UNLIMITED)
            subject = f"le code de communicabilité {quoted(code)}, inconnu du SEDA 1.0"
            wanted = _Wanted(rule, subject, unknown_code=code)
        return self._rule_for(f"seda1:access:{code}", wanted, line)

    def _rule_for(self, key: str, wanted: _Wanted, line: int) -> str:
        if key not in self._chosen:
            self._chosen[key] = self._choose(key, wanted, line)
        if (question := self._questions.get(key)) and len(question.lines) < _LINES:
            question.lines.append(line)
        return self._chosen[key]

    def _choose(self, key: str, wanted: _Wanted, line: int) -> str:
        options, new = self._context.options, wanted.rule
        alike = {
            rule.id: rule
            for rule in (entry.rule for entry in self._context.entries.values())
            if rule.category is new.category and (wanted.unknown_code or _same(rule.duration, new.duration))
        }
        answer = options.answers.get(key, "")
        if answer in alike:
            return answer
        # Only its own id tells that a rule is the one meant: many typologies last ten years.
        taken = {*self._context.taken_rule_ids, *(entry.rule.id for entry in self._package.new_rules)}
        names = (new.id if rank == 1 else f"{new.id}-{rank}" for rank in count(1))
        name = next(name for name in names if name not in taken or _stands_for(alike.get(name), wanted))
        if name in alike:
            return name
        if answer == CREATE or options.create_rules:
            self._package.new_rules.append(RuleEntry(replace(new, id=name)))
            if wanted.unknown_code:
                message = f"le bordereau indique {wanted.subject}. Sa règle {name} est illimitée : précisez sa durée."
                notify(self._package, line, message)
            return name
        choices = [(CREATE, f"Créer la règle {name} ({new.duration_label.lower()})")]
        choices += [
            (rule.id, f"{shortened(rule.title)} ({rule.duration_label.lower()}) – {rule.id}")
            for rule in list(alike.values())[:_CHOICES]
        ]
        text = f"Le bordereau indique {wanted.subject}. Quelle règle faut-il appliquer ?"
        self._questions[key] = Question(key, text, [], choices)
        self._package.questions.append(self._questions[key])
        return ""


def _stands_for(rule: Rule | None, wanted: _Wanted) -> bool:
    """The id made for an unknown code may be that of an unrelated rule, which could open the unit."""
    if rule is None:
        return False
    return wanted.unknown_code in ("", rule.id) or rule.description == wanted.rule.description


def _same(one: Duration | None, other: Duration | None) -> bool:
    return one is not None and other is not None and _length(one) == _length(other)


def _length(duration: Duration) -> tuple[int | None, str]:
    if not duration.amount:
        return duration.amount, ""
    if duration.measurement is Measurement.YEAR:
        return 12 * duration.amount, Measurement.MONTH
    return duration.amount, duration.measurement
