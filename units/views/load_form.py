"""The form that takes a file of units, and says where to file them."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.utils.html import format_html

from units.models import Unit
from units.planning.outcome import DEFAULT_WORKFLOW, UNIT_TYPES
from units.planning.producers import LONGEST_PRODUCER
from units.search.choices import producers_of
from units.search.finder import find_units
from units.store.catalogue import catalogue_of, find_unit
from units.store.cotes import holders
from units.ui.description import CANDIDATES, MORE_CANDIDATES, unit_label
from units.ui.entries import EntryDateField, mode_field, status_field
from vitamadmin.core.french import day, shortened
from vitamadmin.core.words import human_order, reference_key
from vitamadmin.referentials import store
from vitamadmin.web.choices import SearchableChoiceField
from vitamadmin.web.wizard.forms import encoding_field

_AT_TOP = "-"
_RARE = ("workflow", "contract", "encoding")
_OF_ENTRY = ("entry_date", "legal_status", "entry_mode")


class LoadForm(forms.Form):
    file = forms.FileField(
        label="Fichier",
        help_text="Un inventaire tel que vous l’avez (Excel, ODS, CSV), un paquet SEDA ou son bordereau, un tableau "
        "ReSIP, un instrument de recherche EAD, ou des unités en JSON. Le format est reconnu au contenu.",
        error_messages={"required": "Choisissez le fichier à charger."},
        # The load refuses it, and so logs it.
        allow_empty_file=True,
    )
    parent = forms.ChoiceField(label="Classer sous", required=False, widget=forms.RadioSelect)
    under = forms.CharField(
        label="Classer sous",
        help_text="La cote d’un fonds ou d’une série, ou des mots de son intitulé. Vide\xa0: au premier niveau.",
        required=False,
        max_length=200,
        widget=forms.SearchInput,
    )
    # Any text, since a script may name a producer that the list does not offer.
    agency = forms.CharField(
        label="Service producteur",
        help_text="Pour le fichier, ou ses lignes, qui n’en désignent pas.",
        required=False,
        max_length=LONGEST_PRODUCER,
    )
    new_agency = forms.CharField(label="Ou un nouveau producteur", required=False, max_length=LONGEST_PRODUCER)
    update = forms.BooleanField(
        label="Mettre à jour les unités dont la cote est déjà enregistrée",
        help_text="Pour un inventaire corrigé. Une cellule vide ne change rien, et une ligne absente ne supprime rien.",
        required=False,
    )
    entry_date = EntryDateField(
        "Le jour où ces archives sont arrivées. Vide\xa0: celui du bordereau SEDA, s’il y en a un."
    )
    legal_status = status_field("Celui du bordereau SEDA, ou à renseigner plus tard")
    entry_mode = mode_field("Celui du bordereau SEDA, ou à renseigner plus tard")
    workflow = forms.ChoiceField(
        label="Nature du chargement",
        choices=[(name, unit_type.label.capitalize()) for name, unit_type in UNIT_TYPES.items()],
        initial=DEFAULT_WORKFLOW,
        widget=forms.RadioSelect,
    )
    contract = SearchableChoiceField(
        label="Contrat d’entrée",
        help_text="Pour un tableau ou un JSON, qui n’en désignent pas. Un bordereau SEDA porte le sien.",
        required=False,
    )
    encoding = encoding_field()
    # The page asks for it with the confirmation. A script that loads at once gives it here.
    reason = forms.CharField(required=False, max_length=1000, widget=forms.HiddenInput)

    def __init__(self, tenant: int, *data: Any, chosen: Mapping[str, Any], sent: str = "") -> None:
        """`chosen` are earlier `choices`. `sent` names the file that is kept with them."""
        super().__init__(*data)
        self.initial = {**chosen, "parent": chosen.get("under", ""), "under": ""}
        self.initial["entry_date"] = day(chosen.get("entry_date", ""))
        self._catalogue = catalogue_of(tenant)
        self.is_searching = False
        self._offer_contracts(tenant)
        self._offer_producers(tenant, chosen.get("agency", ""))
        self._offer_parents()
        if not self._catalogue.unit_count:
            del self.fields["update"]
        if sent:
            self.keep_file(sent)

    def keep_file(self, name: str) -> None:
        field = self["file"]
        field.field.required, field.label = False, "Remplacer le fichier"
        field.help_text = format_html("«\xa0{}\xa0» est déjà envoyé\xa0: inutile de le choisir de nouveau.", name[:200])

    def _choices(self, name: str, choices: list[tuple[str, str]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices

    def _offer_contracts(self, tenant: int) -> None:
        contracts = sorted(store.names("ingestcontracts", tenant).items())
        self._choices("contract", [("", "Aucun"), *((code, f"{shortened(name)} ({code})") for code, name in contracts)])
        if not contracts:
            self.fields["contract"].widget = forms.HiddenInput()

    def _offer_producers(self, tenant: int, chosen: str) -> None:
        agencies, label = store.names("agencies", tenant), store.producer_labels(tenant)
        codes = {code for code in agencies or producers_of(tenant) if 0 < len(code) <= LONGEST_PRODUCER}
        if codes:
            offered = [(code, shortened(label(code), 120)) for code in (codes | {chosen}) - {""}]
            offered.sort(key=lambda choice: human_order(choice[1]))
            offered.insert(0, ("", "Celui du fichier"))
            typed = self.fields["agency"]
            listed = SearchableChoiceField(
                label=typed.label, help_text=typed.help_text, required=False, choices=offered
            )
            # What the page sends from its search are words to look for, and never the name of a new producer.
            if listed.is_search and ("check" in self.data or not self.is_bound):
                self.fields["agency"] = listed
            else:
                typed.widget = forms.TextInput() if listed.is_search else listed.widget
        if agencies or not codes:
            del self.fields["new_agency"]

    def _offer_parents(self) -> None:
        """A whole id or cote that one unit has needs no choosing. Any other text is a search."""
        query = str(self.data.get("under", "")).strip()[:200]
        chosen = find_unit(self._catalogue, self.data.get("parent", "") if self.is_bound else self.initial["parent"])
        named = self._named(query) if query else []
        found = list(dict.fromkeys([*named, *find_units(self._catalogue, query, CANDIDATES + 1)])) if query else []
        # The candidates of this very search were shown, and one was ticked.
        is_answer = query == self.data.get("searched") and bool(self.data.get("parent"))
        if len(named) == 1 and not is_answer:
            chosen = named[0]
        self.is_searching = bool(query) and len(named) != 1 and not is_answer
        self.query, self._parent = query, chosen
        units = [unit for unit in dict.fromkeys([chosen, *found[:CANDIDATES]]) if unit]
        offered = [(unit.guid, unit_label(unit)) for unit in units]
        self._choices("parent", [*offered, (_AT_TOP, "Aucune unité\xa0: au premier niveau")])
        self.fields["parent"].error_messages["invalid_choice"] = "Cette unité n’existe plus. Choisissez-en une autre."
        if units:
            self.fields["under"].label = "Chercher une autre unité"
            self.fields["under"].help_text = "Par sa cote, ou des mots de son intitulé."
        elif self.data.get("parent", _AT_TOP) == _AT_TOP:
            del self.fields["parent"]
        if len(found) > CANDIDATES:
            self.fields["parent"].help_text = MORE_CANDIDATES
        self._found = bool(found)
        if not self._catalogue.unit_count and not query:
            del self.fields["under"]

    def _named(self, text: str) -> list[Unit]:
        if unit := find_unit(self._catalogue, text):
            return [unit]
        cote = reference_key(text)
        keys = holders(self._catalogue.keys, [cote]).get(cote, []) if cote else []
        return Unit.objects.in_order(sorted(set(keys))[: CANDIDATES + 1])

    @property
    def usual_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name not in _RARE]

    @property
    def rare_fields(self) -> list[forms.BoundField]:
        return [field for field in self.visible_fields() if field.name in _RARE]

    @property
    def has_rare_choice(self) -> bool:
        return any(field.errors or field.value() not in (None, "", DEFAULT_WORKFLOW) for field in self.rare_fields)

    def clean_file(self) -> UploadedFile | None:
        file: UploadedFile | None = self.cleaned_data["file"]
        if file and (file.size or 0) > settings.LIMITS.unit_file_bytes:
            raise forms.ValidationError(settings.LIMITS.exceeded("unit_file_bytes", "Le fichier"))
        return file

    def clean(self) -> None:
        data = self.cleaned_data
        if self.is_searching and not self._found:
            self.add_error("under", f"Aucune unité ne répond à «\xa0{shortened(self.query)}\xa0».")
        if data.get("agency") and data.get("new_agency"):
            self.add_error("new_agency", "Choisissez un producteur dans la liste ou nommez-en un, mais pas les deux.")

    @property
    def choices(self) -> dict[str, Any]:
        """What a load and a check both take, but for what their later steps add."""
        data = self.cleaned_data
        return {name: data.get(name, "") for name in (*_RARE, *_OF_ENTRY)} | {
            "agency": data.get("new_agency") or data.get("agency", ""),
            "under": self._parent.guid if self._parent else "",
            "update": data.get("update", False),
            "asks": True,
        }
