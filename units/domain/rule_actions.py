"""Vitam's `ruleActions`: what a mass update does to the rules that a unit declares. Inherited rules are not touched."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

from units.domain.checks import ManagementChecker
from units.domain.faults import Problem
from units.domain.inheritance import CATEGORIES, HOLD, PROPERTIES, SLOTS, Management
from vitamadmin.core.french import enumeration, shortened

Json = dict[str, Any]
ADD, UPDATE, DELETE = VERBS = ("add", "update", "delete")
BLOCK_ALL, BLOCKED = "PreventInheritance", "PreventRulesId"
HOLD_KEYS = ("HoldEndDate", "HoldOwner", "HoldReason", "HoldReassessingDate", "PreventRearrangement")
# Vitam's clients always send these, empty unless they change a unit's profile.
_METADATA = ("addOrUpdateMetadata", "deleteMetadata")
PROFILE = "ArchiveUnitProfile"
_FLAGS = (BLOCK_ALL, "PreventRearrangement", "NeedReassessingAuthorization")
_DAY = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)


class ActionError(ValueError):
    """A French sentence that names what is wrong with the request."""


class UnfitActionError(ActionError):
    """The actions are well formed, but the referential does not allow them."""


class RuleActions:
    """Well formed once built, and true to the referential that it was checked against."""

    def __init__(self, document: Json, checker: ManagementChecker, *, may_be_empty: bool = False) -> None:
        # By category: its verb, and what it is given.
        self._actions: dict[str, tuple[str, Json]] = {}
        for verb, category, value in _listed(document):
            if category in self._actions:
                raise ActionError(f"La catégorie {category} est nommée plusieurs fois : une seule action est permise.")
            self._actions[category] = verb, _action(verb, category, value)
        if not self._actions and not may_be_empty:
            raise ActionError("Aucune action n’est demandée sur les règles.")
        declared = {category: _as_declared(action) for category, (_, action) in self._actions.items()}
        findings = list(checker.check(declared))
        for problem, message in findings:
            if problem is Problem.CLASSIFICATION_LEVEL:
                raise ActionError(message)
        for _, message in findings:
            raise UnfitActionError(message)

    @property
    def categories(self) -> list[str]:
        return list(self._actions)

    def rules_of(self, category: str) -> list[Json]:
        _, action = self._actions[category]
        return list(action.get("Rules", ()))

    def changes(self, management: Management) -> Json:
        """The new block of each category named, or None for one that goes. They still have to be checked."""
        blocks = {}
        for category, (verb, action) in self._actions.items():
            stored = dict(management.get(category, {}))
            block = _reduced(stored, action) if verb == DELETE else _extended(stored, action)
            blocks[category] = block or None
        return blocks


def names_metadata(document: Json) -> bool:
    return any(document.get(verb) for verb in _METADATA)


def without_metadata(document: Json) -> tuple[Json, Json]:
    """The actions on rules alone, and the new value of each descriptive field that the others name, or None."""
    given, deleted = (_metadata(document.get(verb), verb) for verb in _METADATA)
    if not given.get(PROFILE, "").strip():
        given = {}
    if given and deleted:
        raise ActionError(f"{PROFILE} est à la fois donné et supprimé.")
    rest = {verb: items for verb, items in document.items() if verb not in _METADATA}
    return rest, given | dict.fromkeys(deleted)


def _metadata(value: object, verb: str) -> Json:
    if value and not isinstance(value, dict):
        raise ActionError(f"{verb} attend un objet.")
    return _members(value if isinstance(value, dict) else {}, verb, (PROFILE,))


def _listed(document: Json) -> Iterator[tuple[str, str, object]]:
    for verb, items in document.items():
        if not items and verb in (*VERBS, *_METADATA):
            continue
        if verb not in VERBS:
            raise _unsupported(verb, "ruleActions", VERBS)
        for item in _objects(items, verb):
            for category, value in item.items():
                if category not in SLOTS:
                    raise _unsupported(category, verb, CATEGORIES)
                yield verb, category, value


def _action(verb: str, category: str, value: object) -> Json:
    if value is not None and not isinstance(value, dict):
        raise ActionError(f"{category} attend un objet.")
    listing = f"{BLOCKED}ToRemove" if verb == DELETE else f"{BLOCKED}ToAdd"
    given = value or {}
    single = (BLOCK_ALL, *PROPERTIES[category])
    if verb == DELETE:
        # Naming a single value removes it, whatever comes with the name: Vitam's clients send null or a filler.
        action = _members(given | dict.fromkeys(single), category, ("Rules", *single, BLOCKED, listing))
        action |= {name: None for name in single if name in given}
        if action.get(BLOCKED):
            if action.get(listing):
                raise ActionError(f"{BLOCKED} retire tous les blocages de {category} : il ne va pas avec {listing}.")
            # The whole list goes, so its ids are a filler too.
            action[BLOCKED] = []
        # Only a null PreventRulesId reads as "the whole category", as in Vitam.
        if not action and given.keys() - {BLOCKED}:
            raise ActionError(f"Rien n’est désigné dans {category} (delete) : pour retirer la catégorie, donnez null.")
    else:
        action = _members(given, category, ("Rules", *single, BLOCKED, listing))
    if "Rules" in action:
        action["Rules"] = [_rule(verb, category, rule) for rule in _objects(action["Rules"], f"{category}.Rules")]
    return action


def _rule(verb: str, category: str, value: Json) -> Json:
    place = f"{category}.Rules ({verb})"
    keys = ("StartDate", *HOLD_KEYS) if SLOTS[category] == HOLD else ("StartDate",)
    if value.get("EndDate") is not None:
        raise ActionError(f"EndDate ne se donne pas dans {place} : la date de fin est toujours calculée.")
    editing = ("OldRule", *(f"Delete{key}" for key in keys)) if verb == UPDATE else ()
    rule = _members(value, place, ("Rule", *keys, *editing))
    if (required := "OldRule" if verb == UPDATE else "Rule") not in rule:
        raise ActionError(f"Il manque {required} dans {place}.")
    for key in keys:
        if key in rule and rule.get(f"Delete{key}"):
            raise ActionError(f"{key} est à la fois donné et supprimé dans {place}.")
    return rule


def _members(value: Json, place: str, known: tuple[str, ...]) -> Json:
    members = {name: given for name, given in value.items() if given is not None}
    for name, given in members.items():
        if name not in known:
            raise _unsupported(name, place, known)
        if _is_flag(name) and given in ("true", "false"):
            # Vitam reads a flag in quotes too.
            members[name] = given == "true"
        elif expected := _expected(name, given):
            raise ActionError(f"{name} attend {expected} dans {place}, et non « {shortened(str(given))} ».")
    return members


def _expected(name: str, given: object) -> str:
    """Empty if the value will do."""
    if _is_flag(name):
        return "" if isinstance(given, bool) else "true ou false"
    if name.startswith(BLOCKED):
        valid = isinstance(given, list) and all(isinstance(item, str) for item in given)
        return "" if valid else "une liste d’identifiants"
    if name.endswith("Date"):
        return "" if _is_day(given) else "une date AAAA-MM-JJ"
    return "" if name == "Rules" or isinstance(given, str) else "un texte"


def _is_flag(name: str) -> bool:
    return name in _FLAGS or name.startswith("Delete")


def _is_day(given: object) -> bool:
    try:
        return bool(isinstance(given, str) and _DAY.fullmatch(given) and date.fromisoformat(given))
    except ValueError:
        return False


def _objects(value: object, place: str) -> list[Json]:
    if not (isinstance(value, list) and all(isinstance(item, dict) for item in value)):
        raise ActionError(f"{place} attend une liste d’objets.")
    return value


def _unsupported(name: str, place: str, known: tuple[str, ...]) -> ActionError:
    return ActionError(f"« {shortened(name)} » n’est pas pris en charge dans {place}, qui admet {enumeration(known)}.")


def _as_declared(action: Json) -> Json:
    """What must hold whatever the unit. A hold's end is left out: that is judged unit by unit."""
    rules = []
    for rule in action.get("Rules", ()):
        start = rule.get("StartDate", "")
        if "Rule" in rule:
            rules.append({"Rule": rule["Rule"], "StartDate": start})
        if "OldRule" in rule:
            # The new start goes to the rule that replaces it, if there is one.
            rules.append({"Rule": rule["OldRule"], "StartDate": "" if "Rule" in rule else start})
    blocked = [*action.get(BLOCKED, ()), *action.get(f"{BLOCKED}ToAdd", ())]
    values = {name: value for name, value in action.items() if value is not None}
    return values | {"Rules": rules, "Inheritance": {BLOCKED: blocked}}


def _extended(block: Json, action: Json) -> Json:
    stored = block.get("Rules", [])
    edits = {rule["OldRule"]: rule for rule in action.get("Rules", ()) if "OldRule" in rule}
    rules = [_edited(rule, edits[rule["Rule"]]) if rule["Rule"] in edits else rule for rule in stored]
    for rule in action.get("Rules", ()):
        if "OldRule" not in rule and all(rule["Rule"] != other["Rule"] for other in rules):
            rules.append(rule)
    inheritance = block.get("Inheritance", {}) | {name: action[name] for name in (BLOCK_ALL, BLOCKED) if name in action}
    if added := action.get(f"{BLOCKED}ToAdd"):
        inheritance[BLOCKED] = list(dict.fromkeys([*inheritance.get(BLOCKED, ()), *added]))
    properties = {name: value for name, value in action.items() if name != "Rules" and not name.startswith("Prevent")}
    return _filled(block | properties, rules, inheritance)


def _edited(rule: Json, edit: Json) -> Json:
    given = {name: value for name, value in edit.items() if name != "OldRule" and not name.startswith("Delete")}
    return {name: value for name, value in (rule | given).items() if not edit.get(f"Delete{name}")}


def _reduced(block: Json, action: Json) -> Json:
    if not action:
        return {}
    gone = {rule["Rule"] for rule in action.get("Rules", ())}
    unblocked = action.get(f"{BLOCKED}ToRemove", ())
    rules = [rule for rule in block.get("Rules", ()) if rule["Rule"] not in gone]
    stored = block.get("Inheritance", {})
    inheritance = {name: value for name, value in stored.items() if not (value and name in action)}
    if BLOCKED in inheritance:
        inheritance[BLOCKED] = [rule_id for rule_id in inheritance[BLOCKED] if rule_id not in unblocked]
    if inheritance != stored and not any(inheritance.values()):
        inheritance = {}
    return _filled({name: value for name, value in block.items() if name not in action}, rules, inheritance)


def _filled(block: Json, rules: list[Json], inheritance: Mapping[str, Any]) -> Json:
    whole = block | {"Rules": rules, "Inheritance": inheritance}
    return {name: value for name, value in whole.items() if value not in ([], {})}
