"""For the Journal's search: the imports, corrections and restorations that added, changed or removed a rule."""

from collections.abc import Mapping

import orjson
from django.urls import reverse

from rules.addresses import id_at
from rules.history import RULE_FIELDS, Episode, history_of
from rules.models import Revision
from vitamadmin.core.french import counted, fold, shortened
from vitamadmin.core.words import human_order, title_test
from vitamadmin.logbook.models import Operation
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among
from vitamadmin.web.logbook.trails import MOST_TRACED, Sought, Traced, Trail

_TITLE = RULE_FIELDS.index("title")


def rule_trail(sought: Sought) -> Trail:
    tenant, text = sought.tenant, sought.text
    titles = _titles_ever(tenant)
    # A rule's page sends its address, since an id may be too long, or too odd, to be typed.
    linked = id_at(text, titles)
    identified = [linked] if linked in titles else [rule_id for rule_id in titles if fold(rule_id) == fold(text)]
    rule_ids = {*identified, *_titled(titles, sought)}
    if len(rule_ids) > MOST_TRACED:
        return Trail(gap=f"{counted(len(rule_ids), 'règle')} ont ces mots dans leur intitulé.")
    if not rule_ids:
        return Trail()
    episodes = history_of(tenant, rule_ids)
    latest = {episode.rule.id: episode for episode in reversed(episodes)}
    return Trail(
        traced=[_traced(rule_id, latest[rule_id]) for rule_id in sorted(latest, key=human_order)],
        operation_ids={episode.version.operation_id for episode in episodes},
        followed_ids=_redating(episodes),
        by_reference=bool(identified),
    )


def _titles_ever(tenant: int) -> dict[str, set[str]]:
    """By id, for every rule that the tenant has or once had."""
    titles: dict[str, set[str]] = {}
    for rule_id, after in read_rows(Revision.objects.filter(tenant=tenant), ["rule_id", "after"]):
        if cells := orjson.loads(after):
            titles.setdefault(rule_id, set()).add(cells[_TITLE])
    return titles


def _titled(titles: Mapping[str, set[str]], sought: Sought) -> list[str]:
    is_sought = title_test(sought.text, partial=sought.partial)
    return [rule_id for rule_id in titles if any(map(is_sought, titles[rule_id]))]


def _traced(rule_id: str, latest: Episode) -> Traced:
    label = f"la règle {shortened(rule_id)} « {shortened(latest.rule.title)} »"
    return Traced(label, reverse("rules:detail", args=[rule_id]), "" if latest.after else "supprimée")


def _redating(episodes: list[Episode]) -> set[str]:
    """The imports that changed the duration of one of these rules while units carried it."""
    changes = [episode for episode in episodes if episode.changes_duration]
    imports = Operation.objects.filter(Among("id", {episode.version.operation_id for episode in changes}))
    used = {operation.id: operation.result["used"]["updated"] for operation in imports.only("result")}
    return {
        episode.version.operation_id for episode in changes if episode.rule.id in used[episode.version.operation_id]
    }
