"""The table that `vitamadmin export FORMAT rules.FileRule` writes, read as amendments to the tenants' referentials."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from django.conf import settings

from rules import history
from rules.domain.entries import COLUMNS, ID, cells_of
from rules.domain.proposal import Amendment
from rules.domain.rule import Category
from rules.models import FileRule
from vitamadmin.core.french import enumeration, shortened
from vitamadmin.core.tables import Header, Row, Table, TableError, find_header, read_table
from vitamadmin.core.tables.values import comparable, parse_integer
from vitamadmin.tenants.models import Tenant

KEY, TENANT = "id", "tenant"
# The model's name for each of Vitam's columns. Either is accepted.
_FIELDS = dict(zip(COLUMNS, ("rule_id", "category", "title", "description", "duration", "measurement"), strict=True))
# The import sets these itself.
_IGNORED = ("created", "updated", "version")
_NAMES = (KEY, TENANT, *_FIELDS.values(), *_IGNORED)
_SYNONYMS = {comparable(column): field for column, field in _FIELDS.items()}


def names_rules(resource: str) -> bool:
    app, _, model = resource.partition(".")
    return app == FileRule._meta.app_label and model.lower() == FileRule._meta.model_name


def read_model_table(data: bytes, encoding: str) -> Table:
    return read_table(data, settings.LIMITS, expected=(*_NAMES, *COLUMNS), encoding=encoding)


def header_of(table: Table) -> Header:
    """Raises TableError."""
    header = find_header(table, (*_NAMES, *COLUMNS))
    renamed = Row(header.number, tuple(_SYNONYMS.get(comparable(cell), cell) for cell in header.row.cells))
    for row in header.above:
        if set(row.cells) & set(Category):
            raise TableError(f"La règle de la ligne {row.number} est au-dessus de l’en-tête.")
    header = find_header(Table([renamed, *header.body], table.format), _NAMES)
    if header.number != renamed.number or not {KEY, _FIELDS[ID]} & header.columns.keys():
        raise TableError("L’en-tête doit avoir une colonne « id » ou « rule_id », qui désigne chaque règle.")
    if header.repeated:
        raise TableError(f"L’en-tête répète {enumeration(header.repeated)}.")
    return header


@dataclass(frozen=True, slots=True)
class _RuleLine:
    tenant: int
    row: Row
    # The id that the rule had, if it is stored.
    former_id: str | None


class _Matcher:
    """Completes each line with what is stored of its rule: a column that the file lacks changes nothing."""

    def __init__(self, default_tenant: int) -> None:
        self._default_tenant = default_tenant
        # Read first, so that a rule that changes from now on refuses the amendment.
        self.versions = {tenant.number: history.latest_version(tenant.number) for tenant in Tenant.objects.all()}
        self._by_key = {stored.id: stored for stored in FileRule.objects.all()}
        self._by_name = {(stored.tenant, stored.rule_id): stored for stored in self._by_key.values()}

    def line(self, number: int, values: dict[str, str]) -> _RuleLine:
        stored = self._by_key.get(values.get(KEY, ""))
        tenant = self._tenant(number, values.get(TENANT, ""), stored)
        stored = stored or self._by_name.get((tenant, values.get(_FIELDS[ID], "")))
        current = cells_of(stored.rule) if stored else ("",) * len(COLUMNS)
        cells = tuple(values.get(field, cell) for field, cell in zip(_FIELDS.values(), current, strict=True))
        return _RuleLine(tenant, Row(number, cells), stored.rule_id if stored else None)

    def _tenant(self, number: int, text: str, stored: FileRule | None) -> int:
        unsaid = stored.tenant if stored else self._default_tenant
        tenant = parse_integer(text) if text else unsaid
        if tenant is None or tenant not in self.versions:
            raise TableError(f"Ligne {number} : le tenant « {shortened(text)} » n’existe pas.")
        if stored and stored.tenant != tenant:
            raise TableError(
                f"Ligne {number} : la règle {shortened(stored.rule_id)} ne peut pas changer de tenant. "
                "Videz sa cellule « id » pour la copier."
            )
        return tenant

    def amendment(self, tenant: int, lines: Sequence[_RuleLine]) -> Amendment:
        rows = [line.row for line in lines]
        former_ids = {line.former_id for line in lines if line.former_id is not None}
        for row in rows:
            rule_id = row.cell(COLUMNS.index(ID))
            if rule_id not in former_ids and (tenant, rule_id) in self._by_name:
                raise TableError(f"Ligne {row.number} : une autre règle porte déjà l’identifiant {shortened(rule_id)}.")
        renamed = former_ids - {row.cell(COLUMNS.index(ID)) for row in rows}
        return Amendment(self.versions[tenant], rows, sorted(renamed))


def amendments(header: Header, default_tenant: int) -> dict[int, Amendment]:
    """By tenant. A rule that the file does not name stays as it is. Raises TableError."""
    matcher, lines = _Matcher(default_tenant), defaultdict(list)
    for row in header.body:
        if header.stray(row):
            raise TableError(f"La ligne {row.number} a plus de cellules que l’en-tête.")
        line = matcher.line(row.number, header.values(row))
        lines[line.tenant].append(line)
    return {tenant: matcher.amendment(tenant, lines[tenant]) for tenant in sorted(lines)}
