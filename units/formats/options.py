"""What a reader is told besides its file: the options of the load, and what the tenant already has."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from rules.domain.entries import Entries
from units.domain.description import UnitType


@dataclass(frozen=True, slots=True)
class LoadOptions:
    """All JSON, and all with a default: a load that an earlier release queued must still run."""

    # For the units that do not say what they are, or whose they are.
    unit_type: str = UnitType.INGEST.value
    agency: str = ""
    # Forces the encoding of a table.
    encoding: str = ""
    # The ingest contract of a file other than a manifest, which names its own.
    contract: str = ""
    # The id or the cote of the stored unit under which the file's roots are filed.
    under: str = ""
    # A line of an inventory whose cote is stored corrects that unit.
    update: bool = False
    # A duration that no rule has becomes a new rule, with no question.
    create_rules: bool = False
    # The DescriptionLevel of the units of a manifest that have none.
    level: str = ""
    # In the browser, someone is there to answer: what Vitam would refuse for want of a value may be asked, and a
    # producer is known whatever its case and accents. A command or the API gets a notice.
    asks: bool = False
    # By the API, which answers as Vitam does: declared objects that Vitam would refuse are a fault, not a notice.
    strict: bool = False
    # What the sender says that the manifest's digest is.
    digest_algorithm: str = ""
    digest: str = ""
    # The sheet of a workbook, unless `layout` names it.
    sheet: str = ""
    # An inventory's sheet, header row, and field of each column. Empty: the proposed one.
    layout: dict[str, Any] = field(default_factory=dict)
    # By `Question.key`.
    answers: dict[str, str] = field(default_factory=dict)
    # The ids of the rules that were just created for this load. The reader is not shown them, so it reads as it did.
    created_rules: list[str] = field(default_factory=list)
    # For the register. Each is by default what a manifest says.
    entry_date: str = ""
    legal_status: str = ""
    entry_mode: str = ""

    @property
    def entry(self) -> dict[str, str]:
        """Those of the `EntryFacts` that were given."""
        given = {"date": self.entry_date, "status": self.legal_status, "mode": self.entry_mode}
        return {name: value for name, value in given.items() if value}


def _no_unit(references: Iterable[str]) -> dict[str, list[str]]:
    return {}


@dataclass(frozen=True, slots=True)
class ReaderContext:
    options: LoadOptions = field(default_factory=LoadOptions)
    # The tenant's rules, with their notes.
    entries: Entries = field(default_factory=dict)
    # The ids that a new rule may not take: those of the rules, present or deleted.
    taken_rule_ids: Collection[str] = ()
    # Names by identifier. Empty if the tenant has no referential of agencies.
    agencies: Mapping[str, str] = field(default_factory=dict)
    # The producers that stored units have.
    producers: Collection[str] = ()
    # For ids or cotes as typed, the ids of the stored units that each names. One that names none is left out.
    units_named: Callable[[Iterable[str]], Mapping[str, list[str]]] = _no_unit
