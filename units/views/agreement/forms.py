"""The form of an answer, given on screen or on paper."""

import datetime
from typing import Any

from django import forms

from units.disposal.agreement.answering import Answer, SignedPaper, answer_faults, paper_date_fault
from units.models import AgreementRequest
from units.views.disposal.forms import line_field
from vitamadmin.web.forms import DayField


class AnswerForm(forms.Form):
    """The decision comes from the button that was pressed."""

    reason = forms.CharField(
        label="Motif",
        help_text="Un refus ou un report en demande un. Il sera imprimé avec le bordereau.",
        max_length=1000,
        required=False,
        widget=forms.Textarea({"rows": 3}),
    )
    until = DayField(
        label="Reporter jusqu’au", help_text="Pour un report. Rien ne sera reproposé avant cette date.", required=False
    )

    def __init__(self, *args: Any, decision: str = "", has_lines: bool = True, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._decision, self._has_lines = decision, has_lines

    def answer(self) -> Answer:
        until = self.cleaned_data.get("until")
        return Answer(self._decision, self.cleaned_data.get("reason", ""), until.isoformat() if until else "")

    def paper(self) -> SignedPaper | None:
        return None

    def clean(self) -> None:
        if not self._has_lines:
            self.add_error(None, "Cochez au moins une ligne.")
        for name, fault in answer_faults(self.answer()).items():
            if name not in self.errors:
                self.add_error(name if name in self.fields else None, fault)


class PaperAnswerForm(AnswerForm):
    signatory = line_field("Signataire", "Nom et qualité, tels qu’ils figurent sur la réponse.")
    date = DayField(label="Date de la réponse")
    field_order = ["signatory", "date"]

    def __init__(self, agreement: AgreementRequest, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._agreement = agreement

    def clean_date(self) -> datetime.date:
        signed: datetime.date = self.cleaned_data["date"]
        if fault := paper_date_fault(self._agreement, signed.isoformat()):
            raise forms.ValidationError(fault)
        return signed

    def paper(self) -> SignedPaper:
        return SignedPaper(self.cleaned_data["date"].isoformat(), self.cleaned_data["signatory"])
