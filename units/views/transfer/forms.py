"""The forms of a transfer, from its selection to its acceptance."""

from typing import Any

from django import forms
from django.conf import settings
from django.core.files.uploadedfile import UploadedFile

from units.disposal.bordereaux import annex_rows
from units.formats.seda_reply import Reply, read_reply
from units.models import Transfer
from units.transfer.answers import AnswerError, replied_acceptance, typed_cotes
from units.transfer.closing import Acceptance, date_fault
from units.transfer.package import manifests_of
from units.views.disposal.forms import AnalysisForm, HeaderForm, line_field
from vitamadmin.core.french import shortened
from vitamadmin.core.xml_stream import XmlError
from vitamadmin.logbook.models import Operation
from vitamadmin.web.confirmation import ConfirmationForm
from vitamadmin.web.forms import DayField, FilesField


class ScopeForm(AnalysisForm):
    """A transfer is always as of today."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["date"]
        branch = self.fields["branche"]
        branch.label, branch.help_text = "Branche (cote ou intitulé)", ""


class TransferHeaderForm(HeaderForm):
    controller = line_field(
        "Responsable du service d’archives", "Nom et qualité, si vous les connaissez.", required=False
    )
    archives_id = line_field(
        "Identifiant du service d’archives", "Pour le paquet SEDA, s’il vous en a donné un.", required=False
    )
    agreement = line_field("Accord de versement", "Son identifiant, pour le paquet SEDA.", required=False)

    def values(self) -> dict[str, str]:
        return self.header()._asdict() | {name: self.cleaned_data[name] for name in ("archives_id", "agreement")}


class _RepliesField(FilesField):
    def clean(self, data: Any, initial: Any = None) -> list[Reply]:
        return [_read(file) for file in super().clean(data, initial)]


def _read(file: UploadedFile) -> Reply:
    try:
        return read_reply(file, settings.LIMITS)
    except XmlError as error:
        line = f", ligne {error.line}" if error.line else ""
        raise forms.ValidationError(f"{shortened(file.name or '')}{line}\xa0: {error.message}") from None


class AcceptanceForm(ConfirmationForm):
    replies = _RepliesField(
        label="Réponse SEDA du service d’archives",
        help_text="Un fichier ArchiveTransferReply pour chaque paquet SEDA envoyé. Il donne la date et la référence.",
        required=False,
    )
    accepted_on = DayField(
        label="Date d’acceptation", help_text="Sans réponse SEDA, celle du bordereau signé.", required=False
    )
    acceptance_reference = line_field(
        "Référence de l’acceptation", "Sans réponse SEDA, le numéro du versement ou du courrier.", required=False
    )
    cotes = forms.CharField(
        label="Nouvelles cotes",
        help_text="Une unité par ligne\xa0: «\xa012 W 3\xa0; 1842 W 1\xa0». Ou collez deux colonnes d’un tableur.",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 8}),
    )
    acceptance: Acceptance

    def __init__(self, transfer: Transfer, issue: Operation, files: Any, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.files, self._transfer, self._issue = files, transfer, issue

    def clean_cotes(self) -> dict[str, str]:
        try:
            return typed_cotes(self.cleaned_data["cotes"], annex_rows(self._issue))
        except AnswerError as error:
            raise forms.ValidationError(str(error)) from None

    def clean(self) -> dict[str, Any]:
        super().clean()
        if not self.errors:
            field = "replies" if self.cleaned_data["replies"] else "accepted_on"
            try:
                self.acceptance = self._replied() if field == "replies" else self._typed()
                if fault := date_fault(self._transfer, self.acceptance.date):
                    raise AnswerError(fault)
            except AnswerError as error:
                self.add_error(field, str(error))
        return self.cleaned_data

    def _typed(self) -> Acceptance:
        data = self.cleaned_data
        if not data["acceptance_reference"]:
            self.add_error("acceptance_reference", "Donnez cette référence, ou joignez la réponse SEDA.")
        if not data["accepted_on"]:
            raise AnswerError("Donnez cette date, ou joignez la réponse SEDA.")
        return Acceptance(data["accepted_on"].isoformat(), data.get("acceptance_reference", ""), data["cotes"])

    def _replied(self) -> Acceptance:
        """What was typed adds to the replies, and may not contradict them."""
        data = self.cleaned_data
        replied = replied_acceptance(data["replies"], manifests_of(self._issue), annex_rows(self._issue))
        for guid, cote in data["cotes"].items():
            if replied.cotes.get(guid, cote) != cote:
                raise AnswerError(f"La réponse donne la cote {replied.cotes[guid]} là où vous avez saisi {cote}.")
        if data["accepted_on"] and data["accepted_on"].isoformat() != replied.date:
            raise AnswerError("La réponse donne une autre date que celle que vous avez saisie\xa0: effacez la vôtre.")
        reference = ", ".join(dict.fromkeys(filter(None, (data["acceptance_reference"], replied.reference))))
        return replied._replace(reference=reference, cotes={**replied.cotes, **data["cotes"]})
