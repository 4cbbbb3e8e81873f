"""Small random hierarchies that use every feature of inheritance."""

from tests.units.builders import RULES, TYPES, block, unit

STARTS = ["", "1990-01-31", "2000-02-29", "2016-02-29", "2019-12-31", "2024-06-15"]
ACTIONS = {"StorageRule": ["Copy", "Transfer"], "AppraisalRule": ["Keep", "Destroy", "Destroy"]}


def random_block(rng, category):
    names = [name for name in RULES if TYPES[name[:3]] == category]
    rules = [f"{name} {rng.choice(STARTS)}" for name in rng.sample(names, rng.randint(0, min(2, len(names))))]
    draw, properties = rng.random(), {}
    if category == "ClassificationRule":
        properties = {"ClassificationLevel": "Secret", "ClassificationOwner": rng.choice("AB")}
        properties |= {"ClassificationAudience": "France"} if rng.random() < 0.5 else {}
    if category == "HoldRule" and rng.random() < 0.4 and not any("OPEN" in rule for rule in rules):
        rules.append({"Rule": "HOL-OPEN", "HoldEndDate": rng.choice(["2020-01-01", "2040-01-01"]), "HoldOwner": "X"})
    blocked = rng.sample(names, 1) if draw < 0.4 else ()
    action = rng.choice(ACTIONS.get(category, [None]))
    return block(*rules, action=action, prevent=draw < 0.12, blocked=blocked, **properties)


def random_management(rng, rate=0.2):
    rates = dict.fromkeys(TYPES.values(), rate / 2) | {"AppraisalRule": rate * 1.5, "AccessRule": rate}
    blocks = {category: random_block(rng, category) for category, chance in rates.items() if rng.random() < chance}
    management = {category: content for category, content in blocks.items() if content}
    if rng.random() < rate / 2:
        management["NeedAuthorization"] = rng.random() < 0.5
    return management


def tangle(rng, count, prefix="u", stored=()):
    """New units, some filed under the `stored` ones, in no particular order."""
    known, units = list(stored), []
    for number in range(count):
        parents = rng.sample(known, min(len(known), rng.choice([0, 1, 1, 1, 1, 1, 2, 2, 3])))
        agency = rng.choice(["SP-1"] * 6 + ["SP-2", "SP-3"])
        units.append(unit(f"{prefix}{number}", *parents, agency=agency, **random_management(rng)))
        known.append(f"{prefix}{number}")
    rng.shuffle(units)
    return units
