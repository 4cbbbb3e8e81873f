"""A file beside what the tenant already holds: its rules, and its units by id or by cote."""

from collections.abc import Iterable
from functools import partial

import orjson

from rules.domain.entries import NO_NOTE, RuleEntry
from units.domain.checks import Finding
from units.domain.description import COTE, cote_keys
from units.domain.faults import LoadFault, Problem
from units.formats.options import LoadOptions, ReaderContext
from units.planning.plan import LoadContext, LoadPlan, StoredUnits
from units.planning.spool import SpooledUnit
from vitamadmin.core.french import counted, enumeration
from vitamadmin.core.quoting import quoted
from vitamadmin.core.words import reference_key

_NAMED = 3


def reader_context(options: LoadOptions, against: LoadContext) -> ReaderContext:
    hidden = set(options.created_rules)
    entries = {
        rule_id: RuleEntry(rule, against.notes.get(rule_id, NO_NOTE))
        for rule_id, rule in against.rules.items()
        if rule_id not in hidden
    }
    taken = {*entries, *against.former_rule_ids} - hidden
    return ReaderContext(options, entries, taken, against.agencies, against.producers, partial(_ids, against.stored))


def units_named(stored: StoredUnits, references: Iterable[str]) -> dict[str, list[int]]:
    """An id prevails over a cote. A reference that names no unit is left out."""
    cotes = {reference: reference_key(reference) for reference in references}
    holders = stored.with_cotes(set(cotes.values()) - {""})
    by_cote = {reference: sorted(set(holders[cote])) for reference, cote in cotes.items() if cote in holders}
    return by_cote | {guid: [key] for guid, key in stored.keys(cotes).items()}


def _ids(stored: StoredUnits, references: Iterable[str]) -> dict[str, list[str]]:
    named = units_named(stored, references)
    nodes = stored.nodes({key for keys in named.values() for key in keys})
    return {reference: [nodes[key].id for key in keys] for reference, keys in named.items()}


def find_parent(stored: StoredUnits, reference: str) -> int | Finding:
    """The key of the unit that has this id or this cote, or why there is not exactly one."""
    keys = units_named(stored, [reference]).get(reference, [])
    if len(keys) == 1:
        return keys[0]
    subject = f"Impossible de classer sous {quoted(reference)}"
    if not keys:
        return Problem.PARENT_NOT_FOUND, f"{subject} : aucune unité n’a cet identifiant ni cette cote."
    nodes = stored.nodes(keys[:_NAMED])
    named = [f"{quoted(nodes[key].title)} ({nodes[key].id})" for key in keys[:_NAMED]]
    cause = f"{counted(len(keys), 'unité')} ont cette cote, dont {enumeration(named)}"
    return Problem.AMBIGUOUS_ATTACHMENT, f"{subject} : {cause}. Désignez la bonne par son identifiant."


def stored_cotes(plan: LoadPlan, stored: StoredUnits) -> dict[int, list[int]]:
    """By position in the file, the stored units that have a cote of that unit."""
    found: dict[int, list[int]] = {}
    start, content = 0, SpooledUnit._fields.index("content")
    for chunk in plan.spool.chunks():
        cotes = {
            position: cote_keys(orjson.loads(row[content]))
            for position, row in enumerate(chunk, start)
            if COTE in row[content]
        }
        start += len(chunk)
        holders = stored.with_cotes({cote for keys in cotes.values() for cote in keys})
        for position, keys in cotes.items() if holders else ():
            if units := [key for cote in keys for key in holders.get(cote, ())]:
                found[position] = sorted(set(units))
    return found


def adopt_rules(plan: LoadPlan, entries: Iterable[RuleEntry]) -> None:
    """Lets the units be checked as if these rules existed. None ever takes the place of a stored rule."""
    for entry in entries:
        rule, stored = entry.rule, plan.rules.get(entry.rule.id)
        if stored is None:
            plan.rules[rule.id] = rule
            plan.new_rules.append(entry)
        elif (stored.category, stored.duration) != (rule.category, rule.duration):
            cause = f"La règle {quoted(rule.id)} ne peut pas être créée : une autre a déjà cet identifiant."
            plan.faults.append(LoadFault(Problem.INCONSISTENT_RULE, cause))
