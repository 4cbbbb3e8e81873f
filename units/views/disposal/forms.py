"""The forms of a disposal, from the analysis to the visa."""

import datetime
import re
from typing import Any

from django import forms
from django.utils.html import format_html

from units.disposal.analysing import branches_named
from units.disposal.content import BordereauHeader
from units.disposal.visas import date_fault, lines_fault, visa_digest
from units.models import Bordereau, Catalogue, Unit
from units.search.criteria import Criteria
from units.search.visibility import Visibility
from units.views.search_form import AgencyField, agency_label
from vitamadmin.core.clearance import UNBOUND, Clearance
from vitamadmin.core.french import shortened
from vitamadmin.referentials.store import producer_labels
from vitamadmin.web.confirmation import (
    ConfirmationForm,
    GuardedForm,
)
from vitamadmin.web.forms import DayField

_NAMED = 5
_STALE_BORDEREAU = format_html(
    "Ce bordereau a été visé ou clos pendant votre saisie : rien n’a été enregistré. Votre saisie reste affichée : "
    '<a href="{}" target="_blank">ouvrez le bordereau à jour dans un autre onglet</a> pour voir ce qui a changé.',
    "../",
)
# What people write around the numbers: « les lignes n° 4 et 5 ».
_LINE_WORDS = re.compile(r"\b(?:et|les|la|lignes?)\b|n[°º]|[&+]", re.IGNORECASE)
_LINE_RANGE = re.compile(r"([0-9]{1,5})(?:-([0-9]{1,5}))?")


def line_field(label: str, help_text: str = "", *, required: bool = True) -> forms.CharField:
    return forms.CharField(label=label, help_text=help_text, max_length=250, required=required)


def _text(label: str, help_text: str = "", *, required: bool = True) -> forms.CharField:
    widget = forms.Textarea({"rows": 3})
    return forms.CharField(label=label, help_text=help_text, max_length=2000, required=required, widget=widget)


class AnalysisForm(forms.Form):
    producteur = AgencyField()
    branche = forms.CharField(
        label="Branche",
        help_text="La cote, l’intitulé exact ou l’identifiant d’une unité : elle est analysée avec tout son contenu.",
        max_length=1000,
        required=False,
    )
    date = DayField(label="Date de référence", help_text="Une date à venir ne donne qu’une prévision.")

    def __init__(self, catalogue: Catalogue, *args: Any, clearance: Clearance = UNBOUND, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.catalogue = catalogue
        self._visibility = Visibility(catalogue, clearance)
        agency = self.fields["producteur"]
        assert isinstance(agency, AgencyField)
        agency.offer_shown(self._visibility)

    def clean_branche(self) -> Unit | None:
        typed = self.cleaned_data["branche"]
        if not typed:
            return None
        named = branches_named(self.catalogue, typed)
        shown = self._visibility.among([unit.key for unit in named])
        found = [unit for unit in named if unit.key in shown]
        if len(found) == 1:
            return found[0]
        if not found:
            raise forms.ValidationError(f"Aucune unité n’a « {shortened(typed)} » pour cote, intitulé ou identifiant.")
        names = " ; ".join(f"{unit.guid} ({shortened(unit.title, 40)}, {unit.agency})" for unit in found[:_NAMED])
        raise forms.ValidationError(f"Plusieurs unités conviennent. Saisissez l’identifiant de la bonne : {names}.")

    def criteria(self) -> Criteria:
        branch = self.cleaned_data["branche"]
        return Criteria(agency=self.cleaned_data["producteur"], branch=branch.key if branch else None)

    def scope(self) -> str:
        agency = self.cleaned_data["producteur"]
        parts = []
        if agency:
            parts.append(f"Producteur {producer_labels(self.catalogue.tenant)(agency)}")
        elif agency is not None:
            parts.append(agency_label(agency))
        if branch := self.cleaned_data["branche"]:
            parts.append(f"Branche « {shortened(branch.title, 200)} »")
        return " · ".join(parts) or "Tous les producteurs"


class ReasonForm(forms.Form):
    reason = _text("Motif")


class CancellationForm(GuardedForm, ReasonForm):
    stale_message = _STALE_BORDEREAU


class HeaderForm(ConfirmationForm):
    """The fields of `BordereauHeader`."""

    body = line_field("Organisme", "La collectivité ou l’établissement, en toutes lettres.")
    producer = line_field("Service producteur", "En toutes lettres, sigles développés.")
    contact = line_field("Personne à contacter", "Nom, téléphone ou courriel.", required=False)
    head = line_field("Responsable du service producteur", "Nom et qualité de la personne qui signera.", required=False)
    archives = line_field("Service d’archives destinataire", "Dans un département, les Archives départementales.")
    controller = line_field("Signataire du visa", "Nom et qualité, si vous les connaissez.", required=False)
    paper = line_field(
        "Volume papier",
        "Le métrage connu des unités s’imprime de lui-même. Ce que vous saisissez ici s’y ajoute comme mention.",
        required=False,
    )
    remarks = _text("Observations du service producteur", required=False)

    def header(self) -> BordereauHeader:
        return BordereauHeader(**{name: self.cleaned_data[name] for name in BordereauHeader._fields})


class VisaForm(GuardedForm):
    stale_message = _STALE_BORDEREAU
    date = DayField(label="Date du visa")
    signatory = line_field("Signataire", "Nom et qualité, tels qu’ils figurent sur le bordereau visé.")
    extent = forms.ChoiceField(
        label="Portée du visa",
        choices=[("whole", "Visa accordé pour toutes les lignes"), ("partial", "Visa partiel")],
        widget=forms.RadioSelect,
    )
    refused = line_field("Lignes refusées", "Pour un visa partiel, leurs numéros : 2, 5-7.", required=False)
    remarks = _text("Observations du visa", required=False)

    def __init__(self, bordereau: Bordereau, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.bordereau = bordereau
        self.guard(visa_digest(bordereau))

    def clean_date(self) -> datetime.date:
        signed: datetime.date = self.cleaned_data["date"]
        if fault := date_fault(self.bordereau, signed.isoformat()):
            raise forms.ValidationError(fault)
        return signed

    def clean_refused(self) -> list[int]:
        numbers: set[int] = set()
        typed = _LINE_WORDS.sub(" ", self.cleaned_data["refused"]).rstrip(". ")
        for part in re.findall(r"[^\s,;]+", re.sub(r"\s*[-–à]\s*", "-", typed)):
            match = _LINE_RANGE.fullmatch(part)
            span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else None
            if not span:
                raise forms.ValidationError(f"« {part} » n’est ni un numéro de ligne, ni une suite comme 5-7.")
            numbers.update(span)
        refused = sorted(numbers)
        if fault := lines_fault(self.bordereau, refused):
            raise forms.ValidationError(fault)
        return refused

    def clean(self) -> dict[str, Any]:
        super().clean()
        extent = self.cleaned_data.get("extent")
        refused = self.cleaned_data.get("refused")
        if extent == "partial" and refused == []:
            self.add_error("refused", "Un visa partiel refuse au moins une ligne : donnez son numéro.")
        if extent == "whole" and refused:
            self.add_error("refused", "Des lignes sont refusées : choisissez « Visa partiel », ou effacez-les.")
        return self.cleaned_data
