"""What the observations say of the trigger, of the legal source and of access. All is quoted, and shown for review."""

import re
import unicodedata
from collections.abc import Iterable

from rules.domain.entries import Trigger
from rules.domain.lengths import real_length
from rules.domain.retention_schedule.periods import Period, capitalised, durations_in, opens_with_moment, read_period
from rules.domain.retention_schedule.triggers import FROM, Start, read_start
from rules.domain.rule import Category, Duration, Measurement
from vitamadmin.core.french import fold

# The full stops of « art. L. 123-22 » end no sentence.
_SENTENCE_END = re.compile(r"[\n;]|(?<!\b[Aa]rt)(?<!\b[Cc]f)(?<!\b[A-Z])\.(?:\s+(?=[A-ZÀÉ])|\s*$)")
_TRIGGER = re.compile(
    r"(?:\b[àa] (?:compter|dater) d"
    rf"|(?:^|(?<=court )|(?<=courant )|(?<=courir )|(?<=calcul[ée] )|(?<=calcul[ée]e )|(?<=commence )|(?<=d[ée]bute )"
    rf"|(?<=part )|(?<=ans )|(?<=an )|(?<=mois )|(?<=DUA )|(?<=d[ée]lai ))(?:{FROM}))"
    r"[^,()]+"
    r"|(?:point de d[ée]part|d[ée]clencheur|d[ée]but de la DUA)(?: de la DUA| du d[ée]lai)? ?(?::|=|est) ?"
    r"(?P<named>[^,()]+)",
    re.IGNORECASE,
)
# « Le délai démarre à la fin du contrat ».
_RUNS_FROM = re.compile(
    rf"\b(?:DUA|d[ée]lai|dur[ée]e|d[ée]compte)(?: \w+){{0,3}}? "
    rf"(?=(?:{FROM}|[àa] l[a'’]|au |(?:d[ée])?compt[ée]e? d))(?P<clause>[^,()]+)",
    re.IGNORECASE,
)
_MENTION = re.compile(rf"\b(?=((?:{FROM})[^,()]{{1,100}}))", re.IGNORECASE)
_FOR_SOME_FILES = re.compile(r"\b(?:en cas d|si |lorsqu|pour (?:les|la|le|un|une) |pour l['’])", re.IGNORECASE)
_AFTER_TRIGGER = re.compile(r" (?:conformément|en application|en vertu|selon|cf\b|sauf\b|puis\b|[-–] )", re.IGNORECASE)
# « À compter de 2015 » dates a practice, and « après tri » a step of the work.
_NO_TRIGGER = re.compile(r"\b[0-9]{4}\b|\b(?:visa|tri|dua|ce delai|cette duree|echantillonnage)\b")
_ACCESS = re.compile(r"communicab|delai de communication|consultable")
_SECRET = re.compile(
    r"\b(?:vie privee|secrets?|nominati\w+|confidenti\w+|l\.? ?213-2|donnees (?:medicales|de sante))\b"
)
_CLOSED = re.compile(r"\b(?:non[ -]|in|pas )communicable|(?<!pas de )(?<!sans )\b(?:vie privee|secret|confidenti)")
# Medical secrecy lasts 25 years from a death, or 120 from a birth: no shorter delay from a closure covers it.
_UNTIL_DEATH = re.compile(r"secret medical|\bdeces\b")
_LIFETIME = Duration(120, Measurement.YEAR)
# What is left of a sentence that only gives a trigger or a source.
_LINKING_WORDS = re.compile(
    r"\b(?:l[ae]?|dua|delai|duree|court|courant|commence|a courir|calculee?|point de depart|de|du|cf|voir|selon"
    r"|conformement|a|au|en application|en vertu|source|ref)\b|\W"
)
_CITATION = re.compile(
    r"\b(?:art(?:icles?|\.)? ?(?:[LRD]\.? ?)?[0-9]"
    r"|(?-i:[LRD])\.? ?[0-9]{3,4}-[0-9]"
    r"|code (?:civil|p[ée]nal|rural|[ée]lectoral|g[ée]n[ée]ral|mon[ée]taire|du (?!service|dossier)|des |de l"
    r"|de commerce|de proc[ée]dure|de justice)"
    r"|(?:loi|d[ée]cret|arr[êe]t[ée]|ordonnance|circulaire|instruction|note d['’]information|pr[ée]conisations?"
    r"|r[èe]glement) (?:n ?[°o]|du [0-9]|[0-9]|\(UE|(?-i:[A-Z]{2}))"
    r"|(?-i:CGCT|CGI|RGPD|CASF|LPF)\b)",
    re.IGNORECASE,
)


def sentences(text: str) -> list[str]:
    return [" ".join(sentence.split()) for sentence in _SENTENCE_END.split(unicodedata.normalize("NFC", text))]


def _joined(quotations: Iterable[str]) -> str:
    return " ; ".join(dict.fromkeys(capitalised(quotation.rstrip(" .,")) for quotation in quotations))


def _bare(clause: str) -> str:
    return _AFTER_TRIGGER.split(clause)[0].rstrip(" .,")


def _event_in(clause: str) -> Start | None:
    """Where the sentence does not say that a duration runs from it, only a usual event is taken for one."""
    start = None if _NO_TRIGGER.search(fold(clause)) else read_start(_bare(clause))
    return start if start and (not start.event or opens_with_moment(start.event)) else None


def _trigger_clauses(sentence: str) -> list[str]:
    if (period := read_period(sentence, Category.APPRAISAL)) and period.trigger:
        return [period.trigger]
    found = [(match.start(), match["named"] or match[0]) for match in _TRIGGER.finditer(sentence)]
    if not found:
        found = [
            (match.start(), match["clause"]) for match in _RUNS_FROM.finditer(sentence) if _event_in(match["clause"])
        ]
    restriction = _FOR_SOME_FILES.search(sentence)
    end = restriction.start() if restriction else len(sentence)
    return [
        _bare(clause) for position, clause in found if not _NO_TRIGGER.search(fold(_bare(clause))) and position < end
    ]


def starts_in(text: str) -> dict[Start, str]:
    """With its sentence, each event that a duration might run from."""
    found = ((_event_in(match[1]), sentence) for sentence in sentences(text) for match in _MENTION.finditer(sentence))
    return {start: sentence for start, sentence in found if start}


def events_mentioned(observations: str) -> dict[Start, str]:
    """Those that were not read as the trigger, since the sentence does not say so of all the files."""
    return starts_in("\n".join(sentence for sentence in sentences(observations) if not _trigger_clauses(sentence)))


def triggers_in(observations: str) -> list[str]:
    return [capitalised(clause) for sentence in sentences(observations) for clause in _trigger_clauses(sentence)]


def access_remarks(observations: str) -> list[str]:
    """The sentences about access, or about a secret that the law protects."""
    found = ((sentence, fold(sentence)) for sentence in sentences(observations))
    return [sentence for sentence, text in found if _ACCESS.search(text) or _SECRET.search(text)]


def closes_longer(remark: str, delay: Period) -> bool:
    """Whether these words about access could keep a file closed once that delay has ended."""
    text, length = fold(remark), real_length(delay.duration)
    durations = durations_in(remark)
    if any(real_length(duration) > length for duration in durations):
        return True
    start = read_start(delay.trigger) if delay.trigger else None
    runs_from_a_person = start is not None and start.kind in (Trigger.BIRTH, Trigger.DEATH)
    if _UNTIL_DEATH.search(text) and not runs_from_a_person and length < real_length(_LIFETIME):
        return True
    return delay.duration.amount == 0 and not durations and _CLOSED.search(text) is not None


def without_access_remarks(observations: str) -> str:
    """« Communicable 25 ans après le décès » says nothing of the DUA."""
    parts = (part for sentence in sentences(observations) for part in _apart(sentence))
    return "\n".join(part for part in parts if not _ACCESS.search(fold(part)))


def _apart(sentence: str) -> list[str]:
    return sentence.split(", ") if _ACCESS.search(fold(sentence)) else [sentence]


def is_citation(text: str) -> bool:
    return _CITATION.match(re.sub(r"^(?:cf\.?|voir) ", "", text, flags=re.IGNORECASE)) is not None


def says_more(observations: str) -> bool:
    """Whether they hold anything but a trigger and legal sources."""
    for sentence in sentences(observations):
        if (citation := _CITATION.search(sentence)) and not re.search(r"[:)] *\w|sauf|conserver", sentence.lower()):
            sentence = sentence[: citation.start()]
        for clause in _trigger_clauses(sentence):
            sentence = sentence.replace(clause, "")
        if _LINKING_WORDS.sub("", fold(sentence)):
            return True
    return False


def source_in(observations: str) -> str:
    """Each citation, to the end of its sentence or of the brackets that hold it."""
    quotations = []
    for sentence in sentences(observations):
        if citation := _CITATION.search(sentence):
            before, quotation = sentence[: citation.start()], sentence[citation.start() :]
            bracketed = before.count("(") > before.count(")") and ")" in quotation
            quotations.append(quotation.rpartition(")")[0] if bracketed else quotation)
    return _joined(quotations)
