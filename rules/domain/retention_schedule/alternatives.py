"""The two access delays of the Code du patrimoine (L213-2) that give way to another."""

import re
from dataclasses import dataclass

from rules.domain.entries import Alternative, Trigger
from rules.domain.retention_schedule.periods import Period, read_period
from rules.domain.retention_schedule.triggers import CLOSURE, read_start
from rules.domain.rule import Category, Duration, Measurement
from vitamadmin.core.french import fold

_LONGEST_TEXT = 500
_DELAY = r"(?:(?:ce|le|celui-ci|ce dernier|c') ?(?:dernier )?(?:delai )?)?"
_SOONER = re.compile(
    rf"(?:si|lorsque|quand) {_DELAY}(?:delai )?(?:est |intervient |expire |echoit )?(?:le )?"
    r"(?:plus (?:bref|court|tot|favorable)|anterieur)"
    r"|(?:selon |en retenant )?(?:le|au) (?:delai le )?plus (?:bref|court)(?: des (?:deux|2)(?: delais)?)?"
    r"(?: etant retenu| s'appliqu\w+| l'emport\w+)?|delai le plus (?:bref|court)"
)
_DEATH_DATE = r"(?:(?:la |sa |cette )?date(?: d[eu] deces)?|(?:le )?deces|celle-ci|celui-ci|elle|il)"
_UNDATED = re.compile(
    rf"(?:si|s'|lorsque|quand) ?(?:{_DEATH_DATE} )?(?:est |n'est )?(?:pas |non |in)?connue?"
    rf"|(?:a defaut|en l'absence|faute) d[eu] {_DEATH_DATE}(?: connue?)?|{_DEATH_DATE} (?:non |in)connue?"
    r"|a defaut|sinon"
)
# Words of the law itself, which say nothing more.
_FILLER = re.compile(
    r"(?:art(?:icle|\.)? ?)?l\.? ?213-2[ ,i0-9°]*(?:du code du patrimoine)?|code du patrimoine|secret medical"
    r"|ou du document le plus recent(?: inclus dans le dossier)?|(?:un )?delai de |de la personne en cause"
    r"|\((?:mineurs?|vie privee|justice|etat civil)\)|\b(?:ramene|reduit)s? a "
)
_BREAK = re.compile(r"(?:\bou(?: bien)?\b|[,;:/()\n.]| [-–] )")
_AFTER_DEATH, _AFTER_BIRTH = Duration(25, Measurement.YEAR), Duration(120, Measurement.YEAR)
_SHORTENED_BY_DEATH = {Duration(75, Measurement.YEAR), Duration(100, Measurement.YEAR)}
_WORDINGS = {Trigger.CLOSURE: "", Trigger.BIRTH: "À compter de la naissance", Trigger.DEATH: "À compter du décès"}


@dataclass(frozen=True, slots=True)
class TwoDelays:
    usual: Period
    other: Period
    when: Alternative


def read_two_delays(text: str) -> TwoDelays | None:
    """The clauses may come in either order. A word that is not understood leaves the cell unread."""
    if len(text) > _LONGEST_TEXT:
        return None
    text = re.sub(r"[^\S\n]+", " ", fold(text))
    text, is_sooner = _SOONER.subn(",", _FILLER.sub("", text))
    text, is_undated = _UNDATED.subn(",", text)
    clauses = [clause for clause in _BREAK.split(text) if clause.strip(" -–")]
    delays = dict(filter(None, map(_delay, clauses)))
    if len(clauses) != 2 or len(delays) != 2 or Trigger.DEATH not in delays:
        return None
    death = delays.pop(Trigger.DEATH)
    [(kind, other)] = delays.items()
    if is_sooner:
        return TwoDelays(other, death, Alternative.IF_SOONER)
    if is_undated:
        return TwoDelays(death, other, Alternative.IF_UNDATED)
    # A bare « ou » is read only between the durations of the law, which says how to choose.
    if death.duration != _AFTER_DEATH:
        return None
    if kind is Trigger.BIRTH:
        return TwoDelays(death, other, Alternative.IF_UNDATED) if other.duration == _AFTER_BIRTH else None
    return TwoDelays(other, death, Alternative.IF_SOONER) if other.duration in _SHORTENED_BY_DEATH else None


def _delay(clause: str) -> tuple[Trigger, Period] | None:
    period = read_period(clause, Category.ACCESS)
    start = period and (read_start(period.trigger) if period.trigger else CLOSURE)
    if not period or not start or start.kind not in _WORDINGS:
        return None
    return start.kind, Period(period.duration, _WORDINGS[start.kind])
