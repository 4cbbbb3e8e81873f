"""Conditions beside a duration or a sort final, and whether they stand in the way of a destruction."""

import re
from dataclasses import replace

from rules.domain.entries import TRI
from rules.domain.lengths import real_length
from rules.domain.retention_schedule.final_actions import read_final_action
from rules.domain.retention_schedule.observations import is_citation, sentences
from rules.domain.retention_schedule.periods import Period, durations_in, is_moment, read_period
from rules.domain.retention_schedule.triggers import DOUBT
from rules.domain.rule import Category, Duration, Measurement
from vitamadmin.core.french import fold

_LONGEST_TEXT = 600
_EXCEPT = r"(?:sauf|hors|hormis|excepte|a l'exception|a l'exclusion|mais)\b"
_CLAUSE = re.compile(
    r"[(,;:\n]|\.\s| [-–] "
    r"|\s(?=(?:sauf|hors|hormis|except[ée]|[àa] l['’]exc|mais|sous r[ée]serve|minimum|au moins|ou|apr[èe]s|si)\b)",
    re.IGNORECASE,
)
# « 10 ans (30 ans si… ) » is 10 years, with an exception. « 10 ans si…, sinon 5 » has no usual duration.
_EXCEPTION = re.compile(
    rf"(?:{_EXCEPT}|sous reserve).*|minimum|au moins"
    r"|(?:ou |portee? a )?[\w -]+?(?<![a-z])(?:ans?|mois|illimitee?) (?:si|s'|en cas|pour|lorsqu|quand).+",
    re.DOTALL,
)
_SPARES = re.compile(rf"{_EXCEPT}|(?:conserver|garder|verser|apres (?:tri|echantillonnage|prelevement))\b")
_OTHER_ACTION = re.compile(r"^(?:ou|puis|et)\b|\b(?:sinon|detrui\w+|destruction|elimin\w+)\b")
# What suspends any destruction, and has its own safeguard: a hold for a lawsuit, and the bordereau's visa.
_ALWAYS_TRUE = re.compile(
    r"(?:sauf|hors|sous reserve)(?: en cas| si| de l'absence| d'absence)?(?: de| d'un| d'une)? "
    r"(?:contentieux|litiges?|recours)(?: (?:ou|et) (?:de )?(?:contentieux|litiges?|recours))?(?: en cours| eventuel)?"
    r"|(?:apres|sous reserve d[ue]) (?:le |l'obtention du |obtention du )?visa"
    r"(?: d'elimination| (?:du directeur )?des archives(?: departementales)?)?"
    r"|(?:apres|a l'issue de|au terme de) (?:la )?dua"
)
# « Original conservé à la trésorerie » explains a destruction. « Bilans conservés en mairie » limits it.
_KEPT_ELSEWHERE = re.compile(
    r"(?:\b(?:origina\w+|exemplaires?|doubles?|copies?|collections?|informations?|donnees)\b[^,]{0,80}?"
    r"\b(?:conserve|garde)e?s? (?:\w+ment )?(?:dans|a|au|aux|en)|\b(?:conserve|garde)e?s? (?:\w+ment )?(?:par|chez))"
    r" (?!.*\b(?:archives|a[dmn]|titre|totalite|integralite)\b)"
)
# « Conserver 1 an sur 5 » is a sample, not a duration.
_KEPT_FOR = re.compile(
    r"\b(?:conserver|conservation|garder) (?:de |pendant |obligatoire de )?\w+ (?:ans?|mois)\b"
    r"(?! (?:sur (?!place|site|papier)|par |tous |de chaque|chaque))"
)
# Another sort final, by its letter: « Rapport final : V », « T pour les travaux ».
_SPARING_LETTER = re.compile(r"(?:[:=] ?|\()[CVT]\)?(?:$|,)|(?:^|[,(] ?)[CVT] (?:pour\b|si\b|:)")
_PLAINLY_HOLDS_BACK = re.compile(
    r"\b(?:sauf|hormis|excepte|a l'exception|conserver|garder|verser|specimens?|echantillon\w*|ne (?:pas|jamais)"
    r"|sous reserve|tant qu\w*|portee? a|prolong\w+|prorog\w+|illimitee?|trentenaire|doublee|plus longue?)\b"
)
_MAY_HOLD_BACK = re.compile(
    r"\b(?:conserv\w+|gard(?:e|ee)s?|verse(?:e?s?|ment)|tri(?:er|ee?s?)?|prelev\w+|selection\w*|preserv\w+|retenir"
    r"|extraire|hors|exclu\w+|jusqu\w*|en cas d\w*|si|s'ils?|lorsqu\w*|a condition|une fois|attendre|uniquement"
    r"|seule(?:ment|s)?|seuls?|(?<!sans interet )(?<!d'interet )historiques?|definitive\w*|permanente?"
    r"|au moins|minim\w+|suspend\w+|sui(?:t|vent) l[ae])\b"
    r"|\b(?:detrui|elimin|destruct)\w+ (?:\w+ ){0,3}?(?:apres|qu'|que |a la |au |des (?:que|l))"
    r"|\bne (?:\w+ ){1,2}(?:pas|jamais) (?:etre )?(?:detrui|elimin)"
    r"|\b(?:non|rien|sans|aucune?|pas d\w?|interdi\w+ d\w?)[ '-](?:detrui|elimin|destruct)|\bmoratoire"
    r"|\b(?:elimin|destruct)\w+ (?:\w+ )?(?:soumis|subordonn|conditionn|interdit|differ|report)"
    r"|\b(?:archiver|sauvegarder|transferer|rejoi\w+|(?:re)?integrer|exceptions?|ne concerne pas|decennale?s?)\b"
    r"|\b(?:exemplaires?|jeu|collection) (?:\w+ ){0,2}(?:aux|pour les) (?:archives|a[dmn])\b"
    r"|\b(?:duree de vie|(?:pendant|toute) la (?:duree|vie)|aussi longtemps)\b"
)


def _splits(text: str) -> list[tuple[str, str]]:
    """Each way to cut a cell into what it states and the clause that follows, the longest statement first."""
    found = _CLAUSE.finditer(text) if len(text) <= _LONGEST_TEXT else ()
    return [(text[: cut.start()], text[cut.end() :].strip("().,;: \n")) for cut in found][::-1]


def read_qualified_period(text: str, category: Category, unit: Measurement | None) -> Period | None:
    """A duration, and what follows it. Only a DUA may have an exception: nobody reviews an access that opens."""
    if period := read_period(text, category, unit):
        return period
    for statement, clause in _splits(text):
        if not (period := read_period(statement, category, unit)):
            continue
        folded = " ".join(fold(clause).split())
        if is_moment(clause) and not period.trigger:
            return replace(period, trigger=clause)
        is_ground = category is Category.ACCESS and re.match(r"vie privee|secret|surete|securite", folded)
        if (is_ground and not DOUBT.search(folded)) or (is_citation(clause) and not durations_in(clause)):
            return replace(period, condition=clause)
        if category is not Category.ACCESS and _EXCEPTION.fullmatch(folded):
            return replace(period, condition=clause)
    return None


def read_qualified_action(text: str) -> tuple[str, str] | None:
    """The sort final and its clause. A destruction that spares some files is a Tri."""
    if action := read_final_action(text):
        return action, ""
    for statement, clause in _splits(text):
        action, folded = read_final_action(statement), " ".join(fold(clause).split())
        if not action or read_final_action(clause) or not re.search(r"\w{3}|[0-9]/[0-9]", folded):
            continue
        if folded.startswith("ou ") or (action == "Keep" and _OTHER_ACTION.search(folded)):
            return None
        is_tri = action == "Destroy" and _SPARES.match(folded) and not is_always_true(clause)
        return TRI if is_tri else action, clause
    return None


def is_always_true(clause: str) -> bool:
    return _ALWAYS_TRUE.fullmatch(" ".join(fold(clause).split()).strip("*. ")) is not None


def holding_back(text: str, dua: Duration, *, is_remark: bool) -> str:
    """The first sentence that could lengthen the DUA or spare some files.

    Outside a column of remarks only plain words count: « Conservation du patrimoine » may name a service.
    """
    for sentence in sentences(text):
        if any(real_length(duration) > real_length(dua) for duration in durations_in(sentence)):
            return sentence
        words = _KEPT_FOR.sub("", _KEPT_ELSEWHERE.sub("", _ALWAYS_TRUE.sub("", fold(sentence))))
        if _PLAINLY_HOLDS_BACK.search(words):
            return sentence
        if is_remark and (_MAY_HOLD_BACK.search(words) or _SPARING_LETTER.search(sentence)):
            return sentence
    return ""
