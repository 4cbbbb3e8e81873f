import io

from units.formats.detection import read_package
from units.formats.options import LoadOptions, ReaderContext
from vitamadmin.core.limits import Limits


def read(data, *, schemas=None, encoding="", **limits):
    """The package once read to its end, and its records."""
    file = io.BytesIO(data.encode() if isinstance(data, str) else data)
    package = read_package(
        file, Limits(**limits), schemas=schemas, context=ReaderContext(LoadOptions(encoding=encoding))
    )
    return package, list(package.units)


def records_of(data, **options):
    package, records = read(data, **options)
    assert package.faults == []
    return records


def only_fault(data, **options):
    package, _ = read(data, **options)
    [fault] = package.faults
    return fault
