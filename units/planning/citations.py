"""What a manifest cites beside parents: the units of its relations, and stored object groups, as Vitam allows."""

from collections.abc import Callable, Sequence

from units.domain.faults import LoadFault, Problem
from units.domain.objects import ENTERED_BY, OPENS_GROUP, ObjectRow, details_of, marked
from units.formats.package import Attachment, notify, tolerate
from units.formats.seda_extras import STAYS_IN_FILE
from units.planning.plan import GroupHolder, LoadPlan, StoredGroup, StoredUnits
from vitamadmin.core.french import counted
from vitamadmin.core.quoting import quoted


def name_relations(plan: LoadPlan, position_of: Callable[[str], int | None]) -> None:
    """Fills `plan.related_ids`."""
    for name, line in plan.package.related.items():
        position = position_of(plan.package.aliases.get(name, name))
        if position is None:
            message = f"une relation cite {quoted(name)}, qui n’est pas dans le bordereau ; elle reste telle quelle."
            notify(plan.package, line, message)
        else:
            plan.related_ids[name] = plan.graph.ids[position] if position >= 0 else plan.stored_parents[~position].id


def join_stored_groups(
    plan: LoadPlan, stored: StoredUnits, attached: dict[str, int], agency: str, usages: set[str] | None
) -> None:
    """Fills `plan.stored_groups`. `attached` has the key of the unit for which each attachment stands.

    `agency` is the manifest's producer, and `usages` are those that its contract lets it add, if it limits them.
    """
    package = plan.package
    adding = [item for item in package.attachments if item.object_group and attached.get(item.name)]
    if not adding and not package.existing_groups:
        return
    holders = stored.group_holders(package.existing_groups, [attached[item.name] for item in adding])
    by_key = {holder.key: holder for holder in holders}
    by_group: dict[str, list[GroupHolder]] = {}
    for unit in holders:
        by_group.setdefault(unit.object_group, []).append(unit)
    groups = {guid: _stored_group(guid, units) for guid, units in by_group.items() if guid}
    for guid, line in package.existing_groups.items():
        if guid in package.objects or guid not in groups:
            message = f"DataObjectGroupExistingReferenceId ne désigne aucun groupe enregistré : {quoted(guid)}."
            plan.faults.append(LoadFault(Problem.PARENT_NOT_FOUND, message, line))
        else:
            plan.stored_groups[guid] = groups[guid]
    for attachment in adding:
        holder, name = by_key.get(attached[attachment.name]), attachment.object_group
        if holder is None or not holder.object_group:
            _leave_out(plan, attachment, Problem.FORBIDDEN_PARENT, "l’unité enregistrée n’a pas de groupe d’objets")
        elif holder.agency != agency:
            cause = f"l’unité enregistrée a un autre service producteur, {quoted(holder.agency)}"
            _leave_out(plan, attachment, Problem.OTHER_PRODUCERS_GROUP, cause)
        elif usages is not None and not usages.issuperset(item.usage for item in package.objects.get(name, ())):
            cause = "le contrat d’entrée ne permet pas d’ajouter cet usage (DataObjectVersion)"
            _leave_out(plan, attachment, Problem.USAGE_NOT_ADDABLE, cause)
        elif name not in plan.stored_groups:
            plan.stored_groups[name] = groups[holder.object_group]
            plan.stored_groups[name].added.extend(package.object_rows(name))
            package.agency = agency
            added = counted(len(package.objects.get(name, ())), "objet est ajouté", "objets sont ajoutés")
            notify(package, attachment.line, f"{added} à une unité déjà enregistrée.")
        elif plan.stored_groups[name].id != holder.object_group:
            _leave_out(plan, attachment, Problem.MANIFEST_FAULT, "ils sont déjà ajoutés à un autre groupe")


def _stored_group(guid: str, holders: Sequence[GroupHolder]) -> StoredGroup:
    """A unit loaded from JSON may name the group, yet hold none of its objects: it is then left as it is."""
    holders = [holder for holder in holders if holder.objects] or holders
    first = holders[0]
    objects: list[ObjectRow] = list(first.objects)
    if objects and ENTERED_BY not in details_of(objects[0]):
        objects = [marked(row, {ENTERED_BY: first.load}) for row in objects]
        objects[0] = marked(objects[0], {OPENS_GROUP: True})
    return StoredGroup(guid, [holder.key for holder in holders], objects, [])


def _leave_out(plan: LoadPlan, attachment: Attachment, problem: Problem, cause: str) -> None:
    """Vitam refuses. So do we, unless the file also brings units: those have always been loaded."""
    objects = f"objets de {quoted(attachment.object_group)} ne peuvent pas être ajoutés : {cause}."
    fault = LoadFault(problem, f"Les {objects}", attachment.line, unit=attachment.name)
    if plan.count:
        notify(plan.package, attachment.line, f"les {objects} {STAYS_IN_FILE}")
        # A program reads no notice: it learns of this from the logbook and the transfer reply.
        tolerate(plan.package, fault)
    else:
        plan.faults.append(fault)
