import io

import pytest
from pypdf import PdfReader

from units.disposal.content import AnnexRow, BordereauDocument, BordereauHeader, BordereauLine, Dua
from units.disposal.pdf import write_pdf
from units.transfer.content import TransferDocument, TransferLine

HEADER = BordereauHeader("Commune de Valmont", "Finances", "", "", "Archives départementales", "", "", "")
HEADINGS, SIGNATURES = "N° Description", "Signature et cachet"
KINDS = {BordereauDocument: BordereauLine, TransferDocument: TransferLine}
both_kinds = pytest.mark.parametrize("kind", KINDS)


def line(number, conditions="Après le quitus du comptable."):
    dua = Dua("FIN-01", "Factures", "10 ans", "Instruction de 2009", "Élimination", f"{conditions} fin{number}x")
    samples = [f"12 W {number}, Factures de l’exercice"]
    return BordereauLine(number, f"début{number}x", "12 W", "Finances", [dua], samples=samples, tops=1, units=1)


def printed(lines, annex=(), remarks="", kind=BordereauDocument):
    file = io.BytesIO()
    lines = [KINDS[kind].read(line.stored) for line in lines]
    document = kind("2026-001", "2026-03-02", "2026-03-01", HEADER._replace(remarks=remarks), lines)
    write_pdf(file, document, annex)
    return file


def pages(*args, **options):
    return [" ".join(page.extract_text().split()) for page in PdfReader(printed(*args, **options)).pages]


@both_kinds
@pytest.mark.parametrize("count", range(1, 12))
def test_lines_stay_whole_under_one_heading_and_the_last_is_on_the_signed_page(count, kind):
    lines = [line(n, "Sauf contentieux. " * (n * count % 7 * 4)) for n in range(1, count + 1)]
    found = pages(lines, remarks="a\n" * count, kind=kind)

    for page in found:
        starts, ends = ({n for n in range(1, count + 1) if f"{word}{n}x" in page} for word in ("début", "fin"))
        assert starts == ends
        assert page.count(HEADINGS) == bool(starts)
        assert (SIGNATURES in page) == (count in starts)


@both_kinds
@pytest.mark.parametrize("words", [190, 240, 600])
def test_a_line_too_tall_for_its_columns_stays_whole_above_the_signatures(words, kind):
    *_, signed, _ = pages([line(1), line(2, "motif " * words)], kind=kind)

    assert [signed.count(text) for text in ("début2x", "motif", HEADINGS, SIGNATURES)] == [1, words, 1, 2]


@pytest.mark.parametrize("paragraphs", range(24, 90, 4))
def test_the_end_of_a_line_that_no_page_can_hold_is_on_the_signed_page(paragraphs):
    *found, _ = pages([line(1, "motif\n" * paragraphs)])

    assert sum(page.count("motif") for page in found) == paragraphs
    assert [page.count(HEADINGS) for page in found] == [1] * len(found)
    assert [text in found[-1] for text in ("motif", "fin1x", SIGNATURES)] == [True] * 3


def test_what_is_taller_than_a_page_is_cut_and_loses_nothing():
    annex = [AnnexRow(1, "12 W 1", "titre " * 4000, "Dossier", "2001", "a")]
    found = pages([line(1), line(2, "motif " * 5000), line(3)], annex)

    assert [sum(page.count(word) for page in found) for word in ("motif", "titre", "fin3x")] == [5000, 4000, 1]
    assert max(page.count(HEADINGS) for page in found) == 1
    assert max(page.count("titre") for page in found) < 2000


@both_kinds
def test_the_annex_prints_no_generated_id(kind):
    rows = [AnnexRow(1, cote, "Factures", "Dossier", "2001", "aeaq" * 9) for cote in ("12 W 1", "")]
    annex = pages([line(1)], rows, kind=kind)[-1]
    assert ("12 W 1" in annex, "Sans cote" in annex, "aeaq" in annex) == (True, True, False)
