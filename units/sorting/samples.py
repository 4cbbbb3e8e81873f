"""The samples by which a Tri chooses the files to keep. What a sample cannot read, it leaves undecided."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from units.domain.ends import HORIZON
from units.domain.events import last_day
from units.domain.inheritance import DESTROY, KEEP
from units.domain.titles import title_rank
from vitamadmin.core.french import enumeration, fold
from vitamadmin.core.words import reference_key

UNDECIDED = ""


class Described(NamedTuple):
    """What a sample reads of a file."""

    cote: str
    title: str
    start: str
    end: str


class Draw(NamedTuple):
    # Keep, Destroy or `UNDECIDED`.
    action: str
    # What was read, for the archivist to check: « Lettre B ».
    reading: str


@dataclass(frozen=True, slots=True)
class Years:
    """Keeps the files whose dates span a year that ends in one of these ways: ("0", "5")."""

    endings: tuple[str, ...]

    @property
    def wording(self) -> str:
        years = f"une année finissant par {enumeration(self.endings, 'ou')}"
        return f"sont conservés les dossiers dont les dates extrêmes couvrent {years}"

    def draw(self, files: Sequence[Described]) -> list[Draw]:
        return [self._draw(_year(file.start), _year(file.end)) for file in files]

    def _draw(self, first: int | None, last: int | None) -> Draw:
        if first and last and first > last:
            return Draw(UNDECIDED, "Dates extrêmes inversées")
        years = range(first, last + 1) if first and last else filter(None, (first, last))
        if kept := next((year for year in years if str(year).endswith(self.endings)), None):
            return Draw(KEEP, f"Année {kept}")
        if not first or not last:
            return Draw(UNDECIDED, "Dates extrêmes incomplètes" if first or last else "Sans dates extrêmes")
        return Draw(DESTROY, f"Année {first}" if first == last else f"Années {first} à {last}")


def _year(descriptive_date: str) -> int | None:
    day = last_day(descriptive_date)
    return int(day[:4]) if day and day < HORIZON else None


_CIVILITY = r"(?:(?:m\.|mm\.|mr|mme|mlle|monsieur|madame|mademoiselle)\s+)?"
_NAME = re.compile(rf"[\W_]*{_CIVILITY}([a-z])(?:.*? a ([a-z]))?")
# « de Broglie » and « Le Bihan » are filed under either word, depending on the office.
_AFTER_PARTICLE = re.compile(r"(?:(?:de|du|des|le|la|van|von|da|di|el) |[dl]')+([a-z])")
# « AUB-DUR », on a box, may also be one double name.
_NAME_RANGE = re.compile(r"[a-z]+ ?[-–—] ?([a-z])[a-z]*\W*$")
_LETTER_RANGE = re.compile(r"(?<![\w'’.-])([A-Z])\s*(?:([-–—])|\s[àaÀ]\s)\s*([A-Z])(?![\w'’-]|\.\s*\w)")


@dataclass(frozen=True, slots=True)
class Initials:
    """Keeps the files whose title, after `prefix`, starts with one of these capitals."""

    letters: tuple[str, ...]
    prefix: str = ""

    @property
    def wording(self) -> str:
        after = f", après «\xa0{self.prefix}\xa0»," if self.prefix else ""
        return f"sont conservés les dossiers dont l’intitulé{after} commence par {enumeration(self.letters, 'ou')}"

    def draw(self, files: Sequence[Described]) -> list[Draw]:
        # « Dossier de » also opens « Dossier d’Albert ».
        opening = re.sub(r"\bde$", "(?:de|d(?='))", re.escape(_plain(self.prefix)))
        ends_a_word = r"(?![a-z0-9])" if self.prefix[-1:].isalnum() else ""
        prefix = re.compile(opening + ends_a_word)
        return [self._draw(file.title, prefix) for file in files]

    def _draw(self, title: str, prefix: re.Pattern[str]) -> Draw:
        plain = _plain(title)
        opening = prefix.match(plain)
        if not opening:
            return Draw(UNDECIDED, f"L’intitulé ne commence pas par «\xa0{self.prefix}\xa0»")
        # A box of « A à D », or of « Aubert à Durand », holds the B.
        name = _NAME.match(plain, opening.end())
        ranges = _LETTER_RANGE.findall(title)
        # The dash of « Bernard J-P » may only join two first names.
        may_be_a_kept_name = name and name[1].upper() in self.letters and all(dash for _, dash, _ in ranges)
        if ranges and not may_be_a_kept_name:
            bounds = [letter for low, _, high in ranges for letter in (low, high)]
            first, last = min(bounds), max(bounds)
        elif name:
            first = name[1].upper()
            last = max(first, (name[2] or first).upper())
        else:
            return Draw(UNDECIDED, "Sans initiale")
        is_kept = any(first <= letter <= last for letter in self.letters)
        if name and not is_kept and (doubt := self._other_reading(plain[name.start(1) :])):
            return Draw(UNDECIDED, doubt)
        return Draw(KEEP if is_kept else DESTROY, f"Lettre {first}" if first == last else f"Lettres {first} à {last}")

    def _other_reading(self, name: str) -> str:
        """Empty unless another way to read the name would keep the file."""
        first = name[0].upper()
        if (found := _AFTER_PARTICLE.match(name)) and found[1].upper() in self.letters:
            return f"Lettre {first}, ou {found[1].upper()} sans la particule"
        if (found := _NAME_RANGE.match(name)) and any(first <= letter <= found[1].upper() for letter in self.letters):
            return f"Lettre {first}, ou lettres {first} à {found[1].upper()}"
        return ""


def _plain(text: str) -> str:
    return " ".join(fold(text).replace("’", "'").split())


@dataclass(frozen=True, slots=True)
class OneIn:
    """Keeps the first file, then every `step`th. Files that are alike keep the order in which they are given."""

    step: int

    @property
    def wording(self) -> str:
        ranks = f"le 1er, le {self.step + 1}e, le {2 * self.step + 1}e, etc."
        return f"est conservé un dossier sur {self.step} ({ranks}), dans l’ordre des cotes puis des intitulés"

    def draw(self, files: Sequence[Described]) -> list[Draw]:
        order = sorted(range(len(files)), key=lambda place: _shelf_rank(files[place]))
        ranks = {place: rank for rank, place in enumerate(order)}
        return [
            Draw(DESTROY if ranks[place] % self.step else KEEP, f"Rang {ranks[place] + 1}")
            for place in range(len(files))
        ]


def _shelf_rank(file: Described) -> tuple[bool, str, str]:
    return not file.cote, reference_key(file.cote), title_rank(file.title)


Sample = Years | Initials | OneIn

_AND = r"\s*(?:,|et|ou)\s*"
_ENDINGS = re.compile(
    rf"\b(?:annees?|millesimes?|exercices?) (?:en|(?:se terminant|finissant|terminee?s?) (?:par|en)) "
    rf"(\d\b(?:{_AND}(?:en |par )?\d\b)*)(?!{_AND}(?:en |par )?\d| ?[-~])"
)
_LETTERS = re.compile(
    rf"\b(?:lettres?|initiales?|commencant par) ([a-z]\b(?:{_AND}[a-z]\b)*)(?!'| ?[-~]|{_AND}[a-z]\b)"
)
_ONE_IN = re.compile(r"\b(?:1|une?) (?:dossier |boite |article |liasse )?sur (\d{1,4}|cinq|dix|vingt|cent)\b")
_NUMBERS = {"cinq": 5, "dix": 10, "vingt": 20, "cent": 100}
_TURNS = re.compile(r"\b(?:(conserv|gard|vers)|(elimin|detrui|destruct)|(sauf|except|hormis)|(ne|pas)\b)")


def proposed_sample(criterion: str) -> Sample | None:
    """None unless the criterion names exactly one sample, as what is to be kept."""
    # Without its accent, « à » would pass for a letter.
    text = _plain(criterion.replace(" à ", " ~ "))
    found: list[tuple[int, Sample]] = []
    found += [(match.start(), Years(tuple(re.findall(r"\d", match[1])))) for match in _ENDINGS.finditer(text)]
    for match in _LETTERS.finditer(text):
        found.append((match.start(), Initials(tuple(re.findall(r"\b[A-Z]\b", match[1].upper())))))
    for match in _ONE_IN.finditer(text):
        if (step := _NUMBERS.get(match[1]) or int(match[1])) > 1:
            found.append((match.start(), OneIn(step)))
    if len(found) != 1:
        return None
    [(position, sample)] = found
    return sample if _is_what_is_kept(text[:position]) else None


def _is_what_is_kept(lead: str) -> bool:
    """From the words before it. « Éliminer sauf » keeps a sample, as « sauf » does; « conserver sauf » does not."""
    verb, is_exception = "", False
    for keeps, destroys, excepts, denies in _TURNS.findall(lead):
        if denies:
            return False
        if keeps or destroys:
            verb = KEEP if keeps else DESTROY
        is_exception = bool(excepts)
    return verb != KEEP if is_exception else verb != DESTROY
