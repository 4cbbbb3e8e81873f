"""What someone asks the referential to become, before anything is checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import orjson

from rules.domain.entries import Note
from rules.domain.json_rows import is_json
from vitamadmin.core.tables import Row, is_workbook


@dataclass(frozen=True, slots=True)
class Amendment:
    """Rules to add, replace or remove. All the others stay."""

    # The version that the author had before them. A later change to one of these rules refuses the amendment.
    since: int
    # Six cells each, in the order of COLUMNS, as typed: they go through the checks of a file's rows.
    rows: Sequence[Row] = ()
    removed: Sequence[str] = ()


@dataclass(frozen=True, slots=True)
class Proposal:
    """A file that is the whole referential; or an amendment, whose file, if it has one, is only kept as evidence."""

    data: bytes = b""
    filename: str = ""
    encoding: str = ""
    sheet: str = ""
    amendment: Amendment | None = None
    # By rule id. An empty note erases; a rule that is not named keeps its note.
    notes: Mapping[str, Note] = field(default_factory=dict)
    # For the logbook and the pages, in place of the file's name: « Correction de APP-00001 ».
    title: str = ""
    # For a preview: the operation that logged its refusal when it was sent.
    refusal: str = ""
    # An earlier version comes back with its notes as they were, even those that would be refused today.
    is_restoration: bool = False

    @property
    def subject(self) -> str:
        return self.title or self.filename

    @property
    def is_text(self) -> bool:
        """Whether an encoding has any bearing on how it is read."""
        return not (self.amendment or is_workbook(self.data) or is_json(self.data))

    def packed(self) -> bytes:
        """One line of JSON, then the file."""
        fields = {
            # A name from a shell can hold bytes that are no text.
            name: getattr(self, name).encode(errors="replace").decode()
            for name in ("filename", "encoding", "sheet", "title", "refusal")
        }
        others = {"amendment": self.amendment, "notes": dict(self.notes), "is_restoration": self.is_restoration}
        return orjson.dumps(fields | others) + b"\n" + self.data

    @classmethod
    def unpacked(cls, packed: bytes) -> "Proposal":
        head, _, data = packed.partition(b"\n")
        fields = orjson.loads(head)
        fields["notes"] = {rule_id: Note(**note) for rule_id, note in fields["notes"].items()}
        if amendment := fields["amendment"]:
            rows = [Row(row["number"], tuple(row["cells"])) for row in amendment["rows"]]
            fields["amendment"] = Amendment(amendment["since"], rows, amendment["removed"])
        return cls(data, **fields)
