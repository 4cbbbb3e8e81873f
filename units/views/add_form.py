"""The form of « Ajouter un dossier », and the unit that it describes."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils import timezone

from rules.domain.typologies import typology_of
from rules.on_demand import EntriesOnDemand
from units.describing.adding import NewUnit, described
from units.domain.description import COTE, LEVELS
from units.domain.events import CLOSURE, awaited_event, doubts_about, has_several_articles, impossibility, refused_day
from units.domain.rewording import WORDING
from units.domain.typologies import Written
from units.models import Unit
from units.search.choices import producers_of
from units.typologies import remarks
from units.typologies.events import usual_spelling
from units.ui.description_form import PAPER_FIELDS, DescriptionFields
from units.ui.fields import IsoDayField, PeriodField, TextField
from units.ui.triggers import offer_typologies, typed_start_hint, typology_facts
from vitamadmin.core.french import fold
from vitamadmin.core.words import words
from vitamadmin.referentials import store
from vitamadmin.web.choices import SearchableChoiceField

_DESCRIPTIVE = ("Title", "DescriptionLevel", COTE, "Description", WORDING, *PAPER_FIELDS)


class AddForm(DescriptionFields):
    ArchivalAgencyArchiveUnitIdentifier = TextField(label="Cote", required=False)
    Title = TextField(label="Intitulé", widget=forms.TextInput({"size": 80}))
    DescriptionLevel = forms.ChoiceField(label="Niveau de description", choices=list(LEVELS.items()), initial="File")
    Description = TextField(label="Description", required=False, widget=forms.Textarea({"rows": 2}))
    agency = SearchableChoiceField(label="Service producteur", required=False, takes_lone_match=True)
    new_agency = TextField(label="Ou un nouveau service producteur", required=False, max_length=200)
    typology = SearchableChoiceField(label="Typologie", required=False, takes_lone_match=True)
    start = IsoDayField(label="Date de début", required=False)

    def __init__(self, data: QueryDict | None, tenant: int, parent: Unit | None, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self.parent, self.entries = parent, EntriesOnDemand(tenant)
        self._offer_producers(tenant)
        offer_typologies(self.fields["typology"], self.entries, ("", "Aucune"))
        self.chosen = typology_of(self.entries, self["typology"].value() or "")
        self.facts = typology_facts(self.chosen) if self.chosen else []
        if hint := typed_start_hint(self.chosen):
            self.fields["start"].help_text = hint
        else:
            del self.fields["start"]
        # The event of each field. A field is named after its event, so that no date slips to another typology's.
        self._events: dict[str, str] = {}
        for entry in self.chosen.entries if self.chosen else ():
            if event := awaited_event(entry.note):
                self._await(usual_spelling(self.entries, event))

    def _offer(self, name: str, choices: list[tuple[str, str]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices

    def _offer_producers(self, tenant: int) -> None:
        """A tenant that has a referential of agencies admits no other producer."""
        referenced, label = store.names("agencies", tenant), store.producer_labels(tenant)
        self._producers = sorted(referenced or filter(None, producers_of(tenant)), key=lambda code: fold(label(code)))
        self._offer("agency", [("", "Choisissez…"), *((code, label(code)) for code in self._producers)])
        if referenced:
            del self.fields["new_agency"]
            self.fields["agency"].required = True
        elif not self._producers:
            del self.fields["agency"]
            self.fields["new_agency"].label, self.fields["new_agency"].required = "Service producteur", True

    def _await(self, event: str) -> None:
        name = "-".join(["event", *words(event)])
        without = "la date la plus récente en tient lieu" if event == CLOSURE else "le délai qui en part ne court pas"
        self._events[name] = event
        self.fields[name] = PeriodField(label=event, help_text=f"Sans cette date, {without}.", required=False)

    @property
    def trigger_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in (*self._events, "start") if name in self.fields]

    def clean_typology(self) -> str:
        if self.chosen and self.chosen.missing:
            raise forms.ValidationError(remarks.broken(self.chosen))
        return str(self.cleaned_data["typology"])

    def clean(self) -> None:
        if self.errors:
            return
        if not self._producer:
            self.add_error("agency", "Choisissez le service producteur, ou nommez-en un nouveau.")
            return
        today = timezone.localdate().isoformat()
        for name, event in self._events.items():
            day = self.cleaned_data[name]
            if day and (refusal := refused_day(event, day, today) or impossibility(self._written.content, event)):
                self.add_error(name, refusal)

    @property
    def _producer(self) -> str:
        """A typed name prevails over the proposed one, and is that of a known producer whatever its case."""
        typed = self.cleaned_data.get("new_agency", "")
        known = next((code for code in self._producers if fold(code) == fold(typed)), "")
        return str(known or typed or self.cleaned_data.get("agency", ""))

    @cached_property
    def _written(self) -> Written:
        events = {event: self.cleaned_data[name] for name, event in self._events.items()}
        start = self.cleaned_data.get("start") or ""
        return described(self.values_of(_DESCRIPTIVE), events, self.chosen, self.entries, start)

    def unit(self) -> NewUnit:
        parent = self.parent.guid if self.parent else ""
        return NewUnit(parent, self._producer, self._written.content, self._written.management)

    def remarks(self) -> Iterator[str]:
        if self._producers and self._producer not in self._producers:
            yield f"« {self._producer} » est un nouveau service producteur."
        if self.chosen:
            yield from remarks.about_dates(self.chosen, self._written, self.cleaned_data.get("start") or "")

    def questions(self) -> Iterator[str]:
        """What must be confirmed expressly, as when an event is recorded."""
        content = self._written.content
        if self.chosen and has_several_articles(content) and remarks.runs_from_a_person(self.chosen, self._written):
            yield remarks.SEVERAL_FILES
        for name, event in self._events.items():
            if self.cleaned_data[name]:
                yield from doubts_about(content, event)
