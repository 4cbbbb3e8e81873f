"""All that has happened to a unit: its load, its corrections, and the changes of duration of its rules."""

from rules.history import history_of
from rules.operations.importing import IMPORT_RULES
from units.domain.lineage import Node
from units.formats.life_cycle import Json, LifeCycleEvent, diff
from units.models import Change, Unit
from units.search.visibility import Visibility
from vitamadmin.logbook.models import Operation
from vitamadmin.logbook.workflows import WORKFLOWS
from vitamadmin.storage.lookups import Among


def life_cycle_events(unit: Unit, node: Node, visibility: Visibility) -> list[LifeCycleEvent]:
    """Oldest first. Nothing in them names a unit that the reader may not see."""
    load = Operation.objects.defer("events", "result", "files").get(id=unit.load, tenant=unit.tenant)
    creation = LifeCycleEvent(
        operation_id=load.id,
        kind=WORKFLOWS[load.workflow],
        date=load.updated,
        author=load.author,
        reason=load.reason,
        before={},
        after={},
        source=load.subject,
    )
    later = {event.operation_id: event for event in _corrections(unit)}
    for event in _changes_of_duration(unit.tenant, node, since=load.updated):
        # The import that changed the duration may also have made the unit follow its typology.
        same = later.get(event.operation_id, event)
        later[event.operation_id] = same._replace(before=same.before | event.before, after=same.after | event.after)
    events = [creation, *sorted(later.values(), key=lambda event: event.date)]
    return [_masked(event, visibility) for event in events] if visibility.clearance.hides else events


def manifest_steps(unit: Unit) -> list[Json]:
    """The events in the steps of its load, if it came in a manifest. A load logged without steps gives none."""
    load = Operation.objects.defer("files").get(id=unit.load, tenant=unit.tenant)
    has_steps = any(event["evParentId"] for event in load.events)
    return list(load.events) if has_steps and load.result.get("format", "").startswith("SEDA") else []


def diff_made_by(operation_id: str) -> str:
    """What the correction of one unit changed, as Vitam's `#diff`."""
    change = Change.objects.filter(operation_id=operation_id).first()
    return diff(change.before, change.after) if change else ""


def _corrections(unit: Unit) -> list[LifeCycleEvent]:
    changes = list(Change.objects.filter(unit=unit.key).order_by("version"))
    operations = Operation.objects.filter(Among("id", [change.operation_id for change in changes]))
    workflows = dict(operations.values_list("id", "workflow"))
    return [
        LifeCycleEvent(
            operation_id=change.operation_id,
            kind=WORKFLOWS[workflows[change.operation_id]],
            date=change.date,
            author=change.author,
            reason=change.reason,
            before=change.before,
            after=change.after,
        )
        for change in changes
    ]


def _changes_of_duration(tenant: int, node: Node, since: str) -> list[LifeCycleEvent]:
    rule_ids = {entry.name for entries in node.inherited for entry in entries if entry.is_rule}
    by_version: dict[int, LifeCycleEvent] = {}
    for episode in history_of(tenant, rule_ids):
        version, before, after = episode.version, episode.before, episode.after
        if not before or not after or before.rule.duration == after.rule.duration or version.created < since:
            continue
        if version.number not in by_version:
            by_version[version.number] = LifeCycleEvent(
                operation_id=version.operation_id,
                kind=IMPORT_RULES,
                date=version.created,
                author=version.author,
                reason=version.reason,
                before={"durations": {}},
                after={"durations": {}},
            )
        event = by_version[version.number]
        event.before["durations"][after.rule.id] = before.rule.duration_label
        event.after["durations"][after.rule.id] = after.rule.duration_label
    return list(by_version.values())


def _masked(event: LifeCycleEvent, visibility: Visibility) -> LifeCycleEvent:
    """A reason, or a file's name, is about a whole operation, so it may tell of other units."""
    event = event._replace(reason="", source="")
    if "parents" not in event.after:
        return event
    shown = visibility.shown_ids({guid for guid, _ in (*event.before["parents"], *event.after["parents"])})
    return event._replace(
        before=_with_parents_among(event.before, shown), after=_with_parents_among(event.after, shown)
    )


def _with_parents_among(side: Json, shown: set[str]) -> Json:
    return side | {"parents": [[guid, name] for guid, name in side["parents"] if guid in shown]}
