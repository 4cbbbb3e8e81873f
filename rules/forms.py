from collections.abc import Sequence
from typing import Any

from django import forms
from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict

from rules.domain.proposal import Proposal
from rules.domain.reading import Reading
from rules.operations import Assessment
from rules.operations.checking import read_upload
from vitamadmin.core.french import counted
from vitamadmin.core.tables import ENCODINGS
from vitamadmin.logbook.previews import PlanDigest
from vitamadmin.web.choices import SearchableChoiceField
from vitamadmin.web.confirmation import ConfirmationForm, acknowledgement


class RulesUploadForm(forms.Form):
    # Named as in django-import-export's form, which it stands for on the admin site.
    import_file = forms.FileField(
        label="Fichier du référentiel",
        help_text="CSV, classeur XLSX, XLS ou ODS, ou export JSON. Le séparateur et l’encodage sont détectés.",
        error_messages={"required": "Choisissez un fichier.", "empty": "Ce fichier est vide."},
    )

    def clean_import_file(self) -> UploadedFile:
        file: UploadedFile = self.cleaned_data["import_file"]
        if (file.size or 0) > settings.LIMITS.table_bytes:
            raise forms.ValidationError(settings.LIMITS.exceeded("table_bytes", "Le fichier"))
        return file

    def proposal(self) -> Proposal:
        """Also of a file that the form refuses for its size, so that this can be logged."""
        file: Any = self.files["import_file"]
        return Proposal(read_upload(file), file.name)


class ReadingForm(forms.Form):
    """Offers what can be read otherwise: the sheet of a workbook, or the encoding of a text."""

    def __init__(self, proposal: Proposal, reading: Reading) -> None:
        super().__init__(initial={"encoding": proposal.encoding, "sheet": reading.sheet})
        if len(reading.sheets) > 1 or (reading.sheets and not reading.sheet):
            self.fields["sheet"] = forms.ChoiceField(label="Feuille", choices=[(name, name) for name in reading.sheets])
        elif proposal.is_text:
            choices = [("", "Détecté automatiquement"), *ENCODINGS.items()]
            self.fields["encoding"] = forms.ChoiceField(label="Encodage", choices=choices, required=False)


def confirmation_of(
    assessment: Assessment, data: QueryDict | None = None, trusted: PlanDigest | None = None
) -> ConfirmationForm:
    differences, applicable = assessment.plan.differences, assessment.plan.status.succeeded
    fields: dict[str, forms.Field] = {
        "reason": forms.CharField(
            label="Motif",
            required=applicable and bool(differences.changed or differences.removed),
            max_length=2000,
            widget=forms.Textarea(attrs={"rows": 2}),
            help_text="Inscrit au journal et dans l’historique des règles : "
            "la référence d’une instruction, par exemple.",
            error_messages={"required": "Dites pourquoi des règles sont modifiées ou supprimées."},
        )
    }
    if applicable and differences.removes_many:
        fields["removal"] = acknowledgement(
            f"Je confirme la suppression de {counted(len(differences.removed), 'règle')}",
            "Cochez cette case si ces suppressions sont voulues.",
        )
    return ConfirmationForm(data, trusted or assessment.digest, digest_name="previewed", fields=fields)


class ComparisonForm(forms.Form):
    old = SearchableChoiceField(label="De la version", coerce=int, takes_lone_match=True)
    new = SearchableChoiceField(label="À la version", coerce=int, takes_lone_match=True)

    def __init__(self, versions: Sequence[tuple[int, str]], data: Any = None) -> None:
        """`versions` are numbers and labels, latest first."""
        super().__init__(data, initial=dict(zip(("new", "old"), (number for number, _ in versions), strict=False)))
        for field in self.fields.values():
            field.choices = versions  # type: ignore[attr-defined]
