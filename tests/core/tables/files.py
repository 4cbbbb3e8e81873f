"""Files as other programs write them."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest
import xlwt

from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import TableError, read_table

LIMITS = Limits()


def cells(data, **options):
    return [row.cells for row in read_table(data, LIMITS, **options).rows]


def refusal(data, limits=LIMITS, **options):
    with pytest.raises(TableError) as raised:
        read_table(data, limits, **options)
    return raised.value


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def xlsx_book(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def xlsx(**sheets):
    return saved(xlsx_book(**sheets))


def xls_book(**sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for index, value in enumerate(row):
                if value is not None:
                    style = xlwt.easyxf(num_format_str="DD/MM/YYYY" if isinstance(value, date) else "General")
                    if type(value) is date:  # Before 1900, xlwt counts one day off from spreadsheets.
                        value = (value - date(1899, 12, 30)).days
                    sheet.write(number, index, value, style)
    return book


def xls(**sheets):
    return saved(xls_book(**sheets))


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def ods_cell(value):
    """Text that starts with « < » is the markup of a whole cell."""
    match value:
        case None:
            return "<table:table-cell/>"
        case str() if value.startswith("<"):
            return value
        case str():
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        case date():
            return f'<table:table-cell office:value-type="date" office:date-value="{value.isoformat()}"/>'
    return f'<table:table-cell office:value-type="float" office:value="{value}"/>'


def ods(**sheets):
    namespaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    tables = "".join(
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(ods_cell, row or [None]))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in sheets.items()
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {namespaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )
