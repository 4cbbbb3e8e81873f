"""A random fonds, and what the export says of each of its units."""

from tests.units.builders import block, correct, given_rules, load, unit
from units.domain.description import COTE

AGENCIES = ("SP-1", "SP-2", "SP-é/3")
TITLE_WORDS = ("Marché", "voirie", "École", "état", "Boîte 9", "Boîte 10")
STARTS = ("", "2010-01-01", "2015-06-15", "2015-12-31", "2016-06-15", "2020-02-29", "2021-09-01")


def random_block(random, rules, **options):
    chosen = [f"{name} {random.choice(STARTS)}" for name in random.sample(rules, random.choice([0, 1, 1, 1, 2]))]
    return block(*chosen, prevent=random.random() < 0.4, **options)


def random_unit(random, name, earlier):
    parents = random.sample(earlier, min(len(earlier), random.choice([0, 1, 1, 1, 1, 1, 1, 2])))
    management = {}
    if random.random() < 0.35:
        rules = ["APP-5", "APP-5", "APP-10", "APP-U"] if random.random() < 0.2 else ["APP-5", "APP-10"]
        management["AppraisalRule"] = random_block(
            random, sorted(set(rules)), action=random.choice(["Keep", "Destroy"])
        )
    if random.random() < 0.25:
        management["AccessRule"] = random_block(random, ["ACC-0", "ACC-25"])
    if random.random() < 0.1:
        management["ReuseRule"] = block("REU-30 2020-01-01")
    fields = {"Title": " ".join(random.sample(TITLE_WORDS, 2)), "DescriptionLevel": random.choice(["File", "Item"])}
    return unit(name, *parents, agency=random.choices(AGENCIES, [6, 1, 1])[0], fields=fields, **management)


def given_random_fonds(random, size=30):
    """Two loads under a holding unit, a correction, and a neighbour with the same ids. Gives the second load."""
    for tenant in (0, 1):
        given_rules(tenant=tenant)
    load(unit("arbre", agency="", fields={"#unitType": "HOLDING_UNIT", "Title": "Cadre"}))
    names = ["arbre"]
    for _ in range(2):
        units = []
        for _ in range(size):
            units.append(random_unit(random, f"u{len(names)}", names[-8:]))
            if len(names) % 3:
                units[-1][COTE] = f"{len(names) * 5 % 12} W {len(names)}"
            names.append(units[-1]["#id"])
        operation = load(*units)
    assert correct("u5", parents=["u2", "arbre"]).outcome.succeeded
    load(*(random_unit(random, name, []) for name in names[:10]), tenant=1)
    return operation
