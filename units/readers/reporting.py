"""How readers tell what is wrong: a fault that lets them carry on, or one that ends the reading."""

from collections.abc import Iterable, Iterator

from units.domain.faults import Fault, Problem
from units.readers.package import Json, Package, UnitRecord
from vitamadmin.core.french import number
from vitamadmin.core.quoting import printable

# Bounds the memory that a file made only of mistakes can take.
MAX_FAULTS = 100_000
MAX_NOTICES = 100

# French sentences, each with its line, gathered until the unit's title is known.
Complaints = list[tuple[int, str]]


class Unreadable(Exception):
    """The rest of the file cannot be read."""

    def __init__(self, problem: Problem, message: str, line: int = 0) -> None:
        super().__init__(message)
        self.fault = Fault(problem, message, line)


def title_of(content: Json) -> str:
    titles = content.get("Title_") or {}
    return str(content.get("Title") or titles.get("fr") or next(iter(titles.values()), ""))


def report(package: Package, problem: Problem, complaints: Complaints, title: str = "", unit: str = "") -> None:
    for line, message in complaints:
        if len(package.faults) >= MAX_FAULTS:
            raise Unreadable(problem, f"La lecture s’arrête ici, après {number(MAX_FAULTS)} erreurs.", line)
        package.faults.append(Fault(problem, message, line, printable(title), printable(unit)))


def notify(package: Package, line: int, message: str) -> None:
    if len(package.notices) < MAX_NOTICES:
        package.notices.append(f"Ligne {line} : {message}")
    elif len(package.notices) == MAX_NOTICES:
        package.notices.append("Les remarques suivantes ne sont pas affichées.")


def interrupt(package: Package, error: Unreadable) -> None:
    package.faults.append(error.fault)
    package.interrupted = True


def guarded(package: Package, records: Iterable[UnitRecord]) -> Iterator[UnitRecord]:
    """The records, up to the point where the file becomes unreadable."""
    try:
        yield from records
    except Unreadable as error:
        interrupt(package, error)
    package.share_read = 1.0
