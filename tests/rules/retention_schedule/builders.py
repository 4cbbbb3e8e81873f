"""Tableaux de gestion for tests."""

import io
from dataclasses import replace

from openpyxl import Workbook

from rules.domain.retention_schedule.columns import propose_layout
from rules.domain.retention_schedule.conversion import Answers, convert
from vitamadmin.core.tables import Row

HEADER = ["N°", "Typologie des documents", "DUA", "Sort final", "Observations"]
TOWN_HALL = [
    ["Tableau de gestion de la mairie"],
    ["Version de mars 2024"],
    [],
    HEADER,
    ["1. ADMINISTRATION GÉNÉRALE"],
    ["ADM 01", "Circulaires reçues", "Validité", "D"],
    ["ADM 02", "Études et\nrapports internes", "cinq ans", "C"],
    ["2. FINANCES ET MARCHÉS"],
    ["FIN 01", "Factures", "10 ans", "D", "À compter de la clôture de l’exercice.\nCode de commerce, art. L. 123-22"],
    ["FIN 02", "Contrats d’entretien", "Durée du contrat + 2 ans", "E"],
    ["FIN 03", "Pièces du marché", "5 à 10 ans", "T", "Détruire les marchés récurrents"],
    ["FIN 04", "Avenants", "5 à 10 ans", "T/D"],
    ["3. PERSONNEL"],
    ["RH 01", "Dossier individuel", "80 ans", "T", "À compter de la naissance"],
    ["RH 02", "Notes diverses", "Voir le service", "D"],
]


def workbook(rows=TOWN_HALL):
    """A notice, then the tableau, whose rows of one cell are merged."""
    book = Workbook()
    book.active.title = "Notice"
    book.active.append(["Mode d’emploi"])
    sheet = book.create_sheet("Mairie")
    for number, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells, 1):
            sheet.cell(number, column, cell)
        if len(cells) == 1:
            sheet.merge_cells(f"A{number}:E{number}")
    book.save(file := io.BytesIO())
    return file.getvalue()


def rows_of(*lines):
    """Cells are separated by « ; »."""
    return [Row(number, tuple(line.split(";"))) for number, line in enumerate(lines, 1) if line]


def csv_of(*lines):
    return "\n".join(lines).encode()


def converted(*lines, current=None, answers=None, retired=(), **options):
    """With the header and the columns that are proposed."""
    rows = rows_of(*lines)
    layout = replace(propose_layout(rows), **options)
    return convert(rows, layout, answers or Answers(), current or {}, retired)


def entries(conversion):
    assert not conversion.pending
    return {outcome.entry.rule.id: outcome.entry for outcome in conversion.outcomes}
