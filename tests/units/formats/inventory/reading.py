import io

from tests.rules.builders import TABLEAU
from units.formats.detection import read_package
from units.formats.options import LoadOptions, ReaderContext
from vitamadmin.core.limits import Limits


def read(*lines, entries=TABLEAU, agencies=None, producers=(), stored=None, limits=None, **options):
    """The package once read to its end, and its records. `stored` gives the ids of stored units by cote."""
    data = lines[0] if isinstance(lines[0], bytes) else "\n".join(lines).encode()
    context = ReaderContext(
        LoadOptions(**options),
        entries,
        set(entries),
        agencies or {},
        producers,
        lambda names: {name: stored[name] for name in names if name in (stored or {})},
    )
    package = read_package(io.BytesIO(data), limits or Limits(), context=context)
    return package, list(package.units)


def records(*lines, **options):
    package, found = read(*lines, **options)
    assert not package.faults + package.questions, package.faults + package.questions
    return found


def question(*lines, **options):
    package, _ = read(*lines, **options)
    assert package.faults == []
    [only] = package.questions
    return only


def declared(record, category="AppraisalRule"):
    """« FIN-01 2008-12-31 Destroy »."""
    block = record.management.get(category, {})
    words = [text for rule in block.get("Rules", ()) for text in rule.values()]
    return " ".join([*words, block.get("FinalAction", "")]).strip()
