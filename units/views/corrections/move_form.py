"""Moving units to another parent."""

from django import forms
from django.utils.html import format_html

from units.operations.mass_plan import MassCorrection
from units.search.finder import find_units
from units.store.catalogue import find_unit
from units.ui.description import CANDIDATES, MORE_CANDIDATES, unit_label
from units.views.corrections.order_form import OrderForm
from vitamadmin.core.french import shortened


class MoveForm(OrderForm):
    title = "Reclasser"
    intro = (
        "Chaque unité choisie emporte son contenu. Si vous avez choisi un dossier et ses pièces, "
        "les pièces sortiront du dossier pour aller, elles aussi, sous le nouveau parent."
    )
    confirm_label = "Reclasser"
    # The title of the new parent, if it is a piece.
    item_above = ""
    query = forms.CharField(
        label="Chercher le parent",
        help_text="Par des mots de son intitulé, sa cote ou son identifiant.",
        max_length=200,
        widget=forms.SearchInput,
    )
    parent = forms.ChoiceField(label="Parent", widget=forms.RadioSelect)
    mode = forms.ChoiceField(
        label="Que faire des unités ?",
        choices=[
            ("replace", "Les déplacer sous ce parent, en quittant tous les autres"),
            ("add", "Les rattacher aussi à ce parent, en gardant les autres"),
            ("pull", "Les détacher de ce parent"),
        ],
        initial="replace",
        widget=forms.RadioSelect,
    )

    def prepare(self) -> None:
        query = str(self.data.get("query", "")).strip()[:200]
        chosen = find_unit(self.catalogue, self.data.get("parent", ""))
        found = find_units(self.catalogue, query, CANDIDATES + 1) if query else []
        candidates = [(unit.guid, unit_label(unit)) for unit in dict.fromkeys([chosen, *found[:CANDIDATES]]) if unit]
        self.offer("parent", candidates)
        if len(found) > CANDIDATES:
            self.fields["parent"].help_text = MORE_CANDIDATES
        if chosen and chosen.level == "Item" and self.data.get("mode") != "pull":
            self.item_above = chosen.title
        if not chosen:
            # So far it is a search, which is no mistake.
            self.is_bound = False
            self.initial = {"query": query}
        if not candidates:
            del self.fields["parent"], self.fields["mode"]
            if query:
                self.fields["query"].help_text = format_html("Aucune unité ne répond à « {} ».", shortened(query))

    def order(self) -> MassCorrection:
        mode = self.cleaned_data["mode"]
        move = {"target": self.target, "add": [], "pull": [], "replace": mode == "replace"}
        move["pull" if mode == "pull" else "add"] = [self.cleaned_data["parent"]]
        return MassCorrection(moves=[move])
