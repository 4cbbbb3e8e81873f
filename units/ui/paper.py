"""Paper in a spreadsheet. What is unknown is an empty cell."""

from decimal import Decimal

from units.domain.physical import PaperTotal, Physical
from vitamadmin.core.tables.layout import Cells

PAPER_HEADER = ("Métrage (ml)", "Articles", "Localisation")
TOTAL_HEADER = ("Métrage (ml)", "Unités sans métrage", "Articles", "Unités sans nombre d’articles")


def paper_cells(paper: Physical) -> Cells:
    metres = None if paper.millimetres is None else Decimal(paper.millimetres) / 1000
    return metres, paper.articles, paper.location


def total_cells(total: PaperTotal) -> Cells:
    """Under `TOTAL_HEADER`."""
    metres = Decimal(total.millimetres) / 1000 if total.with_metres else None
    return metres, total.without_metres, total.articles if total.with_articles else None, total.without_articles
