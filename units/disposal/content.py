"""What a bordereau d’élimination says. The PDF, the ODT and the page only lay it out."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, NamedTuple

from units.domain.description import Content, texts
from units.domain.physical import PaperTotal, Physical
from vitamadmin.core.french import counted, date_range, day, number, shortened, size

BLANK = "………"
NOTICE = (
    "Aucun document ne peut être détruit avant le retour de ce bordereau revêtu du visa du contrôle scientifique et "
    "technique de l’État sur les archives (Code du patrimoine, art. L212-2, R212-14 et R212-51). L’expiration de la "
    "durée d’utilité administrative (DUA) ne vaut pas autorisation."
)
KEEPING = "À signer en deux originaux, et à conserver sans limite de durée avec le certificat de destruction."
ANNEX_TITLE = "Annexe : liste des unités"
# Heading, and width in millimetres on an A4 page turned sideways.
Columns = Sequence[tuple[str, int]]
WIDTH = 267
LINE_COLUMNS: Columns = (
    ("N°", 11),
    ("Description", 73),
    ("Dates extrêmes", 22),
    ("DUA", 40),
    ("Tableau de gestion ou instruction", 46),
    ("Volume", 30),
    ("Observations du producteur", 24),
    ("Décision du service d’archives", 21),
)
_ANNEX_COLUMNS: Columns = (
    ("Ligne", 11),
    ("Cote, ou identifiant", 60),
    ("Intitulé", 132),
    ("Niveau", 28),
    ("Dates extrêmes", 36),
)
_PAPER_ANNEX_COLUMNS: Columns = (
    ("Ligne", 11),
    ("Cote, ou identifiant", 34),
    ("Intitulé", 84),
    ("Niveau", 28),
    ("Dates extrêmes", 36),
    ("Métrage", 18),
    ("Articles", 14),
    ("Localisation", 42),
)
# Not « Annexe »: the signatures are for the units « énumérées en annexe », and this also names refused ones.
_ANSWERS_TITLE = "Pour information\xa0: réponses des services producteurs"
_ANSWER_COLUMNS: Columns = (
    ("Demande et ligne", 30),
    ("Service producteur", 42),
    ("Description", 82),
    ("Réponse", 78),
    ("Suite donnée", 35),
)
_READABLE_ID = 24
# A unit with no dates extrêmes, as an item often is, is dated by the first of these that it has.
_SINGLE_DATES = ("TransactedDate", "CreatedDate", "SentDate", "ReceivedDate", "RegisteredDate")
_DATE = re.compile(r"\d{4}(-\d\d){0,2}")


class BordereauHeader(NamedTuple):
    body: str
    producer: str
    contact: str
    head: str
    archives: str
    controller: str
    paper: str
    remarks: str


class AnnexRow(NamedTuple):
    """A unit in the annex. The first release stored no paper."""

    line: int
    cote: str
    title: str
    level: str
    dates: str
    guid: str
    metres: float | None = None
    articles: int | None = None
    location: str = ""
    # Its communicability, on a bordereau de versement.
    access: str = ""

    @property
    def physical(self) -> Physical:
        return Physical(self.metres, self.articles, self.location)


class AnswerRow(NamedTuple):
    """A line of a request for agreement, under `_ANSWER_COLUMNS`."""

    number: str
    service: str
    description: str
    answer: str
    sequel: str


class AgreementOutcome(NamedTuple):
    """What the producers answered to the request that a bordereau comes from."""

    number: str
    date: str
    tally: str
    rows: Sequence[AnswerRow]

    @property
    def summary(self) -> str:
        return (
            f"Accord des services producteurs, demandé le {day(self.date)} (demande n°\xa0{self.number})\xa0: "
            f"{self.tally}. Seules des lignes acceptées figurent sur ce bordereau\xa0; les réponses suivent l’annexe."
        )


class Annex(NamedTuple):
    title: str
    columns: Columns
    rows: Iterable[Sequence[str]]


class Dua(NamedTuple):
    id: str
    title: str
    duration: str
    source: str
    # What the tableau de gestion says, word for word. The first release printed neither.
    final_action: str = ""
    conditions: str = ""

    @property
    def mentions(self) -> list[str]:
        return [*_mention("Sort final au tableau", self.final_action), *_mention("Conditions", self.conditions)]


def _mention(label: str, text: str) -> list[str]:
    """A paragraph for each line of the text."""
    return list(filter(None, f"{label}\xa0: {text}".splitlines())) if text else []


def decision_mentions(sorting: str, override: str) -> list[str]:
    return [*_mention("Méthode de tri", sorting), *_mention("Passé outre", override)]


@dataclass(slots=True)
class BordereauLine:
    """The units of one series that have the same producer, the same DUA and the same decisions."""

    # What the bordereau does with them, whatever the tableau says.
    fate: ClassVar[str] = "Sort final\xa0: Élimination"

    number: int
    title: str
    cote: str
    # With its name of the day, which the bordereau keeps.
    agency: str
    rules: list[Dua]
    # The method of their Tri, and the reason for overriding their contradictions.
    sorting: str = ""
    override: str = ""
    # The cotes and titles of its first topmost units, and how many of those it has.
    samples: list[str] = field(default_factory=list)
    tops: int = 0
    first_year: str = ""
    last_year: str = ""
    # The latest end of its DUA.
    end: str = ""
    units: int = 0
    files: int = 0
    octets: int = 0
    unsized_files: int = 0
    physical_objects: int = 0
    # None if no unit of the bordereau says anything of its paper.
    paper: PaperTotal | None = None
    # Its communicability, on a bordereau de versement.
    access: list[str] = field(default_factory=list)
    # The key of the unit whose title it bears, or 0. The first release did not store it.
    series: int | None = None
    # Who agreed for its producer, and when, where the tenant asks for that.
    agreement: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, stored: dict[str, Any]) -> "BordereauLine":
        paper = PaperTotal(*stored["paper"]) if stored.get("paper") else None
        return cls(**stored | {"rules": [Dua(*rule) for rule in stored["rules"]], "paper": paper})

    @property
    def stored(self) -> dict[str, Any]:
        return asdict(self) | {"rules": list(map(list, self.rules)), "paper": self.paper and list(self.paper)}

    @property
    def may_have_paper(self) -> bool:
        return bool(self.physical_objects or not self.files or (self.paper and self.paper.is_known))

    def add_dates(self, start: str, end: str) -> None:
        if years := [date[:4] for date in (start, end, self.first_year, self.last_year) if date]:
            self.first_year, self.last_year = min(years), max(years)

    def add_objects(self, objects: Iterable[Sequence[Any]]) -> None:
        for _, octets, _, physical, *_ in objects:
            if physical:
                self.physical_objects += 1
            else:
                self.files += 1
                self.octets += octets or 0
                self.unsized_files += octets is None

    @property
    def contents(self) -> str:
        parts = list(self.samples)
        if others := self.tops - len(self.samples):
            parts.append(f"et {counted(others, 'autre')}")
        return "\xa0; ".join(parts)

    @property
    def reference(self) -> str:
        return f"Producteur {self.agency}" + (f" · dans l’ensemble coté {self.cote}" if self.cote else "")

    @property
    def dates(self) -> str:
        return date_range(self.first_year, self.last_year) or BLANK

    @property
    def volume(self) -> list[str]:
        return volume([self])

    @property
    def decisions(self) -> list[str]:
        return [*decision_mentions(self.sorting, self.override), *self.agreement]

    @property
    def mentions(self) -> list[str]:
        """All that it says of the tableau de gestion, and of the decisions taken."""
        several = len(self.rules) > 1
        said = [f"{rule.id} · {text}" if several else text for rule in self.rules for text in rule.mentions]
        return [*said, *self.decisions]

    def cells(self) -> list[list[str]]:
        """The paragraphs of each of `LINE_COLUMNS`."""
        return [
            [str(self.number)],
            [text for text in (self.title, self.contents, self.reference, *self.decisions) if text],
            [self.dates],
            [*(f"{rule.duration} : {rule.title}" for rule in self.rules), f"Dernière fin : {day(self.end)}", self.fate],
            [text for rule in self.rules for text in (f"{rule.id}\xa0: {rule.source or BLANK}", *rule.mentions)],
            self.volume,
            [],
            [],
        ]


def unit_dates(content: Content) -> tuple[str, str]:
    """The oldest and the newest, as ISO dates at the precision given. An unknown one is empty."""
    start = _first_date(content, "StartDate")
    end = _first_date(content, "EndDate")
    if start or end:
        return start, end
    single = _first_date(content, *_SINGLE_DATES)
    return single, single


def _first_date(content: Content, *names: str) -> str:
    for name in names:
        if name in content:
            for text in texts(content[name]):
                if match := _DATE.match(text):
                    return match[0]
    return ""


def volume(lines: Sequence[BordereauLine], paper: str = "") -> list[str]:
    """What nobody declared is left to fill in: it is never shown as zero."""
    files = sum(line.files for line in lines)
    octets = sum(line.octets for line in lines)
    unsized = sum(line.unsized_files for line in lines)
    physical = sum(line.physical_objects for line in lines)
    on_paper = [line for line in lines if line.may_have_paper]
    measured = PaperTotal.sum(line.paper or PaperTotal.unknown(line.units) for line in on_paper)
    parts = [counted(sum(line.units for line in lines), "unité")]
    if files:
        if unsized == files:
            weight = f"taille : {BLANK}"
        elif unsized:
            weight = f"au moins {size(octets)}"
        else:
            weight = size(octets)
        parts.append(f"{counted(files, 'fichier déclaré', 'fichiers déclarés')}, {weight}")
    elif not physical and not measured.is_known:
        parts.append(f"Fichiers\xa0: {BLANK}")
    if physical:
        parts.append(counted(physical, "objet physique", "objets physiques"))
    if measured.is_known:
        parts += _measured(measured)
        if paper:
            parts.append(f"Volume papier déclaré\xa0: {paper}")
    elif paper or measured.without_metres:
        parts.append(f"Papier\xa0: {paper or BLANK + ' ml'}")
    elif on_paper:
        parts.append("Papier\xa0: compté sur une autre ligne")
    return parts


def _measured(total: PaperTotal) -> list[str]:
    """The blank is for the units that have no figure."""
    metres = total.metres_text + (f"\xa0: {BLANK}\xa0ml" if total.without_metres else "")
    parts = [f"Papier\xa0: {metres or 'compté sur une autre ligne'}"]
    if total.with_articles:
        parts.append(total.articles_text)
    return parts


@dataclass(frozen=True)
class BordereauDocument:
    """The bordereau, but for its annex."""

    number: str
    date: str
    # The day on which every DUA had expired.
    day: str
    header: BordereauHeader
    lines: Sequence[BordereauLine]
    # Given only to lay out its files.
    agreement: AgreementOutcome | None = None

    # A bordereau de versement has its own.
    notice: ClassVar[str] = NOTICE
    keeping: ClassVar[str] = KEEPING
    line_columns: ClassVar[Columns] = LINE_COLUMNS

    @property
    def title(self) -> str:
        return f"Bordereau d’élimination n°\xa0{self.number}"

    @property
    def footer(self) -> str:
        return f"{self.title} du {day(self.date)}"

    @property
    def facts(self) -> list[tuple[str, str]]:
        header = self.header
        return [
            ("Organisme", header.body),
            ("Date du bordereau", day(self.date)),
            ("Service producteur", header.producer),
            ("Service d’archives destinataire", header.archives),
            ("Personne à contacter", header.contact or BLANK * 6),
            ("Sort final", f"Élimination ; DUA échues au {day(self.day)}"),
        ]

    @property
    def total(self) -> str:
        return f"Total : {' · '.join([counted(len(self.lines), 'ligne'), *volume(self.lines, self.header.paper)])}"

    @property
    def has_paper(self) -> bool:
        return any(line.paper for line in self.lines)

    @property
    def annex_columns(self) -> Columns:
        return _PAPER_ANNEX_COLUMNS if self.has_paper else _ANNEX_COLUMNS

    def annex_cells(self, rows: Iterable[AnnexRow]) -> Iterator[list[str]]:
        """Under `annex_columns`. A unit that has no cote shows its id, if that is one that a person could use."""
        has_paper = self.has_paper
        for row in rows:
            cote = row.cote or (row.guid if len(row.guid) <= _READABLE_ID else "Sans cote")
            cells = [str(row.line), cote, row.title, row.level, row.dates]
            if has_paper:
                articles = "" if row.articles is None else number(row.articles)
                cells += [row.physical.metres_text, articles, shortened(row.location, 200)]
            yield cells

    def annexes(self, rows: Iterable[AnnexRow]) -> Iterator[Annex]:
        yield Annex(ANNEX_TITLE, self.annex_columns, self.annex_cells(rows))
        if self.agreement:
            yield Annex(_ANSWERS_TITLE, _ANSWER_COLUMNS, self.agreement.rows)

    @property
    def remarks(self) -> list[str]:
        text = self.header.remarks
        typed = f"Observations du service producteur\xa0: {text}".splitlines() if text else []
        return [self.agreement.summary, *typed] if self.agreement else typed

    @property
    def signatures(self) -> list[list[str]]:
        """The paragraphs of each block, the first being its heading."""
        request = "Demande le visa pour l’élimination des seules unités énumérées en annexe, décrites ci-dessus."
        decision = f"[   ] Visa accordé     [   ] Visa accordé, sauf lignes n° {BLANK * 2}     [   ] Visa refusé"
        return [
            self.signature("Le ou la responsable du service producteur", request, self.header.head),
            self.signature("Visa du contrôle scientifique et technique", decision, self.header.controller),
        ]

    @staticmethod
    def signature(heading: str, statement: str, signatory: str) -> list[str]:
        name = f"Nom et qualité : {signatory or BLANK * 6}"
        return [heading, statement, name, f"Date : {BLANK * 3}", "Signature et cachet :"]
