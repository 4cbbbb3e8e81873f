"""The search as an address holds it: read into criteria, and written back for the links of other pages."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.http import QueryDict
from django.urls import reverse

from rules.choices import offer_rules
from rules.domain.entries import Entries
from rules.on_demand import EntriesOnDemand
from units.domain.description import FINAL_ACTIONS, LEVELS
from units.domain.ends import (
    CONFLICT,
    HELD,
    LAST_DAY,
    NO_RULE,
    NO_START,
    NOT_DATED,
    OPEN_HOLD,
    UNLIMITED,
    end_label,
    is_date,
)
from units.domain.inheritance import DESTROY, KEEP
from units.domain.tallies import TallyKind
from units.models import Catalogue, Load, Unit
from units.search.choices import CarriedRules, find_load, producers_of
from units.search.criteria import ANY_END, BY_KEY, FIRST_DAY, UNDATED, Criteria, Ordering, Sort, Span
from units.search.visibility import Visibility
from units.views.paging import COUNT_PARAMETER
from vitamadmin.core.french import day, fold, shortened
from vitamadmin.core.words import human_order, search_words
from vitamadmin.referentials.store import producer_labels
from vitamadmin.web.choices import TICKED, Choices, SearchableChoiceField
from vitamadmin.web.forms import DayField
from vitamadmin.web.ticks import TICKS_PARAMETER

NO_AGENCY = "(aucun)"
ACTIONS = {"elimination": DESTROY, "conservation": KEEP, "gel": HELD, "conflit": CONFLICT, "non-declare": ""}
DEADLINES = {"dua": TallyKind.APPRAISAL, "communicabilite": TallyKind.ACCESS}
REASONS = {
    "debut-inconnu": NO_START,
    "arbre": NOT_DATED,
    "sans-duree": OPEN_HOLD,
    "illimitee": UNLIMITED,
    "sans-regle": NO_RULE,
}
UNDATED_SPANS = {"toutes": UNDATED} | {name: Span(mark, mark) for name, mark in REASONS.items()}
SORTS = {
    "cote": Sort.COTE,
    "intitule": Sort.TITLE,
    "chemin": Sort.PATH,
    "dua": Sort.APPRAISAL,
    "sort_final": Sort.FINAL_ACTION,
    "communicabilite": Sort.ACCESS,
}
_UNKNOWN = {"invalid_choice": "« %(value)s » ne fait pas partie des choix proposés."}


def _ordering(name: str) -> Ordering:
    return Ordering(SORTS[name.removeprefix("-")], name.startswith("-"))


def cote_order(query: QueryDict) -> Ordering | None:
    """For the lists that only sort by cote."""
    name = query.get("sort", "")
    return _ordering(name) if name in ("cote", "-cote") else None


def sort_headings(order: Ordering | None) -> dict[str, dict[str, str]]:
    """For each column: how the list is sorted by it, if it is, and what its link asks for."""
    sort, descending = order or BY_KEY
    current = "descending" if descending else "ascending"
    return {
        name: {
            "state": current if item is sort else "",
            "next": f"-{name}" if item is sort and not descending else name,
        }
        for name, item in SORTS.items()
    }


def agency_label(agency: str) -> str:
    return agency or "Sans service producteur"


class AddressForm(forms.Form):
    """A parameter that is misspelt or repeated is refused: ignoring it would widen the answer without a word."""

    data: QueryDict
    # What its list reads by itself.
    other_parameters = {"page", "export", "inventaire", COUNT_PARAMETER, TICKS_PARAMETER}

    def clean(self) -> dict[str, Any]:
        for name, values in self.data.lists():
            is_tick = isinstance(self.fields.get(name.removesuffix(TICKED)), SearchableChoiceField)
            if name not in self.fields and name not in self.other_parameters and not is_tick:
                self.add_error(None, f"L’adresse contient un paramètre inconnu : « {shortened(name, 40)} ».")
            elif len(values) > 1:
                self.add_error(None, f"L’adresse contient plusieurs fois le paramètre « {name} ».")
        return self.cleaned_data


class AgencyField(SearchableChoiceField):
    """Gives None for all producers, and an empty text for the units that have none."""

    def __init__(self) -> None:
        unknown = {"invalid_choice": "Aucune unité n’a « %(value)s » pour service producteur."}
        super().__init__(
            label="Service producteur", required=False, empty_value=None, error_messages=unknown, takes_lone_match=True
        )
        self.coerce = lambda value: "" if value == NO_AGENCY else value

    def offer_shown(self, visibility: Visibility) -> None:
        self.offer(visibility.catalogue.tenant, visibility.agencies if visibility.hides else None)

    def offer(self, tenant: int, only: set[str] | None = None) -> None:
        label = producer_labels(tenant)
        offered = sorted(producers_of(tenant) if only is None else only, key=lambda code: fold(label(code)))
        self.choices = [
            ("", "Tous"),
            *((name or NO_AGENCY, shortened(agency_label(label(name)))) for name in offered),
        ]


def _choice(label: str, choices: dict[str, str], **options: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices.items(), required=False, error_messages=_UNKNOWN, **options)


class SearchForm(AddressForm):
    q = forms.CharField(label="Intitulé, description ou cote", max_length=200, required=False, widget=forms.SearchInput)
    producteur = AgencyField()
    niveau = _choice("Niveau", {"": "Tous"} | LEVELS)
    sort_final = _choice("Sort final", {"": "Tous"} | {name: FINAL_ACTIONS[code] for name, code in ACTIONS.items()})
    regle = SearchableChoiceField(
        label="Règle",
        required=False,
        takes_lone_match=True,
        error_messages={"invalid_choice": "La règle « %(value)s » n’est pas dans le référentiel."},
    )
    portee = _choice("Origine de la règle", {"": "Portée ou héritée", "1": "Portée seulement"})
    echeance = _choice("Échéance", {"dua": "Fin de DUA", "communicabilite": "Communicabilité"})
    du = DayField(label="Du", required=False)
    au = DayField(label="Au", required=False)
    sans_date = _choice(
        "Ou sans date calculable",
        {"": "—", "toutes": "Quelle qu’en soit la raison"} | {name: end_label(mark) for name, mark in REASONS.items()},
    )
    branche = forms.CharField(required=False, strip=False, widget=forms.HiddenInput)
    chargement = forms.CharField(required=False, widget=forms.HiddenInput)
    tout = _choice("Toutes les unités", {"1": "Oui"}, widget=forms.HiddenInput)
    sort = forms.ChoiceField(
        choices=[(sign + name, name) for name in SORTS for sign in ("", "-")],
        required=False,
        widget=forms.HiddenInput,
        error_messages={"invalid_choice": "Le tri « %(value)s » n’existe pas."},
    )

    def __init__(self, data: QueryDict, catalogue: Catalogue, visibility: Visibility | None = None) -> None:
        super().__init__(data)
        self._visibility = visibility or Visibility(catalogue)
        self.catalogue = catalogue
        agency, rule = self.fields["producteur"], self.fields["regle"]
        assert isinstance(agency, AgencyField)
        agency.offer_shown(self._visibility)
        self._entries = EntriesOnDemand(catalogue.tenant)
        # Under a contract, all of them: their use would tell of hidden units.
        among = None if self._visibility.hides else CarriedRules(catalogue.tenant)
        offer_rules(rule, self._entries, self._rule_choices, among=among)

    def _rule_choices(self, entries: Entries) -> Choices:
        """With the rule that the address names, even if no unit carries it."""
        rules = {entry.rule for entry in (*entries.values(), self._entries.get(self.data.get("regle") or "")) if entry}
        ordered = sorted(rules, key=lambda item: (human_order(item.id), item.id))
        return [
            ("", "Toutes"),
            *((item.id, f"{item.id} – {shortened(item.title, 60)} ({item.duration_label})") for item in ordered),
        ]

    def clean_q(self) -> tuple[str, ...]:
        words = tuple(search_words(self.cleaned_data["q"]))
        if self.cleaned_data["q"] and not words:
            raise forms.ValidationError("Saisissez au moins un mot ou un nombre.")
        return words

    def clean_branche(self) -> Unit | None:
        guid = self.cleaned_data["branche"]
        unit = self._visibility.find(guid) if guid else None
        if guid and unit is None:
            raise forms.ValidationError(f"Branche introuvable : aucune unité n’a l’identifiant « {shortened(guid)} ».")
        return unit

    def clean_chargement(self) -> Load | None:
        name = self.cleaned_data["chargement"]
        load = find_load(self.catalogue.tenant, name) if name else None
        if name and load is None:
            raise forms.ValidationError(f"L’opération « {shortened(name)} » n’a chargé aucune unité ici.")
        return load

    def clean(self) -> dict[str, Any]:
        values = super().clean()
        first, last = values.get("du"), values.get("au")
        if first and last and first > last:
            self.add_error("au", "Cette date précède le début de la période.")
        if (first or last) and values.get("sans_date"):
            self.add_error("sans_date", "Choisissez soit une période, soit l’absence de date.")
        if values.get("portee") and not self["regle"].data:
            self.add_error("regle", "Choisissez la règle que les unités doivent porter.")
        return values

    def criteria(self) -> Criteria:
        """With none, the roots: the way into the tree."""
        values = self.cleaned_data
        span: Span | None = UNDATED_SPANS.get(values["sans_date"])
        if values["du"] or values["au"]:
            span = Span(str(values["du"] or FIRST_DAY), str(values["au"] or LAST_DAY))
        on_access = DEADLINES.get(values["echeance"]) is TallyKind.ACCESS
        rule = values["regle"] or None
        load = values["chargement"]
        branch = values["branche"]
        criteria = Criteria(
            words=values["q"],
            cote=self["q"].data if values["q"] else "",
            level=values["niveau"] or None,
            load=(load.first_key, load.last_key) if load else None,
            branch=branch.key if branch else None,
            carried_rule=rule if values["portee"] else None,
            agency=values["producteur"],
            rule=None if values["portee"] else rule,
            final_action=ACTIONS.get(values["sort_final"]),
            appraisal=None if on_access else span,
            access=span if on_access else None,
        )
        return criteria if values["tout"] or criteria != Criteria() else Criteria(roots=True)

    def order(self) -> Ordering | None:
        name = self.cleaned_data["sort"]
        return _ordering(name) if name else None


def deadline_url(kind: TallyKind, span: Span, final_action: str | None = None, agency: str | None = None) -> str:
    """The list of the units whose end lies in `span`."""
    query = {
        "producteur": NO_AGENCY if agency == "" else agency,
        "sort_final": _name_in(ACTIONS, final_action),
        "echeance": None if span == ANY_END else _name_in(DEADLINES, kind),
    }
    if not is_date(span.last):
        query["sans_date"] = _name_in(UNDATED_SPANS, span)
    elif span.first == FIRST_DAY:
        query["au"] = day(span.last)
    else:
        query["du"] = day(span.first)
        query["au"] = None if span.last == LAST_DAY else day(span.last)
    given = {name: value for name, value in query.items() if value}
    return f"{reverse('units:list')}?{urlencode(given or {'tout': '1'})}"


def _name_in(choices: Mapping[str, object], value: object) -> str | None:
    return next((name for name, choice in choices.items() if choice == value), None)
