"""A bordereau's evidence, on the pages that have already checked that the account may see that bordereau."""

from typing import Any

from django.template import Context, Library

from units.evidence.kinds import AnyBordereau
from units.ui.evidence import EvidenceForm, shown_evidence

register = Library()


@register.simple_tag(takes_context=True)
def evidence_of(context: Context, bordereau: AnyBordereau) -> dict[str, Any]:
    shown = shown_evidence(context["request"], bordereau)
    return shown | {"form": EvidenceForm(bordereau, initial=shown["initial"])}
