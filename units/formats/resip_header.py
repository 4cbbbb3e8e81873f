"""The header of a ReSIP table: which columns make the tree, and which SEDA field each of the others fills."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from units.domain.objects import LOGBOOK
from units.formats.content import MAX_NESTING, TOO_DEEP, TYPED_FIELDS
from units.formats.management import CATEGORY_SCHEMAS, SEDA_FIELDS, unknown_field
from units.formats.seda_fields import REPEATABLE_FIELDS, SINGLE_FIELDS, check_name
from units.formats.values import BadValue
from vitamadmin.core.quoting import quoted
from vitamadmin.core.tables import Row, column_letter
from vitamadmin.core.tables.values import comparable

TREE_COLUMNS = ("Id", "ParentId", "File", "ParentFile", "ObjectFiles")
# What tells the header from the title rows above it.
USUAL_COLUMNS = (*TREE_COLUMNS, "Content.Title", "Content.DescriptionLevel", "Title", "DescriptionLevel")

SYSTEM_ID = ("UpdateOperation", "SystemId")
KEY_NAME = ("UpdateOperation", "ArchiveUnitIdentifierKey", "MetadataName")
KEY_VALUE = ("UpdateOperation", "ArchiveUnitIdentifierKey", "MetadataValue")

# Names, each with its repetition index: Writer.1.FullName is (("Writer", 1), ("FullName", 0)).
FieldPath = tuple[tuple[str, int], ...]

_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")
_INDEX = re.compile(r"[0-9]{1,6}")


def spellings(names: Iterable[str]) -> dict[str, str]:
    return {comparable(name): name for name in names}


_TREE_SPELLINGS = spellings(TREE_COLUMNS)
_SPELLINGS = spellings(
    [
        *("Content", "Management", "NeedAuthorization", "ArchiveUnitProfile", "attr", LOGBOOK),
        *(*SYSTEM_ID, *KEY_NAME, *KEY_VALUE, *TYPED_FIELDS, *SINGLE_FIELDS, *REPEATABLE_FIELDS, *CATEGORY_SCHEMAS),
        *(name for names in SEDA_FIELDS.values() for name in names),
    ]
)


@dataclass(slots=True)
class ResipColumns:
    """Column positions."""

    tree: dict[str, int] = field(default_factory=dict)
    # By path, which starts with Content or Management.
    values: dict[FieldPath, int] = field(default_factory=dict)
    attributes: dict[FieldPath, int] = field(default_factory=dict)
    ignored: list[int] = field(default_factory=list)


def is_resip_header(row: Row) -> bool:
    """An inventory may well have a column « ID » or « Title », but not SEDA's paths, nor both."""
    keys = {comparable(cell) for cell in row.cells}
    if "descriptionlevel" in keys or any(key.startswith(("content.", "management.")) for key in keys):
        return True
    return any(key.partition(".")[0] == "title" for key in keys) and not keys.isdisjoint(
        ("file", "parentid", "parentfile")
    )


def read_header(row: Row) -> tuple[ResipColumns, list[str]]:
    """The columns, which is of no use if problems come with it."""
    columns = ResipColumns()
    problems = []
    is_prefixed = any(comparable(cell).startswith("content.") for cell in row.cells)
    previous: FieldPath = ()
    for index, cell in enumerate(row.cells):
        if not cell:
            continue
        try:
            if name := _TREE_SPELLINGS.get(comparable(cell)):
                first = columns.tree.setdefault(name, index)
                previous = ()
            elif is_prefixed and _is_personal(cell):
                columns.ignored.append(index)
                first = index
                previous = ()
            elif (path := _parse(cell))[-1][0] == "attr":
                # A bare « attr » belongs to the column before it.
                owner = _placed(path[:-1], is_prefixed) if len(path) > 1 else previous
                if not owner:
                    raise BadValue("doit suivre la colonne du champ dont elle donne les attributs")
                first = columns.attributes.setdefault(owner, index)
            else:
                previous = _placed(path, is_prefixed)
                first = columns.values.setdefault(previous, index)
            if first != index:
                raise BadValue(f"répète la colonne {column_letter(first)} ; un champ répété se numérote : Tag.0, Tag.1")
        except BadValue as error:
            problems.append(error.about(f"La colonne {column_letter(index)}, {quoted(cell)},"))
    if not problems and not any(path[0][0] == "Content" for path in columns.values):
        problems.append("Le tableau n’a aucune colonne de description, telle que Content.Title.")
    if not _makes_a_tree(set(columns.tree)):
        problems.append(
            "Les colonnes qui forment l’arborescence doivent être, au choix : Id et ParentId ; Id et ParentFile ; "
            "File et ParentFile ; ou File seule."
        )
    return columns, problems


def _is_personal(heading: str) -> bool:
    """Whether a column is the archivist's own, such as « Remarques », rather than a field with a slip in its name."""
    key = comparable(heading)
    if "." in key or key in _SPELLINGS:
        return False
    return not any(word in key for word in ("content", "management", "rule", "parent", "file"))


def _makes_a_tree(names: set[str]) -> bool:
    if "Id" in names:
        return ("ParentId" in names) != ("ParentFile" in names)
    return "File" in names and "ParentId" not in names


def _parse(heading: str) -> FieldPath:
    steps: list[tuple[str, int]] = []
    is_numbered = True
    for part in map(str.strip, heading.split(".")):
        if _INDEX.fullmatch(part) and not is_numbered:
            steps[-1] = (steps[-1][0], int(part))
            is_numbered = True
        elif _NAME.fullmatch(name := _SPELLINGS.get(comparable(part), part)):
            steps.append((name, 0))
            is_numbered = False
        else:
            raise BadValue("n’est pas un chemin SEDA, fait de noms sans accent ni espace séparés par des points")
    if 2 * len(steps) > MAX_NESTING:
        raise BadValue(TOO_DEEP)
    return tuple(steps)


def _placed(path: FieldPath, is_prefixed: bool) -> FieldPath:
    if path[0][0] not in ("Content", "Management"):
        # Below Content, a misspelt « Management » would hide its rules.
        if is_prefixed and path != (("ArchiveUnitProfile", 0),):
            raise BadValue("doit commencer par « Content. » ou « Management. »")
        path = (("Content", 0), *path)
    if len(path) == 1 or path[0][1]:
        raise BadValue("doit nommer un champ, comme Content.Title")
    names = tuple(name for name, _ in path[1:])
    if path[0][0] == "Management":
        _check_management(names, [index for _, index in path[1:]])
    elif not CATEGORY_SCHEMAS.keys().isdisjoint(names):
        raise BadValue("porte une règle de gestion, et doit donc commencer par « Management. »")
    else:
        check_name(names[0])
        if names[0] in TYPED_FIELDS and len(names) > 1:
            raise BadValue(f"subdivise {names[0]}, qui est un simple texte")
    return path


def _check_management(names: tuple[str, ...], indexes: list[int]) -> None:
    repeatable: Iterable[str] = ()
    if names[0] in CATEGORY_SCHEMAS:
        known = list(SEDA_FIELDS[names[0]])
        if len(names) != 2 or names[1] not in known:
            raise _unknown(".".join(names[1:]), names[0], known)
        repeatable = (*CATEGORY_SCHEMAS[names[0]].rule_fields, "RefNonRuleId")
    elif names[0] == LOGBOOK and len(names) > 1:
        repeatable = names[1:]
    elif names not in (("NeedAuthorization",), SYSTEM_ID, KEY_NAME, KEY_VALUE):
        raise _unknown(".".join(names), "Management", [*CATEGORY_SCHEMAS, "NeedAuthorization", "UpdateOperation"])
    for name, index in zip(names, indexes, strict=True):
        if index and name not in repeatable:
            raise BadValue(f"numérote {name}, qui ne peut figurer qu’une fois")


def _unknown(name: str, place: str, known: list[str]) -> BadValue:
    return BadValue(f"ne peut pas être lue. {unknown_field(name, place, known).removesuffix('.')}")
