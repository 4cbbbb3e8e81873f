"""What a typology writes on a unit: ordinary Vitam declarations, and a record of them in the unit's description.

The record tells these from what someone typed. A value that differs from it was changed by hand, by whatever way in,
and from then on stays out of the record, so that it never follows the typology again unasked.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

from rules.domain.entries import Alternative, Entries, RuleEntry
from rules.domain.rule import Category
from rules.domain.typologies import Typology, typology_of
from units.domain.description import Content, patched
from units.domain.ends import HORIZON, Calendar, is_date
from units.domain.events import EVENT, start_date
from units.domain.inheritance import DESTROY, FINAL_ACTION, KEEP, Management
from units.domain.sorting import SORTING, sorted_rules

Json = dict[str, Any]
# {"Rule": the DUA's id, "FinalAction", and by category {"Rule", "StartDate", "Blocked"}, "ByHand": [those keys]}
TYPOLOGY = "#typology"
BY_HAND = "ByHand"
# Nothing else in a description bears on what a typology writes.
READ_FIELDS = ("EndDate", EVENT, TYPOLOGY, SORTING)
APPRAISAL, ACCESS, STORAGE = Category.APPRAISAL.value, Category.ACCESS.value, Category.STORAGE.value
# Vitam wants a final action with any DUC, and a tableau gives none. This one restricts and destroys nothing.
_END_OF_DUC = "Transfer"


class Written(NamedTuple):
    """A unit once the typology has written on it."""

    content: Json
    management: Json
    # What was typed by hand, and is left so: `FinalAction`, or a category for its start date.
    by_hand: tuple[str, ...] = ()


class AccessChoice(NamedTuple):
    winner: RuleEntry
    loser: RuleEntry | None = None


def typology_id(content: Content) -> str:
    """Empty if none was applied to this unit."""
    return str(content.get(TYPOLOGY, {}).get("Rule", ""))


def final_action_of(typology: Typology) -> str:
    """Only Élimination destroys: a Tri, like a tableau that says nothing, keeps."""
    return DESTROY if typology.dua.note.final_action == DESTROY else KEEP


def access_choice(typology: Typology, content: Content) -> AccessChoice | None:
    first, second = typology.access, typology.alternative
    if first is None or second is None:
        return AccessChoice(first) if first else None
    if first.note.alternative == Alternative.IF_UNDATED:
        second_wins = not start_date(first.note, content)
    else:
        second_end = _end(second, content)
        second_wins = is_date(second_end) and second_end < _end(first, content)
    return AccessChoice(second, first) if second_wins else AccessChoice(first, second)


def _end(entry: RuleEntry, content: Content) -> str:
    start = start_date(entry.note, content)
    # The checks refuse so late a start, whose end may be past the last year that has a number.
    return Calendar({entry.rule.id: entry.rule.duration}).computed(entry.rule.id, start if start < HORIZON else "")


def applied(
    typology: Typology,
    entries: Entries,
    content: Content,
    management: Management,
    *,
    overwrite: bool = False,
    typed_start: str = "",
) -> Written:
    """Replaces the unit's previous typology. `typed_start` is for the rules that have no trigger."""
    if typology_id(content) == typology.id and not overwrite and not typed_start:
        return followed(entries, content, management)
    record, blocks = content.get(TYPOLOGY, {}), dict(management)
    wanted = _wanted(typology, content)
    new_record: Json = {"Rule": typology.id}
    by_hand = []
    replaced = _replaced(typology, entries, content, management) if management else []
    replaced_ids = {entry.rule.id for former in replaced for entry in former.entries}
    for category in (APPRAISAL, ACCESS, STORAGE):
        block, written = blocks.get(category, {}), record.get(category, {})
        dropped = replaced_ids | {written.get("Rule", "")}
        if category == ACCESS and block and not overwrite:
            # A delay that someone dated is theirs, and may be all that keeps the file closed.
            dropped = {rule_id for rule_id in dropped if not _is_typed(rule_id, block, written, entries, content)}
        if category not in wanted:
            blocks[category] = _without(block, dropped, written.get("Blocked", ""))
            continue
        entry, declaration = wanted[category]
        if not overwrite and _is_typed(declaration.get("Blocked", ""), block, written, entries, content):
            # Whoever dated the losing delay may know of a death that no event records.
            new_record[category] = written
            by_hand.append(category)
            continue
        own = _own_start(block, declaration["Rule"])
        if not entry.note.trigger_kind:
            start = typed_start if typed_start and (overwrite or not own) else own
        elif own and own not in (declaration.get("StartDate"), written.get("StartDate")) and not overwrite:
            start = own
        else:
            start = declaration.get("StartDate", "")
        if start == declaration.get("StartDate", ""):
            new_record[category] = declaration
        else:
            new_record[category] = patched(declaration, {"StartDate": None})
            by_hand.append(category)
        blocks[category] = _with(_without(block, dropped, written.get("Blocked", "")), declaration, start)

    action, own_action = final_action_of(typology), management.get(APPRAISAL, {}).get(FINAL_ACTION)
    is_sorted = bool(sorted_rules(content, management))
    from_former = {record.get(FINAL_ACTION), *(final_action_of(former) for former in replaced if not record)}
    if overwrite or (not is_sorted and own_action in (None, action, *from_former)):
        new_record[FINAL_ACTION] = action
        blocks[APPRAISAL] = blocks[APPRAISAL] | {FINAL_ACTION: action}
        content = patched(content, {SORTING: None})
    else:
        by_hand.append(FINAL_ACTION)
    return _finished(content, blocks, new_record, by_hand)


def followed(entries: Entries, content: Content, management: Management) -> Written:
    """After a change to the unit's dates or events, or to its typology. A broken typology changes nothing."""
    record = content.get(TYPOLOGY, {})
    typology = typology_of(entries, typology_id(content))
    if typology is None or typology.missing or not _declares(management.get(APPRAISAL, {}), typology.id):
        return Written(dict(content), dict(management))
    if not typology.dua.note:
        # The unit may come from another store, without its tableau: its access delay must not be taken from it.
        return Written(dict(content), dict(management), tuple(typed_by_hand(content, management)))
    blocks, wanted = dict(management), _wanted(typology, content)
    new_record: Json = {"Rule": typology.id}
    by_hand = typed_by_hand(content, management)
    for category in (APPRAISAL, ACCESS, STORAGE):
        block, written = blocks.get(category, {}), record.get(category, {})
        entry, declaration = wanted.get(category, (None, {}))
        lost_its_trigger = entry is not None and not entry.note.trigger_kind and written.get("Rule") == entry.rule.id
        if category in by_hand or lost_its_trigger:
            new_record[category] = written
            continue
        is_dated = declaration and declaration["Rule"] != written.get("Rule") and _own_start(block, declaration["Rule"])
        if is_dated or _is_typed(declaration.get("Blocked", ""), block, written, entries, content):
            # The new companion is one that someone had already put there, with a date of their own.
            new_record[category] = written
            by_hand.append(category)
            continue
        block = _without(block, {written.get("Rule", "")} - {declaration.get("Rule")}, written.get("Blocked", ""))
        blocks[category] = _with(block, declaration, declaration.get("StartDate", "")) if declaration else block
        new_record[category] = declaration
    if FINAL_ACTION not in by_hand:
        says_nothing = not typology.dua.note.final_action
        new_record[FINAL_ACTION] = record[FINAL_ACTION] if says_nothing else final_action_of(typology)
        blocks[APPRAISAL] = blocks[APPRAISAL] | {FINAL_ACTION: new_record[FINAL_ACTION]}
    return _finished(content, blocks, new_record, by_hand)


def typed_by_hand(content: Content, management: Management) -> list[str]:
    """Among what the unit's typology would write: `FinalAction`, or a category for its rule and start date."""
    record = content.get(TYPOLOGY, {})
    found = set(record.get(BY_HAND, ()))
    for category in (APPRAISAL, ACCESS, STORAGE):
        if written := record.get(category):
            block = management.get(category, {})
            starts = [rule.get("StartDate", "") for rule in block.get("Rules", ()) if rule["Rule"] == written["Rule"]]
            if starts != [written.get("StartDate", "")]:
                found.add(category)
    own_action = management.get(APPRAISAL, {}).get(FINAL_ACTION)
    if record and (own_action != record.get(FINAL_ACTION) or sorted_rules(content, management)):
        found.add(FINAL_ACTION)
    return sorted(found)


def _wanted(typology: Typology, content: Content) -> dict[str, tuple[RuleEntry, Json]]:
    """By category, the rule to declare and its line of the record."""
    choice = access_choice(typology, content)
    chosen = {APPRAISAL: typology.dua, ACCESS: choice.winner if choice else None, STORAGE: typology.storage}
    wanted = {}
    for category, entry in chosen.items():
        if entry:
            declaration = {"Rule": entry.rule.id}
            if start := start_date(entry.note, content):
                declaration["StartDate"] = start
            if category == ACCESS and choice and choice.loser:
                declaration["Blocked"] = choice.loser.rule.id
            wanted[category] = entry, declaration
    return wanted


def _replaced(typology: Typology, entries: Entries, content: Content, management: Management) -> list[Typology]:
    """The one that was applied, and the unit's other own DUAs to which the tableau gives a sort final."""
    own = [rule["Rule"] for rule in management.get(APPRAISAL, {}).get("Rules", ())]
    found = filter(None, (typology_of(entries, rule_id) for rule_id in own if rule_id != typology.id))
    return [former for former in found if former.dua.note.final_action or former.id == typology_id(content)]


def _declares(block: Management, rule_id: str) -> bool:
    return any(rule["Rule"] == rule_id for rule in block.get("Rules", ()))


def _own_start(block: Management, rule_id: str) -> str:
    starts = [rule.get("StartDate", "") for rule in block.get("Rules", ()) if rule["Rule"] == rule_id]
    return max(starts) if starts else ""


def _is_typed(rule_id: str, block: Management, written: Json, entries: Entries, content: Content) -> bool:
    """Whether the unit declares this rule from a day that no typology wrote, and that its trigger does not give."""
    own = _own_start(block, rule_id)
    if not own or (written.get("Rule"), written.get("StartDate")) == (rule_id, own):
        return False
    return rule_id not in entries or own != start_date(entries[rule_id].note, content)


def _without(block: Management, rule_ids: Collection[str], unblocked: str) -> Json:
    if not block:
        return {}
    rules = [rule for rule in block.get("Rules", ()) if rule["Rule"] not in rule_ids]
    return _blocking(patched(block, {"Rules": rules or None}), remove=unblocked)


def _with(block: Management, declaration: Json, start: str) -> Json:
    rule_id, loser = declaration["Rule"], declaration.get("Blocked", "")
    declared = {"Rule": rule_id, "StartDate": start} if start else {"Rule": rule_id}
    rules = list(block.get("Rules", ()))
    place = next((place for place, rule in enumerate(rules) if rule["Rule"] == rule_id), len(rules))
    others = [rule for rule in rules[place:] if rule["Rule"] != rule_id]
    rules = [rule for rule in (*rules[:place], declared, *others) if rule["Rule"] != loser]
    return _blocking({**block, "Rules": rules}, add=loser)


def _blocking(block: Json, *, add: str = "", remove: str = "") -> Json:
    """A unit that blocks the whole category may not also name a rule."""
    if not add and not remove:
        return block
    inheritance = block.get("Inheritance", {})
    before = inheritance.get("PreventRulesId", [])
    after = [rule_id for rule_id in before if rule_id != remove]
    if add and add not in after and not inheritance.get("PreventInheritance"):
        after.append(add)
    if after == before:
        return block
    inheritance = patched(inheritance, {"PreventRulesId": after or None})
    return patched(block, {"Inheritance": inheritance if any(inheritance.values()) else None})


def _finished(content: Content, blocks: Json, record: Json, by_hand: list[str]) -> Written:
    storage = blocks.get(STORAGE, {})
    if storage.get("Rules"):
        blocks[STORAGE] = {**storage, FINAL_ACTION: storage.get(FINAL_ACTION, _END_OF_DUC)}
    elif storage == {FINAL_ACTION: _END_OF_DUC} and content.get(TYPOLOGY, {}).get(STORAGE):
        del blocks[STORAGE]
    record = {name: value for name, value in {**record, BY_HAND: sorted(by_hand)}.items() if value}
    management = {name: block for name, block in blocks.items() if block != {}}
    return Written({**content, TYPOLOGY: record}, management, tuple(sorted(by_hand)))
