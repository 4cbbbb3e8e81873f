import re
from collections.abc import Iterable
from functools import partial
from typing import Any, cast

from django import forms

from rules.choices import offer_rules
from rules.domain.entries import (
    COLUMNS,
    FINAL_ACTIONS,
    NOTE_FIELDS,
    NOTE_LABELS,
    Alternative,
    Entries,
    Note,
    RuleEntry,
    Trigger,
)
from rules.domain.notes import ONLY_FOR
from rules.domain.proposal import Amendment, Proposal
from rules.domain.rule import UNLIMITED, Category, Measurement
from rules.domain.typologies import COMPANIONS
from rules.history import RULE_FIELDS
from rules.models import FileRule
from rules.on_demand import EntriesOnDemand
from vitamadmin.core.french import fold, shortened
from vitamadmin.core.tables import Row
from vitamadmin.core.tables.rows import trimmed, unify_line_ends
from vitamadmin.core.words import human_order
from vitamadmin.web.choices import Choices, SearchableChoiceField

ENDLESS = "illimitée"
FIELD_OF_COLUMN = dict(zip(COLUMNS, RULE_FIELDS, strict=True))
_LABELS = {field.name: str(field.verbose_name) for field in FileRule._meta.fields}
_TERMS = {column: _LABELS[name] for column, name in FIELD_OF_COLUMN.items()} | {UNLIMITED: ENDLESS}
_TERMS |= {item.value: item.label for item in Measurement}
_CODE = re.compile(rf"\b({'|'.join(_TERMS)})\b")


def in_form_terms(fix: str) -> str:
    """A fix speaks of the columns and codes of a file, which the form shows under French labels."""
    return _CODE.sub(lambda code: f"« {_TERMS[code[0]]} »", fix)


def _lines(rows: int) -> forms.Textarea:
    """Even for a title: a one-line input would drop its line breaks."""
    return forms.Textarea(attrs={"rows": rows})


def _misplaced(stored: RuleEntry | None) -> set[Category]:
    """The categories whose fields this rule has filled without being of them, as a rule that changed type may."""
    if stored is None:
        return set()
    return {category for name, category in ONLY_FOR.items() if getattr(stored.note, name)} - {stored.rule.category}


def fieldsets(stored: RuleEntry | None) -> list[tuple[str | None, dict[str, Any]]]:
    """The style sheet shows a category's own fields while it is chosen, or for as long as they hold something."""

    def own(category: Category, description: str) -> dict[str, Any]:
        return {
            "fields": [name for name in ONLY_FOR if ONLY_FOR[name] is category],
            "classes": [] if category in _misplaced(stored) else [f"only-{category}"],
            "description": description,
        }

    typology = "Pour une DUA : ce que « Appliquer une typologie » inscrit avec elle sur les unités."
    alternative = (
        "Pour un délai de communicabilité qui peut céder la place à un autre (Code du patrimoine, art. L213-2)\xa0: "
        "«\xa075 ans, ou 25 ans après le décès si ce délai est plus bref\xa0»."
    )
    return [
        (None, {"fields": [*RULE_FIELDS, "since"]}),
        ("Départ de la durée", {"fields": ["trigger_kind", "event", "trigger"]}),
        ("Typologie", own(Category.APPRAISAL, typology)),
        ("Délai de remplacement", own(Category.ACCESS, alternative)),
        ("Conditions et source", {"fields": ["conditions", "source", "other_cells"]}),
    ]


class _Choice(SearchableChoiceField):
    def __init__(self, name: str, empty: str, choices: Iterable[tuple[str, str]] = (), help_text: str = "") -> None:
        self.blank = ("", empty)
        super().__init__(label=NOTE_LABELS[name], required=False, choices=[self.blank, *choices], help_text=help_text)

    def to_python(self, value: Any) -> str:
        """A rule's id may hold a line break, which a browser sends as CRLF."""
        return unify_line_ends(super().to_python(value) or "")


def _text(name: str, help_text: str = "") -> forms.CharField:
    return forms.CharField(label=NOTE_LABELS[name], required=False, widget=_lines(2), help_text=help_text)


class RuleForm(forms.ModelForm[FileRule]):
    """Only gathers the values. They are checked as those of a file are."""

    # The referential, which the admin gives to the class that it makes for each request.
    entries: EntriesOnDemand

    trigger_kind = _Choice(
        "trigger_kind",
        "Aucun\xa0: la date de début est saisie à la main",
        [(item.value, item.label) for item in Trigger],
        "Une typologie en tire la date de début de chaque unité. À défaut de clôture, sa date de fin est prise.",
    )
    event = forms.CharField(
        label=NOTE_LABELS["event"],
        required=False,
        widget=forms.TextInput(attrs={"class": "vTextField"}),
        help_text="Celui sous lequel il est enregistré sur les unités : « Fin de validité », « Fin des recours »…",
    )
    trigger = _text("trigger", "Tel que l’écrit le tableau de gestion. Ce texte informe, et ne calcule aucune date.")
    final_action = _Choice("final_action", "Non précisé", FINAL_ACTIONS.items())
    access_rule = _Choice(
        "access_rule", "Aucune", help_text="Un délai qui manque ici est d’abord à ajouter aux règles."
    )
    storage_rule = _Choice("storage_rule", "Aucune")
    alternative_rule = _Choice("alternative_rule", "Aucun")
    alternative = _Choice("alternative", "Sans objet", [(item.value, item.label) for item in Alternative])
    conditions = _text("conditions", "Mot pour mot, avec le critère d’un tri : « Conserver les années en 0 et 5 ».")
    source = _text("source")
    other_cells = _text("other_cells", "Une par ligne, sous la forme «\xa0Titre de la colonne\xa0: texte\xa0».")
    # The version of the referential when the form was opened.
    since = forms.IntegerField(min_value=0, max_value=2**31 - 1, widget=forms.HiddenInput)

    class Meta:
        model = FileRule
        fields = RULE_FIELDS
        widgets = {"rule_id": forms.TextInput, "title": _lines(2), "description": _lines(4)}
        help_texts = {"duration": f"Un nombre entier, ou le mot « {ENDLESS} ». Un gel peut n’avoir aucune durée."}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.stored = self.entries.get(self.instance.rule_id) if self.instance.pk else None
        if self.stored:
            self.initial.update(zip(NOTE_FIELDS, self.stored.note.cells, strict=True))
        if self.initial.get("duration") == UNLIMITED:
            self.initial.update(duration=ENDLESS, measurement="")
        for name, category in COMPANIONS.items():
            field = cast("_Choice", self.fields[name])
            arranged = partial(self._companions, field.blank, category, self.initial.get(name, ""))
            offer_rules(field, self.entries, arranged, [category])

    def _companions(self, blank: tuple[str, str], category: Category, chosen: str, found: Entries) -> Choices:
        """One that is gone stays chosen until someone decides: no other correction drops it unnoticed."""
        if kept := self.entries.get(chosen):
            found = {**found, chosen: kept}
        labels = {
            key: f"{shortened(key, 40)} – {shortened(entry.rule.title, 60)} ({entry.rule.duration_label})"
            for key, entry in found.items()
            if entry.rule.category is category and entry != self.stored
        }
        lost = [(chosen, f"{shortened(chosen, 40)} – à remplacer")] if chosen and chosen not in labels else []
        return [blank, *lost, *sorted(labels.items(), key=lambda choice: human_order(choice[0]))]

    def _cells(self) -> tuple[str, ...]:
        *cells, duration, measurement = (getattr(self.instance, name) for name in RULE_FIELDS)
        if fold(duration) in (UNLIMITED, "illimite", "illimitee"):
            # Vitam's file wants a unit even then.
            before = self.stored and self.stored.rule.duration
            return *cells, UNLIMITED, measurement or (before.measurement if before else Measurement.YEAR).value
        return *cells, duration, measurement

    def _note(self) -> Note:
        """Without what the page has hidden."""
        shown = {self.instance.category, *_misplaced(self.stored)}
        values = {
            name: unify_line_ends(self.cleaned_data[name])
            for name in NOTE_FIELDS
            if name not in ONLY_FOR or ONLY_FOR[name] in shown
        }
        return Note(**values if values["trigger_kind"] == Trigger.EVENT else values | {"event": ""})

    def proposal(self) -> Proposal:
        cells = self._cells()
        rule_id = trimmed(unify_line_ends(cells[0]))
        return Proposal(
            amendment=Amendment(self.cleaned_data["since"], [Row(2, cells)]),
            notes={rule_id: self._note()},
            title=f"{'Correction' if self.instance.pk else 'Ajout'} de la règle {shortened(rule_id)}",
        )
