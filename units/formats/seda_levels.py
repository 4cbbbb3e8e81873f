"""The level of a unit that has none. SEDA 2 allows that; Vitam refuses it, and so do we unless one is given."""

from collections.abc import Iterable, Iterator

from units.domain.description import LEVELS
from units.formats.options import LoadOptions
from units.formats.package import Package, Question, UnitRecord
from vitamadmin.core.french import counted

LEVEL = "DescriptionLevel"
_KEY = "seda:level"
_LINES = 100


def with_levels(records: Iterable[UnitRecord], package: Package, options: LoadOptions) -> Iterator[UnitRecord]:
    level = options.answers.get(_KEY, options.level)
    is_given = level in LEVELS
    lacking, lines = 0, []
    for record in records:
        if LEVEL not in record.content and (is_given or options.asks):
            # While the question is open nothing is loaded: any level spares the unit a second fault.
            record.content[LEVEL] = level if is_given else "OtherLevel"
            lacking += 1
            if lacking <= _LINES:
                lines.append(record.line)
        yield record
    if not lacking:
        return
    found = f"Le bordereau laisse {counted(lacking, 'unité')} sans niveau de description"
    if is_given:
        package.notices.append(f"{found}. Niveau donné : {LEVELS[level]}.")
    else:
        package.questions.append(Question(_KEY, f"{found}. Lequel faut-il donner ?", lines, list(LEVELS.items())))
