"""All that has happened to a unit: its load, its corrections, and the changes of duration of its rules."""

from rules.history import history_of
from rules.operations.importing import IMPORT_RULES
from units.domain.lineage import Node
from units.formats.life_cycle import LifeCycleEvent
from units.models import Change, Unit
from units.search.visibility import Visibility
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.storage.bulk import read_rows
from vitamadmin.storage.lookups import Among


def life_cycle_events(unit: Unit, node: Node, visibility: Visibility) -> list[LifeCycleEvent]:
    """Oldest first. Nothing in them names a unit that the reader may not see."""
    changes = list(Change.objects.filter(unit=unit.key).order_by("version"))
    load = Operation.objects.defer("events", "result", "files").get(id=unit.load, tenant=unit.tenant)
    operations = Operation.objects.filter(Among("id", [change.operation_id for change in changes]))
    workflows = {name: WORKFLOWS[code] for name, code in read_rows(operations, ["id", "workflow"])}
    later = [
        LifeCycleEvent(c.operation_id, workflows[c.operation_id], c.date, c.author, c.reason, c.before, c.after)
        for c in changes
    ]
    later += _changes_of_duration(unit.tenant, node, since=load.updated)
    first = LifeCycleEvent(
        load.id, WORKFLOWS[load.workflow], load.updated, load.author, load.reason, {}, {}, load.subject
    )
    found = [first, *sorted(later, key=lambda happening: happening.date)]
    return [_masked(happening, visibility) for happening in found] if visibility.hides else found


def _masked(happening: LifeCycleEvent, visibility: Visibility) -> LifeCycleEvent:
    """A reason, or a file's name, is about a whole operation, so it may tell of other units."""
    before, after = happening.before, happening.after
    if "parents" in after:
        shown = visibility.shown_ids({guid for side in (before, after) for guid, _ in side["parents"]})
        before, after = (side | {"parents": [p for p in side["parents"] if p[0] in shown]} for side in (before, after))
    return happening._replace(reason="", source="", before=before, after=after)


def _changes_of_duration(tenant: int, node: Node, since: str) -> list[LifeCycleEvent]:
    rule_ids = {entry.name for entries in node.inherited for entry in entries if entry.is_rule}
    found: dict[int, LifeCycleEvent] = {}
    for episode in history_of(tenant, rule_ids):
        version, before, after = episode.version, episode.before, episode.after
        if before and after and before.rule.duration != after.rule.duration and version.created >= since:
            signature = (version.operation_id, IMPORT_RULES, version.created, version.author, version.reason)
            happening = found.setdefault(
                version.number, LifeCycleEvent(*signature, {"durations": {}}, {"durations": {}})
            )
            happening.before["durations"][after.rule.id] = before.rule.duration_label
            happening.after["durations"][after.rule.id] = after.rule.duration_label
    return list(found.values())
