"""Applying a typology, closing units, and recording or removing their other events."""

from django import forms
from django.utils import timezone

from rules.domain.typologies import typology_of
from units.domain.events import CLOSURE, refused_day
from units.operations.mass_plan import MassCorrection
from units.typologies.applying import APPLY, application
from units.typologies.events import RECORD, awaited_events, recording, usual_spelling
from units.typologies.remarks import broken
from units.ui.fields import IsoDayField, PeriodField
from units.ui.triggers import offer_typologies, typed_start_hint, typology_facts
from units.views.corrections.order_form import CHOOSE, OrderForm, growing_choice
from vitamadmin.core.words import words

_PERIOD = "Un jour, un mois (03/1987) ou une année (1987), qui comptent alors pour leur dernier jour."
_OTHER = "*"


class TypologyForm(OrderForm):
    title = "Appliquer une typologie"
    intro = (
        "Chaque unité reçoit la DUA, le sort final et le délai de communicabilité du tableau de gestion, "
        "comptés depuis ses propres dates. Sa typologie précédente est remplacée. "
        "Son contenu hérite de ses dates : pour dater chaque dossier d’une série, cochez les dossiers."
    )
    workflow = APPLY
    confirm_label = "Appliquer la typologie"
    reason_label = "Motif"
    usual_reason = "Application du tableau de gestion"
    preselected = ("typology", "overwrite")
    template_name = "units/corrections/typology.html"
    typology = growing_choice("Typologie")
    StartDate = IsoDayField(label="Date de début", required=False)
    overwrite = forms.BooleanField(
        label="Remplacer aussi les dates de début et le sort final saisis à la main, ou décidés par un tri",
        required=False,
    )

    def prepare(self) -> None:
        offer_typologies(self.fields["typology"], self.entries, CHOOSE)
        self.chosen = typology_of(self.entries, self["typology"].value() or "")
        if hint := typed_start_hint(self.chosen, " : elle sera la même pour chaque unité"):
            self.fields["StartDate"].help_text = hint
        else:
            del self.fields["StartDate"]

    @property
    def facts(self) -> list[tuple[str, str]]:
        return typology_facts(self.chosen) if self.chosen else []

    def clean_typology(self) -> str:
        if self.chosen and self.chosen.missing:
            raise forms.ValidationError(broken(self.chosen))
        return str(self.cleaned_data["typology"])

    def order(self) -> MassCorrection:
        data = self.cleaned_data
        return application(
            self.target, data["typology"], overwrite=data["overwrite"], start=data.get("StartDate") or ""
        )


class _DatedForm(OrderForm):
    workflow = RECORD
    reason_label = "Motif"

    @property
    def event_name(self) -> str:
        raise NotImplementedError

    def check_day(self) -> None:
        today = timezone.localdate().isoformat()
        if (day := self.cleaned_data.get("day")) and (refusal := refused_day(self.event_name, day, today)):
            self.add_error("day", refusal)

    def order(self) -> MassCorrection:
        return recording(self.target, self.event_name, self.cleaned_data["day"])


class CloseForm(_DatedForm):
    title = "Clore"
    intro = "Les délais qu’une typologie fait courir depuis la clôture partiront de cette date."
    confirm_label = "Enregistrer la clôture"
    usual_reason = "Clôture du dossier"
    day = PeriodField(label="Date de clôture", help_text=_PERIOD)

    @property
    def event_name(self) -> str:
        return CLOSURE

    def clean(self) -> None:
        self.check_day()


class EventForm(_DatedForm):
    title = "Enregistrer un événement"
    intro = "Les délais qu’une typologie fait courir depuis cet événement partiront de sa date."
    confirm_label = "Enregistrer"
    preselected = ("event",)
    event = growing_choice("Événement", "Pour en nommer un nouveau, cherchez « autre événement ».")
    other = forms.CharField(label="Nom d’un autre événement", required=False, max_length=200)
    day = PeriodField(label="Date de l’événement", help_text=_PERIOD)
    remove = forms.BooleanField(label="Retirer plutôt cet événement, enregistré par erreur", required=False)

    def prepare(self) -> None:
        known = [(name, name) for name in awaited_events(self.entries)]
        self.offer("event", [CHOOSE, *known, (_OTHER, "Un autre événement")])
        self.fields["day"].required = not self["remove"].value()
        self.fields["day"].error_messages["required"] = "Saisissez la date de l’événement."

    @property
    def event_name(self) -> str:
        data = self.cleaned_data
        return usual_spelling(self.entries, data["other"] if data["event"] == _OTHER else data["event"])

    def clean(self) -> None:
        if self.errors:
            return
        data = self.cleaned_data
        if data["event"] == _OTHER and not words(data["other"]):
            self.add_error("other", "Nommez cet événement.")
        elif data["event"] != _OTHER and data["other"]:
            self.add_error("other", "Videz ce champ, ou choisissez « Un autre événement ».")
        elif data["remove"] and data["day"]:
            self.add_error("day", "Videz ce champ pour retirer l’événement, ou décochez la case pour le dater.")
        else:
            self.check_day()
