"""A file of units on its way to be loaded. Only an inventory goes through the steps of its sheet and its columns."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, BinaryIO

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from rules.history import current_entries
from units.formats.detection import is_inventory
from units.formats.inventory.columns import INVENTORY, InventoryKind
from units.formats.inventory.sheets import read_sheet
from units.planning.outcome import DEFAULT_WORKFLOW
from vitamadmin.core.tables import Table, TableError
from vitamadmin.web.access import TenantRequest
from vitamadmin.web.wizard import Progress, Visit, Wizard

# The parameter that names the `Progress` of a file that has been sent.
SENT = "envoi"


class LoadWizard(Wizard):
    """`Progress.choices` are those of `LoadForm`. Each of its answers is a value, with its question and its label."""

    kind = INVENTORY
    route = "units:load"
    title = "Chargement"
    frame = "units/base.html"
    advice = "Les autres colonnes sont gardées sous leur en-tête\xa0: rien n’est perdu."
    later_steps = {"check": "Contrôle et chargement"}

    def read(self, data: bytes, sheet: str, encoding: str) -> Table:
        return read_sheet(data, settings.LIMITS, sheet=sheet, encoding=encoding)

    def kind_for(self, visit: Visit) -> InventoryKind:
        entries = current_entries(visit.request.tenant.number)
        return InventoryKind.of(entries, updates=bool(visit.progress.choices.get("update")))

    def follow(self, visit: Visit, progress: Progress) -> HttpResponse:
        return self.check(visit.request, progress)

    def check(self, request: TenantRequest, progress: Progress) -> HttpResponse:
        return redirect(reverse("units:check", query={SENT: self.shelf(request).save(progress)}))

    def start(self, request: TenantRequest, filename: str, file: BinaryIO, choices: dict[str, Any]) -> HttpResponse:
        limits, encoding = settings.LIMITS, choices["encoding"]
        if is_inventory(file, limits, encoding):
            file.seek(0)
            # The check names the cause, as it does for any other format.
            with suppress(TableError):
                return self.begin(request, filename, file.read(limits.table_bytes + 1), encoding, choices)
        return self.check(request, self.keep(request, filename, file, choices))

    def resume(self, request: TenantRequest, progress: Progress, choices: dict[str, Any]) -> HttpResponse:
        """The same file with other choices. Its columns and its answers stand, unless its encoding changes."""
        if (progress.layout or progress.answers) and choices["encoding"] == progress.choices.get("encoding"):
            return self.check(request, replace(progress, choices={**progress.choices, **choices}))
        with self.shelf(request).open(progress) as file:
            return self.start(request, progress.filename, file, choices)

    def keep(self, request: TenantRequest, filename: str, file: BinaryIO, choices: dict[str, Any]) -> Progress:
        file.seek(0)
        return replace(self.shelf(request).begin(filename, file), choices=choices)

    def context(self, step: str, progress: Progress | None = None, progress_id: str = "") -> dict[str, Any]:
        """The first step comes back with the file, which need not be sent again."""
        context = super().context(step, progress, progress_id)
        form = reverse(self.route, query={SENT: progress_id} if progress_id else None)
        has_columns = progress and (progress.rows_id or progress.sheets)
        steps = [item for item in context["steps"][1:] if has_columns or item[0] != "columns"]
        return context | {"steps": [("file", "Fichier", form), *steps], "form_url": form}


WIZARD = LoadWizard()


def options_of(progress: Progress) -> dict[str, Any]:
    """What `check_units` and `load_units` both take."""
    return {
        "workflow": DEFAULT_WORKFLOW,
        **progress.choices,
        "layout": progress.layout.as_json() if progress.layout else {},
        "answers": {key: answer["value"] for key, answer in progress.answers.items()},
    }
