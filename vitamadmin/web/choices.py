"""The one field for a list that grows with the data: a drop-down while it is short, and a search once it is long.

The search needs no script. What is typed goes under the field's own name. If that is not one choice, the form comes
back with the choices that match, to tick.
"""

import heapq
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple, Self

from django import forms

from vitamadmin.core.french import number, shortened
from vitamadmin.core.words import folded_text

MOST_LISTED = 200
MATCHES_SHOWN = 10
# After the field's name, for the parameter of the match that was ticked.
TICKED = "-choix"
_LONGEST_SEARCH = 200

# As Django takes them: pairs of a value and its label, or of a group's name and its pairs.
Choices = Iterable[tuple[Any, Any]]
# Given None, all the choices. Given a value, any few that include it if it is a choice.
ChoiceReader = Callable[[str | None], Choices]


class Choice(NamedTuple):
    value: str
    label: str
    group: str


class Matches(NamedTuple):
    shown: list[Choice]
    values: set[str]
    # Whether there is only one, which has each typed word whole. « APP-1 » finds « APP-1-COM », but does not name it.
    is_certain: bool


def _flattened(choices: Choices, group: str = "") -> Iterator[Choice]:
    for value, label in choices:
        if isinstance(label, list | tuple):
            yield from _flattened(label, str(value))
        else:
            yield Choice(str(value), str(label), group)


def _terms(text: str) -> list[str]:
    """What spaces separate, folded. A term may be several words, as an identifier is."""
    return [term for term in map(folded_text, text.split()) if term]


class SelectOrSearch(forms.Select):
    # Starts the values, but need not be typed.
    value_prefix = ""
    takes_lone_match = False
    hint = ""
    # Set only for a long list that is not in `choices`.
    reader: ChoiceReader | None = None
    # What a choice's label had to shorten.
    full_text: Callable[[str], str] | None = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._searched: dict[str, Matches] = {}

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        copied = super().__deepcopy__(memo)
        copied._searched = {}
        return copied

    @property
    def is_search(self) -> bool:
        return self.reader is not None or any(islice(_flattened(self.choices), MOST_LISTED + 1, None))

    def choice(self, value: str) -> Choice | None:
        choices = self.reader(value) if self.reader else self.choices
        return next((choice for choice in _flattened(choices) if choice.value == value), None)

    def matches(self, typed: str) -> Matches:
        if typed not in self._searched:
            self._searched[typed] = self._search(_terms(typed) if len(typed) <= _LONGEST_SEARCH else [])
        return self._searched[typed]

    def _search(self, terms: list[str]) -> Matches:
        """Each term must start a word, and a number must be whole. Whole terms come first."""
        if not terms:
            return Matches([], set(), is_certain=False)
        starts = [f" {term} " if term[-1].isdigit() else f" {term}" for term in terms]
        found: list[tuple[bool, Choice]] = []
        for choice in _flattened(self.reader(None) if self.reader else self.choices):
            text = f"{choice.label} {choice.value} {self.full_text(choice.value) if self.full_text else ''}"
            folded = f" {folded_text(text)} "
            if choice.value and all(start in folded for start in starts):
                found.append((not set(terms).issubset(_terms(text)), choice))
        best = heapq.nsmallest(MATCHES_SHOWN, found, key=lambda match: match[0])
        is_certain = len(found) == 1 and not found[0][0]
        return Matches([choice for _, choice in best], {choice.value for _, choice in found}, is_certain)

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        """The value of the choice that was named, or else what was typed."""
        sent = super().value_from_datadict(data, files, name)
        if not sent or not self.is_search or self.choice(sent):
            return sent
        typed = sent.strip()
        if not typed:
            return typed
        if named := self.choice(self.value_prefix + typed):
            return named.value
        matches = self.matches(typed)
        # A tick that the text no longer finds was made for an earlier search.
        if (ticked := data.get(name + TICKED, "").replace("\r\n", "\n")) in matches.values:
            return ticked
        return matches.shown[0].value if matches.is_certain and self.takes_lone_match else typed

    def render(self, name: str, value: Any, attrs: dict[str, Any] | None = None, renderer: Any = None) -> Any:
        if not self.is_search:
            return super().render(name, value, attrs, renderer)
        text = "" if value is None else str(value)
        chosen = self.choice(text) if text else None
        attrs = self.build_attrs(self.attrs, attrs)
        note_id = f"{attrs.get('id', name)}_choice"
        attrs["aria-describedby"] = f"{attrs.get('aria-describedby', '')} {note_id}".strip()
        blank = self.choice("")
        context = {
            "widget": {"name": name, "attrs": attrs},
            "text": (text.removeprefix(self.value_prefix) if chosen else text).replace("\n", " "),
            # A text box cannot hold the line break that a rule's id may have.
            "stays_ticked": chosen and "\n" in text,
            "placeholder": blank.label if blank and not self.is_required else "",
            "chosen": chosen,
            "matches": self.matches(text) if text and not chosen else None,
            "ticked_name": name + TICKED,
            "note_id": note_id,
            "hint": self.hint,
        }
        return self._render("components/choice_search.html", context, renderer)  # type: ignore[attr-defined]


class SearchableChoiceField(forms.TypedChoiceField):
    """Give it `choices`, or `offer_on_demand` where reading them all would be slow."""

    widget: Any = SelectOrSearch

    def __init__(self, *, takes_lone_match: bool = False, hint: str = "", **options: Any) -> None:
        """`takes_lone_match` is for a form that shows its outcome before anything is saved. Another asks for a tick."""
        super().__init__(**options)
        self.widget.takes_lone_match, self.widget.hint = takes_lone_match, hint

    def offer_on_demand(
        self, reader: ChoiceReader, count: int, *, prefix: str = "", full_text: Callable[[str], str] | None = None
    ) -> None:
        """A long list is then read whole only to search its words."""
        self.widget.reader = reader if count > MOST_LISTED else None
        self.widget.value_prefix, self.widget.full_text = prefix, full_text
        self.choices = list(reader("" if self.widget.reader else None))

    @property
    def is_search(self) -> bool:
        return isinstance(self.widget, SelectOrSearch) and self.widget.is_search

    def valid_value(self, value: str) -> bool:
        return self.widget.choice(value) is not None if self.is_search else super().valid_value(value)

    def validate(self, value: str) -> None:
        if value and self.is_search and not self.valid_value(value):
            raise forms.ValidationError(_undecided(value, len(self.widget.matches(value).values)), "invalid_choice")
        super().validate(value)


def _undecided(typed: str, count: int) -> str:
    text = f"«\xa0{shortened(typed, 60)}\xa0»"
    if not count:
        return f"Aucun choix ne répond à {text}\xa0: vérifiez l’identifiant, ou essayez d’autres mots."
    if count == 1:
        return f"Un choix répond à {text}\xa0: cochez-le si c’est le bon."
    return f"{number(count)} choix répondent à {text}\xa0: cochez le bon, ou précisez la recherche."
