"""What a bordereau de versement says, on the frame of a bordereau d’élimination."""

from collections.abc import Iterable, Iterator

from units.disposal.content import BLANK, AnnexRow, BordereauDocument, BordereauLine, Columns
from vitamadmin.core.french import day, number, shortened

_LINE_COLUMNS: Columns = (
    ("N°", 11),
    ("Description", 70),
    ("Dates extrêmes", 22),
    ("DUA", 40),
    ("Tableau de gestion ou instruction", 48),
    ("Volume", 34),
    ("Communicabilité", 42),
)
_ANNEX_COLUMNS: Columns = (
    ("Ligne", 11),
    ("Cote", 32),
    ("Intitulé", 71),
    ("Niveau", 22),
    ("Dates extrêmes", 34),
    ("Métrage", 16),
    ("Articles", 14),
    ("Communicabilité", 39),
    ("Nouvelle cote", 28),
)


class TransferLine(BordereauLine):
    fate = "Sort final\xa0: Conservation"

    def cells(self) -> list[list[str]]:
        """The last two columns of a disposal are for its visa."""
        return [*super().cells()[:-2], self.access]


class TransferDocument(BordereauDocument):
    notice = (
        "Les documents décrits ici sont à conserver définitivement (Code du patrimoine, art. L212-2 et L212-4). Ils "
        "restent sous la garde du service versant jusqu’à leur prise en charge par le service d’archives. La "
        "communicabilité est indiquée à la date du bordereau."
    )
    keeping = "À signer en deux originaux, que chaque service conserve sans limite de durée."
    line_columns = _LINE_COLUMNS

    @property
    def title(self) -> str:
        return f"Bordereau de versement n°\xa0{self.number}"

    @property
    def facts(self) -> list[tuple[str, str]]:
        *shared, _ = super().facts
        return [*shared, ("Sort final", f"Conservation\xa0; DUA échues au {day(self.day)}")]

    @property
    def annex_columns(self) -> Columns:
        return _ANNEX_COLUMNS

    def annex_cells(self, rows: Iterable[AnnexRow]) -> Iterator[list[str]]:
        for row in rows:
            paper = row.physical.metres_text, "" if row.articles is None else number(row.articles)
            cote = shortened(row.cote, 200) or "Sans cote"
            yield [str(row.line), cote, row.title, row.level, row.dates, *paper, row.access, ""]

    @property
    def signatures(self) -> list[list[str]]:
        handing = "Verse les unités énumérées en annexe, décrites ci-dessus."
        taking = f"Prend en charge ces unités, sous le numéro de versement {BLANK * 3}"
        return [
            self.signature("Le ou la responsable du service versant", handing, self.header.head),
            self.signature("Le ou la responsable du service d’archives", taking, self.header.controller),
        ]
