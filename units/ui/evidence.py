"""A bordereau's evidence as an account may see it, and the form that adds to it."""

from typing import Any

from django import forms
from django.conf import settings

from units.evidence.kinds import AnyBordereau, accepted_kinds
from units.evidence.reading import Evidence, evidence_of, missing_kinds
from units.formats.scans import FORMATS
from vitamadmin.core.french import enumeration, size
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.forms import FilesField


def is_shown(request: TenantRequest, evidence: Evidence) -> bool:
    """Of a bordereau that the account may see. A file that was set aside may be another producer's paper."""
    return not (evidence.set_aside and request.clearance.hides)


def shown_evidence(request: TenantRequest, bordereau: AnyBordereau) -> dict[str, Any]:
    evidence = [item for item in evidence_of(bordereau) if is_shown(request, item)]
    missing = missing_kinds(bordereau, evidence)
    return {
        "attached": [item for item in evidence if not item.set_aside],
        "set_aside": [item for item in evidence if item.set_aside],
        "missing": enumeration([kind.name for kind in missing]),
        "initial": {"kind": missing[0].code} if len(missing) == 1 else {},
    }


class EvidenceForm(forms.Form):
    kind = forms.ChoiceField(
        label="Nature du justificatif",
        widget=forms.RadioSelect,
        error_messages={
            "required": "Choisissez la nature du justificatif, puis de nouveau le fichier.",
            "invalid_choice": "Ce bordereau ne reçoit pas ce justificatif.",
        },
    )
    # The operation judges each file, so that its refusal is logged.
    scans = FilesField(label="Fichiers", allow_empty_file=True, error_messages={"required": "Choisissez un fichier."})

    def __init__(self, bordereau: AnyBordereau, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        kinds, kind = accepted_kinds(bordereau), self.fields["kind"]
        assert isinstance(kind, forms.ChoiceField)
        kind.choices = [(item.code, item.label) for item in kinds]
        if len(kinds) == 1:
            kind.initial, kind.widget = kinds[0].code, forms.HiddenInput()
            self.fields["scans"].label = kinds[0].label
        formats, most = enumeration([known.label for known in FORMATS], "ou"), size(settings.LIMITS.evidence_bytes)
        self.fields["scans"].help_text = f"Un ou plusieurs fichiers {formats}, de {most} au plus chacun."
