"""The form that corrects a unit, and the `Correction` that it stands for."""

from collections.abc import Iterator

from django import forms
from django.http import QueryDict

from rules.domain.rule import Category
from rules.on_demand import EntriesOnDemand
from units.admin.management_forms import CategoryForm, Json
from units.domain.description import COLUMNS, COTE, LEVELS, Content, text_of, texts
from units.domain.inheritance import CATEGORIES, GLOBAL, NEED_AUTHORIZATION
from units.domain.physical import PHYSICAL
from units.domain.rewording import WORDING, reworded
from units.models import Catalogue, Unit
from units.operations.correcting import Correction
from units.search.finder import find_units
from units.search.reach import DISPOSAL_CATEGORIES, Reach
from units.search.visibility import Visibility
from units.store.catalogue import keys_by_guid
from units.ui.description import CANDIDATES, unit_label
from units.ui.description_form import PAPER_FIELDS, DescriptionFields
from units.ui.fields import PeriodField, TextField, YesNoField
from units.ui.wording import LABELS, ORDER
from vitamadmin.core.french import shortened
from vitamadmin.logbook.previews import PlanDigest
from vitamadmin.web.confirmation import (
    GuardedForm,
)

_DESCRIPTIVE = ("Title", "Description", "DescriptionLevel", COTE, "StartDate", "EndDate")
_LONG_TEXT = 100


class UnitForm(GuardedForm, DescriptionFields):
    Title = TextField(label="Intitulé")
    Description = TextField(label="Description", required=False, widget=forms.Textarea({"rows": 3}))
    DescriptionLevel = forms.ChoiceField(label="Niveau de description", choices=list(LEVELS.items()))
    ArchivalAgencyArchiveUnitIdentifier = TextField(label="Cote", required=False)
    StartDate = PeriodField(label="Date la plus ancienne", required=False)
    EndDate = PeriodField(label="Date la plus récente", required=False)
    parent_query = forms.CharField(
        label="Chercher un nouveau parent",
        help_text="Par des mots de son intitulé, sa cote ou son identifiant.",
        required=False,
        max_length=200,
        widget=forms.SearchInput,
    )
    NeedAuthorization = YesNoField(label=LABELS[NEED_AUTHORIZATION])
    reason = forms.CharField(
        label="Motif de la correction",
        help_text="Inscrit à l’historique de l’unité et au journal des opérations.",
        required=False,
        max_length=1000,
    )

    has_more_candidates = False

    def __init__(self, data: QueryDict | None, visibility: Visibility, unit: Unit, reach: Reach) -> None:
        """It has no field for what the access contract forbids."""
        content, node = unit.content, visibility.lineages().node(unit.key)
        initial = {name: content.get(name, "") for name in _DESCRIPTIVE} | {
            "Title": text_of(content, "Title"),
            "Description": text_of(content, "Description"),
            COTE: next(texts(content.get(COTE)), ""),
            WORDING: next(texts(content.get(WORDING)), ""),
            **content.get(PHYSICAL, {}),
            NEED_AUTHORIZATION: unit.management.get(NEED_AUTHORIZATION),
        }
        super().__init__(data, initial=initial)
        self.guard(PlanDigest.of_version(unit.version), "version")
        self.fields["version"].required = True
        self.unit, self.node = unit, node
        for name in ("StartDate", "EndDate"):
            self.fields[name].initial = initial[name]
        self._offer_columns(content)
        slots = [slot for slot in ORDER if slot != GLOBAL and visibility.clearance.writes_management]
        self.is_disposal_closed = bool(slots and reach.of_branches([unit.key], bears_on_disposal=True))
        if self.is_disposal_closed:
            slots = [slot for slot in slots if CATEGORIES[slot] not in DISPOSAL_CATEGORIES]
        referential = EntriesOnDemand(unit.tenant)
        self.categories = [CategoryForm(data, Category(CATEGORIES[slot]), node, referential) for slot in slots]
        if not slots:
            del self.fields[NEED_AUTHORIZATION]
        # Choosing a parent, or hearing why a move is refused, would tell of hidden units.
        self.moves = not visibility.clearance.restricts
        if self.moves:
            self._offer_parents(visibility.catalogue, data)

    def _offer_columns(self, content: Content) -> None:
        """Those that its inventory had, and that are kept under their headers."""
        headers = [header for header in content.get(COLUMNS, ()) if isinstance(content.get(header, ""), str)]
        self._columns = {f"column-{rank}": header for rank, header in enumerate(headers)}
        for name, header in self._columns.items():
            text = content.get(header, "")
            widget = forms.Textarea({"rows": 3}) if "\n" in text or len(text) > _LONG_TEXT else None
            self.fields[name] = TextField(label=header, initial=text, required=False, widget=widget)

    @property
    def column_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self._columns]

    def _offer_parents(self, catalogue: Catalogue, data: QueryDict | None) -> None:
        # Only ticked boxes are sent, so a unit with a thousand parents still makes a small request.
        parents = [(above.id, f"{shortened(above.title, 120)} ({LEVELS[above.level]})") for above in self.node.parents]
        self.candidates = [(found.guid, unit_label(found)) for found in self._candidates(catalogue, data)]
        self.fields["removed_parents"] = _boxes("Parents actuels : cochez ceux à retirer", parents)
        self.fields["added_parents"] = _boxes("Unités trouvées : cochez celles à ajouter aux parents", self.candidates)

    def _candidates(self, catalogue: Catalogue, data: QueryDict | None) -> list[Unit]:
        """Those already ticked, then those that the search finds."""
        if data is None:
            return []
        ticked = Unit.objects.in_order(list(keys_by_guid(catalogue, data.getlist("added_parents")).values()))
        query = str(data.get("parent_query", "")).strip()[:200]
        found = find_units(catalogue, query, CANDIDATES + 1) if query else []
        self.has_more_candidates = len(found) > CANDIDATES
        taken = {self.unit.key, *self.unit.parents}
        return [unit for unit in dict.fromkeys([*ticked, *found[:CANDIDATES]]) if unit.key not in taken]

    def clean(self) -> None:
        super().clean()
        if self.errors or WORDING not in self.changed_data:
            return
        read = self.values_of([WORDING])
        for name in read.keys() & {"StartDate", "EndDate"}.intersection(self.changed_data):
            if self.cleaned_data[name] != read[name]:
                self.add_error(name, "Les dates extrêmes que vous avez saisies en donnent une autre.")

    def _was_edited(self, name: str) -> bool:
        """A page from before a field existed does not send it, which must not empty it."""
        return name in self.changed_data and name in self.data

    def parts(self) -> Iterator[tuple[str, forms.Form]]:
        """Every form of the page, with the name of its category."""
        yield "", self
        for category in self.categories:
            for form in (*category.rows, category):
                yield category.category.short_label, form

    def is_valid(self) -> bool:
        return self.is_bound and not any(form.errors for _, form in self.parts())

    @property
    def field_errors(self) -> list[tuple[str, forms.BoundField]]:
        return [(name, field) for name, form in self.parts() for field in form if field.errors]

    def correction(self) -> Correction:
        """Only what was edited."""
        data = self.cleaned_data
        values = self.values_of(filter(self._was_edited, (*_DESCRIPTIVE, WORDING, *PAPER_FIELDS)))
        values |= {header: data[name] for name, header in self._columns.items() if self._was_edited(name)}
        content = reworded(self.unit.content, values)
        management: Json = {
            form.category.value: block or None for form in self.categories if (block := form.block()) != form.stored
        }
        if NEED_AUTHORIZATION in self.changed_data:
            management[NEED_AUTHORIZATION] = data[NEED_AUTHORIZATION]
        parents = None
        if self.moves and (data["removed_parents"] or data["added_parents"]):
            kept = [parent.id for parent in self.node.parents if parent.id not in data["removed_parents"]]
            parents = list(dict.fromkeys([*kept, *data["added_parents"]]))
        return Correction(self.unit.guid, self.unit.version, content, management, parents)


def _boxes(label: str, choices: list[tuple[str, str]]) -> forms.Field:
    return forms.MultipleChoiceField(label=label, choices=choices, widget=forms.CheckboxSelectMultiple, required=False)
