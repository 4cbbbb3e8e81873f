"""What the observations say of the trigger and of the legal source. Both are quoted, and shown for review."""

import re
import unicodedata
from collections.abc import Iterable

from rules.domain.retention_schedule.periods import capitalised

# The full stops of « art. L. 123-22 » end no sentence.
_SENTENCE_END = re.compile(r"[\n;]|(?<!\b[Aa]rt)(?<!\b[Cc]f)(?<!\b[A-Z])\.(?:\s+(?=[A-ZÀÉ])|\s*$)")
_TRIGGER = re.compile(
    r"(?:\b[àa] compter d"
    r"|(?:^|(?<=court )|(?<=ans )|(?<=an )|(?<=mois )|(?<=DUA ))(?:[àa] partir d|apr[èe]s (?=l[ae'’])))"
    r"[^,()]+",
    re.IGNORECASE,
)
_AFTER_TRIGGER = re.compile(r" (?:conformément|en application|en vertu|selon|cf\b|[-–] )", re.IGNORECASE)
_YEAR = re.compile(r"\b[0-9]{4}\b")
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


def _sentences(text: str) -> list[str]:
    return [" ".join(sentence.split()) for sentence in _SENTENCE_END.split(unicodedata.normalize("NFC", text))]


def _joined(quotations: Iterable[str]) -> str:
    return " ; ".join(dict.fromkeys(capitalised(quotation.rstrip(" .,")) for quotation in quotations))


def trigger_in(observations: str) -> str:
    """« À compter de 2015 » dates a practice, and is no trigger."""
    found = (match[0] for sentence in _sentences(observations) for match in _TRIGGER.finditer(sentence))
    clauses = (_AFTER_TRIGGER.split(clause)[0] for clause in found)
    return _joined(clause for clause in clauses if not _YEAR.search(clause))


def source_in(observations: str) -> str:
    """Each citation, to the end of its sentence or of the brackets that hold it."""
    quotations = []
    for sentence in _sentences(observations):
        if citation := _CITATION.search(sentence):
            before, quotation = sentence[: citation.start()], sentence[citation.start() :]
            bracketed = before.count("(") > before.count(")") and ")" in quotation
            quotations.append(quotation.rpartition(")")[0] if bracketed else quotation)
    return _joined(quotations)
