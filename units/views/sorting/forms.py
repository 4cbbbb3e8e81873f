"""The ways of deciding a Tri. Each form gives a `Decision`."""

import re
from dataclasses import replace
from typing import Any, ClassVar

from django import forms
from django.http import QueryDict
from django.utils import timezone

from units.domain.inheritance import DESTROY, KEEP
from units.models import Catalogue
from units.operations.mass_plan import MassCorrection
from units.search.targets import Target
from units.sorting.deciding import SORT, Decision
from units.sorting.samples import Initials, OneIn, Sample, Years
from units.views.corrections.order_form import OrderForm
from units.views.sorting.preview import SortingPreview
from vitamadmin.core.french import fold

_SEPARATORS = re.compile(r"[\s,;]+|\b(?:et|ou)\b")
_AMONG_FILES = "L’échantillon est tiré parmi les dossiers. Les pièces suivent leur dossier."


def _reason(*, required: bool) -> forms.CharField:
    note = "Inscrit au journal, à l’historique de chaque unité et, pour celles qui sont éliminées, sur le bordereau."
    return forms.CharField(label="Motif ou méthode", max_length=1000, required=required, help_text=note)


class DecisionForm(OrderForm):
    workflow = SORT
    confirm_label = "Enregistrer la décision"
    reason_label = ""
    page_template = "units/sorting/decision.html"
    preview_kind = SortingPreview
    # The sample that it takes, if any.
    sample_kind: ClassVar[type[Sample] | None] = None

    def __init__(self, data: QueryDict | None, catalogue: Catalogue, target: Target, base: Decision) -> None:
        """`base` has what the address says: the typology, and how the units were chosen."""
        super().__init__(data, catalogue, target)
        self._base = base

    def choice(self) -> dict[str, Any]:
        return {}

    def propose(self, sample: Any) -> None:
        """Fills the form with a sample of its kind."""

    def decision(self) -> Decision:
        return replace(self._base, reason=self.cleaned_data["reason"], **self.choice())

    def order(self) -> MassCorrection:
        return self.decision().correction(self.target)

    def given_reason(self) -> str:
        return self.decision().method(timezone.localdate().isoformat())

    def _listed(self, name: str, pattern: str, fault: str) -> list[str]:
        items = [item for item in _SEPARATORS.split(fold(self.cleaned_data[name])) if item]
        if not items or not all(re.fullmatch(pattern, item) for item in items):
            raise forms.ValidationError(fault)
        return sorted({item.upper() for item in items})


class KeepForm(DecisionForm):
    title = "Conserver"
    intro = "Ces unités seront conservées, avec ce qu’elles contiennent et qui reste à trier."
    reason = _reason(required=True)

    def choice(self) -> dict[str, Any]:
        return {"action": KEEP}


class DestroyForm(DecisionForm):
    title = "Éliminer"
    intro = (
        "Ces unités deviendront éliminables, avec ce qu’elles contiennent et qui reste à trier. "
        "Rien n’est détruit sans un bordereau visé."
    )
    reason = _reason(required=True)

    def choice(self) -> dict[str, Any]:
        return {"action": DESTROY}


class YearsForm(DecisionForm):
    title = "Échantillon par années"
    intro = f"Un dossier est conservé si ses dates extrêmes couvrent une de ces années. {_AMONG_FILES}"
    sample_kind = Years
    endings = forms.CharField(label="Conserver les années finissant par", max_length=100, help_text="Exemple\xa0: 0, 5")
    reason = _reason(required=False)

    def clean_endings(self) -> list[str]:
        fault = "Saisissez le dernier chiffre des années, ou les deux derniers, avec des virgules\xa0: 0, 5."
        return self._listed("endings", "[0-9]{1,2}", fault)

    def propose(self, sample: Years) -> None:
        self.initial["endings"] = ", ".join(sample.endings)

    def choice(self) -> dict[str, Any]:
        return self.given("endings")


class InitialsForm(DecisionForm):
    title = "Échantillon par initiales"
    intro = f"Un dossier est conservé si son intitulé commence par une de ces lettres. {_AMONG_FILES}"
    sample_kind = Initials
    letters = forms.CharField(label="Conserver les initiales", max_length=100, help_text="Exemple\xa0: B, T")
    opening = forms.CharField(
        label="Lire l’initiale après",
        max_length=200,
        required=False,
        help_text="Les mots qui précèdent le nom, par exemple «\xa0Dossier de\xa0».",
    )
    reason = _reason(required=False)

    def clean_letters(self) -> list[str]:
        return self._listed("letters", "[a-z]", "Saisissez des lettres séparées par des virgules\xa0: B, T.")

    def propose(self, sample: Initials) -> None:
        self.initial["letters"] = ", ".join(sample.letters)

    def choice(self) -> dict[str, Any]:
        return {"letters": self.cleaned_data["letters"], "prefix": self.cleaned_data["opening"]}


class OneInForm(DecisionForm):
    title = "Un dossier sur N"
    intro = f"Dans l’ordre des cotes, le premier dossier est conservé, puis un sur N. {_AMONG_FILES}"
    sample_kind = OneIn
    step = forms.IntegerField(label="Conserver un dossier sur", min_value=2, max_value=10_000)
    reason = _reason(required=False)

    def propose(self, sample: OneIn) -> None:
        self.initial["step"] = sample.step

    def choice(self) -> dict[str, Any]:
        return self.given("step")


class TakeBackForm(DecisionForm):
    title = "Annuler la décision"
    intro = "Ces unités seront de nouveau à trier, et gardées d’ici là. Celles qui les avaient suivies le seront aussi."
    confirm_label = "Annuler la décision"
    reason = forms.CharField(label="Motif", max_length=1000)


# By the name that an address gives.
FIRST_DECISIONS: dict[str, type[DecisionForm]] = {
    "conserver": KeepForm,
    "eliminer": DestroyForm,
    "annees": YearsForm,
    "initiales": InitialsForm,
    "un-sur": OneInForm,
}
REVISIONS: dict[str, type[DecisionForm]] = {"annuler": TakeBackForm, "conserver": KeepForm, "eliminer": DestroyForm}
