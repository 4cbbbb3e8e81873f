"""How readers tell what is wrong: a fault that lets them carry on, or one that ends the reading."""

from collections.abc import Iterable, Iterator

from units.domain.faults import LoadFault, Problem
from units.formats.package import Json, Package, UnitRecord
from vitamadmin.core.french import number
from vitamadmin.core.quoting import printable

# Bounds the memory that a file made only of mistakes can take.
MAX_FAULTS = 100_000
MAX_NOTICES = 100

# French sentences, each with its line, gathered until the unit's title is known.
Complaints = list[tuple[int, str]]


class UnreadableFile(Exception):
    """The rest of the file cannot be read."""

    def __init__(self, problem: Problem, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.fault = LoadFault(problem, message, line)


def title_of(content: Json) -> str:
    titles = content.get("Title_") or {}
    return str(content.get("Title") or titles.get("fr") or next(iter(titles.values()), ""))


def report(package: Package, problem: Problem, complaints: Complaints, title: str = "", unit: str = "") -> None:
    for line, message in complaints:
        if len(package.faults) >= MAX_FAULTS:
            raise UnreadableFile(problem, f"La lecture s’arrête ici, après {number(MAX_FAULTS)} erreurs.", line)
        package.faults.append(LoadFault(problem, message, line, printable(title), printable(unit)))


def notify(package: Package, line: int, message: str) -> None:
    if len(package.notices) < MAX_NOTICES:
        package.notices.append(f"Ligne {line} : {message}")
    elif len(package.notices) == MAX_NOTICES:
        package.notices.append("Les remarques suivantes ne sont pas affichées.")


def interrupt(package: Package, error: UnreadableFile) -> None:
    package.faults.append(error.fault)
    package.interrupted = True


def guarded(package: Package, records: Iterable[UnitRecord]) -> Iterator[UnitRecord]:
    """The records, up to the point where the file becomes unreadable."""
    try:
        yield from records
    except UnreadableFile as error:
        interrupt(package, error)
    package.share_read = 1.0
