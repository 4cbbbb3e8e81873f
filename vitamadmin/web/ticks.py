"""The boxes ticked in a list of several pages. They last from page to page without JavaScript.

The list's page buttons send its form. The ticks are then set aside as a draft, which the next address names: an
address could not hold many of them.
"""

from collections.abc import Iterable
from typing import Any

import orjson
from django.contrib import messages
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect

from vitamadmin.logbook.drafts import Drafts
from vitamadmin.web.access import TenantRequest

# In an address, the draft that holds the ticks.
TICKS_PARAMETER = "coches"
LOST = "Les cases cochées sur les autres pages ne sont plus connues : cette sélection a expiré. Cochez-les de nouveau."


class Ticks:
    def __init__(self, request: TenantRequest, box_name: str = "") -> None:
        """Only the list itself gives `box_name`. Another page just reads the ticks that its address names."""
        self._request, self._drafts = request, Drafts("ticks", request.actor, request.tenant.number)
        self.draft = request.GET.get(TICKS_PARAMETER, "")
        self.is_lost = False
        self._dropped: list[str] = []
        kept = self._read()
        # What was typed beside the list, by field.
        self.typed: dict[str, str] = kept["typed"]
        # A box that was on the page and is not sent has been unticked.
        shown = set(request.POST.getlist("shown"))
        elsewhere = [value for value in kept["values"] if value not in shown]
        self.values = list(dict.fromkeys([*elsewhere, *request.POST.getlist(box_name)]))

    def _read(self) -> dict[str, Any]:
        if self.draft:
            try:
                with self._drafts.open(self.draft) as file:
                    return dict(orjson.loads(file.read()))
            except FileNotFoundError:
                self.draft, self.is_lost = "", True
                messages.warning(self._request, LOST)
        return {"values": [], "typed": {}}

    @property
    def is_browsing(self) -> bool:
        """Whether the form was sent only to reach another page, or to untick everything."""
        return "page" in self._request.POST or "untick" in self._request.POST

    def browse(self, *typed_names: str) -> HttpResponse:
        """Leads to the page that was asked for. The named fields keep their text."""
        posted, query = self._request.POST, self._request.GET.copy()
        if "untick" in posted:
            self.values = []
        if "page" in posted:
            query["page"] = posted["page"]
        self.typed = {name: posted[name] for name in typed_names if posted.get(name)}
        return redirect(f"{self._request.path}?{self.kept_in(query).urlencode()}")

    def kept_in(self, query: QueryDict) -> QueryDict:
        """Sets the ticks aside, and gives the query from which a page finds them."""
        query = without_ticks(query)
        if self.values or self.typed:
            query[TICKS_PARAMETER] = self._drafts.add(orjson.dumps({"values": self.values, "typed": self.typed}))
        return query

    def untick(self, values: Iterable[str]) -> None:
        """For values that may no longer be ticked, wherever they are in the list."""
        dropped = set(values)
        self.values = [value for value in self.values if value not in dropped]
        self._dropped = sorted(dropped)

    def context(self, boxes: Iterable[str]) -> dict[str, Any]:
        """For components/ticks.html. `boxes` are the values of those on this page."""
        # What was dropped counts as shown and unticked, since the draft in the address still holds it.
        shown, ticked = [*boxes, *self._dropped], set(self.values)
        return {"draft": self.draft, "shown": shown, "ticked": ticked, "elsewhere": len(ticked.difference(shown))}


def without_ticks(query: QueryDict) -> QueryDict:
    query = query.copy()
    query.pop(TICKS_PARAMETER, None)
    return query
