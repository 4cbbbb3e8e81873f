"""Synthetic archives: rules.csv and units.jsonl. Arguments: shape, count, folder, and --manifest for SEDA too."""

import csv
import json
import random
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO
from xml.sax.saxutils import escape

Unit = dict[str, Any]

PREFIXES = {
    "StorageRule": "STO",
    "AppraisalRule": "APP",
    "AccessRule": "ACC",
    "DisseminationRule": "DIS",
    "ReuseRule": "REU",
    "ClassificationRule": "CLASS",
    "HoldRule": "HOL",
}
DURATIONS = [("10", "YEAR"), ("50", "YEAR"), ("18", "MONTH"), ("400", "DAY"), ("0", "YEAR"), ("unlimited", "YEAR")]
FINAL_ACTIONS = {"StorageRule": ["Copy", "Transfer", "RestrictAccess"], "AppraisalRule": ["Keep", "Destroy"]}
SUBJECTS = ["Marché public", "Dossier d’agent", "Délibération", "Permis de construire", "Enquête", "Pièce comptable"]
PLACES = ["Béziers", "Orléans", "Saint-Étienne", "Nîmes", "Besançon", "Créteil", "Angoulême", "Évreux"]


def rule_id(category: str, number: int) -> str:
    return f"{PREFIXES[category]}-{number + 1:05d}"


def unit_id(number: int) -> str:
    return f"aeaq{number:032d}"


def start_date(rng: random.Random) -> str:
    if rng.random() < 0.1:
        return rng.choice(["2000-02-29", "2016-02-29", "2019-08-31", "2021-01-31", "1999-12-31"])
    return f"{rng.randint(1950, 2025)}-{rng.randint(1, 12):02d}-{rng.randint(1, 28):02d}"


def declare(rng: random.Random, category: str, rule_count: int, block_rate: float) -> dict[str, Any]:
    rules: list[dict[str, Any]] = []
    numbers = rng.sample(range(len(DURATIONS)), rule_count + 1)
    for number in numbers[1:]:
        rules.append({"Rule": rule_id(category, number)})
        if rng.random() < 0.9:
            rules[-1]["StartDate"] = start_date(rng)
        if category == "HoldRule" and rng.random() < 0.5:
            rules[-1]["HoldOwner"] = "Service juridique"
    block: dict[str, Any] = {"Rules": rules}
    draw = rng.random()
    if draw < block_rate:
        block["Inheritance"] = {"PreventInheritance": True}
    elif draw < 2.5 * block_rate:
        block["Inheritance"] = {"PreventRulesId": [rule_id(category, numbers[0])]}
    if category in FINAL_ACTIONS:
        block["FinalAction"] = rng.choice(FINAL_ACTIONS[category])
    if category == "ClassificationRule":
        block |= {"ClassificationLevel": "Secret", "ClassificationOwner": rng.choice(PLACES)}
    return block


def unit(rng: random.Random, number: int, parents: list[int], agency: str, management: dict[str, Any]) -> Unit:
    return {
        "#id": unit_id(number),
        "#unitups": [unit_id(parent) for parent in parents],
        "#originating_agency": agency,
        "Title": f"{rng.choice(SUBJECTS)} {rng.choice(PLACES)} n° {number}",
        "DescriptionLevel": "File" if parents else "Fonds",
        "#management": management,
    }


def fonds(rng: random.Random, count: int, declaring: float = 0.1) -> Iterator[Unit]:
    fan_out = max(2, round(count ** (1 / 7.5)))
    root = {
        "AppraisalRule": {"Rules": [{"Rule": "APP-00001", "StartDate": "2010-01-31"}], "FinalAction": "Destroy"},
        "AccessRule": {"Rules": [{"Rule": "ACC-00002", "StartDate": "2010-01-31"}]},
    }
    yield unit(rng, 0, [], "SP-1", root)
    for number in range(1, count):
        parents = [(number - 1) // fan_out]
        if parents[0] > 0 and rng.random() < 0.02:
            parents.append(rng.randrange(parents[0]))
        management = {}
        if rng.random() < declaring:
            category = rng.choice(["AppraisalRule", "AppraisalRule", "AccessRule", "AccessRule", "StorageRule"])
            management[category] = declare(rng, category, 1, 0.05)
        yield unit(rng, number, parents, "SP-1", management)


def dated(rng: random.Random, count: int) -> Iterator[Unit]:
    return fonds(rng, count, declaring=0.9)


def ladder(rng: random.Random, count: int) -> Iterator[Unit]:
    yield next(fonds(rng, 1))
    for number in range(1, count):
        level = (number - 1) // 2
        yield unit(rng, number, [2 * level - 1, 2 * level] if level else [0], "SP-1", {})


def mesh(rng: random.Random, count: int) -> Iterator[Unit]:
    """Levels of a hundred units, each a child of all those above it. Each root declares a rule."""
    for number in range(count):
        first = number - number % 100
        management = {} if first else {"AccessRule": declare(rng, "AccessRule", 1, 0)}
        yield unit(rng, number, list(range(max(0, first - 100), first)), "SP-1", management)


def chain(rng: random.Random, count: int) -> Iterator[Unit]:
    yield next(fonds(rng, 1))
    for number in range(1, count):
        yield unit(rng, number, [number - 1], "SP-1", {})


def folder(rng: random.Random, count: int) -> Iterator[Unit]:
    yield next(fonds(rng, 1))
    for number in range(1, count):
        yield unit(rng, number, [0], "SP-1", {})


def dated_folder(rng: random.Random, count: int) -> Iterator[Unit]:
    """A folder in which each unit has its own DUA and start date."""
    yield next(fonds(rng, 1))
    for number in range(1, count):
        rule = {"Rule": "APP-00001", "StartDate": start_date(rng)}
        yield unit(rng, number, [0], "SP-1", {"AppraisalRule": {"Rules": [rule], "FinalAction": "Destroy"}})


def files(rng: random.Random, count: int) -> Iterator[Unit]:
    """A folder in which each unit has its own latest date."""
    return (item | {"EndDate": start_date(rng)} for item in folder(rng, count))


def ruled(rng: random.Random, count: int) -> Iterator[Unit]:
    """A folder in which each unit carries a DUA of its own, and the units have a thousand producers."""
    yield next(fonds(rng, 1))
    for number in range(1, count):
        block = {"Rules": [{"Rule": f"DUA-{number}", "StartDate": start_date(rng)}], "FinalAction": "Destroy"}
        yield unit(rng, number, [0], f"SP-{number % 1000}", {"AppraisalRule": block})


def contradicted(rng: random.Random, count: int) -> Iterator[Unit]:
    """Series of a hundred boxes under `tests.rules.builders.TABLEAU`. Each box has its cote and its latest date, but
    inherits its rules, so most have a contradiction or several."""
    for number in range(count):
        series, box = divmod(number, 100)
        agency = f"SP-{series % 20}"
        if box:
            cote = f"{series} W {box - (rng.random() < 0.02)}"
            fields = {"EndDate": start_date(rng), "ArchivalAgencyArchiveUnitIdentifier": cote}
            yield unit(rng, number, [number - box], agency, {}) | fields
        else:
            rule, start = rng.choice(["FIN-01", "FIN-02", "FIN-03"]), start_date(rng)
            access = rng.choice([f"{rule}-COM", "ACC-00002"])
            management = {
                "AppraisalRule": {
                    "Rules": [{"Rule": rule, "StartDate": start}],
                    "FinalAction": rng.choice(FINAL_ACTIONS["AppraisalRule"]),
                },
                "AccessRule": {"Rules": [{"Rule": access, "StartDate": start}]},
            }
            yield unit(rng, number, [], agency, management)


def write_rules(path: Path, own_rules: int = 0) -> None:
    with path.open("w", encoding="utf-8", newline="") as out:
        table = csv.writer(out, quoting=csv.QUOTE_ALL, lineterminator="\n")
        table.writerow(["RuleId", "RuleType", "RuleValue", "RuleDescription", "RuleDuration", "RuleMeasurement"])
        for category in PREFIXES:
            for number, duration in enumerate(DURATIONS):
                name = rule_id(category, number)
                table.writerow([name, category, f"Règle {name}", "Règle d’essai", *duration])
        for number in range(1, own_rules):
            title = f"{SUBJECTS[number % len(SUBJECTS)]} de {PLACES[number % len(PLACES)]}, série {number}"
            table.writerow([f"DUA-{number}", "AppraisalRule", title, "", number % 30, "YEAR"])


def management_xml(management: dict[str, Any]) -> str:
    parts = []
    for category in (name for name in PREFIXES if name in management):
        block = management[category]
        inheritance = block.get("Inheritance", {})
        fields = [field for rule in block["Rules"] for field in rule.items()]
        fields += [("PreventInheritance", "true")] if inheritance.get("PreventInheritance") else []
        fields += [("RefNonRuleId", name) for name in inheritance.get("PreventRulesId", [])]
        fields += [("FinalAction", block["FinalAction"])] if "FinalAction" in block else []
        parts.append(f"<{category}>{''.join(f'<{tag}>{text}</{tag}>' for tag, text in fields)}</{category}>")
    return f"<Management>{''.join(parts)}</Management>" if parts else ""


def write_manifest(out: TextIO, units: list[Unit]) -> None:
    children: dict[str, list[Unit]] = {}
    for item in units:
        for parent in item["#unitups"]:
            children.setdefault(parent, []).append(item)

    def write(item: Unit) -> None:
        out.write(
            f'<ArchiveUnit id="{item["#id"]}">{management_xml(item["#management"])}<Content>'
            f"<DescriptionLevel>{item['DescriptionLevel']}</DescriptionLevel>"
            f"<Title>{escape(item['Title'])}</Title></Content>\n"
        )
        for child in children.get(item["#id"], []):
            if child["#unitups"][0] == item["#id"]:
                write(child)
            else:
                reference = f"<ArchiveUnitRefId>{child['#id']}</ArchiveUnitRefId>"
                out.write(f'<ArchiveUnit id="ref-{child["#id"]}">{reference}</ArchiveUnit>\n')
        out.write("</ArchiveUnit>\n")

    out.write(
        '<?xml version="1.0" encoding="UTF-8"?>\n<ArchiveTransfer xmlns="fr:gouv:culture:archivesdefrance:seda:v2.2">'
        "<Date>2025-01-01T00:00:00</Date><MessageIdentifier>fonds</MessageIdentifier>"
        "<CodeListVersions/><DataObjectPackage><DescriptiveMetadata>\n"
    )
    write(units[0])
    out.write(
        "</DescriptiveMetadata><ManagementMetadata><OriginatingAgencyIdentifier>SP-1</OriginatingAgencyIdentifier>"
        "</ManagementMetadata></DataObjectPackage><ArchivalAgency><Identifier>SA-1</Identifier></ArchivalAgency>"
        "<TransferringAgency><Identifier>SP-1</Identifier></TransferringAgency></ArchiveTransfer>\n"
    )


SHAPES = {
    shape.__name__: shape
    for shape in (fonds, dated, ladder, mesh, chain, folder, dated_folder, files, ruled, contradicted)
}


def write(shape: str, count: int, target: Path, *, with_manifest: bool = False) -> None:
    """Only a manifest needs all the units in memory."""
    target.mkdir(parents=True, exist_ok=True)
    write_rules(target / "rules.csv", count if shape == "ruled" else 0)
    with (target / "units.jsonl").open("w", encoding="utf-8") as out:
        out.writelines(json.dumps(item, ensure_ascii=False) + "\n" for item in SHAPES[shape](random.Random(1), count))
    if with_manifest:
        with (target / "manifest.xml").open("w", encoding="utf-8") as out:
            write_manifest(out, list(SHAPES[shape](random.Random(1), count)))


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]), Path(sys.argv[3]), with_manifest="--manifest" in sys.argv[4:])
