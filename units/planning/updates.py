"""What a line of an inventory makes of the stored unit that has its cote. What the line leaves unsaid stays."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from rules.domain.entries import Entries
from rules.domain.typologies import Typology, typology_of
from units.domain.description import COLUMNS, COTE, PHYSICAL, RECORDS, Content, patched
from units.domain.events import EVENT, event_date, last_day, name_and_date, start_date, with_event
from units.domain.inheritance import FINAL_ACTION, KEEP, Management
from units.domain.rewording import DATES, WORDING, reworded
from units.domain.typologies import ACCESS, APPRAISAL, STORAGE, TYPOLOGY, applied, typed_by_hand, typology_id
from units.formats.package import UnitRecord
from units.planning.corrections import following_typology

Json = dict[str, Any]
KEPT_ACTION = "le sort final de l’unité est gardé : il a été saisi à la main, ou décidé par un tri."
KEPT_START = "une date de début saisie à la main est gardée."
KEPT_RULES = "la ligne donne d’autres règles que celles de l’unité, qui sont gardées. Corrigez-les depuis sa page."
_NOT_COPIED = frozenset((*RECORDS, COTE, EVENT, COLUMNS))


class Updated(NamedTuple):
    content: Json
    management: Json
    # What the line asks for and does not get.
    remarks: list[str]


def redescribed(stored: Content, line: UnitRecord) -> Json:
    """The unit's whole description, with what the line's cells say."""
    said = line.content
    values = {name: value for name, value in said.items() if name not in _NOT_COPIED and name not in line.unsaid}
    if PHYSICAL in values:
        values[PHYSICAL] = {part: value for part, value in said[PHYSICAL].items() if part not in line.unsaid}
    # A cell such as « 2016- » is not empty: it says that the unit has no latest date.
    values |= {name: said.get(name) for name in DATES - line.unsaid}
    if any(name in stored for name in DATES & line.unsaid) and not line.unsaid >= DATES:
        # It would word only one of the unit's two dates.
        values.pop(WORDING, None)
    content = patched(stored, reworded(stored, values))
    known = stored.get(COLUMNS, [])
    if headers := [header for header in said.get(COLUMNS, ()) if header in values and header not in known]:
        content[COLUMNS] = [*known, *headers]
    for name, day in filter(None, map(name_and_date, said.get(EVENT, ()))):
        if last_day(day) not in ("", event_date(content, name)):
            content[EVENT] = with_event(content, name, day)
    return content


def updated(entries: Entries, stored: Content, declared: Management, line: UnitRecord) -> Updated:
    """It never writes a hold, a Tri's decision or an override, and never replaces what was typed by hand."""
    content = redescribed(stored, line)
    typology, former = (typology_of(entries, typology_id(side)) for side in (line.content, stored))
    remarks = []
    if typology and former and TYPOLOGY in line.unsaid and not _tells_all(typology, former):
        if _terms(typology) != _terms(former):
            remarks.append(KEPT_RULES)
        typology, line = None, replace(line, management=_without_dua(line.management))
    if typology and typology.id != typology_id(stored):
        content, management, _ = applied(typology, entries, content, declared)
    else:
        content, management = following_typology(entries, stored, content, dict(declared))
    is_typed = FINAL_ACTION in typed_by_hand(content, management)
    if line.management.get(APPRAISAL, {}).get(FINAL_ACTION) == KEEP and not is_typed:
        has_own = not typology_id(content) and FINAL_ACTION in declared.get(APPRAISAL, {})
        if not has_own:
            management[APPRAISAL] = {**management.get(APPRAISAL, {}), FINAL_ACTION: KEEP}
    if delays := _delays(entries, stored, content, management, line):
        management[ACCESS] = {**management.get(ACCESS, {}), "Rules": delays}
    remarks += _not_applied(entries, content, management, line)
    return Updated(content, management, list(dict.fromkeys(remarks)))


def _tells_all(given: Typology, former: Typology) -> bool:
    """Whether a bare DUA may replace a typology: its empty cells must not drop a delay, a condition or a trigger."""
    old, new = former.dua.note, given.dua.note
    if given.id == former.id:
        return True
    runs_alike = (old.trigger_kind, old.event) == (new.trigger_kind, new.event)
    is_bare = len(list(former.entries)) == 1 and not old.conditions
    return runs_alike and is_bare and bool(new.final_action) and _terms(given) != _terms(former)


def _terms(typology: Typology) -> tuple[object, str]:
    return typology.dua.rule.duration, typology.dua.note.final_action


def _without_dua(management: Management) -> Json:
    return {category: block for category, block in management.items() if category != APPRAISAL}


def _rules(management: Management, category: str) -> list[Json]:
    return list(management.get(category, {}).get("Rules", ()))


def _delays(
    entries: Entries, stored: Content, content: Content, management: Management, line: UnitRecord
) -> list[Json]:
    """The unit's access rules, with the one that the line gives beside its typology's. None is ever taken away."""
    rules = _rules(management, ACCESS)
    of_typologies = {
        rule_id for side in (content, line.content) for rule_id in side.get(TYPOLOGY, {}).get(ACCESS, {}).values()
    }
    for rule_id in (rule["Rule"] for rule in _rules(line.management, ACCESS)):
        if rule_id in of_typologies or rule_id not in entries:
            continue
        note = entries[rule_id].note
        before, after = (
            patched({"Rule": rule_id}, {"StartDate": start_date(note, side) or None}) for side in (stored, content)
        )
        if all(rule["Rule"] != rule_id for rule in rules):
            rules.append(after)
        else:
            rules = [after if rule == before else rule for rule in rules]
    return rules


def _not_applied(entries: Entries, content: Content, management: Management, line: UnitRecord) -> Iterator[str]:
    wanted, action = (side.get(APPRAISAL, {}).get(FINAL_ACTION) for side in (line.management, management))
    if wanted and wanted != action:
        yield KEPT_ACTION
    for category in (APPRAISAL, ACCESS, STORAGE):
        starts = {rule["Rule"]: rule.get("StartDate") for rule in _rules(management, category)}
        # Of two alternative delays, the unit's own events may have chosen the other.
        loser = content.get(TYPOLOGY, {}).get(category, {}).get("Blocked")
        for rule in _rules(line.management, category):
            rule_id, start = rule["Rule"], rule.get("StartDate")
            if rule_id not in starts:
                yield from () if rule_id == loser else [KEPT_RULES]
            elif start and starts[rule_id] not in (
                start,
                rule_id in entries and start_date(entries[rule_id].note, content),
            ):
                yield KEPT_START if starts[rule_id] else KEPT_RULES
