"""The form that takes a file of units."""

from typing import Any

from django import forms
from django.conf import settings
from django.core.files.uploadedfile import UploadedFile

from units.planning.outcome import DEFAULT_WORKFLOW, UNIT_TYPES
from vitamadmin.core.french import shortened
from vitamadmin.core.tables import ENCODINGS
from vitamadmin.referentials import store


class LoadForm(forms.Form):
    file = forms.FileField(
        label="Fichier",
        help_text="Paquet SEDA (zip) ou son bordereau seul (XML), unités en JSON, ou tableau ReSIP (CSV, Excel, ODS). "
        "Le format est reconnu au contenu.",
        error_messages={"required": "Choisissez le fichier à charger."},
        # The load refuses it, and so logs it.
        allow_empty_file=True,
    )
    workflow = forms.ChoiceField(
        label="Nature du chargement",
        choices=[(name, unit_type.label.capitalize()) for name, unit_type in UNIT_TYPES.items()],
        initial=DEFAULT_WORKFLOW,
        widget=forms.RadioSelect,
    )
    agency = forms.CharField(
        label="Service producteur",
        help_text="Son identifiant, pour un tableau ou un JSON qui n’en désigne pas. Un bordereau SEDA porte le sien.",
        required=False,
        max_length=200,
    )
    contract = forms.ChoiceField(
        label="Contrat d’entrée",
        help_text="Pour un tableau ou un JSON, qui n’en désignent pas. Un bordereau SEDA porte le sien.",
        required=False,
    )
    encoding = forms.ChoiceField(
        label="Encodage",
        help_text="Pour un tableau CSV, si ses accents sont mal reconnus.",
        choices=[("", "Détection automatique"), *ENCODINGS.items()],
        required=False,
    )
    reason = forms.CharField(
        label="Motif", help_text="Inscrit au journal des opérations.", required=False, max_length=1000
    )

    def __init__(self, tenant: int, *data: Any) -> None:
        super().__init__(*data)
        field = self.fields["contract"]
        assert isinstance(field, forms.ChoiceField)
        contracts = sorted(store.names("ingestcontracts", tenant).items())
        field.choices = [("", "Aucun"), *((code, f"{shortened(name)} ({code})") for code, name in contracts)]
        if not contracts:
            field.widget = forms.HiddenInput()

    def clean_file(self) -> UploadedFile:
        file: UploadedFile = self.cleaned_data["file"]
        if (file.size or 0) > settings.LIMITS.unit_file_bytes:
            raise forms.ValidationError(settings.LIMITS.exceeded("unit_file_bytes", "Le fichier"))
        return file

    @property
    def options(self) -> dict[str, Any]:
        """What a load and a check both take."""
        return {name: self.cleaned_data[name] for name in ("workflow", "agency", "encoding", "contract")}
