"""How an operation, or one of its tasks, ends."""

from enum import StrEnum


class Status(StrEnum):
    STARTED = "STARTED"
    OK = "OK"
    WARNING = "WARNING"
    KO = "KO"
    FATAL = "FATAL"

    @property
    def label(self) -> str:
        return _LABELS[self]

    @property
    def succeeded(self) -> bool:
        return self in (Status.OK, Status.WARNING)


_LABELS = {
    Status.STARTED: "En cours",
    Status.OK: "Succès",
    Status.WARNING: "Avertissement",
    Status.KO: "Échec",
    Status.FATAL: "Erreur technique",
}


def messages(code: str, subject: str) -> dict[str, str]:
    """The five messages of a task. `subject` starts with its article: « du contrôle », « de la mise à jour »."""
    openings = {
        Status.STARTED: "Début",
        Status.OK: "Succès",
        Status.WARNING: "Avertissement lors",
        Status.KO: "Échec",
        Status.FATAL: "Erreur technique lors",
    }
    return {f"{code}.{status}": f"{opening} {subject}" for status, opening in openings.items()}
