"""Measures the product as ratios to a floor taken in the same run. docs/performance.md explains the figures."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tests.benchmarks.answers import measure_long_lists, measure_paths, measure_slow_searches
from tests.benchmarks.crowd import measure_crowd, measure_neighbour
from tests.benchmarks.fonds import unit_id
from tests.benchmarks.measures import floor, page_times, timed
from tests.benchmarks.scripts import (
    ANALYSE,
    APPLY_TYPOLOGY,
    CORRECT,
    CORRECT_ALL,
    CORRECT_DUA,
    DISPOSE,
    PREVIEW_ALL,
    REINDEX_ALL,
    TABLEAU,
    shell,
)
from tests.mongod import mongod
from tests.product import Product
from vitamadmin.core.limits import Limits

FLOORS = {
    "load": 5,
    "load manifest": 7.5,
    "export": 3,
    "export SEDA": 8,
    "preview change": 0.5,
    "apply change": 0.5,
    "analyse": 3,
}
# For the steps above, and for the others.
MEGABYTES, OTHER_MEGABYTES = 500, 1000
PAGE_GROWTH = 3
# They multiply the targets of time.
DATED_ALLOWANCE, MONGODB_ALLOWANCE = 1.5, 2
# With ten times the units.
GROWTH, GROWN_MEGABYTES = 12, 2000
# Applying a typology, in mass corrections of as many units.
TYPOLOGY_COST = 2
# Loading an inventory or a finding aid, in loads of the same units as JSON.
INVENTORY_COST, INVENTORY_MEGABYTES = 3, 500
# The longest ladder, ten fully linked levels, the deepest chain and a very wide folder.
SHAPES = {"ladder": 201, "mesh": 1000, "chain": 1000, "folder": 200_001}


class Bench:
    def __init__(self, stack, allowance):
        self.stack, self.allowance, self.missed, self.floor = stack, allowance, [], 0.0

    def folder(self):
        return Path(self.stack.enter_context(tempfile.TemporaryDirectory(prefix="vitamadmin-benchmark-")))

    def data(self, shape, count, *flags):
        """Written by another process: on Linux, a child's peak memory starts from its parent's."""
        folder = self.folder()
        subprocess.run([sys.executable, "-m", "tests.benchmarks.fonds", shape, str(count), folder, *flags], check=True)
        return folder

    def product(self, data):
        product = self.stack.enter_context(Product(self.folder()))
        product.run("import_rules", data / "rules.csv")
        return product

    def report(self, name, figures, holds=True):
        print(f"{'      ' if holds else 'MISSED'} {name:28} {figures}", flush=True)
        self.missed += [] if holds else [name]

    def step(self, name, product, *command):
        seconds, _, megabytes, lines = timed(product, *command)
        figures = f"{seconds:6.1f} s {megabytes:5.0f} MB"
        holds = megabytes <= (MEGABYTES if name in FLOORS else OTHER_MEGABYTES)
        if name in FLOORS:
            ratio, target = seconds / self.floor, FLOORS[name] * self.allowance
            figures, holds = f"{figures} {ratio:6.2f} floors (target {target:g})", holds and ratio <= target
        self.report(name, figures, holds)
        return lines


def pages(count):
    return {
        "home": "/",
        "rules": "/regles/",
        "rule": "/regles/APP-00001/",
        "units": "/unites/",
        "search": f"/unites/?q={count - 1}",
        "root": f"/unites/{unit_id(0)}/",
        "leaf": f"/unites/{unit_id(count - 1)}/",
        "deadlines": "/echeances/",
    } | lists()


def lists():
    """Every sort of all the units, every filter, and each filter under a sort."""
    sorts = {"title": "intitule", "cote": "cote", "deadline": "dua", "path": "chemin"}
    filters = {"branch": f"branche={unit_id(1)}", "producer": "producteur=SP-1", "under rule": "regle=APP-00001"}
    found = {"anomalies": "/anomalies/", "blocking": "/anomalies/?type=contenu"}
    for name, sort in sorts.items():
        found[f"by {name}"] = f"/unites/?tout=1&sort={sort}"
        found[f"by {name}, down"] = f"/unites/?tout=1&sort=-{sort}"
    for narrowing, query in filters.items():
        found[narrowing] = f"/unites/?{query}"
        found |= {f"{narrowing} by {name}": f"/unites/?{query}&sort={sort}" for name, sort in sorts.items()}
    return found


def changed_rules(data, folder):
    """Every rule of 10 years becomes one of 7."""
    changed = folder / "changed.csv"
    changed.write_bytes((data / "rules.csv").read_bytes().replace(b'"10","YEAR"', b'"7","YEAR"'))
    return changed


def measure_scale(bench, shape, count):
    data = bench.data(shape, count, *(["--manifest"] if shape == "fonds" else []))
    sample, changed = bench.data(shape, count // 100), changed_rules(data, data)
    bench.floor = statistics.median(floor(data / "units.jsonl") for _ in range(3))
    bench.report("floor", f"{bench.floor:6.1f} s for {count} units")
    large, small = bench.product(data), bench.product(data)
    bench.step("load", large, "import_units", data / "units.jsonl")
    assert bench.step("export", large, "export_units", "--inherited-rules") == count
    assert bench.step("export SEDA", large, "export_units", "--format", "seda") > count
    bench.step("preview change", large, "import_rules", changed, "--check")
    bench.step("apply change", large, "import_rules", changed)
    bench.step("analyse", *shell(large, ANALYSE, count=count))
    bench.step("verify", large, "verify")
    if shape == "fonds":
        bench.step("backup", large, "backup", data / "backup.zip")
        bench.step(
            "restore and verify", bench.stack.enter_context(Product(bench.folder())), "restore", data / "backup.zip"
        )
        bench.step("load manifest", bench.product(data), "import_units", data / "manifest.xml")
    small.run("import_units", sample / "units.jsonl")
    report_pages(bench, page_times(small, pages(count // 100)), page_times(large, pages(count)))


def measure_growth(bench, count, folders):
    """Each step on a fonds, against the same with a tenth of the units."""
    smaller = {}
    for rank, size in enumerate((count // 10, count)):
        data = folders[rank] if folders else bench.data("fonds", size)
        bench.report(f"{size} units", "")
        for name, timing in growth_steps(bench, data, size):
            figures = f"{timing.seconds:7.1f} s {timing.processor:7.1f} s of processor {timing.megabytes:5.0f} MB"
            holds = timing.megabytes <= GROWN_MEGABYTES
            if rank == 0:
                smaller[name] = timing
            elif before := smaller.get(name):
                growth = timing.seconds / before.seconds
                figures += f" (target {GROWN_MEGABYTES}) {growth:5.1f} x (target {GROWTH})"
                figures += f" {timing.processor / before.processor:5.1f} x of processor"
                holds = holds and growth <= GROWTH
            bench.report(name, figures, holds)


def growth_steps(bench, data, count):
    """Those that succeed. Only a load that fails stops the others. The store is deleted afterwards."""
    with tempfile.TemporaryDirectory(prefix="vitamadmin-benchmark-") as name, Product(Path(name)) as product:
        product.run("import_rules", data / "rules.csv")
        changed = changed_rules(data, product.folder)
        steps = {
            "load": (product, "import_units", data / "units.jsonl"),
            "preview change": (product, "import_rules", changed, "--check"),
            "apply change": (product, "import_rules", changed),
            "analyse": shell(product, ANALYSE, count=count),
            "export": (product, "export_units", "--inherited-rules"),
            "verify": (product, "verify"),
            "backup": (product, "backup", product.folder / "backup.zip"),
        }
        for step, command in steps.items():
            try:
                timing = timed(*command)
            except subprocess.CalledProcessError as error:
                bench.report(step, f"failed with status {error.returncode}: {error.stderr}", holds=False)
                if step == "load":
                    return
                continue
            if step == "export" and timing.lines != count:
                bench.report(step, f"wrote {timing.lines} units", holds=False)
            else:
                yield step, timing


def report_pages(bench, before, after):
    for name, seconds in after.items():
        growth, target = seconds / before[name], PAGE_GROWTH * bench.allowance
        bench.report(f"page {name}", f"{seconds * 1000:5.0f} ms {growth:5.2f} x (target {target:g})", growth <= target)


def measure_shapes(bench):
    for shape, count in SHAPES.items():
        data = bench.data(shape, count)
        product = bench.product(data)
        bench.step(f"{shape}: load", product, "import_units", data / "units.jsonl")
        times = page_times(product, {name: pages(count)[name] for name in ("root", "leaf")}, samples=3)
        bench.report(f"{shape}: slower page", f"{max(times.values()) * 1000:5.0f} ms")
        if shape == "ladder":
            bench.step(f"{shape}: export", product, "export_units", "--inherited-rules")
        if shape != "folder":
            measure_paths(bench, shape, product, count)
        else:
            children = {
                "by cote": f"/unites/{unit_id(0)}/?sort=cote",
                "by cote, down": f"/unites/{unit_id(0)}/?sort=-cote",
            }
            children |= {name: lists()[name] for name in ("by title", "by path", "by path, down")}
            for name, seconds in page_times(product, children, samples=3).items():
                bench.report(f"folder: {name}", f"{seconds * 1000:5.0f} ms")
        bench.step(f"{shape}: correct the root", *shell(product, CORRECT, guid=unit_id(0)))
    data = bench.data("folder", 100_000)
    product = bench.product(data)
    product.run("import_units", data / "units.jsonl")
    bench.step("correct 100,000", *shell(product, CORRECT_ALL, count=100_000))
    bench.step("dispose of 100,000", *shell(product, DISPOSE, count=100_000))


def measure_branch(bench, shape, count):
    """The work that goes through a whole branch. `verify` comes last, and vouches for the rest."""
    data = bench.data(shape, count)
    product = bench.product(data)
    product.run("import_units", data / "units.jsonl")
    steps = {
        "correct the root's DUA": shell(product, CORRECT_DUA, guid=unit_id(0)),
        "reindex": shell(product, REINDEX_ALL),
    }
    if count <= Limits().selected_units:
        steps["preview for all"] = shell(product, PREVIEW_ALL, count=count)
        steps["correct all"] = shell(product, CORRECT_ALL, count=count)
    for name, command in (*steps.items(), ("verify", (product, "verify"))):
        timing = timed(*command)
        figures = f"{timing.seconds:7.1f} s {timing.processor:7.1f} s of processor {timing.megabytes:5.0f} MB"
        bench.report(name, figures, timing.megabytes <= GROWN_MEGABYTES)


def measure_typology(bench, count):
    """By the processor time of the command, which leaves out that of a MongoDB server."""
    data, seconds = bench.data("files", count), []
    for name, script in (("correct", CORRECT_ALL), ("apply a typology", APPLY_TYPOLOGY)):
        product = bench.product(data)
        timed(*shell(product, TABLEAU))
        product.run("import_units", data / "units.jsonl")
        before = os.times()
        bench.step(name, *shell(product, script, count=count))
        after = os.times()
        seconds.append(after.children_user + after.children_system - before.children_user - before.children_system)
    correction, typology = seconds
    figures = f"{typology:.1f} s against {correction:.1f} s: {typology / correction:.2f} x (target {TYPOLOGY_COST})"
    bench.report("processor time", figures, typology <= TYPOLOGY_COST * correction)


def processor_time(bench, name, product, *command):
    """Of the command and of the process that reads its workbook, which leaves out that of a MongoDB server."""
    seconds, processor, megabytes, _ = timed(product, *command)
    bench.report(name, f"{seconds:6.1f} s {megabytes:5.0f} MB", megabytes <= INVENTORY_MEGABYTES)
    return processor


def measure_inventory(bench, count):
    """Against the same units as JSON, which the first load exports."""
    data, seconds = bench.folder(), {}
    subprocess.run([sys.executable, "-m", "tests.benchmarks.inventory", str(count), data], check=True)
    for name in ("inventory.csv", "inventory.xlsx", "units.jsonl"):
        product = bench.stack.enter_context(Product(bench.folder()))
        product.run("export_rules")
        timed(*shell(product, TABLEAU))
        seconds[name] = processor_time(bench, f"load {name}", product, "import_units", data / name)
        if name == "inventory.csv":
            product.run("export_units", "--output", data / "units.jsonl")
            bench.step("export as inventory", product, "export_units", "--output", data / "exported.xlsx")
    as_json = seconds.pop("units.jsonl")
    for name, taken in seconds.items():
        figures = f"{taken:.1f} s against {as_json:.1f} s: {taken / as_json:.2f} x (target {INVENTORY_COST})"
        bench.report(f"processor, {name}", figures, taken <= INVENTORY_COST * as_json)


def measure_finding_aid(bench, count):
    """Against the same units as JSON, which the first load exports."""
    data, seconds = bench.folder(), []
    subprocess.run([sys.executable, "-m", "tests.benchmarks.finding_aid", str(count), data], check=True)
    for name in ("ead.xml", "units.jsonl"):
        product = bench.stack.enter_context(Product(bench.folder()))
        product.run("export_rules")
        seconds.append(processor_time(bench, f"load {name}", product, "import_units", data / name))
        if name == "ead.xml":
            product.run("export_units", "--output", data / "units.jsonl")
    as_ead, as_json = seconds
    figures = f"{as_ead:.1f} s against {as_json:.1f} s: {as_ead / as_json:.2f} x (target {INVENTORY_COST})"
    bench.report("processor, ead.xml", figures, as_ead <= INVENTORY_COST * as_json)


def measure_anomalies(bench, count):
    kinds = ("sort-final-contredit", "dua-trop-tot", "delai-trop-tot", "a-trier", "cote-en-double")
    addresses = {"home": "/", "one producer": "/anomalies/?producteur=SP-0"}
    addresses |= {kind: f"/anomalies/?type={kind}" for kind in kinds}
    times = []
    for size in (min(count, 10_000), count):
        data = bench.data("contradicted", size)
        product = bench.product(data)
        timed(*shell(product, TABLEAU))
        bench.step(f"load {size}", product, "import_units", data / "units.jsonl")
        times.append(page_times(product, addresses))
    bench.step("verify", product, "verify")
    bench.report("anomalies", f"{bench.step('export anomalies', product, 'export_anomalies')} lines")
    report_pages(bench, *times)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    shapes = [
        "fonds",
        "dated",
        "dated_folder",
        "growth",
        "extremes",
        "typology",
        "anomalies",
        "inventory",
        "ead",
        "crowd",
    ]
    parser.add_argument("shape", nargs="?", choices=shapes, default="fonds")
    parser.add_argument("--units", type=int, default=1_000_000, help="the targets are set for 1,000,000")
    parser.add_argument("--mongodb", action="store_true", help="start a throw-away mongod and use it")
    parser.add_argument(
        "--data",
        nargs=2,
        type=lambda name: Path(name).resolve(),
        metavar=("TENTH", "WHOLE"),
        help="for growth: two folders that already have rules.csv and units.jsonl",
    )
    parser.add_argument("--branch", action="store_true", help="corrections that reach every unit, and `verify`")
    options = parser.parse_args()
    with ExitStack() as stack:
        os.environ["VITAMADMIN_TEST_MONGODB"] = (
            stack.enter_context(mongod(cache_gigabytes=4, in_memory=False)) if options.mongodb else ""
        )
        os.environ.pop("VITAMADMIN_DATABASE_URL", None)
        allowance = DATED_ALLOWANCE if options.shape == "dated" else 1
        bench = Bench(stack, allowance * (MONGODB_ALLOWANCE if options.mongodb else 1))
        if options.branch:
            measure_branch(bench, options.shape, options.units)
        elif options.shape == "growth":
            measure_growth(bench, options.units, options.data)
        elif options.shape == "extremes":
            measure_shapes(bench)
            measure_long_lists(bench)
            measure_slow_searches(bench)
        elif options.shape == "typology":
            measure_typology(bench, min(options.units, 100_000))
        elif options.shape == "inventory":
            measure_inventory(bench, min(options.units, 100_000))
        elif options.shape == "ead":
            measure_finding_aid(bench, min(options.units, 100_000))
        elif options.shape == "crowd":
            count = min(options.units, 100_000)
            measure_neighbour(bench, 2 * count)
            measure_crowd(bench, count, pages(count))
        elif options.shape == "anomalies":
            measure_anomalies(bench, options.units)
        else:
            measure_scale(bench, options.shape, options.units)
    print(f"missed: {', '.join(bench.missed)}" if bench.missed else "all targets met")
    return int(bool(bench.missed))


sys.exit(main())
