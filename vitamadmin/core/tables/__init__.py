"""Tables as archivists have them: one reader and one writer for CSV files and workbooks."""

from vitamadmin.core.tables.header import Header, find_header
from vitamadmin.core.tables.reading import read_table
from vitamadmin.core.tables.signatures import is_workbook
from vitamadmin.core.tables.table import ENCODINGS, Row, Table, TableError, column_letter
from vitamadmin.core.tables.values import parse_date, parse_integer, suggest
from vitamadmin.core.tables.writing import CONTENT_TYPES, write_table

__all__ = [
    "CONTENT_TYPES",
    "ENCODINGS",
    "Header",
    "Row",
    "Table",
    "TableError",
    "column_letter",
    "find_header",
    "is_workbook",
    "parse_date",
    "parse_integer",
    "read_table",
    "suggest",
    "write_table",
]
