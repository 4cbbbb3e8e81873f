"""What the reader of an inventory says back: a question for each distinct doubt, and a notice for each kind."""

import hashlib
from collections.abc import Mapping, Sequence

from units.formats.package import Package, Question
from vitamadmin.core.french import counted, enumeration

# Beyond this, correcting the file is quicker than answering.
MOST_QUESTIONS = 300
_LONGEST_KEY = 120
_NAMED_LINES = 5

Choices = Sequence[tuple[str, str]]


def lines_named(lines: Sequence[int]) -> str:
    named = [str(line) for line in lines[:_NAMED_LINES]]
    if len(lines) > _NAMED_LINES:
        named.append(counted(len(lines) - _NAMED_LINES, "autre"))
    return f"{'Lignes' if len(lines) > 1 else 'Ligne'} {enumeration(named)}"


class Asker:
    def __init__(self, package: Package, answers: Mapping[str, str]) -> None:
        self._package, self._answers = package, answers
        self._open: dict[str, Question] = {}
        self._remarks: dict[str, list[int]] = {}
        # The line being read.
        self.line = 0

    @property
    def is_full(self) -> bool:
        return len(self._open) >= MOST_QUESTIONS

    def typed(self, key: str) -> str:
        """The answer as it was given, which the caller must check."""
        return self._answers.get(_bounded(key), "").strip()

    def waits_for(self, key: str) -> bool:
        """Whether that question is open. If so it concerns this line too, and need not be worded again."""
        question = self._open.get(_bounded(key))
        if question and self.line and question.lines[-1:] != [self.line]:
            question.lines.append(self.line)
        return question is not None

    def ask(self, key: str, text: str, choices: Choices, *, free_text: bool = False) -> str:
        """The choice that was made. Empty while there is none."""
        if (answer := self.typed(key)) and any(answer == value for value, _ in choices):
            return answer
        if not self.waits_for(key):
            question = Question(_bounded(key), text, [self.line] if self.line else [], list(choices), free_text)
            self._open[question.key] = question
            self._package.questions.append(question)
        return ""

    def remark(self, text: str) -> None:
        """One notice for all the lines of which the same is said."""
        if text in self._remarks or len(self._remarks) < MOST_QUESTIONS:
            self._remarks.setdefault(text, []).append(self.line)

    def finish(self) -> None:
        self._package.notices += [f"{lines_named(lines)} : {text}" for text, lines in self._remarks.items()]


def _bounded(key: str) -> str:
    """A key is typed in a command, and names a field of a form."""
    if len(key) <= _LONGEST_KEY and key.isprintable() and "=" not in key:
        return key
    return f"{key.partition(':')[0]}:{hashlib.blake2b(key.encode(errors='replace'), digest_size=10).hexdigest()}"
