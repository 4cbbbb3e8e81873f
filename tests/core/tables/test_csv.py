import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.core.tables.files import LIMITS, cells, refusal
from vitamadmin.core.limits import Limits
from vitamadmin.core.tables import Row, TableError, read_table

TITLE = "Œuvres d’art, 5 €, durée"


@pytest.mark.parametrize(
    ("mark", "codec", "label"),
    [
        (b"", "utf-8", "UTF-8"),
        (codecs.BOM_UTF8, "utf-8", "UTF-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "UTF-16"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "UTF-16"),
        (b"", "utf-16-le", "UTF-16"),
        (b"", "utf-16-be", "UTF-16"),
        (b"", "cp1252", "Windows-1252"),
        (b"", "mac-roman", "Mac Roman"),
    ],
)
def test_title_is_exact_and_its_encoding_is_named(mark, codec, label):
    table = read_table(mark + f"Id;Titre\r\nA;{TITLE}\r\n".encode(codec), LIMITS)

    assert table.rows == [Row(1, ("Id", "Titre")), Row(2, ("A", TITLE))]
    assert table.description == f"CSV, séparateur point-virgule, encodage {label}"


@pytest.mark.parametrize("codec", ["cp1252", "mac-roman"])
@pytest.mark.parametrize(
    "text",
    [
        *("PROCÈS", "Île-de-France", "État civil", "À compter de", "n° 12", "« Actes »", "reçu", "Noël"),
        *("2019 – 2020", "Œuvres sociales", "Îlots", "SANTÉ\N{NO-BREAK SPACE}: dossiers"),
    ],
)
def test_a_single_word_tells_windows_from_mac(text, codec):
    assert cells(f"Id;Titre\nA;{text}".encode(codec))[1] == ("A", text)


@pytest.mark.parametrize(("codec", "text"), [("cp850", "Durée à compter du décès"), ("iso-8859-15", "Œuvres à 5 €")])
def test_older_encodings_are_not_taken_for_windows_or_mac(codec, text):
    assert cells(f"Id;Titre\nA;{text}".encode(codec))[1] == ("A", text)


def test_chosen_encoding_overrides_detection():
    assert cells(b"dur\x8ee", encoding="windows-1252") == [("durŽe",)]


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (b"dur\xe9e", "utf-8", "illisible en UTF-8"),
        ("durée".encode("utf-8-sig"), "mac-roman", "Choisissez l’encodage UTF-8"),
        ("durée".encode("utf-16-le"), "windows-1252", "pas un texte en Windows-1252"),
        (b"a", "rot13", "inconnu"),
    ],
)
def test_chosen_encoding_that_cannot_be_right_is_refused(data, encoding, cause):
    assert cause in refusal(data, encoding=encoding).message


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_rows_are_numbered_as_a_spreadsheet_shows_them(separator, end):
    text = 'Id|Texte\nA|"deux\nlignes"\n\n | \nB|x||\n'.replace("|", separator).replace("\n", end)

    table = read_table(text.encode(), LIMITS)

    assert table.rows == [Row(1, ("Id", "Texte")), Row(2, ("A", "deux\nlignes")), Row(5, ("B", "x"))]
    assert table.separator == separator


@pytest.mark.parametrize("line", ["sep=;", '"sep=;"', "SEP=;;;"])
def test_sep_line_decides_and_is_not_a_row(line):
    assert read_table(f"{line}\r\na,b;c\r\n".encode(), LIMITS).rows == [Row(1, ("a,b", "c"))]


def test_spaces_around_cells_and_quotes_are_dropped():
    assert cells('a, "b, ""c""" ,\u00a0d\u202f,\u200be,5" f'.encode()) == [("a", 'b, "c"', "d", "e", '5" f')]


@pytest.mark.parametrize(
    "text",
    ["Id;Durée\nA;10,0\nB;5,0", 'Id;Texte\nA;"a,b\na,b\na,b\na,b"', "Règles, version 2, mars\nId;Texte\nA;x"],
)
def test_commas_in_the_content_do_not_hide_a_semicolon(text):
    assert read_table(text.encode(), LIMITS).separator == ";"


def test_two_equally_good_separators_are_refused_unless_the_header_tells():
    data = b"Id;Nom, titre\nA;x, y\n"

    assert "ambigu : virgule ou point-virgule" in refusal(data).message
    assert cells(data, expected=["id"])[1] == ("A", "x, y")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (b'B,"ouvert\nC,x', "B3 n’est jamais refermé"),
        (b'B,"ouvert\nC,"x"', "B3 n’est pas refermé"),
        (b"B,dur\xe9e", "mélange plusieurs encodages"),
        ("B,dur\ufffde".encode(), "B3 contient un caractère perdu"),
        (b"B,a\0b", "B3 contient un caractère nul"),
        (b"B,#REF!", "B3 contient une erreur de formule (#REF!)"),
        (b"B,#VALEUR!", "B3 contient une erreur de formule"),
    ],
)
def test_damage_is_refused_on_its_row(row, cause):
    error = refusal('Id,Texte\nA,"été\nhiver"\n'.encode() + row)

    assert cause in error.message
    assert error.line == 3


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "vide"),
        (codecs.BOM_UTF8 + b" \r\n;;\r\n", "vide"),
        (b"%PDF-1.7\n1 0 obj", "PDF"),
        (b"\x89PNG\r\n\x1a\n", "image"),
        (b"<html><table><tr><td>a", "HTML"),
        (b'[{"RuleId": "A"}]', "JSON"),
        (bytes(range(256)), "binaire"),
    ],
)
def test_what_is_not_a_table_is_named(data, cause):
    assert cause in refusal(data).message


@pytest.mark.parametrize(
    ("name", "reached"), [("table_bytes", 26), ("table_rows", 2), ("cell_characters", 6), ("sheet_cells", 7)]
)
def test_a_limit_may_be_reached_but_not_passed(name, reached):
    data = b'Titre\nId,x\n\nA,"abcdef"\nB,y'

    assert len(read_table(data, Limits(**{name: reached}), expected=["Id"]).rows) == 4
    assert name.upper() in refusal(data, Limits(**{name: reached - 1}), expected=["Id"]).message


PIECES = [b'"', b",", b";", b"\t", b"\r", b"\n", b" ", b"'", b"=", b"Id", b"sep=", b"\xe9", b"\xc3\xa9", b"\xff\xfe"]


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(st.lists(st.sampled_from(PIECES) | st.binary(max_size=4), max_size=30).map(b"".join))
def test_any_bytes_give_clean_rows_or_a_refusal(data):
    try:
        rows = cells(data, expected=["Id"])
    except TableError as error:
        assert error.message.endswith(".")
    else:
        assert rows
        assert all(row[-1] and "\ufffd" not in "".join(row) for row in rows)
