"""A synthetic finding aid in EAD 2002. Arguments: the number of components, folder."""

import random
import sys
from pathlib import Path
from xml.sax.saxutils import escape

from tests.benchmarks.fonds import PLACES, SUBJECTS

SERIES = 500


def component(number, rng):
    year, place = rng.randint(1900, 2015), escape(rng.choice(PLACES))
    last = year + rng.randint(0, 9)
    normal = f' normal="{year}-01-01/{last}-12-31"' if number % 5 else ""
    extent = '<physdesc><extent unit="ml">0,10</extent></physdesc>' if number % 4 == 0 else ""
    note = f"<scopecontent><p>Avec les plans de <emph>{place}</emph>.</p></scopecontent>" if number % 3 == 0 else ""
    terms = f"<controlaccess><geogname>{place}</geogname></controlaccess>" if number % 3 == 1 else ""
    return (
        f'<c id="c{number}" level="file">\n<did>\n<unitid>{number // SERIES + 1} W {number % SERIES}</unitid>\n'
        f"<unittitle>{escape(rng.choice(SUBJECTS))} {place} n° {number}</unittitle>\n"
        f"<unitdate{normal}>{year}-{last}</unitdate>{extent}\n</did>{note}{terms}\n</c>\n"
    )


def texts(count):
    rng = random.Random(0)
    yield '<ead><archdesc level="fonds"><did><unittitle>Fonds</unittitle><origination>Mairie</origination></did><dsc>\n'
    for first in range(0, count, SERIES):
        yield f'<c level="series"><did><unittitle>Versement {first // SERIES + 1} W</unittitle></did>\n'
        yield from (component(number, rng) for number in range(first + 1, min(first + SERIES, count)))
        yield "</c>\n"
    yield "</dsc></archdesc></ead>\n"


if __name__ == "__main__":
    with Path(sys.argv[2], "ead.xml").open("w", encoding="utf-8") as file:
        file.writelines(texts(int(sys.argv[1])))
