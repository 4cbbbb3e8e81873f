"""A synthetic inventory under `tests.rules.builders.TABLEAU`, as CSV and XLSX. Arguments: count, folder."""

import random
import sys
from pathlib import Path

from tests.benchmarks.fonds import PLACES, SUBJECTS
from vitamadmin.core.tables import write_table

HEADER = (
    *("Cote", "Analyse", "Dates extrêmes", "Service", "Typologie"),
    *("Métrage", "Localisation", "Date de naissance", "Observations"),
)


def lines(count):
    rng = random.Random(0)
    for number in range(count):
        series, box = divmod(number, 1000)
        year, typology = rng.randint(1970, 2015), rng.choice(["FIN-01", "FIN-02", "Dossiers de subvention", "RH-01"])
        day = f"{rng.randint(1, 28):02}/{rng.randint(1, 12):02}"
        dates = [year, f"{year}-{year + rng.randint(1, 9)}", f"janvier-juin {year}", f"{day}/{year}", "s.d."]
        yield (
            *(f"{series + 1} W {box + 1}", f"{rng.choice(SUBJECTS)} {rng.choice(PLACES)} n° {number}"),
            *(rng.choice(dates), f"Service {series % 20}", typology, rng.choice(["0,1", "0,15", ""])),
            f"Magasin {series % 5}, épi {box // 50}",
            f"{day}/{year - 25}" if typology == "RH-01" else "",
            rng.choice(["", "", "Boîte à remplacer"]),
        )


if __name__ == "__main__":
    for format in ("csv", "xlsx"):
        with Path(sys.argv[2], f"inventory.{format}").open("wb") as file:
            file.writelines(write_table(format, HEADER, lines(int(sys.argv[1])), title="Inventaire", separator=";"))
