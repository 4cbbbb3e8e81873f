"""The tables of units, and their named querysets. docs/architecture.md explains the layout.

A key is the tenant in the high bits and a serial number in the low 32, so that a tenant's rows, and those of a load,
are a range. No table refers to another by foreign key: they are never joined.
"""

from units.models.agreement import AgreementLine, AgreementRequest
from units.models.catalogue import Catalogue
from units.models.disposal import AnalysisBlock, Bordereau, DestroyedUnit, Withdrawal
from units.models.index import Flag, Paper, State, Tally
from units.models.mistakes import RemovedUnit
from units.models.querysets import SERIAL_BITS, base_key
from units.models.register import Accession
from units.models.transfer import Transfer
from units.models.units import Change, Declaration, Link, Load, OtherCote, Unit

# Those that can have a row for each unit. None may have a unique constraint, which a shard could not enforce.
GROWING_TABLES = (Unit, Link, OtherCote, Declaration, State, Flag, Paper, Change, DestroyedUnit, RemovedUnit)

__all__ = [
    "GROWING_TABLES",
    "SERIAL_BITS",
    "Accession",
    "AgreementLine",
    "AgreementRequest",
    "AnalysisBlock",
    "Bordereau",
    "Catalogue",
    "Change",
    "Declaration",
    "DestroyedUnit",
    "Flag",
    "Link",
    "Load",
    "OtherCote",
    "Paper",
    "RemovedUnit",
    "State",
    "Tally",
    "Transfer",
    "Unit",
    "Withdrawal",
    "base_key",
]
